//! Compiles resolved bodies to bytecode. This crate never knows an instance.

mod bytecode;
mod emit;
mod flow;
mod listing;
mod obstacle;
mod passes;
mod program;
mod sieve;
mod tree;

pub use bytecode::*;
pub use obstacle::Obstacle;
pub use program::{CompileOptions, Program};
pub use sieve::{Occurrence, Sieve};
