//! The witnesses that a check gives for the first findings of each rule.
//!
//! One machine works through them in a fixed order, so they are the same for any number of threads.

use ahash::AHashMap;
use exprule_check::{Clashes, Finding, Kind, Model, Verdict};

use crate::gist::deciding_values;
use crate::narrator::{Effort, Narrator};
use crate::probe::Probe;
use crate::target::{Target, subject_of};

const FINDINGS_PER_RULE: usize = 3;
const WITNESSES_PER_FINDING: usize = 8;
const STEPS_PER_FINDING: u64 = 200_000;
/// For all findings together. A check takes some hundred steps for each instance.
const LEAST_STEPS: u64 = 3_000_000;
const STEPS_PER_INSTANCE: u64 = 2;
/// A global rule may take this part of all steps.
const GLOBAL_SHARE: u64 = 3;

pub(crate) fn add(model: &Model, findings: &mut [Finding], clashes: Clashes) {
    let chosen = first_of_each_rule(findings);
    if chosen.is_empty() {
        return;
    }
    let program = Probe::program_for_report(model);
    let mut narrator = Narrator::new(model, Probe::new(model, &program), Effort::Frugal);
    // A second try would take the steps of the findings that follow.
    (narrator.clashes, narrator.probe.machine.retries) = (clashes, false);
    let all_steps = LEAST_STEPS + STEPS_PER_INSTANCE * model.population.len() as u64;
    for at in chosen {
        let finding = &mut findings[at];
        let name = finding.rule.as_deref().unwrap_or_default();
        let Some((instance, constraint)) = subject_of(model, finding) else { continue };
        let share =
            if finding.kind == Kind::Global { all_steps / GLOBAL_SHARE } else { STEPS_PER_FINDING };
        narrator.begin(share.min(all_steps.saturating_sub(narrator.probe.machine.steps())));
        let reasons = narrator.constraint(
            &Target { instance, constraint, name: name.to_owned() },
            std::slice::from_ref(finding),
        );
        exprule_check::set_deciding_values(finding, deciding_values(&reasons));
        narrator.witnesses.truncate(WITNESSES_PER_FINDING);
        exprule_check::set_witnesses(finding, narrator.witnesses.clone());
    }
}

/// The places of the findings to go into: what matters most first, and every rule's first before any
/// second. A report shows those of one rule apart if they differ in impact, excuse or cause.
fn first_of_each_rule(findings: &[Finding]) -> Vec<usize> {
    let mut counts: AHashMap<_, usize> = AHashMap::new();
    let mut chosen = Vec::new();
    for (at, finding) in findings.iter().enumerate() {
        let has_body = matches!(
            finding.kind,
            Kind::Where | Kind::TypeWhere | Kind::Global | Kind::Unique | Kind::Inverse
        );
        if let Some(rule) =
            finding.rule.as_deref().filter(|_| has_body && finding.verdict != Verdict::Error)
        {
            let is_excused = finding.known_defect.is_some();
            let rank = (finding.verdict, is_excused, finding.caused_by().is_some(), finding.impact);
            let count = counts.entry((rule, rank)).or_default();
            chosen.extend((*count < FINDINGS_PER_RULE).then_some((rank, *count, at)));
            *count += 1;
        }
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|entry| entry.2).collect()
}
