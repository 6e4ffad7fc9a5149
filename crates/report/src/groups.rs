//! Findings grouped by rule, as people read them.

use std::collections::BTreeMap;

use exprule_check::{Finding, Report, rule_or_kind};

use crate::status::FindingStatus;

/// Findings of one rule with one verdict, in file order; never empty.
pub struct Group<'a> {
    pub findings: Vec<&'a Finding>,
}

impl<'a> Group<'a> {
    pub fn first(&self) -> &'a Finding {
        self.findings[0]
    }

    pub fn name(&self) -> &'a str {
        rule_or_kind(self.first())
    }
}

/// The findings that no baseline accepts.
pub fn groups(report: &Report) -> Vec<Group<'_>> {
    by_rule(report.findings.iter().filter(|finding| !finding.accepted))
}

/// All findings, those that count against the file first.
pub fn by_status(report: &Report, strict: bool) -> Vec<(FindingStatus, Group<'_>)> {
    let accepted = by_rule(report.findings.iter().filter(|finding| finding.accepted));
    let mut all: Vec<_> = (groups(report).into_iter().chain(accepted))
        .map(|group| (FindingStatus::of(group.first(), strict), group))
        .collect();
    all.sort_by_key(|(status, _)| *status);
    all
}

/// By verdict, then by kind, the causes before their effects, and then the commonest first.
fn by_rule<'a>(findings: impl Iterator<Item = &'a Finding>) -> Vec<Group<'a>> {
    let mut groups: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for finding in findings {
        groups
            .entry((finding.verdict, finding.kind, finding.rule.as_deref()))
            .or_default()
            .push(finding);
    }
    let mut groups: Vec<Group> = groups.into_values().map(|findings| Group { findings }).collect();
    groups.sort_by_key(|group| {
        (group.first().verdict, group.first().kind, std::cmp::Reverse(group.findings.len()))
    });
    groups
}
