//! Runs bytecode on a population. This crate never knows files or terminals.
//!
//! `docs/semantics.md` states what each operation gives.

mod adopt;
mod aggregate;
mod budget;
mod display;
mod fault;
mod hook;
mod identity;
mod machine;
mod memo;
mod ops;
mod runtime;
mod value;

pub use aggregate::Aggregate;
pub use budget::Budgets;
pub use fault::{Cycle, Fault, FaultKind};
pub use hook::{Flow, Hook, NoHook};
pub use identity::{identical, identity_hash};
pub use machine::{FrameView, Machine, Outcome};
pub use runtime::Runtime;
pub use value::{Built, Text, Value};

/// For tables that are made often: a fresh seed for each comes from a counter that all threads share.
pub(crate) type Unseeded = std::hash::BuildHasherDefault<ahash::AHasher>;

pub(crate) type Result<T> = std::result::Result<T, Fault>;
