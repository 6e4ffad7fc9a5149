//! A tree walker that says what EXPRESS means, for tests to hold the VM against.
//!
//! It is written from `docs/semantics.md` and ISO 10303-11 to be plainly right, and never to be
//! fast: it has no index, no memo and no rewrite. It shares the resolved trees and the bound
//! population with the engine, and no value or operator.

mod aggregates;
mod builtins;
mod comparison;
mod conversion;
mod instances;
mod numbers;
mod parts;
mod reflection;
mod sharing;
mod value;
mod verdicts;
mod walker;

pub use value::{Aggregate, Built, Data, Value};
pub use verdicts::{Constraint, Judgement};
pub use walker::{Limits, Walker};

/// Why an evaluation gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It ran past the [`Limits`], called FORMAT, or met an undefined order. The walker has no opinion.
    GaveUp,
    /// An integer passed 64 bits, or the schema has a fault.
    Error,
}

pub type Result<T> = std::result::Result<T, Stop>;
