//! The binary, run as a user runs it.

mod check;
mod lint;
mod reports;
mod support;
