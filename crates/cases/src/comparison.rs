//! What a case expects, beside what came.

use std::collections::BTreeMap;

use exprule_check::{Finding, Verdict};

use crate::finding::{Expected, Subject};

pub(crate) struct Comparison<'a> {
    expected: &'a [&'a Expected],
    findings: &'a [Finding],
    /// For each subject, a line, which is met if any is; and its gravest finding.
    lines: BTreeMap<&'a Subject, &'a Expected>,
    found: BTreeMap<Subject, &'a Finding>,
    /// The lines that no finding meets.
    pub missing: Vec<&'a Expected>,
    /// The findings that no line has, but for UNKNOWN ones.
    pub extra: Vec<&'a Finding>,
}

impl<'a> Comparison<'a> {
    pub fn new(expected: &'a [&'a Expected], findings: &'a [Finding]) -> Self {
        let mut found: BTreeMap<Subject, &Finding> = BTreeMap::new();
        for finding in findings {
            let gravest = found.entry(Subject::of(finding)).or_insert(finding);
            *gravest = std::cmp::min_by_key(*gravest, finding, |it| it.verdict);
        }
        let is_met =
            |line: &&Expected| found.get(&line.subject).is_some_and(|it| line.is_met_by(it));
        let (met, missing): (Vec<&Expected>, _) = expected.iter().copied().partition(is_met);
        let lines = missing.iter().chain(&met).map(|&line| (&line.subject, line)).collect();
        let mut all = Comparison { expected, findings, lines, found, missing, extra: Vec::new() };
        all.extra = all
            .came()
            .filter(|it| all.line_on(it).is_none_or(|line| !line.is_met_by(it)))
            .collect();
        all
    }

    pub fn line_on(&self, finding: &Finding) -> Option<&'a Expected> {
        self.lines.get(&Subject::of(finding)).copied()
    }

    pub fn finding_on(&self, line: &Expected) -> Option<&'a Finding> {
        self.found.get(&line.subject).copied()
    }

    /// In file order, and one for each subject. UNKNOWN counts only where it is expected.
    fn came(&self) -> impl Iterator<Item = &'a Finding> {
        self.findings.iter().filter(|&it| {
            std::ptr::eq(self.found[&Subject::of(it)], it)
                && (it.verdict != Verdict::Unknown
                    || self.line_on(it).is_some_and(|line| line.is_met_by(it)))
        })
    }

    /// As a line would have `finding`: with its mark if it needs one, or if the case asks for one.
    pub fn written(&self, finding: &Finding) -> Expected {
        match self
            .line_on(finding)
            .is_some_and(|line| line.mark.is_some_and(|mark| mark.is_false()))
        {
            true => Expected::marked(finding),
            false => Expected::of(finding),
        }
    }

    /// What was expected and what came, if they differ.
    pub fn sides(&self) -> Option<[Vec<String>; 2]> {
        let expected = self.expected.iter().map(ToString::to_string);
        let came = self.came().map(|finding| self.written(finding).to_string());
        (self.missing.len() + self.extra.len() > 0).then(|| [expected.collect(), came.collect()])
    }
}
