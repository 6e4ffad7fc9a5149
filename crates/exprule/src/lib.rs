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

#![warn(missing_docs)]

mod check;
mod checker;
mod error;
mod evaluate;
mod explain;
mod fingerprint;
mod inert;
#[doc(hidden)]
pub mod known_defects;
mod lint;
mod load;
mod model;
mod profile;
mod report;
#[doc(hidden)]
pub mod session;
mod settings;
#[doc(hidden)]
pub mod store;
mod value;

pub use check::CheckOptions;
pub use checker::Checker;
pub use error::Error;
pub use explain::{Explanation, Witness};
#[doc(hidden)]
pub use inert::inert;
pub use lint::{LintDiagnostic, LintReport, Severity, lint};
pub use model::Model;
pub use profile::{InstanceCost, Phases, Profile, ProfileEntry};
pub use report::{Evaluations, Finding, Kind, Outcome, Report, RuleText, Verdict};
pub use settings::{Limits, Settings};
pub use value::Value;
