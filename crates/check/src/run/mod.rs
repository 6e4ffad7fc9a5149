//! Runs every constraint of a model, in parallel.

mod assemble;
mod bounds;
mod impacts;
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

use exprule_message::Error;
use exprule_population::Breach;
use exprule_schema::{RuleId, RuleOwner};
use exprule_vm::Hook;

use crate::{Impact, Model, Report};
pub use impacts::settle_impacts;
pub use in_order::check_in_order;
use plan::Plan;
use selection::Selection;
pub use selection::rules_matching;
pub use single::check_one;
pub use unique::Clashes;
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
    /// The least impact that makes a file fail. Findings of less are listed all the same.
    pub fail_on: Impact,
    /// Impacts of your own, by pattern, which win over those of companions. Of the patterns that match
    /// a finding, the one with the most characters that are no wildcards wins.
    pub impacts: Vec<(String, Impact)>,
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
            .field("fail_on", &self.fail_on)
            .field("impacts", &self.impacts)
            .finish_non_exhaustive()
    }
}

/// A report, and what explaining its findings needs besides.
pub struct Checked {
    pub report: Report,
    pub clashes: Clashes,
}

/// Evaluates every constraint that `options` selects, on all threads. The findings have no witnesses yet.
pub fn check(model: &Model, options: &CheckOptions) -> Result<Checked, Error> {
    enum NoHook {}
    impl Hook for NoHook {}
    Ok(with_hooks(model, options, || None::<NoHook>)?.0)
}

/// Also gives the hook of each machine that took part.
pub(crate) fn with_hooks<H: Hook + Send>(
    model: &Model,
    options: &CheckOptions,
    new_hook: impl Fn() -> Option<H> + Sync,
) -> Result<(Checked, Vec<H>), Error> {
    let (schema, pool) = (model.schema(), &model.environment.pool);
    let selection = Selection::new(model, options)?;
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
    let work = |plan: &Plan, runaways, tasks: &mut dyn FnMut(&mut Worker)| {
        let mut hook = new_hook();
        let mut worker = Worker::new(model, model.program(), plan, options.unknown, runaways);
        worker.machine.hook = hook.as_mut().map(|hook| hook as &mut dyn Hook);
        tasks(&mut worker);
        (worker.results, hook)
    };
    let mut finished = pool.broadcast(|_| {
        work(&plan, shared, &mut |worker| {
            while !model.cancel.is_cancelled()
                && let Some(task) = tasks.get(next.fetch_add(1, Relaxed))
            {
                worker.perform(task);
                tell(done.fetch_add(1, Relaxed) + 1);
            }
        })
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
            work(&plan, None, &mut |worker| worker.perform(&Task::Instances(0..count)))
        }));
    }
    let (results, hooks): (Vec<Results>, Vec<Option<H>>) =
        model.unless_cancelled(finished)?.into_iter().unzip();
    let mut checked = pool.install(|| assemble::report(model, &selection, results));
    checked.report.fail_on = options.fail_on;
    Ok((checked, hooks.into_iter().flatten().collect()))
}

pub fn kind_of(owner: RuleOwner) -> crate::Kind {
    match owner {
        RuleOwner::Entity(_) => crate::Kind::Where,
        RuleOwner::Unique(_) => crate::Kind::Unique,
        RuleOwner::Type(_) => crate::Kind::TypeWhere,
        RuleOwner::Global(_) => crate::Kind::Global,
    }
}

/// Those of the finding on `breach`.
pub fn kind_and_name(breach: &Breach) -> (crate::Kind, Option<&Arc<str>>) {
    match breach {
        Breach::Entity(name) => (crate::Kind::Entity, Some(name)),
        Breach::Attribute(name) => (crate::Kind::Attribute, Some(name)),
        Breach::Spelling => (crate::Kind::Syntax, None),
    }
}
