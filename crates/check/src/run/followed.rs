//! Runs rules as they are written, to see what they do. No verdict comes from here, so a rule
//! that takes too long that way is simply cut short.

use ahash::{AHashMap, AHashSet};
use exprule_compiler::Chunk;
use exprule_message::Error;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Logical, RuleId, RuleOwner, Span};
use exprule_vm::{Flow, Hook, Value};

use super::CheckOptions;
use super::parallel::{NO_HOOK, Trial, gather, tasks};
use super::plan::Plan;
use super::results::Constraint;
use super::set_aside::SetAside;
use super::single::{plan_of_one, task_of_one};
use super::worker::Worker;
use crate::{Evaluations, Model};

/// What one rule may take of one thread, on all instances together.
const LEAST_STEPS: u64 = 10_000_000;
const STEPS_PER_INSTANCE: u64 = 100;

/// What has happened in the text of some rules.
#[derive(Default)]
pub(crate) struct Seen {
    pub verdicts: AHashMap<RuleId, Evaluations>,
    pub statements: AHashSet<Span>,
    /// The values that each condition and logical operand has had.
    pub truths: AHashSet<(Span, Logical)>,
    pub cut_short: AHashSet<RuleId>,
}

struct Recorder<'a> {
    /// By body.
    is_followed: &'a [bool],
    seen: Seen,
    set_aside: &'a SetAside,
    most_steps: u64,
    /// By rule.
    steps: Vec<u64>,
    running: Option<RuleId>,
    /// The machine's count when a frame last ended.
    counted: u64,
}

impl Hook for Recorder<'_> {
    fn subject(&mut self, rule: Option<RuleId>, _: Option<InstanceId>) {
        self.running = rule;
    }

    fn follows(&mut self, body: BodyId) -> bool {
        self.is_followed[body.index()]
    }

    fn leave(&mut self, _: bool, steps: u64) {
        let more = steps - std::mem::replace(&mut self.counted, steps);
        if let Some(rule) = self.running {
            self.steps[rule.index()] += more;
            if self.steps[rule.index()] > self.most_steps {
                self.set_aside.add(Constraint::Rule(rule));
            }
        }
    }

    fn statement(&mut self, _: &Chunk, span: Span, _: usize) -> Flow {
        self.seen.statements.insert(span);
        Flow::Continue
    }

    fn tested(&mut self, span: Span, truth: Logical) {
        self.seen.truths.insert((span, truth));
    }
}

/// Adds to `seen` the verdicts of `rules` as a check gives them, and what they do in the bodies
/// that are followed.
pub(crate) fn follow_rules(
    model: &Model,
    rules: &[RuleId],
    is_followed: &[bool],
    seen: &mut Seen,
) -> Result<(), Error> {
    let (schema, options) = (model.schema(), &CheckOptions::default());
    let constraints: Vec<Constraint> = rules.iter().copied().map(Constraint::Rule).collect();
    let plan = &model.environment.pool.install(|| Plan::of(model, &constraints));
    let (results, _) = gather(model, options, plan, NO_HOOK)?;

    let most_steps = LEAST_STEPS + STEPS_PER_INSTANCE * model.population.len() as u64;
    let set_aside = &SetAside::new(schema);
    let recorder = || {
        let (seen, steps) = (Seen::default(), vec![0; schema.rules.len()]);
        Some(Recorder {
            is_followed,
            seen,
            set_aside,
            most_steps,
            steps,
            running: None,
            counted: 0,
        })
    };
    let trial = Trial { model, options, plan, set_aside, most_steps };
    for recorder in model.unless_cancelled(trial.run(&tasks(model, plan), recorder))?.1 {
        seen.statements.extend(recorder.seen.statements);
        seen.truths.extend(recorder.seen.truths);
    }
    for &rule in rules {
        seen.verdicts.entry(rule).or_default().add(results.tallies[rule.index()]);
        seen.cut_short.extend(set_aside.has(Constraint::Rule(rule)).then_some(rule));
    }
    Ok(())
}

#[derive(Default)]
struct Reader(AHashSet<InstanceId>);

impl Hook for Reader {
    fn follows(&mut self, _: BodyId) -> bool {
        true
    }

    fn read(&mut self, value: &Value) {
        self.0.extend(value.as_instance());
        value.elements().unwrap_or_default().iter().for_each(|element| self.read(element));
    }
}

/// The instances that the constraint of [`check_one`](super::check_one) comes by, as far as it is
/// followed. A global or UNIQUE rule is run only on those that it is `about`.
pub fn read_by(
    model: &Model,
    instance: Option<InstanceId>,
    rule: Option<RuleId>,
    name: &str,
    about: &[InstanceId],
) -> Vec<InstanceId> {
    let (schema, plan, mut reader) =
        (model.schema(), plan_of_one(model, rule, name), Reader::default());
    let mut worker = Worker::new(model, model.program(), &plan, false);
    worker.full_steps = worker.full_steps.min(LEAST_STEPS / 10);
    worker.machine.hook = Some(&mut reader);
    worker.machine.retries = false;
    let owner = rule.map(|rule| (rule, schema[rule].owner));
    if let Some((_, RuleOwner::Global(algorithm))) = owner {
        let extents = schema[algorithm].extents.iter();
        extents.for_each(|&entity| worker.machine.runtime.narrow_extent(entity, about));
    }
    match owner {
        Some((rule, RuleOwner::Unique(_))) => {
            about.iter().for_each(|&it| _ = worker.judge(rule, it, Value::Instance(it)))
        }
        _ => worker.perform(&task_of_one(model, instance, rule)),
    }
    drop(worker);
    reader.0.into_iter().collect()
}
