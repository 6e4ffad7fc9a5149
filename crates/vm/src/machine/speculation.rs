//! Work that the code as written might not do: the keys of an index, the steps of a walk, and a trace.
//!
//! It is made harmless twice over. A piece that fails, or takes too long, gives way for its one
//! instance. And an evaluation that still passes a budget is run again with no such work.

use exprule_compiler::FragmentId;

use super::{Keep, Machine, Outcome};
use crate::budget::Cost;
use crate::{EvalError, EvalErrorKind, Result, Value};

/// Each attempt recurses on the native stack.
const MOST_ATTEMPTS: u32 = 16;
/// A piece may take this part of the budget, and as much less each time that one has run away.
const PARTS_OF_BUDGET: u64 = 4;
/// However large the budget, a piece starts from no more than this, and this for each instance.
const MOST_STEPS: (u64, u64) = (4_000_000, 2_000);
const LEAST_STEPS: u64 = 2000;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Mode {
    /// An index is made once it is likely to pay.
    #[default]
    Lazy,
    /// An index is made at once.
    Eager,
    Off,
}

#[derive(Default)]
pub(super) struct Speculation {
    pub mode: Mode,
    /// In this evaluation, a query went through all of a source that had no index yet.
    pub has_scanned: bool,
    has_speculated: bool,
    /// Attempts that have not ended.
    open: u32,
    /// Attempts that ran out of steps.
    overruns: u32,
}

impl Machine<'_> {
    /// Runs an evaluation so that its result does not hang on when an index happens to be made.
    #[inline(always)]
    pub(super) fn persist(&mut self, run: impl Fn(&mut Self) -> Result<Value>) -> Result<Value> {
        (self.speculation.has_scanned, self.speculation.has_speculated) = (false, false);
        match run(self) {
            Err(error) if self.retries => self.retry(error, &run),
            result => result,
        }
    }

    #[cold]
    fn retry(
        &mut self,
        error: EvalError,
        run: &dyn Fn(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let mut result = Err(error);
        for mode in [Mode::Eager, Mode::Off] {
            let Err(error) = &result else { break };
            let may_help = match (mode, error.kind()) {
                (_, EvalErrorKind::Cancelled) => false,
                (Mode::Eager, _) => self.speculation.has_scanned,
                _ => self.speculation.has_speculated && error.is_runaway(),
            };
            if may_help {
                self.speculation.mode = mode;
                result = run(self);
            }
        }
        self.speculation.mode = Mode::Lazy;
        result
    }

    /// Asked before an index or a walk is begun.
    pub(super) fn may_speculate(&mut self) -> bool {
        if self.speculation.open >= MOST_ATTEMPTS {
            self.spare(Cost::UNKNOWN);
            return false;
        }
        self.speculation.has_speculated = true;
        self.speculation.mode != Mode::Off
    }

    /// Runs a piece that a rewrite split off, on `argument` or else on the variables of the running
    /// frame. An error of its own gives `None`, and the caller leaves the case to the code as written.
    pub(super) fn attempt(
        &mut self,
        piece: FragmentId,
        argument: Option<&Value>,
    ) -> Result<Option<Value>> {
        let (chunk, base) = (self.program.fragment(piece), self.stack.len());
        let outer = self.frames.last().map_or(0, |frame| frame.base);
        self.stack.extend((0..chunk.frame_size).map(|_| Value::default()));
        for input in &chunk.inputs {
            let value = argument.unwrap_or_else(|| &self.stack[outer + input.index()]).clone();
            self.stack[base + input.index()].set(value);
        }
        let most = MOST_STEPS.0 + MOST_STEPS.1 * self.runtime.population.len() as u64;
        let parts = PARTS_OF_BUDGET.saturating_pow(self.speculation.overruns + 1);
        let allowed = (self.runtime.budgets.steps.min(most) / parts).max(LEAST_STEPS);
        self.speculate(base, allowed, |it| it.push_frame(chunk, base, Keep::Nothing).map(|()| None))
    }

    /// `begin` gives a value, or begins a frame on the stack from `base` on, which then gets `allowed` steps.
    #[inline]
    pub(super) fn speculate(
        &mut self,
        base: usize,
        allowed: u64,
        begin: impl FnOnce(&mut Self) -> Result<Option<Value>>,
    ) -> Result<Option<Value>> {
        let (floor, budget) = (self.frames.len(), self.runtime.budgets.steps);
        let used = self.runtime.steps - self.runtime.start.0;
        self.runtime.budgets.steps = budget.min(used.saturating_add(allowed));
        self.checkpoint =
            self.checkpoint.min(self.runtime.start.0.saturating_add(self.runtime.budgets.steps));
        self.speculation.open += 1;
        let mut outcome = begin(self).map(|known| known.map_or(Outcome::Paused, Outcome::Done));
        while let Ok(Outcome::Paused) = outcome {
            outcome = self.execute(floor);
        }
        self.speculation.open -= 1;
        self.runtime.budgets.steps = budget;

        let outcome = outcome.map_err(|error| self.unwind(floor, error));
        self.drop_from(base);
        match outcome {
            Ok(Outcome::Done(value)) => Ok(Some(value)),
            Ok(Outcome::Paused) => Ok(None),
            Err(error) => self.give_way(error).map(|()| None),
        }
    }

    /// Fails only if the evaluation itself cannot go on.
    #[cold]
    fn give_way(&mut self, error: EvalError) -> Result<()> {
        match error.kind() {
            EvalErrorKind::Cancelled => return Err(error),
            EvalErrorKind::Steps(_) => {
                self.speculation.overruns = (self.speculation.overruns + 1).min(u64::BITS)
            }
            _ => {}
        }
        if error.is_runaway() {
            self.spare(Cost::UNKNOWN);
        }
        self.runtime.spend(0)
    }
}
