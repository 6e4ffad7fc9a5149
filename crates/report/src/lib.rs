//! Every form that a report takes, and baselines. This crate never knows a flag or bytecode.

mod alerts;
mod baseline;
mod fingerprint;
mod formats;
mod groups;
mod place;
mod status;
mod writer;

pub use baseline::Baseline;
pub use formats::Format;
pub use writer::{CheckedFile, ReportWriter, WriteOptions};
