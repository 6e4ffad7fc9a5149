//! How much an evaluation owes to those before it.
//!
//! A memo, an index or a walk spares an evaluation some work, so what it uses of its budgets depends
//! on what the machine ran before. Each kept result therefore has the [`Cost`] of making it, and the
//! machine adds those up. That bounds what the evaluation would use after any other history.

use super::Machine;
use crate::budget::{Cost, live_bytes};
use crate::{Budgets, Value};

/// The costs leave out small savings, such as a table that an earlier search made of an aggregate.
const MARGIN: u64 = 4;
/// No step allocates more than a new aggregate takes.
const MOST_BYTES_PER_STEP: u64 = 128;

/// The most that was in use at any call, had nothing been kept.
#[derive(Clone, Copy, Default)]
pub(super) struct Peak {
    depth: usize,
    bytes: usize,
}

impl Peak {
    #[inline(always)]
    fn raise(&mut self, other: Peak) {
        *self = Peak { depth: self.depth.max(other.depth), bytes: self.bytes.max(other.bytes) };
    }
}

/// Where a piece of work began.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub steps: u64,
    spared: u64,
    looks: u64,
    bytes: usize,
    outer: Peak,
}

impl Budgets {
    /// What to give an evaluation whose result [`Machine::owes_nothing_to_history`] is to vouch for.
    pub fn for_trial(self) -> Budgets {
        Budgets { steps: self.steps / MARGIN, memory: self.memory / 2, ..self }
    }
}

impl Machine<'_> {
    /// Whether the last evaluation, which gave a value within `trial`, would also have given it
    /// within the whole budgets had other evaluations, or none, come before it.
    #[inline]
    pub fn owes_nothing_to_history(&self, trial: &Budgets) -> bool {
        let runtime = &self.runtime;
        if runtime.spared == 0 {
            return runtime.steps - runtime.start.0 <= trial.steps;
        }
        // A result that is read often is counted as often, but it was made only once.
        let steps = (runtime.steps - runtime.start.0).saturating_add(runtime.spared);
        let steps = if runtime.spared < Cost::MOST_STEPS { steps } else { u64::MAX };
        let kept = runtime.start.1.saturating_sub(self.bytes_at_birth);
        let kept = (kept as u64).min(runtime.spared.saturating_mul(MOST_BYTES_PER_STEP)) as usize;
        steps.min(runtime.steps) <= trial.steps
            && self.peak.depth <= trial.depth.min(Cost::MOST_DEPTH)
            && self.peak.bytes.saturating_sub(runtime.start.1) + kept <= trial.memory
    }

    #[inline(always)]
    fn in_use(&self) -> Peak {
        Peak { depth: self.frames.len(), bytes: live_bytes() + size_of_val::<[Value]>(&self.stack) }
    }

    /// Begins to measure. Marks nest, and each is given back to [`Machine::cost_since`] or [`Machine::end`].
    #[inline(always)]
    pub(super) fn mark(&mut self) -> Mark {
        let (now, runtime) = (self.in_use(), &self.runtime);
        let outer = std::mem::replace(&mut self.peak, now);
        let (steps, spared, looks) = (runtime.steps, runtime.spared, runtime.looks);
        Mark { steps, spared, looks, bytes: now.bytes, outer }
    }

    /// As [`Machine::mark`], for a frame that is about to begin.
    #[inline(always)]
    pub(super) fn mark_frame(&mut self) -> Mark {
        let mark = self.mark();
        self.peak.depth += 1;
        mark
    }

    #[inline(always)]
    pub(super) fn cost_since(&mut self, mark: Mark) -> Cost {
        let cost = self.cost_so_far(&mark);
        self.end(&mark);
        cost
    }

    #[inline(always)]
    pub(super) fn end(&mut self, mark: &Mark) {
        self.peak.raise(mark.outer);
    }

    /// What the running frame has cost, which bounds the cost of any part of it.
    pub(super) fn cost_of_frame(&self) -> Cost {
        self.frames.last().map_or_else(Cost::default, |frame| self.cost_so_far(&frame.entry))
    }

    #[inline(always)]
    pub(super) fn cost_so_far(&self, mark: &Mark) -> Cost {
        let runtime = &self.runtime;
        let cost = Cost::new(
            (runtime.steps - mark.steps).saturating_add(runtime.spared - mark.spared),
            self.peak.depth.saturating_sub(self.frames.len()),
            self.peak.bytes.saturating_sub(mark.bytes),
        );
        Cost { looks_around: runtime.looks != mark.looks, ..cost }
    }

    /// Notes that a kept result has been used.
    #[inline]
    pub(super) fn spare(&mut self, cost: Cost) {
        self.runtime.spare(cost);
        let now = self.in_use();
        self.peak.raise(Peak {
            depth: now.depth.saturating_add(cost.depth as usize),
            bytes: now.bytes.saturating_add(cost.bytes as usize),
        });
    }
}
