//! Parts of a check, on the calling thread: one constraint on one instance, or only the structure.

use exprule_message::Error;
use exprule_population::InstanceId;
use exprule_schema::{RuleId, RuleOwner};

use super::assemble;
use super::plan::Plan;
use super::selection::Selection;
use super::worker::{Task, Worker};
use crate::{Checked, Model, Report};

/// The report of `rule`, or if `None`, of the constraint on structure called `name`.
/// Its findings, UNKNOWN ones too, are those of `instance` alone.
pub fn check_one(
    model: &Model,
    instance: Option<InstanceId>,
    rule: Option<RuleId>,
    name: &str,
) -> Result<Checked, Error> {
    let plan = plan_of_one(model, rule, name);
    let mut worker = Worker::new(model, model.program(), &plan, true);
    worker.perform(&task_of_one(model, instance, rule));
    let selection = Selection::of(name)?;
    let mut checked = assemble::report(model, &selection, model.unless_cancelled(worker.results)?);
    let number = instance.map(|instance| model.population.exchange().number(instance));
    checked
        .report
        .findings
        .retain(|found| found.instance == number && found.rule.as_deref() == Some(name));
    Ok(checked)
}

pub(super) fn plan_of_one(model: &Model, rule: Option<RuleId>, name: &str) -> Plan {
    Plan::new(model, |other| rule == Some(other), |other| rule.is_none() && other == name)
}

pub(super) fn task_of_one(
    model: &Model,
    instance: Option<InstanceId>,
    rule: Option<RuleId>,
) -> Task {
    match rule.map(|rule| (rule, model.schema()[rule].owner)) {
        Some((rule, RuleOwner::Global(_))) => Task::Global(rule),
        Some((rule, RuleOwner::Unique(_))) => Task::Unique(rule),
        _ => Task::Instances(instance.map_or(0..0, |InstanceId(at)| at..at + 1)),
    }
}

/// The findings on syntax, the header, entities, attributes and inverses. No rule is run.
pub fn check_structure(model: &Model) -> Result<Report, Error> {
    let plan = Plan::new(model, |_| false, |_| true);
    let mut worker = Worker::new(model, model.program(), &plan, false);
    worker.perform(&Task::Instances(0..model.population.len() as u32));
    let results = model.unless_cancelled(worker.results)?;
    Ok(assemble::report(model, &Selection::default(), results).report)
}
