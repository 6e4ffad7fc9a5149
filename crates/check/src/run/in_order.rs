//! A check on the calling thread, in file order, which a debugger can follow.

use exprule_message::Error;
use exprule_population::InstanceId;
use exprule_schema::{RuleId, RuleOwner};
use exprule_vm::Hook;

use super::plan::Plan;
use super::selection::Selection;
use super::worker::{Task, Worker};
use super::{CheckOptions, assemble};
use crate::{Model, Report};

/// Whether a hook will follow calls.
#[derive(Clone, Copy, PartialEq)]
pub enum Debugging {
    Off,
    /// Those calls get the budget of code as it is written, and no memos, which would hide them.
    On,
}

/// Checks the file, or only what concerns `instance`.
///
/// The counts of a report on one instance include the others that share a UNIQUE rule with it.
pub fn check_in_order(
    model: &Model,
    options: &CheckOptions,
    instance: Option<InstanceId>,
    debugging: Debugging,
    hook: &mut dyn Hook,
) -> Result<Report, Error> {
    let schema = model.schema();
    let selection = Selection::new(model, options)?;
    let plan =
        Plan::new(model, |rule| selection.has_rule(schema, rule), |name| selection.has(name));
    let concerns = |rule: &RuleId| match (instance, schema[*rule].owner) {
        (None, _) => true,
        (Some(instance), RuleOwner::Unique(owner)) => {
            model.population.shape(instance).has_part(owner)
        }
        (Some(_), _) => false,
    };
    let instances = instance.map_or(0..model.population.len() as u32, |only| only.0..only.0 + 1);
    let tasks = std::iter::once(Task::Instances(instances))
        .chain(plan.unique_rules.iter().copied().filter(concerns).map(Task::Unique))
        .chain(plan.global_rules.iter().copied().filter(concerns).map(Task::Global));

    let mut worker = Worker::new(model, model.program(), &plan, options.unknown);
    worker.machine.hook = Some(hook);
    if debugging == Debugging::On {
        model.prepare_for_debugger(&mut worker.machine);
        worker.full_steps = worker.machine.runtime.budgets.steps;
    }
    tasks.for_each(|task| worker.perform(&task));
    let results = model.unless_cancelled(worker.results)?;
    let mut report = assemble::report(model, &selection, results).report;
    if let Some(number) = instance.map(|instance| model.population.exchange().number(instance)) {
        report.findings.retain(|finding| finding.instance == Some(number));
    }
    Ok(report)
}
