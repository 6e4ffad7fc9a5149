//! One thread's share of a check.

use std::ops::Range;
use std::sync::Arc;

use ahash::AHashMap;
use exprule_compiler::{OptionalType, Program};
use exprule_message::Term;
use exprule_population::InstanceId;
use exprule_schema::{Logical, RuleId, Schema};
use exprule_vm::{Budgets, EvalError, EvalErrorKind, Machine, Value};

use super::plan::Plan;
use super::results::{Constraint, Record, Results};
use super::set_aside::SetAside;
use crate::environment::memory_share;
use crate::{Model, Verdict};

/// The fewest steps that a rule still gets for each instance once it has used up its budget.
const LEAST_STEPS: u64 = 20_000;
/// One that has run away this often gets less still, or a large file would take minutes.
const MANY_RUNAWAYS: u64 = 1000;
const LAST_STEPS: u64 = 500;
/// A step that fills fresh memory takes about this much longer than another.
const COST_OF_FILLING: u64 = 8;

pub(super) enum Task {
    Global(RuleId),
    Unique(RuleId),
    Instances(Range<u32>),
}

pub(super) type Judgement = Result<Logical, EvalError>;

pub(super) struct Worker<'m> {
    pub model: &'m Model,
    pub schema: &'m Schema,
    pub plan: &'m Plan,
    pub machine: Machine<'m>,
    pub results: Results,
    lists_unknown: bool,
    /// The budget of one evaluation, outside a trial.
    pub full_steps: u64,
    /// In a parallel check: what all threads skip, and the budgets that the rest must be sure to keep.
    trial: Option<(&'m SetAside, Budgets)>,
    /// The evaluations of each constraint that ran away, and the steps that they took.
    wasted: AHashMap<Constraint, (u64, u64)>,
    /// Some on which a rule has been TRUE.
    kept_integers: [Option<(RuleId, i64, OptionalType)>; 64],
}

impl<'m> Worker<'m> {
    pub fn new(
        model: &'m Model,
        program: &'m Program,
        plan: &'m Plan,
        lists_unknown: bool,
    ) -> Self {
        let (schema, machine) = (model.schema(), model.machine(program));
        Worker {
            model,
            schema,
            plan,
            full_steps: machine.runtime.budgets.steps,
            machine,
            results: Results::new(schema),
            lists_unknown,
            trial: None,
            wasted: AHashMap::new(),
            kept_integers: [None; 64],
        }
    }

    /// Makes it one of the threads of a parallel check.
    pub fn on_trial(mut self, set_aside: &'m SetAside) -> Self {
        let (whole, threads) =
            (self.machine.runtime.budgets, self.model.environment.pool.current_num_threads());
        let trial = whole.for_trial();
        let share = memory_share(whole.memory, threads, self.model.population.len());
        self.machine.runtime.budgets = Budgets { memory: trial.memory.min(share), ..trial };
        self.machine.retries = false;
        Worker { trial: Some((set_aside, trial)), ..self }
    }

    /// The machine notices only in a long evaluation, so every loop over instances asks too.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.model.cancel.is_cancelled()
    }

    /// If the model is cancelled, the results are unfinished, and must be dropped.
    pub fn perform(&mut self, task: &Task) {
        if self.is_cancelled() {
            return;
        }
        match task {
            Task::Global(rule) => {
                let body = self.schema[*rule].body;
                let value =
                    self.evaluate(Constraint::Rule(*rule), None, |machine| machine.call(body, &[]));
                self.record(*rule, None, value.map(|value| value.truth()), None);
                self.machine.release_extents();
            }
            Task::Unique(rule) => self.unique(*rule),
            Task::Instances(range) => {
                for instance in range.clone().map(InstanceId) {
                    if self.is_cancelled() {
                        return;
                    }
                    self.instance(instance);
                }
            }
        }
    }

    fn instance(&mut self, instance: InstanceId) {
        if !self.model.population.governs(instance) {
            return;
        }
        let shape = &**self.model.population.shape(instance);
        let plan = &self.plan.shapes[shape.id.index()];
        for &rule in &plan.rules {
            let judgement = self.judge(rule, instance, Value::Instance(instance));
            self.record(rule, Some(instance), judgement, None);
        }
        if !plan.values.is_empty() {
            self.values(instance, shape, &plan.values);
        }
        let population = &self.model.population;
        for inverse in &plan.inverses {
            if inverse.takes_two.is_none_or(|role| population.count_uses(instance, role) > 1) {
                self.inverse(instance, &inverse.declarations);
            }
        }
    }

    /// Evaluates a WHERE rule of an entity or a type.
    #[inline(always)]
    pub fn judge(&mut self, rule: RuleId, instance: InstanceId, subject: Value) -> Judgement {
        let body = self.schema[rule].body;
        let run = |machine: &mut Machine<'m>| machine.call(body, std::slice::from_ref(&subject));
        self.evaluate(Constraint::Rule(rule), Some(instance), run).map(|value| value.truth())
    }

    /// In a trial, what is set aside gives an error, which is later forgotten.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        constraint: Constraint,
        instance: Option<InstanceId>,
        run: impl FnOnce(&mut Machine<'m>) -> Result<Value, EvalError>,
    ) -> Result<Value, EvalError> {
        if self.is_set_aside(constraint) {
            return Err(EvalErrorKind::Cancelled.into());
        }
        if let Some(hook) = &mut self.machine.hook {
            hook.subject(constraint.rule(), instance);
        }
        if self.trial.is_none() {
            self.machine.runtime.budgets.steps = self.steps_left(constraint);
        }
        let before = self.machine.steps();
        let result = run(&mut self.machine);
        match &self.trial {
            Some((_, trial)) if result.is_ok() && self.machine.owes_nothing_to_history(trial) => {}
            Some(_) => {
                self.set_aside(constraint);
                return Err(EvalErrorKind::Cancelled.into());
            }
            None => self.count_waste(constraint, self.machine.steps() - before, &result),
        }
        result
    }

    /// Outside a trial this does nothing.
    pub fn set_aside(&self, constraint: Constraint) {
        self.trial.iter().for_each(|(set_aside, _)| set_aside.add(constraint));
    }

    #[inline]
    fn is_set_aside(&self, constraint: Constraint) -> bool {
        self.trial.as_ref().is_some_and(|(set_aside, _)| set_aside.has(constraint))
    }

    /// Evaluations that run away share one budget of steps, so an endless rule on many instances still ends soon.
    fn steps_left(&self, constraint: Constraint) -> u64 {
        match self.wasted.get(&constraint) {
            None => self.full_steps,
            Some((MANY_RUNAWAYS.., _)) => LAST_STEPS.min(self.full_steps),
            Some(&(_, wasted)) => {
                let share = self.full_steps / self.model.population.len().max(16) as u64;
                self.full_steps
                    .saturating_sub(wasted)
                    .max(share)
                    .max(LEAST_STEPS.min(self.full_steps))
            }
        }
    }

    fn count_waste(
        &mut self,
        constraint: Constraint,
        steps: u64,
        result: &Result<Value, EvalError>,
    ) {
        let cost = match result.as_ref().map_err(|fault| (fault.is_runaway(), fault.kind())) {
            Err((
                _,
                EvalErrorKind::Steps(_) | EvalErrorKind::Depth(_) | EvalErrorKind::Endless(_),
            )) => 1,
            Err((true, _)) => COST_OF_FILLING,
            // It ran away before it was tried another way.
            _ if steps > self.machine.runtime.budgets.steps => 1,
            _ => return,
        };
        let (count, wasted) = self.wasted.entry(constraint).or_default();
        *count += 1;
        *wasted = wasted.saturating_add(steps.saturating_mul(cost));
    }

    #[inline(always)]
    pub fn record(
        &mut self,
        rule: RuleId,
        instance: Option<InstanceId>,
        judgement: Judgement,
        detail: Option<Arc<str>>,
    ) {
        let (constraint, tally) = (Constraint::Rule(rule), &mut self.results.tallies[rule.index()]);
        let verdict = match judgement {
            Ok(Logical::True) => return tally.kept += 1,
            Ok(Logical::False) => {
                tally.broken += 1;
                Verdict::False
            }
            Ok(Logical::Unknown) => {
                tally.unknown += 1;
                Verdict::Unknown
            }
            Err(fault) => {
                tally.error += 1;
                return self.record_fault(constraint, instance, &fault);
            }
        };
        if verdict == Verdict::False || self.lists_unknown {
            self.results.records.push(Record { instance, constraint, verdict, detail });
        }
    }

    /// As [`Worker::judge`], for a rule of a type. Whole files have the same few integers of one.
    #[inline]
    pub fn judge_value(&mut self, rule: RuleId, instance: InstanceId, value: &Value) -> Judgement {
        let (&Value::Integer(integer, tag), Some(_)) = (value, self.trial) else {
            return self.judge(rule, instance, value.clone());
        };
        let place = rule.index().wrapping_add(integer as usize) % self.kept_integers.len();
        if self.kept_integers[place] == Some((rule, integer, tag)) {
            return Ok(Logical::True);
        }
        let judgement = self.judge(rule, instance, value.clone());
        self.kept_integers[place] =
            (judgement == Ok(Logical::True)).then_some((rule, integer, tag));
        judgement
    }

    #[cold]
    pub fn record_fault(
        &mut self,
        constraint: Constraint,
        instance: Option<InstanceId>,
        fault: &EvalError,
    ) {
        if self.is_set_aside(constraint) {
            return;
        }
        let detail = match fault.kind() {
            EvalErrorKind::Steps(limit) if limit < self.full_steps => {
                format!(
                    "ran past what earlier instances had left of the budget of {} steps ({})",
                    self.full_steps,
                    self.model.vocabulary().name(Term::MaxSteps)
                )
            }
            _ => self.model.describe(fault),
        };
        if let EvalErrorKind::Uncompiled(Some(body)) = fault.kind() {
            self.results.uncompiled.insert(body);
        }
        self.results.records.push(Record {
            instance,
            constraint,
            verdict: Verdict::Error,
            detail: Some(detail.into()),
        });
    }
}
