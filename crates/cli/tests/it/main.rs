//! The binary, run as a user runs it.

mod check;
mod fetch;
mod lint;
mod reports;
mod store;
mod support;
