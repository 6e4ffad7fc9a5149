//! Writes expectations: into a case file, of which no other line changes, or as a new one.

use std::collections::BTreeMap;

use exprule_check::{Finding, Verdict};

use crate::comparison::Comparison;
use crate::finding::Expected;
use crate::parse::{Case, FORMAT_VERSION};
use crate::results::{CaseResult, Status};

/// How the `expect` lines of one case change.
pub(crate) struct Blessing {
    /// By line.
    pub dropped: BTreeMap<u32, String>,
    pub added: Vec<String>,
    /// The line after which they are added.
    after: u32,
}

impl Blessing {
    pub fn new(case: &Case, comparison: &Comparison) -> Option<Blessing> {
        let Comparison { missing, extra, .. } = comparison;
        (missing.len() + extra.len() > 0).then(|| Blessing {
            dropped: missing.iter().map(|it| (it.line, format!("expect {it}"))).collect(),
            added: extra.iter().map(|it| format!("expect {}", comparison.written(it))).collect(),
            after: case.last_line,
        })
    }
}

/// `None` if nothing changes.
pub(crate) fn rewritten(text: &str, cases: &[CaseResult]) -> Option<String> {
    let blessings = cases.iter().filter_map(|case| match &case.status {
        Status::Ran(_, blessing) => blessing.as_ref(),
        Status::Error(_) => None,
    });
    let mut blessings = blessings.peekable();
    blessings.peek()?;
    let (line_break, mut new) = (if text.contains("\r\n") { "\r\n" } else { "\n" }, String::new());
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        if blessings.peek().is_none_or(|it| !it.dropped.contains_key(&number)) {
            new += line;
        }
        for added in blessings.next_if(|it| it.after == number).iter().flat_map(|it| &it.added) {
            new.extend([if new.ends_with('\n') { "" } else { line_break }, added, line_break]);
        }
    }
    Some(new)
}

/// A case file of one case, whose `instances` are written in place and give `findings`.
pub fn case_text(
    schemas: &[String],
    title: &str,
    instances: &[&str],
    findings: &[Finding],
) -> String {
    let findings = findings.iter().filter(|finding| finding.verdict != Verdict::Unknown);
    let mut expected: Vec<String> =
        findings.map(|it| format!("expect {}", Expected::of(it))).collect();
    expected.dedup();
    let mut lines = vec![format!("version {FORMAT_VERSION}")];
    lines.extend((!schemas.is_empty()).then(|| format!("schema {}", schemas.join(", "))));
    lines.extend([String::new(), format!("case {title}")]);
    lines.extend(instances.iter().map(|&it| it.to_owned()).chain(expected));
    lines.join("\n") + "\n"
}
