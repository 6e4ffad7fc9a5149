//! Checks STEP and IFC files against every rule of their EXPRESS schema.
//!
//! A [`Checker`] finds and compiles schemas, and opens a file as a [`Model`], which gives a [`Report`].
//!
//! ```
//! use exprule::{CheckOptions, Checker, Outcome, Settings};
//!
//! let schema = "SCHEMA shop; ENTITY bolt; length : REAL; WHERE wr1: length > 0; END_ENTITY; END_SCHEMA;";
//! let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
//!     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20.); #2=BOLT(-5.); ENDSEC; END-ISO-10303-21;";
//!
//! let mut settings = Settings::default();
//! settings.schema_texts.push(("shop.exp".into(), schema.into()));
//! let model = Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
//! let report = model.check(&CheckOptions::default())?;
//!
//! assert_eq!(report.outcome(false), Outcome::Violated);
//! assert_eq!(report.findings[0].rule.as_deref(), Some("bolt.wr1"));
//! assert_eq!(report.findings[0].instance, Some(2));
//! # Ok::<(), exprule::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | go through instances and read their attributes | [`Model::instances_of`], [`Instance`] |
//! | evaluate EXPRESS, or ask why a rule fails | [`Model::evaluate`], [`Model::explain`] |
//! | write text, JSON, SARIF, JUnit, CSV, HTML or a report for GitHub | [`Model::write_report`], [`ReportWriter`] |
//! | fail only on new findings | [`Baseline`] |
//! | test rules, and see what the tests or some files cover | [`Checker::test`], [`Model::cover`] |
//! | cut a file down to one finding | [`Checker::reduce`] |
//! | stop long work from another thread | [`Model::cancellable`] |
//! | tell errors apart | [`Error::kind`] |
//! | install schemas, or find their faults | [`store`], [`lint()`] |
//!
//! [`Checker`] and [`Model`] are `Send` and `Sync`. Their work runs on the checker's own threads,
//! so calls from several of yours are safe, and take turns on those.

#![warn(missing_docs, missing_debug_implementations)]

mod baseline;
mod checker;
mod instance;
mod model;
pub mod store;
mod vocabulary;
mod writer;

pub use baseline::Baseline;
pub use checker::{Checker, lint};
pub use exprule_cases::{TestOptions, TestRun};
pub use exprule_check::{
    BaselineComparison, CancelToken, Cause, CheckOptions, Evaluations, Finding, Impact,
    InstanceCost, Kind, Limits, LintDiagnostic, LintReport, LoopCost, Outcome, Owner, Phases,
    Profile, ProfileEntry, Report, RuleText, Settings, Severity, Value, Verdict, Witness,
};
pub use exprule_explain::Explanation;
pub use exprule_message::{Error, ErrorKind, Term, Vocabulary, inert};
pub use exprule_reduce::{ReduceOptions, Reduction};
pub use exprule_report::{Coverage, Format, WriteOptions};
pub use instance::Instance;
pub use model::Model;
pub use vocabulary::COMMAND_LINE;
pub use writer::ReportWriter;

/// The programs in the manual must compile.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
