//! Runs the variants of the `seen` pass, and keeps each result with the questions that it rests on.
//!
//! A kept result holds for another trail if that has all that was found in the first, and none of what
//! was not. Ranks mostly tell the latter at once; otherwise the kept questions are asked again.

mod operations;
mod trails;

use ahash::AHashMap;
use exprule_compiler::{MOST_KEYED_ARGUMENTS, Parameter, Trace, Variant};
use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, BinaryOp, SlotSource};
use smallvec::SmallVec;

use super::{Keep, Machine};
use crate::budget::Charge;
use crate::memo::{ArgumentIds, Kept, NO_ARGUMENT};
use crate::{Aggregate, EvalError, EvalErrorKind, Result, Value};
use trails::{Rank, Trail, Trails, UNRANKED};

/// A larger set would take longer to make a trail of than the call may take as written.
const LARGEST_FIRST_SET: usize = 1024;

type Instances = SmallVec<[InstanceId; 4]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CallKey {
    /// Of the variant.
    number: u32,
    ids: ArgumentIds,
    /// A bit for each id that is of an argument's attribute.
    stand_ins: u8,
}

/// What a call has asked, itself or through others.
#[derive(Default)]
struct Questions {
    /// Those that it found to be neither in the trail nor sought.
    missing: Instances,
    /// The calls that it made, which have `missing` of their own.
    calls: SmallVec<[u32; 4]>,
    /// The highest rank of all that are missing.
    highest_rank: Rank,
    /// Those that were in the trail that it was given.
    present: Instances,
    /// The one that was sought, if it was met.
    met: Option<InstanceId>,
}

struct Entry {
    kept: Kept,
    questions: Questions,
    /// The last search of the entries that came here.
    searched: u64,
}

/// All that the calls of one trace have given.
#[derive(Default)]
pub(super) struct Results {
    trails: Trails,
    entries: Vec<Entry>,
    by_key: AHashMap<CallKey, u32>,
    searches: u64,
    /// The count of steps at the start of the last evaluation in which it gave way.
    gave_way: Option<u64>,
    entry_bytes: usize,
    charge: Charge,
}

/// A call that has not ended.
struct Open {
    key: Option<CallKey>,
    trail: Trail,
    /// Nodes from this one on are its own.
    first_node: Trail,
    questions: Questions,
}

pub(super) struct Run<'p> {
    trace: &'p Trace,
    sought: Option<InstanceId>,
    results: Box<Results>,
    open: Vec<Open>,
}

fn give_way() -> EvalError {
    EvalErrorKind::GaveWay.into()
}

fn trail_of(value: &Value) -> Option<Trail> {
    value.as_integer().map(|node| Trail(node as u32))
}

impl Run<'_> {
    /// Whether `trail` has `instance`. The running call rests on the answer, unless it added that itself.
    fn has(&mut self, trail: Trail, instance: InstanceId, steps: &mut u64) -> bool {
        let found = self.results.trails.find(trail, instance, steps);
        if let Some(Open { questions, first_node, .. }) = self.open.last_mut() {
            *steps += questions.present.len() as u64 / 8;
            match found {
                None => questions.missing.push(instance),
                Some(node) if node >= *first_node || questions.present.contains(&instance) => {}
                Some(_) => questions.present.push(instance),
            }
        }
        found.is_some()
    }

    fn is_sought(&mut self, instance: InstanceId) -> bool {
        let is_sought = self.sought == Some(instance);
        match self.open.last_mut() {
            Some(open) if is_sought => open.questions.met = Some(instance),
            Some(open) => open.questions.missing.push(instance),
            None => {}
        }
        is_sought
    }

    /// Whether a call with `trail` would get the answers that `entry` got.
    fn holds(&mut self, entry: u32, trail: Trail, steps: &mut u64) -> bool {
        let Results { trails, entries, searches, .. } = &mut *self.results;
        let Questions { present, met, highest_rank, .. } = &entries[entry as usize].questions;
        if (met.is_some() && *met != self.sought)
            || present.iter().any(|&instance| trails.find(trail, instance, steps).is_none())
        {
            return false;
        }
        let unmet = self.sought.filter(|_| met.is_none());
        let lowest = trails.lowest_rank(trail).min(unmet.map_or(UNRANKED, |it| trails.rank(it)));
        if *highest_rank < lowest {
            return true;
        }
        let (present, mut pending) = (present.clone(), vec![entry]);
        *searches += 1;
        while let Some(next) = pending.pop() {
            let Entry { questions, searched, .. } = &mut entries[next as usize];
            *steps += 1;
            if questions.highest_rank < lowest
                || std::mem::replace(searched, *searches) == *searches
            {
                continue;
            }
            for &instance in &questions.missing {
                *steps += 1;
                let is_in_trail = trails.find(trail, instance, steps).is_some();
                if unmet == Some(instance) || (is_in_trail && !present.contains(&instance)) {
                    return false;
                }
            }
            pending.extend(&questions.calls);
        }
        true
    }

    /// Makes the running call rest on `entry`, which it called with `trail`.
    fn rest_on(&mut self, entry: u32, trail: Trail, steps: &mut u64) {
        let inner = &self.results.entries[entry as usize].questions;
        let Some(Open { questions, .. }) = self.open.last_mut() else { return };
        questions.calls.push(entry);
        questions.highest_rank = questions.highest_rank.max(inner.highest_rank);
        questions.met = questions.met.or(inner.met);
        inner.present.clone().into_iter().for_each(|instance| _ = self.has(trail, instance, steps));
    }

    /// Whether the same call is open further out. Looking at one place for each depth finds any cycle in time.
    fn is_endless(&self, key: Option<CallKey>, trail: Trail) -> bool {
        let earlier = self.open.len().checked_ilog2().map(|power| &self.open[(1 << power) - 1]);
        key.is_some() && earlier.is_some_and(|open| (open.key, open.trail) == (key, trail))
    }
}

impl<'p> Machine<'p> {
    /// Takes `count` operands from the stack; see [`Trace::seeks`].
    pub(super) fn trace(&mut self, trace: &'p Trace, count: usize) -> Result<Value> {
        let base = self.operands_start(count);
        let sought = if trace.seeks { self.stack.remove(base).as_instance() } else { None };
        let evaluation = Some(self.runtime.start.0);
        if trace.seeks != sought.is_some()
            || self.traces.get(&trace.site).is_some_and(|results| results.gave_way == evaluation)
            || !self.may_speculate()
        {
            self.drop_from(base);
            return Ok(Value::Indeterminate);
        }
        let results = self.traces.remove(&trace.site).unwrap_or_default();
        self.tracing.push(Run { trace, sought, results, open: Vec::new() });
        let found = self.speculate(base, u64::MAX, |machine| machine.begin_trace(trace, base));
        let Some(Run { mut results, .. }) = self.tracing.pop() else { return Ok(Value::default()) };
        results.trails.truncate(Trail(1));
        if !matches!(found, Ok(Some(_))) {
            // The code as written may need the memory.
            if self.runtime.reserve(self.runtime.budgets.memory / 2).is_err() {
                *results = Results::default();
            }
            results.gave_way = evaluation;
        }
        self.traces.insert(trace.site, results);
        Ok(match (found?, sought) {
            (Some(result), Some(sought)) => {
                self.runtime.infix(BinaryOp::In, Value::Instance(sought), &result)?
            }
            (result, _) => result
                .map(|it| Value::aggregate(AggregateKind::List, Aggregate::from_iter([it])))
                .into(),
        })
    }

    fn running(&mut self) -> Result<&mut Run<'p>> {
        self.tracing.last_mut().ok_or_else(give_way)
    }

    fn begin_trace(&mut self, trace: &Trace, base: usize) -> Result<Option<Value>> {
        let parameters = &trace.variants[0].parameters;
        for (parameter, at) in parameters.iter().zip(base..) {
            let argument = self.stack[at].clone();
            self.stack[at] = match (parameter, &argument) {
                (Parameter::One, Value::Instance(_)) => self.extended(Trail::EMPTY, &argument)?,
                (Parameter::Set, Value::Aggregate(set, ..)) if set.len() <= LARGEST_FIRST_SET => {
                    self.extended(Trail::EMPTY, &argument)?
                }
                (Parameter::Set | Parameter::One, it) if it.exists() => return Err(give_way()),
                (Parameter::Goal, goal) if goal.exists() => {
                    self.running()?.sought = Some(goal.as_instance().ok_or_else(give_way)?);
                    argument
                }
                _ => argument,
            };
        }
        self.descend(0, parameters.len())
    }

    /// As [`Machine::invoke`], for a variant of the running trace.
    pub(super) fn descend(&mut self, number: u32, count: usize) -> Result<Option<Value>> {
        let trace = self.running()?.trace;
        let (variant, base) = (&trace.variants[number as usize], self.operands_start(count));
        let chunk = self.program.fragment(variant.code);
        let is_trail = |it: &Parameter| matches!(it, Parameter::Set | Parameter::One);
        let trail = variant.parameters.iter().position(is_trail);
        let trail = trail.and_then(|at| trail_of(&self.stack[base + at])).unwrap_or(Trail::EMPTY);
        let key = self.call_key(number, variant, base);

        let (run, steps) = (self.tracing.last_mut().ok_or_else(give_way)?, &mut self.runtime.steps);
        let known = key.and_then(|key| run.results.by_key.get(&key).copied());
        if let Some(entry) = known.filter(|&entry| run.holds(entry, trail, steps)) {
            run.rest_on(entry, trail, steps);
            let kept = run.results.entries[entry as usize].kept.clone();
            self.notify(|hook, _| hook.memo_hit(chunk));
            self.drop_from(base);
            return Ok(Some(self.reuse(kept)));
        }
        if run.is_endless(key, trail) {
            return Err(give_way());
        }
        let (first_node, questions) = (run.results.trails.end(), Questions::default());
        run.open.push(Open { key, trail, first_node, questions });
        self.push_frame(chunk, base, Keep::Traced).map(|()| None)
    }

    /// The key of a call. An attribute that is all that a variant sees of an argument stands for that.
    fn call_key(&mut self, number: u32, variant: &Variant, base: usize) -> Option<CallKey> {
        let mut key = CallKey { number, stand_ins: 0, ids: [NO_ARGUMENT; MOST_KEYED_ARGUMENTS] };
        let runtime = &mut self.runtime;
        for (at, (parameter, argument)) in
            variant.parameters.iter().zip(&self.stack[base..]).enumerate()
        {
            match parameter {
                Parameter::Set | Parameter::One | Parameter::Goal if argument.exists() => {}
                Parameter::Through(reading)
                    if let Some((shape, slot)) = runtime.slot_of(argument, reading)
                        && shape.slots[slot].source == SlotSource::Stored
                        && let Some(cell) =
                            runtime.population.cell(argument.as_instance()?, slot)
                        && let Some(seen) = runtime.population.exchange().reference(cell) =>
                {
                    key.ids[at] = seen.0;
                    key.stand_ins |= 1 << at;
                }
                _ => key.ids[at] = runtime.argument_id(argument)?,
            }
        }
        Some(key)
    }

    /// Ends the running call. Gives whether its result is kept for others.
    pub(super) fn keep_traced(&mut self, kept: Kept) -> bool {
        let Some(run) = self.tracing.last_mut() else { return false };
        let Some(Open { key, trail, first_node, mut questions }) = run.open.pop() else {
            return false;
        };
        let (results, steps) = (&mut *run.results, &mut self.runtime.steps);
        results.trails.truncate(first_node);
        let ranks =
            questions.missing.iter().map(|&instance| results.trails.ranked(instance, steps));
        questions.highest_rank = ranks.fold(questions.highest_rank, Rank::max);
        // Each call must construct its own instances.
        let (key, entry) = (key.filter(|_| !kept.value.has_built()), results.entries.len() as u32);
        results.by_key.extend(key.map(|key| (key, entry)));
        results.entry_bytes += 2 * size_of::<Entry>()
            + size_of_val(&questions.missing[..])
            + size_of_val(&questions.calls[..]);
        results.charge.set(results.entry_bytes + results.trails.bytes());
        let kept = if key.is_some() { kept } else { Kept::default() };
        results.entries.push(Entry { kept, questions, searched: 0 });
        run.rest_on(entry, trail, steps);
        key.is_some()
    }
}
