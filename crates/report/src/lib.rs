//! Every form that a report takes, baselines, and coverage. This crate never knows a flag or bytecode.

mod alerts;
mod baseline;
mod coverage;
mod fingerprint;
mod formats;
mod groups;
pub mod junit_xml;
mod place;
mod status;
mod writer;

pub use baseline::Baseline;
pub use coverage::{Coverage, measurements};
pub use formats::Format;
pub use writer::{CheckedFile, ReportWriter, WriteOptions};
