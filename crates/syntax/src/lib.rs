//! EXPRESS (ISO 10303-11) text to a tree with spans. This crate never knows what a name refers to.

pub mod ast;
mod source;

pub use source::{SourceId, Span};

/// An interned identifier, in lower case.
pub type Name = ustr::Ustr;
