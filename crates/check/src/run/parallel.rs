//! Shares the tasks of a plan among all threads, and then runs alone what those have set aside.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use exprule_message::Error;
use exprule_vm::Hook;
use rayon::prelude::*;

use super::CheckOptions;
use super::plan::Plan;
use super::results::{Constraint, Results};
use super::set_aside::SetAside;
use super::worker::{Task, Worker};
use crate::Model;

/// Instances that a thread takes at a time. Neighbours in a file share much of their work.
const INSTANCES_PER_TASK: u32 = 4096;

pub(super) enum NoHook {}

impl Hook for NoHook {}

pub(super) const NO_HOOK: fn() -> Option<NoHook> = || None;

/// The results of all that `plan` has, and the hook of each machine that took part.
pub(super) fn gather<H: Hook + Send>(
    model: &Model,
    options: &CheckOptions,
    plan: &Plan,
    new_hook: impl Fn() -> Option<H> + Sync,
) -> Result<(Results, Vec<H>), Error> {
    let set_aside = SetAside::new(model.schema());
    let trial = Trial { model, options, plan, set_aside: &set_aside, most_steps: u64::MAX };
    let (mut results, mut hooks) = trial.run(&tasks(model, plan), &new_hook);
    let mut doubtful = set_aside.all();
    // A rule of a select may have run only to tell which of its neighbours count.
    doubtful.retain(|it| it.rule().is_none_or(|rule| plan.may_have_rule(model.schema(), rule)));
    if !doubtful.is_empty() {
        results.forget(&set_aside);
        let mut hook = new_hook();
        let alone = || each_alone(model, &doubtful, options.unknown, hook.as_mut());
        results.add(model.environment.pool.install(alone));
        results.ran_alone = doubtful;
        hooks.extend(hook);
    }
    model.unless_cancelled((results, hooks))
}

/// A run on all threads, which leaves out what is in `set_aside`, and adds to that what fails.
pub(super) struct Trial<'a> {
    pub model: &'a Model,
    pub options: &'a CheckOptions,
    pub plan: &'a Plan,
    pub set_aside: &'a SetAside,
    /// For one evaluation, if that is less than its budget.
    pub most_steps: u64,
}

impl Trial<'_> {
    pub fn run<H: Hook + Send>(
        &self,
        tasks: &[Task],
        new_hook: impl Fn() -> Option<H> + Sync,
    ) -> (Results, Vec<H>) {
        let Trial { model, options, plan, set_aside, most_steps } = *self;
        let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let tell = |done| options.progress.iter().for_each(|progress| progress(done, tasks.len()));
        tell(0);
        let work = |_| {
            let mut hook = new_hook();
            let mut worker =
                Worker::new(model, model.program(), plan, options.unknown).on_trial(set_aside);
            let steps = &mut worker.machine.runtime.budgets.steps;
            *steps = most_steps.min(*steps);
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
        let pool = &model.environment.pool;
        let workers = (0..pool.current_num_threads()).into_par_iter().with_max_len(1);
        let (results, hooks): (Vec<Results>, Vec<Option<H>>) =
            pool.install(|| workers.filter(|_| next.load(Relaxed) < tasks.len()).map(work).unzip());
        let mut results = results.into_iter();
        let mut all = results.next().unwrap_or_else(|| Results::new(model.schema()));
        results.for_each(|part| all.add(part));
        (all, hooks.into_iter().flatten().collect())
    }
}

/// The long tasks go first, so that the short ones even out the threads.
pub(super) fn tasks(model: &Model, plan: &Plan) -> Vec<Task> {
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
    constraints.iter().fold(Results::new(model.schema()), |results, &constraint| {
        let plan = Plan::of(model, &[constraint]);
        let mut worker = Worker::new(model, model.program(), &plan, lists_unknown);
        worker.results = results;
        worker.machine.hook = hook.as_deref_mut().map(|hook| hook as &mut dyn Hook);
        tasks(model, &plan).iter().for_each(|task| worker.perform(task));
        worker.results
    })
}
