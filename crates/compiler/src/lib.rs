//! Compiles resolved bodies to bytecode. This crate never knows an instance.

mod bytecode;
mod emit;
mod listing;
mod passes;
mod program;
mod tree;

pub use bytecode::*;
pub use program::{CompileOptions, Program};
