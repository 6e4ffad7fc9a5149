//! Why a constraint has its verdict.
//!
//! The verdict is the check's. The reasons come from going down the rule's tree, with the VM
//! giving the value of each part (`probe`) and a `Narrator` keeping the parts that decided.

mod absence;
mod calls;
mod conditions;
mod constraints;
mod excerpt;
mod explanation;
mod links;
mod narrator;
mod offenders;
mod probe;
mod queries;
mod quote;
mod render;
mod target;
mod values;
mod variables;
mod witnesses;

pub(crate) use explanation::Witnesses;
pub use explanation::{Explanation, Witness};
pub(crate) use witnesses::add_witnesses;

use crate::{Error, Model, check};
use excerpt::Excerpt;
use narrator::{Effort, Narrator};
use probe::Probe;
use target::{Constraint, Target};

/// Each part of a rule is evaluated anew, so an explanation may take what several evaluations may.
const EVALUATIONS_PER_EXPLANATION: u64 = 2;
const LEAST_STEPS: u64 = 1_000_000;

impl Model {
    /// Why `rule` has the verdict that it has on instance `#instance`; a global rule takes `None`.
    ///
    /// `rule` is a name as in a [`Finding`](crate::Finding), in any case. A subtype may stand for
    /// the declaring entity, and a label or an owner alone will do if only one rule fits.
    ///
    /// # Errors
    /// If there is no such instance or rule, or the rule does not apply to the instance.
    pub fn explain(&self, instance: Option<u64>, rule: &str) -> Result<Explanation, Error> {
        let steps = self.budgets().steps.saturating_mul(EVALUATIONS_PER_EXPLANATION);
        self.explain_within(instance, rule, steps.max(LEAST_STEPS))
    }

    /// With `steps` for finding the reasons. For the command line, and no part of the API.
    #[doc(hidden)]
    pub fn explain_within(
        &self,
        instance: Option<u64>,
        rule: &str,
        steps: u64,
    ) -> Result<Explanation, Error> {
        self.environment.pool.install(|| explain(self, instance, rule, steps))
    }
}

fn explain(
    model: &Model,
    number: Option<u64>,
    written: &str,
    steps: u64,
) -> Result<Explanation, Error> {
    let schema = model.schema();
    let program = Probe::program(model);
    let mut narrator = Narrator::new(model, Probe::new(model, &program), Effort::Thorough);
    narrator.begin(steps);
    let target = Target::find(&mut narrator, number, written)?;
    let rule = target.constraint.rule();
    let report = check::single(model, target.instance, rule, &target.name)?;
    let finding = report.findings.iter().min_by_key(|finding| finding.verdict);
    let verdict = finding.map(|finding| finding.verdict);
    if rule.is_some() && report.evaluations.total() == 0 {
        return Err(target.does_not_apply(model));
    }

    let subject = target.instance.map(|instance| Witness::of(model, instance));
    narrator.clashes = report.clashes;
    let reasons = narrator.constraint(&target, &report.findings);
    let span = match target.constraint {
        Constraint::Rule(rule) => Some(schema[rule].span),
        Constraint::Attribute(attribute) => Some(schema[attribute].span),
        Constraint::Structure => None,
    };
    let source = span.and_then(|span| Some((schema.source(span.source)?, span)));
    Ok(Explanation {
        path: model.path.clone(),
        kind: finding.map_or(target.kind(schema), |finding| finding.kind),
        rule: target.name,
        instance: number,
        verdict,
        line: subject.as_ref().map(|subject| subject.line),
        text: subject.map(|subject| subject.text),
        message: finding.map(|finding| finding.message.to_string()),
        known_defect: finding.and_then(|finding| finding.known_defect.clone()),
        remark: source.and_then(|(source, span)| source.remark_for(span)),
        source: source.map(|(source, span)| Excerpt::new(schema, source, span, &narrator.marks)),
        is_cut_short: narrator.is_cut_short(),
        witnesses: narrator.witnesses,
        reasons,
    })
}
