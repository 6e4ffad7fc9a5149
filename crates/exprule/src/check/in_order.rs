//! A check on the calling thread, in file order, which a debugger can follow.

use exprule_compiler::Program;
use exprule_population::InstanceId;
use exprule_schema::{RuleId, RuleOwner};
use exprule_vm::{Budgets, Machine};

use super::plan::Plan;
use super::selection::Selection;
use super::worker::{Task, Worker};
use super::{CheckOptions, Observer, assemble};
use crate::{Error, Model, Report};

/// Checks the file, or only what concerns `instance`. A `program` that is compiled for
/// debugging runs with no memos, which would hide calls.
///
/// The counts of a report on one instance include the others that share a UNIQUE rule with it.
pub(crate) fn run_in_order<H: Observer>(
    model: &Model,
    options: &CheckOptions,
    instance: Option<InstanceId>,
    (program, budgets): (&Program, Budgets),
    observer: H,
) -> Result<(Report, H), Error> {
    let schema = model.schema();
    let selection = Selection::new(schema, options)?;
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
    let tasks = instances
        .map(|index| Task::Instances(index..index + 1))
        .chain(plan.unique_rules.iter().copied().filter(concerns).map(Task::Unique))
        .chain(plan.global_rules.iter().copied().filter(concerns).map(Task::Global));

    let mut worker = Worker::new(model, &plan, options.unknown, None, observer);
    worker.full_steps = budgets.steps;
    worker.machine = Machine::with_hook(program, &model.population, budgets, worker.machine.hook);
    worker.machine.memoises = !program.options().statements;
    for task in tasks {
        if worker.machine.hook.is_interrupted() {
            break;
        }
        worker.perform(&task);
    }
    let (results, hook) = worker.finish();
    let mut report = assemble::report(model, &selection, vec![results]);
    if let Some(number) = instance.map(|instance| model.population.exchange().number(instance)) {
        report.findings.retain(|finding| finding.instance == Some(number));
    }
    Ok((report, hook))
}
