//! EXPRESS (ISO 10303-11) text to a tree with spans. This crate never knows what a name refers to.
//!
//! The text is cut into tokens (`lexer`), the tokens into declarations (`split`), and each of those
//! goes through the grammar on its own (`parser`), so that one fault never hides the next.

pub mod ast;
mod build;
mod code;
mod depth;
mod diagnostic;
mod document;
mod encoding;
mod explain;
mod keywords;
mod lexer;
mod name;
mod parser;
mod remark;
mod render;
mod repair;
mod soft_keywords;
mod source;
mod split;
mod token;
mod walk;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar
);

pub use code::Code;
pub use diagnostic::{Diagnostic, Severity, excerpts};
pub use document::{is_document, parse_document};
pub use lexer::{count_tokens, make_lower_case, schema_names, spellings};
pub use name::Name;
pub use parser::{ParseOptions, Parsed, parse, parse_declarations, parse_expression};
pub use remark::TaggedRemark;
pub use source::{Source, SourceId, Span};
pub use split::is_incomplete;
