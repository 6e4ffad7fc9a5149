//! Runs every constraint of a model, in parallel.

mod assemble;
mod bounds;
mod in_order;
mod plan;
mod selection;
mod single;
mod type_rules;
mod unique;
mod worker;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use exprule_population::InstanceId;
use exprule_schema::{RuleId, RuleOwner};
use exprule_vm::{Hook, NoHook};

use crate::{Error, Model, Report};
pub(crate) use in_order::run_in_order;
use plan::Plan;
use selection::Selection;
pub(crate) use single::single;
pub(crate) use unique::Clashes;
use worker::{Results, Task, Worker};

/// Instances that a thread takes at a time. Neighbours in a file share much of their work.
const INSTANCES_PER_TASK: u32 = 4096;

/// Which constraints a check covers, and what it lists. Start from `default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Also list the rules that give UNKNOWN.
    pub unknown: bool,
    /// If any, only the constraints whose name, or whose owner's, matches one of these glob patterns.
    pub rules: Vec<String>,
    /// Not those that match one of these.
    pub skip: Vec<String>,
    /// Called now and then, from any thread, with the parts of the work done and all that there are.
    pub progress: Option<Arc<dyn Fn(usize, usize) + Send + Sync>>,
}

impl fmt::Debug for CheckOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("CheckOptions");
        fields
            .field("unknown", &self.unknown)
            .field("rules", &self.rules)
            .field("skip", &self.skip)
            .finish_non_exhaustive()
    }
}

/// A machine's hook that also hears what each evaluation is for.
pub(crate) trait Observer: Hook {
    /// The evaluations that follow are of `rule`, or if `None`, of a bound; on `instance`, unless it is global.
    #[inline]
    fn subject(&mut self, _rule: Option<RuleId>, _instance: Option<InstanceId>) {}
}

impl Observer for NoHook {}

/// Gives the report, and the observer of each machine that took part.
pub(crate) fn run<H: Observer + Send>(
    model: &Model,
    options: &CheckOptions,
    observer: impl Fn() -> H + Sync,
) -> Result<(Report, Vec<H>), Error> {
    let (schema, pool) = (model.schema(), &model.environment.pool);
    let selection = Selection::new(schema, options)?;
    let plan = pool.install(|| {
        Plan::new(model, |rule| selection.has_rule(schema, rule), |name| selection.has(name))
    });

    // The long tasks go first, so that the short ones even out the threads.
    let mut tasks: Vec<Task> = plan.global_rules.iter().map(|&rule| Task::Global(rule)).collect();
    tasks.extend(plan.unique_rules.iter().map(|&rule| Task::Unique(rule)));
    let count = model.population.len() as u32;
    tasks.extend(
        (0..count).step_by(INSTANCES_PER_TASK as usize).map(|first| {
            Task::Instances(first..count.min(first.saturating_add(INSTANCES_PER_TASK)))
        }),
    );

    let runaways: Vec<AtomicBool> = schema.rules.iter().map(|_| AtomicBool::new(false)).collect();
    // A single task is in file order as it is.
    let shared = (count > INSTANCES_PER_TASK).then_some(&runaways[..]);
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let tell = |done| options.progress.iter().for_each(|progress| progress(done, tasks.len()));
    tell(0);
    let mut finished = pool.broadcast(|_| {
        let mut worker = Worker::new(model, &plan, options.unknown, shared, observer());
        while let Some(task) = tasks.get(next.fetch_add(1, Relaxed)) {
            if worker.machine.hook.is_interrupted() {
                break;
            }
            worker.perform(task);
            tell(done.fetch_add(1, Relaxed) + 1);
        }
        worker.finish()
    });

    // Which instances a runaway rule had met by then depends on the threads, so it is run again in file order.
    let ran_away: Vec<RuleId> = (0..schema.rules.len())
        .filter(|&index| runaways[index].load(Relaxed))
        .map(RuleId::new)
        .collect();
    if !ran_away.is_empty() {
        finished.iter_mut().for_each(|(results, _)| results.forget(&ran_away));
        finished.push(pool.install(|| {
            let plan = Plan::new(model, |rule| ran_away.contains(&rule), |_| false);
            let mut worker = Worker::new(model, &plan, options.unknown, None, observer());
            worker.perform(&Task::Instances(0..count));
            worker.finish()
        }));
    }
    let (results, observers): (Vec<Results>, Vec<H>) = finished.into_iter().unzip();
    Ok((pool.install(|| assemble::report(model, &selection, results)), observers))
}

pub(crate) fn kind_of(owner: RuleOwner) -> crate::Kind {
    match owner {
        RuleOwner::Entity(_) => crate::Kind::Where,
        RuleOwner::Unique(_) => crate::Kind::Unique,
        RuleOwner::Type(_) => crate::Kind::TypeWhere,
        RuleOwner::Global(_) => crate::Kind::Global,
    }
}
