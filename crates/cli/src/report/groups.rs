//! Findings grouped by rule, as people read them.

use std::collections::BTreeMap;

use exprule::{Finding, Report};

/// Findings of one rule with one verdict, in file order; never empty.
pub struct Group<'a> {
    pub findings: Vec<&'a Finding>,
}

impl<'a> Group<'a> {
    pub fn first(&self) -> &'a Finding {
        self.findings[0]
    }

    /// The rule, or the kind where there is none.
    pub fn name(&self) -> &'a str {
        self.first().rule.as_deref().unwrap_or(self.first().kind.into())
    }
}

/// By verdict, then by kind, the causes before their effects, and then the commonest first.
pub fn groups(report: &Report) -> Vec<Group<'_>> {
    let mut groups: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for finding in &report.findings {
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
