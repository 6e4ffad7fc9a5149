//! What a check found. These types serialise to the JSON of a report.

use std::collections::BTreeMap;
use std::sync::Arc;

use exprule_message::{Error, Excerpts};
use serde::Serialize;

/// The result of checking one file.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The file, as it was named.
    pub path: String,
    /// The governing schema, in lower case; `None` if the check could not be made.
    pub schema: Option<String>,
    /// How many instances were read.
    pub instances: usize,
    /// Whether all of the file was read and every rule gave a verdict.
    pub complete: bool,
    /// How often rules gave each verdict.
    pub evaluations: Evaluations,
    /// Why the check could not be made.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// What a reader should know that is no fault, such as which schema was chosen.
    pub notes: Vec<String>,
    /// The rules that were UNKNOWN on every instance that they met, and so checked nothing.
    pub undecided: Vec<String>,
    /// The text of each rule that a finding names.
    pub rules: BTreeMap<Arc<str>, RuleText>,
    /// In file order, the global rules last; the same on every run.
    pub findings: Vec<Finding>,
    /// Set when a baseline is applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<BaselineComparison>,
    /// Whether the options of the check left no rule out.
    #[serde(skip)]
    pub all_rules: bool,
    #[serde(skip)]
    pub(crate) schema_faults: Excerpts,
}

/// How a report compares with a baseline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BaselineComparison {
    /// The findings that the baseline accepts.
    pub accepted: usize,
    /// Its entries that no longer occur; `None` unless every rule was checked on the whole file.
    pub gone: Option<usize>,
}

/// Counts of verdicts: one for each rule and instance, and one for each clause of a global rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Evaluations {
    /// TRUE.
    #[serde(rename = "true")]
    pub kept: u64,
    /// FALSE.
    #[serde(rename = "false")]
    pub broken: u64,
    /// UNKNOWN or `?`.
    pub unknown: u64,
    /// No verdict.
    pub error: u64,
}

/// One constraint that one instance breaks, or that could not be decided.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of constraint it is.
    pub kind: Kind,
    /// Its name in lower case, by the declaring entity or type; `None` for syntax and header.
    pub rule: Option<Arc<str>>,
    /// The 12 of `#12`; `None` for a global rule.
    pub instance: Option<u64>,
    /// Only [`Verdict::False`] is a violation.
    pub verdict: Verdict,
    /// The line of the data file.
    pub line: Option<u32>,
    /// What is wrong, in words.
    pub message: Arc<str>,
    /// The schema that the rule came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub schema: Option<&'static str>,
    /// Why the fault lies with the published rule and not with the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub known_defect: Option<Arc<str>>,
    /// The size of one pointer, since there can be millions of findings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) witnesses: Option<Arc<Vec<Witness>>>,
    /// Set by a baseline, or by the caller, so that a FALSE verdict does not count against the file.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub accepted: bool,
}

/// An instance that decided a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The 12 of `#12`.
    pub instance: u64,
    /// The line of the data file.
    pub line: u32,
    /// Its Part 21 text, abridged if long.
    pub text: String,
}

/// The kinds of constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(into = "&'static str")]
#[non_exhaustive]
pub enum Kind {
    /// The syntax of ISO 10303-21.
    Syntax,
    /// The header section.
    Header,
    /// An unknown entity, or a combination that the schema does not allow.
    Entity,
    /// A value that does not fit its attribute, or a wrong number of values.
    Attribute,
    /// The bounds of an INVERSE attribute.
    Inverse,
    /// A UNIQUE rule.
    Unique,
    /// A WHERE rule of a defined type.
    TypeWhere,
    /// A WHERE rule of an entity.
    Where,
    /// A clause of a global RULE.
    Global,
}

/// A verdict other than TRUE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(into = "&'static str")]
#[non_exhaustive]
pub enum Verdict {
    /// The constraint is violated.
    False,
    /// It could not be evaluated.
    Error,
    /// It gave UNKNOWN or `?`, which is no violation.
    Unknown,
}

/// Where a rule is written, and how.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RuleText {
    /// The schema that it came from.
    pub schema: &'static str,
    /// That schema's file.
    pub path: String,
    /// The line on which it begins.
    pub line: u32,
    /// Its EXPRESS.
    pub source: String,
    /// The remark written beside it.
    pub remark: Option<String>,
}

/// What a report comes to, from best to worst. As a number, it is the exit status of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// Nothing is violated.
    Conforms,
    /// Something is.
    Violated,
    /// The check could not be made or finished.
    Incomplete,
}

impl Report {
    /// The report of a file that could not be checked.
    pub fn failed(path: impl Into<String>, error: &Error) -> Report {
        let help = error.help().map_or(String::new(), |help| format!("; {help}"));
        Report { path: path.into(), error: Some(format!("{error}{help}")), ..Report::default() }
    }

    /// Known defects of the schema count as violations only if `strict`.
    pub fn outcome(&self, strict: bool) -> Outcome {
        match self.findings.iter().any(|finding| finding.is_violation(strict)) {
            _ if !self.complete => Outcome::Incomplete,
            true => Outcome::Violated,
            false => Outcome::Conforms,
        }
    }

    /// The places in the schema that kept rules from being compiled, marked; often empty.
    pub fn schema_faults(&self, colour: bool) -> String {
        self.schema_faults.text(colour).to_owned()
    }
}

impl Finding {
    pub(crate) fn new(
        kind: Kind,
        rule: Option<Arc<str>>,
        verdict: Verdict,
        message: Arc<str>,
    ) -> Finding {
        Finding {
            kind,
            rule,
            instance: None,
            verdict,
            line: None,
            message,
            schema: None,
            known_defect: None,
            witnesses: None,
            accepted: false,
        }
    }

    /// The instances that decided it, outermost first. A check looks for them only for the first
    /// few findings of each rule, and briefly; `Model::explain` does for any.
    pub fn witnesses(&self) -> &[Witness] {
        self.witnesses.as_deref().map_or(&[], Vec::as_slice)
    }

    /// Whether it counts against the file; see [`Report::outcome`].
    pub fn is_violation(&self, strict: bool) -> bool {
        self.verdict == Verdict::False && !self.accepted && (strict || self.known_defect.is_none())
    }
}

pub fn new_witness(instance: u64, line: u32, text: String) -> Witness {
    Witness { instance, line, text }
}

pub fn set_witnesses(finding: &mut Finding, witnesses: Vec<Witness>) {
    finding.witnesses = (!witnesses.is_empty()).then(|| Arc::new(witnesses));
}

/// What a finding is listed under: its rule, or its kind where it has none.
pub fn rule_or_kind(finding: &Finding) -> &str {
    finding.rule.as_deref().unwrap_or(finding.kind.into())
}

/// As people read it; `None` is TRUE.
pub fn verdict_word(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        None => "TRUE",
        Some(Verdict::False) => "FALSE",
        Some(Verdict::Error) => "ERROR",
        Some(Verdict::Unknown) => "UNKNOWN",
    }
}

impl Evaluations {
    /// All verdicts together.
    pub fn total(&self) -> u64 {
        self.kept + self.broken + self.unknown + self.error
    }

    pub(crate) fn add(&mut self, other: Evaluations) {
        self.kept += other.kept;
        self.broken += other.broken;
        self.unknown += other.unknown;
        self.error += other.error;
    }
}

/// The name in JSON.
impl From<Kind> for &'static str {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Syntax => "syntax",
            Kind::Header => "header",
            Kind::Entity => "entity",
            Kind::Attribute => "attribute",
            Kind::Inverse => "inverse",
            Kind::Unique => "unique",
            Kind::TypeWhere => "type_where",
            Kind::Where => "where",
            Kind::Global => "global",
        }
    }
}

/// The name in JSON.
impl From<Verdict> for &'static str {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::False => "false",
            Verdict::Error => "error",
            Verdict::Unknown => "unknown",
        }
    }
}
