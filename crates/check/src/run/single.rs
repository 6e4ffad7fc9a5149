//! One constraint on one instance, judged as a whole check judges it.

use exprule_message::Error;
use exprule_population::InstanceId;
use exprule_schema::{RuleId, RuleOwner};

use super::assemble;
use super::plan::Plan;
use super::selection::Selection;
use super::worker::{Task, Worker};
use crate::{Checked, Model};

/// The report of `rule`, or if `None`, of the constraint on structure called `name`.
/// Its findings, UNKNOWN ones too, are those of `instance` alone.
pub fn check_one(
    model: &Model,
    instance: Option<InstanceId>,
    rule: Option<RuleId>,
    name: &str,
) -> Result<Checked, Error> {
    let schema = model.schema();
    let plan =
        Plan::new(model, |other| rule == Some(other), |other| rule.is_none() && other == name);
    let mut worker = Worker::new(model, model.program(), &plan, true);
    worker.perform(&match rule.map(|rule| (rule, schema[rule].owner)) {
        Some((rule, RuleOwner::Global(_))) => Task::Global(rule),
        Some((rule, RuleOwner::Unique(_))) => Task::Unique(rule),
        _ => Task::Instances(instance.map_or(0..0, |InstanceId(at)| at..at + 1)),
    });
    let selection = Selection::of(name)?;
    let mut checked =
        assemble::report(model, &selection, vec![model.unless_cancelled(worker.results)?]);
    let number = instance.map(|instance| model.population.exchange().number(instance));
    checked
        .report
        .findings
        .retain(|found| found.instance == number && found.rule.as_deref() == Some(name));
    Ok(checked)
}
