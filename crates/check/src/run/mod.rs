//! Runs every constraint of a model, in parallel.

mod assemble;
mod bounds;
mod derived;
mod impacts;
mod in_order;
mod plan;
mod selection;
mod set_aside;
mod single;
mod type_rules;
mod unique;
mod worker;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use exprule_message::Error;
use exprule_population::Breach;
use exprule_schema::RuleOwner;
use exprule_vm::Hook;
use rayon::prelude::*;

use crate::{Impact, Model, Report};
pub use impacts::settle_impacts;
pub use in_order::check_in_order;
use plan::Plan;
use selection::Selection;
pub use selection::rules_matching;
use set_aside::SetAside;
pub use single::check_one;
pub use unique::Clashes;
use worker::{Constraint, Results, Task, Worker};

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

    let (tasks, set_aside) = (tasks(model, &plan), SetAside::new(schema));
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let tell = |done| options.progress.iter().for_each(|progress| progress(done, tasks.len()));
    tell(0);
    let work = |_| {
        let mut hook = new_hook();
        let mut worker =
            Worker::new(model, model.program(), &plan, options.unknown).on_trial(&set_aside);
        worker.machine.hook = hook.as_mut().map(|hook| hook as &mut dyn Hook);
        while !model.cancel.is_cancelled()
            && let Some(task) = tasks.get(next.fetch_add(1, Relaxed))
        {
            worker.perform(task);
            tell(done.fetch_add(1, Relaxed) + 1);
        }
        (worker.results, hook)
    };
    // A thread that is busy with another file may come too late, and then needs no machine.
    let workers = (0..pool.current_num_threads()).into_par_iter().with_max_len(1);
    let mut finished: Vec<_> =
        pool.install(|| workers.filter(|_| next.load(Relaxed) < tasks.len()).map(work).collect());
    let mut doubtful = set_aside.all();
    // A rule of a select may have run only to tell which of its neighbours count.
    doubtful
        .retain(|it| !matches!(*it, Constraint::Rule(rule) if !selection.has_rule(schema, rule)));
    if !doubtful.is_empty() {
        finished.iter_mut().for_each(|(results, _)| results.forget(&set_aside));
        finished.push(pool.install(|| {
            let mut hook = new_hook();
            (each_alone(model, &doubtful, options.unknown, hook.as_mut()), hook)
        }));
    }
    let (results, hooks): (Vec<Results>, Vec<Option<H>>) =
        model.unless_cancelled(finished)?.into_iter().unzip();
    let mut checked = pool.install(|| assemble::report(model, &selection, results));
    checked.report.fail_on = options.fail_on;
    Ok((checked, hooks.into_iter().flatten().collect()))
}

/// The long tasks go first, so that the short ones even out the threads.
fn tasks(model: &Model, plan: &Plan) -> Vec<Task> {
    let count = model.population.len() as u32;
    let runs = (0..count)
        .step_by(INSTANCES_PER_TASK as usize)
        .map(|first| Task::Instances(first..count.min(first.saturating_add(INSTANCES_PER_TASK))));
    let global = plan.global_rules.iter().map(|&rule| Task::Global(rule));
    global.chain(plan.unique_rules.iter().map(|&rule| Task::Unique(rule))).chain(runs).collect()
}

/// One at a time, so that each can have the whole budget of memory.
fn each_alone<H: Hook>(
    model: &Model,
    constraints: &[Constraint],
    lists_unknown: bool,
    mut hook: Option<&mut H>,
) -> Results {
    let schema = model.schema();
    constraints.iter().fold(Results::new(schema), |results, &constraint| {
        let plan = match constraint {
            Constraint::Rule(rule) => Plan::new(model, |other| other == rule, |_| false),
            Constraint::Attribute(id) | Constraint::Inverse(id) => {
                let name = schema.attribute_name(id);
                Plan::new(model, |_| false, |other| other == name)
            }
        };
        let mut worker = Worker::new(model, model.program(), &plan, lists_unknown);
        worker.results = results;
        worker.machine.hook = hook.as_deref_mut().map(|hook| hook as &mut dyn Hook);
        tasks(model, &plan).iter().for_each(|task| worker.perform(task));
        worker.results
    })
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
        Breach::Entity(name) | Breach::Unused(name) => (crate::Kind::Entity, Some(name)),
        Breach::Attribute(name) => (crate::Kind::Attribute, Some(name)),
        Breach::Spelling => (crate::Kind::Syntax, None),
    }
}
