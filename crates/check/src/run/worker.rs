//! One thread's share of a check.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use ahash::AHashMap;
use exprule_compiler::Program;
use exprule_message::Term;
use exprule_population::InstanceId;
use exprule_schema::{AttributeId, Logical, RuleId, Schema};
use exprule_vm::{EvalError, EvalErrorKind, Machine, Value};

use super::plan::Plan;
use super::unique::Clashes;
use crate::environment::memory_share;
use crate::{Evaluations, Model, Verdict};

/// The fewest steps that a rule still gets for each instance once it has used up its budget.
const LEAST_STEPS: u64 = 20_000;
/// One that has run away this often gets less still, or a large file would take minutes.
const MANY_RUNAWAYS: u64 = 1000;
const LAST_STEPS: u64 = 500;
/// A step that fills fresh memory takes about this much longer than another.
const COST_OF_FILLING: u64 = 8;

/// Held by the one evaluation that may use more than its thread's share of the memory budget.
static WHOLE_MEMORY: Mutex<()> = Mutex::new(());

pub(super) enum Task {
    Global(RuleId),
    Unique(RuleId),
    Instances(Range<u32>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Constraint {
    /// A bound or width that the VM computes.
    Attribute(AttributeId),
    Inverse(AttributeId),
    Rule(RuleId),
}

/// A finding by ids, before the report gives it names and a message.
pub(super) struct Record {
    pub instance: Option<InstanceId>,
    pub constraint: Constraint,
    pub verdict: Verdict,
    /// What is particular to this instance.
    pub detail: Option<Arc<str>>,
}

pub(super) struct Results {
    pub records: Vec<Record>,
    /// By rule.
    pub tallies: Vec<Evaluations>,
    /// The bodies that could not be compiled.
    pub uncompiled: ahash::AHashSet<exprule_schema::BodyId>,
    pub clashes: Clashes,
}

impl Results {
    pub fn forget(&mut self, rules: &[RuleId]) {
        self.records.retain(
            |record| !matches!(record.constraint, Constraint::Rule(rule) if rules.contains(&rule)),
        );
        rules.iter().for_each(|rule| self.tallies[rule.index()] = Evaluations::default());
    }
}

pub(super) type Judgement = Result<Logical, EvalError>;

pub(super) struct Worker<'m> {
    pub model: &'m Model,
    pub schema: &'m Schema,
    pub plan: &'m Plan,
    pub machine: Machine<'m>,
    pub results: Results,
    lists_unknown: bool,
    full_steps: u64,
    /// In a parallel check, by rule: whether it has run past a limit on some thread. All threads then
    /// skip it, and it is run again in file order.
    runaways: Option<&'m [AtomicBool]>,
    /// The evaluations of each constraint that ran away, and the steps that they took.
    wasted: AHashMap<Constraint, (u64, u64)>,
}

impl<'m> Worker<'m> {
    pub fn new(
        model: &'m Model,
        program: &'m Program,
        plan: &'m Plan,
        lists_unknown: bool,
        runaways: Option<&'m [AtomicBool]>,
    ) -> Self {
        let (schema, mut machine) = (model.schema(), model.machine(program));
        let threads = model.environment.pool.current_num_threads();
        let budgets = machine.runtime.budgets;
        machine.runtime.budgets.memory =
            memory_share(budgets.memory, threads, model.population.len());
        Worker {
            model,
            schema,
            plan,
            machine,
            results: Results {
                records: Vec::new(),
                tallies: vec![Evaluations::default(); schema.rules.len()],
                uncompiled: Default::default(),
                clashes: Clashes::default(),
            },
            lists_unknown,
            full_steps: budgets.steps,
            runaways,
            wasted: AHashMap::new(),
        }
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
        let shape = &**self.model.population.shape(instance);
        let plan = &self.plan.shapes[shape.id.index()];
        for &rule in &plan.rules {
            if let Some(judgement) = self.judge(rule, instance, Value::Instance(instance)) {
                self.record(rule, Some(instance), judgement, None);
            }
        }
        if !plan.values.is_empty() {
            self.values(instance, shape, &plan.values);
        }
        plan.inverses.iter().for_each(|declarations| self.inverse(instance, declarations));
    }

    /// Evaluates a WHERE rule of an entity or a type; `None` if it is left for a later run in order.
    #[inline]
    pub fn judge(
        &mut self,
        rule: RuleId,
        instance: InstanceId,
        subject: Value,
    ) -> Option<Judgement> {
        let body = self.schema[rule].body;
        Some(
            self.evaluate_shared(rule, instance, |machine| {
                machine.call(body, std::slice::from_ref(&subject))
            })?
            .map(|value| value.truth()),
        )
    }

    /// As [`Worker::evaluate`], for a rule that other threads evaluate too.
    #[inline]
    pub fn evaluate_shared(
        &mut self,
        rule: RuleId,
        instance: InstanceId,
        run: impl Fn(&mut Machine<'m>) -> Result<Value, EvalError>,
    ) -> Option<Result<Value, EvalError>> {
        let flag = self.runaways.map(|flags| &flags[rule.index()]);
        if flag.is_some_and(|flag| flag.load(Relaxed)) {
            return None;
        }
        let result = self.evaluate(Constraint::Rule(rule), Some(instance), run);
        if let (Some(flag), true) = (flag, result.as_ref().is_err_and(EvalError::is_runaway)) {
            flag.store(true, Relaxed);
        }
        Some(result)
    }

    /// Evaluations that run away share one budget of steps, so an endless rule on many instances still ends soon.
    #[inline]
    pub fn evaluate(
        &mut self,
        constraint: Constraint,
        instance: Option<InstanceId>,
        run: impl Fn(&mut Machine<'m>) -> Result<Value, EvalError>,
    ) -> Result<Value, EvalError> {
        let wasted = if self.wasted.is_empty() { None } else { self.wasted.get(&constraint) };
        self.machine.runtime.budgets.steps = match wasted {
            None => self.full_steps,
            Some((MANY_RUNAWAYS.., _)) => LAST_STEPS.min(self.full_steps),
            Some(&(_, wasted)) => {
                let share = self.full_steps / self.model.population.len().max(16) as u64;
                self.full_steps
                    .saturating_sub(wasted)
                    .max(share)
                    .max(LEAST_STEPS.min(self.full_steps))
            }
        };
        if let Some(hook) = &mut self.machine.hook {
            let rule = if let Constraint::Rule(rule) = constraint { Some(rule) } else { None };
            hook.subject(rule, instance);
        }
        let before = self.machine.steps();
        match run(&mut self.machine) {
            Err(fault) if fault.is_runaway() => self.ran_away(constraint, fault, before, &run),
            result => result,
        }
    }

    #[cold]
    fn ran_away(
        &mut self,
        constraint: Constraint,
        mut fault: EvalError,
        mut before: u64,
        run: &dyn Fn(&mut Machine<'m>) -> Result<Value, EvalError>,
    ) -> Result<Value, EvalError> {
        let whole = self.model.budgets().memory;
        if let EvalErrorKind::Memory(share) = fault.kind()
            && share < whole
        {
            let _alone = WHOLE_MEMORY.lock();
            (self.machine.runtime.budgets.memory, before) = (whole, self.machine.steps());
            let result = run(&mut self.machine);
            self.machine.runtime.budgets.memory = share;
            match result {
                Err(again) if again.is_runaway() => fault = again,
                result => return result,
            }
        }
        let cost = match fault.kind() {
            EvalErrorKind::Steps(_) | EvalErrorKind::Depth(_) | EvalErrorKind::Endless(_) => 1,
            _ => COST_OF_FILLING,
        };
        let (count, steps) = self.wasted.entry(constraint).or_default();
        *count += 1;
        *steps = steps.saturating_add((self.machine.steps() - before).saturating_mul(cost));
        Err(fault)
    }

    #[inline]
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

    #[cold]
    pub fn record_fault(
        &mut self,
        constraint: Constraint,
        instance: Option<InstanceId>,
        fault: &EvalError,
    ) {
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
