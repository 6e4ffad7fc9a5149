//! What the messages of all crates share: the error type, the names of settings, and helpers for
//! counting, cutting, listing, wrapping and colouring text. This crate never knows EXPRESS.

mod error;
mod inert;
mod inert_json;
mod palette;
mod paths;
mod vocabulary;
mod words;
mod wrap;

pub use error::{Error, ErrorKind, Excerpts};
pub use inert::{inert, is_active};
pub use inert_json::InertJson;
pub use palette::{MARK_COLOURS, Palette};
pub use paths::{file_name, folder_of};
pub use vocabulary::{Term, Vocabulary};
pub use words::{Rest, counted, cut, cut_after, grouped, listed, with_article};
pub use wrap::{filled, line_length};
