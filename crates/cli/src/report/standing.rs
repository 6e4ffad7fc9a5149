//! What a finding means for its file, and what all of them come to.

use std::fmt;

use exprule::{Finding, Outcome, Report, Verdict};
use serde::Serialize;

use crate::terminal::{counted, grouped};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Standing {
    Violation,
    Error,
    Unknown,
    KnownDefect,
    Accepted,
}

impl Standing {
    pub fn of(finding: &Finding, strict: bool) -> Standing {
        match finding.verdict {
            Verdict::False if finding.is_violation(strict) => Standing::Violation,
            Verdict::False if finding.accepted => Standing::Accepted,
            Verdict::False => Standing::KnownDefect,
            Verdict::Unknown => Standing::Unknown,
            _ => Standing::Error,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Standing::Violation => "violation",
            Standing::Error => "error",
            Standing::Unknown => "unknown",
            Standing::KnownDefect => "known defect",
            Standing::Accepted => "accepted",
        }
    }
}

/// Why the check was not made or not finished, if so.
pub fn shortfall(report: &Report) -> Option<String> {
    if report.complete || report.error.is_some() {
        return report.error.clone();
    }
    Some(match report.findings.iter().filter(|finding| finding.verdict == Verdict::Error).count() {
        0 => "part of the file could not be read".to_owned(),
        errors => format!("{} could not be made", counted(errors, "evaluation")),
    })
}

/// Counts over one file or several.
#[derive(Default)]
pub struct Tally {
    files: usize,
    failed: usize,
    unfinished: usize,
    violations: usize,
    known_defects: usize,
    accepted: usize,
}

impl Tally {
    pub fn add(&mut self, report: &Report, strict: bool) {
        let outcome = report.outcome(strict);
        self.files += 1;
        self.failed += usize::from(outcome == Outcome::Violated);
        self.unfinished += usize::from(outcome == Outcome::Incomplete);
        for finding in &report.findings {
            match Standing::of(finding, strict) {
                Standing::Violation => self.violations += 1,
                Standing::KnownDefect => self.known_defects += 1,
                Standing::Accepted => self.accepted += 1,
                Standing::Error | Standing::Unknown => {}
            }
        }
    }

    /// The verdict, as the text report spells it.
    pub fn word(&self) -> &'static str {
        match (self.unfinished, self.failed) {
            (0, 0) => "PASSED",
            (0, _) => "FAILED",
            _ => "INCOMPLETE",
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { files, failed, unfinished, violations, known_defects, accepted } = *self;
        let noun = if accepted > 0 { "new violation" } else { "violation" };
        let mut clauses =
            vec![if violations == 0 { format!("no {noun}") } else { counted(violations, noun) }];
        if unfinished > 0 {
            clauses[0] += " in what could be checked";
        }
        if known_defects > 0 {
            clauses.push(format!(
                "{} from known defects of the schema",
                counted(known_defects, "finding")
            ));
        }
        if accepted > 0 {
            clauses.push(format!("{} accepted by the baseline", grouped(accepted as u64)));
        }
        formatter.write_str(&clauses.join(", "))?;
        if files > 1 {
            let (passed, files) = (files - failed - unfinished, counted(files, "file"));
            write!(
                formatter,
                " ({files}: {passed} passed, {failed} failed, {unfinished} not fully checked)"
            )?;
        }
        Ok(())
    }
}
