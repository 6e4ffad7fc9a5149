//! The last word on impacts, once companions have rated the findings and their causes are known.

use ahash::{AHashMap, AHashSet};
use exprule_message::Error;

use super::selection::{all_names, matches, parse};
use crate::{Cause, CheckOptions, Finding, Impact, Model, Report, as_cause, rule_or_kind};

/// Applies [`CheckOptions::impacts`]. A finding that they do not rate is no graver than its cause.
pub fn settle_impacts(
    model: &Model,
    options: &CheckOptions,
    report: &mut Report,
) -> Result<(), Error> {
    let own = own_impacts(model, options, report)?;
    let own = |finding: &Finding| own.get(rule_or_kind(finding)).copied();
    if !options.impacts.is_empty() {
        report.findings.iter_mut().for_each(|it| it.impact = own(it).unwrap_or(it.impact));
    }
    if report.findings.iter().all(|finding| finding.caused_by.is_none()) {
        return Ok(());
    }
    let named: AHashSet<&Cause> = report.findings.iter().filter_map(Finding::caused_by).collect();
    // One instance can have two findings of one name, and then the graver counts.
    let mut causes: AHashMap<Cause, Impact> = AHashMap::new();
    for finding in report.findings.iter().filter(|it| named.contains(&as_cause(it))) {
        let impact = causes.entry(as_cause(finding)).or_insert(finding.impact);
        *impact = finding.impact.min(*impact);
    }
    for finding in report.findings.iter_mut().filter(|it| own(it).is_none()) {
        if let Some(&impact) = finding.caused_by().and_then(|cause| causes.get(cause)) {
            finding.impact = finding.impact.max(impact);
        }
    }
    Ok(())
}

/// By the names that findings have. Notes the patterns that can match nothing.
fn own_impacts(
    model: &Model,
    options: &CheckOptions,
    report: &mut Report,
) -> Result<AHashMap<String, Impact>, Error> {
    let mut impacts = AHashMap::new();
    if options.impacts.is_empty() {
        return Ok(impacts);
    }
    let mut patterns = options.impacts.iter().collect::<Vec<_>>();
    patterns.sort_by_key(|(text, _)| text.chars().filter(|letter| !"*?".contains(*letter)).count());
    let found: AHashSet<&str> = report.findings.iter().map(rule_or_kind).collect();
    let mut declared = all_names(model.schema());
    declared
        .extend([crate::Kind::Syntax, crate::Kind::Header].map(|it| <&str>::from(it).to_owned()));
    for (text, impact) in patterns {
        let pattern = parse(text)?;
        let rated: Vec<&&str> = found.iter().filter(|name| matches(&pattern, name)).collect();
        if rated.is_empty() && !declared.iter().any(|name| matches(&pattern, name)) {
            let schema = model.schema().name();
            report
                .notes
                .push(format!("the impact of {text} is set, but it matches nothing in {schema}"));
        }
        impacts.extend(rated.into_iter().map(|&name| (name.to_owned(), *impact)));
    }
    Ok(impacts)
}
