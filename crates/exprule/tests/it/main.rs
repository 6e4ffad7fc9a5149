//! The library, used as a program that embeds it does.

mod cancel;
mod errors;
mod instances;
mod released;
mod reports;
mod store;
mod support;
