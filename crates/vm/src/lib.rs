//! Runs bytecode on a population. This crate never knows files or terminals.
//!
//! `docs/semantics.md` states what each operation gives.

mod adopt;
mod aggregate;
mod budget;
mod cancel;
mod display;
mod error;
mod facts;
mod hook;
mod identity;
mod machine;
mod memo;
mod notes;
mod ops;
mod runtime;
mod sifting;
mod value;

pub use aggregate::Aggregate;
pub use budget::Budgets;
pub use cancel::CancelToken;
pub use error::{Cycle, EvalError, EvalErrorKind};
pub use hook::{Flow, Hook};
pub use identity::{identical, identity_hash};
pub use machine::{FrameView, Machine, Outcome};
pub use runtime::Runtime;
pub use value::{Built, Text, Value};

/// For tables that are made often: a fresh seed for each comes from a counter that all threads share.
pub(crate) type Unseeded = std::hash::BuildHasherDefault<ahash::AHasher>;

pub(crate) type Result<T> = std::result::Result<T, EvalError>;
