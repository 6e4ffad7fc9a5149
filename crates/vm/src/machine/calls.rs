//! Frames: calls, derived attributes and constants, their memos, and the budgets that they draw on.

use exprule_compiler::{Chunk, SiteId};
use exprule_schema::hir::Local;
use exprule_schema::{AlgorithmId, BodyId, Shape, SlotSource};

use super::{Frame, Keep, Machine};
use crate::budget::Cost;
use crate::memo::{Kept, Key};
use crate::{CancelToken, EvalErrorKind, Result, Value};

/// A call that takes fewer steps is cheaper to run again than to keep.
const KEPT_FROM_STEPS: u64 = 24;
const STEPS_BETWEEN_CHECKS: u64 = 20_000;

impl<'p> Machine<'p> {
    /// The arguments are on the stack from `base` on.
    #[inline(always)]
    pub(super) fn push_frame(&mut self, chunk: &'p Chunk, base: usize, keep: Keep) -> Result<()> {
        if self.frames.len() >= self.depth_checkpoint {
            self.pass_depth_checkpoint()?;
        }
        self.check_budgets()?;
        debug_assert!(
            self.stack.len() <= base + chunk.frame_size,
            "{} is given too many arguments",
            chunk.name
        );
        (self.stack.len()..base + chunk.frame_size).for_each(|_| self.stack.push(Value::default()));
        self.notify(|hook, steps| hook.enter(chunk, steps));
        let entry = self.mark_frame();
        self.frames.push(Frame { chunk, next: 0, base, keep, entry });
        Ok(())
    }

    /// Leaves the result, which is on top, in place of the frame.
    #[inline(always)]
    pub(super) fn pop_frame(&mut self) {
        debug_assert!(!self.frames.is_empty(), "no frame is left to return from");
        let result = self.pop();
        let Some(frame) = self.frames.pop() else { return };
        self.drop_from(frame.base);
        self.stack.push(result);
        let is_brief = self.runtime.steps - frame.entry.steps < KEPT_FROM_STEPS;
        let is_kept = match frame.keep {
            Keep::Nothing => false,
            Keep::Call(_) | Keep::Attribute(_) if is_brief && !self.stack[frame.base].has_built() => false,
            _ => self.keep_result(&frame),
        };
        self.end(&frame.entry);
        self.notify(|hook, steps| hook.leave(is_kept, steps));
    }

    /// Whether the result of `frame`, which has ended, went into a memo.
    fn keep_result(&mut self, frame: &Frame) -> bool {
        let cost = self.cost_so_far(&frame.entry);
        let result = &self.stack[frame.base];
        let kept = || Kept { value: result.clone(), cost };
        let is_worth_keeping =
            self.memoises && self.runtime.steps - frame.entry.steps >= KEPT_FROM_STEPS;
        let is_kept = match frame.keep {
            Keep::Gathered => return true,
            Keep::Traced => return self.keep_traced(kept()),
            Keep::Constant(body) => self.constants.insert(body, kept()).is_none(),
            Keep::Attribute(key) if result.has_built() => self.pinned.insert(key, kept()).is_none(),
            Keep::Call(key) | Keep::Attribute(key) if is_worth_keeping && !result.has_built() => {
                self.runtime.memo.insert(key, kept());
                true
            }
            _ => false,
        };
        if let (true, Some(body)) = (is_kept, frame.chunk.body) {
            self.is_memoised[body.index()] = true;
        }
        is_kept
    }

    /// Calls `body` on the `count` values on top. Gives the result if it is known; otherwise a frame has begun.
    #[inline]
    pub(super) fn invoke(
        &mut self,
        body: BodyId,
        count: usize,
        keep: impl FnOnce(Key) -> Keep,
    ) -> Result<Option<Value>> {
        let (chunk, base) = (self.program.chunk(body), self.operands_start(count));
        if let Some((site, types)) = chunk.gathers
            && let Some(known) = self.gathered(site, self.stack[base].as_instance())
        {
            self.notify(|hook, _| hook.memo_hit(chunk));
            self.drop_from(base);
            return types
                .into_iter()
                .try_fold(known, |set, ty| self.runtime.conform(set, ty, &[]))
                .map(Some);
        }
        let arguments = chunk.is_pure.then(|| &self.stack[base..]);
        let key = arguments.and_then(|arguments| self.runtime.memo.call_key(body, arguments));
        if let Some(key) = key.filter(|_| self.is_memoised[body.index()])
            && let Some(known) =
                self.runtime.memo.get(key).or_else(|| self.pinned.get(&key).cloned())
        {
            self.notify(|hook, _| hook.memo_hit(chunk));
            self.drop_from(base);
            return Ok(Some(self.reuse(known)));
        }
        self.push_frame(chunk, base, key.map_or(Keep::Nothing, keep)).map(|()| None)
    }

    #[inline]
    pub(super) fn reuse(&mut self, kept: Kept) -> Value {
        self.spare(kept.cost);
        kept.value
    }

    pub(super) fn constant(&mut self, body: BodyId) -> Result<Option<Value>> {
        if let Some(named_in_file) = self.runtime.population.constant(body) {
            return Ok(Some(Value::Instance(named_in_file)));
        }
        match self.constants.get(&body).cloned() {
            Some(known) => Ok(Some(self.reuse(known))),
            None => self
                .push_frame(self.program.chunk(body), self.stack.len(), Keep::Constant(body))
                .map(|()| None),
        }
    }

    /// As [`Machine::invoke`], gives the value or begins a frame.
    #[inline]
    pub(super) fn read_slot(
        &mut self,
        instance: Value,
        shape: &Shape,
        at: usize,
    ) -> Result<Option<Value>> {
        let slot = &shape.slots[at];
        match slot.source {
            SlotSource::Stored => Ok(Some(self.runtime.stored(&instance, shape, at))),
            SlotSource::Derived(body) | SlotSource::Bounded(body) => {
                self.stack.push(instance);
                self.invoke(body, 1, Keep::Attribute)
            }
            SlotSource::Inverse(Some(role)) => {
                self.notify(|hook, _| hook.lookup());
                Ok(Some(self.runtime.inverse(&instance, role, slot.ty)))
            }
            SlotSource::Inverse(None) => {
                Err(EvalErrorKind::UnresolvedInverse(slot.attribute).into())
            }
        }
    }

    /// A nested algorithm can only be called from within the newest frame of the one around it.
    pub(super) fn outer_variable(
        &mut self,
        owner: AlgorithmId,
        local: Local,
    ) -> Option<&mut Value> {
        let distance =
            self.frames.iter().rev().position(|frame| frame.chunk.algorithm == Some(owner))?;
        self.runtime.steps += distance as u64 / 8;
        self.stack.get_mut(self.frames[self.frames.len() - 1 - distance].base + local.index())
    }

    #[inline]
    pub(super) fn site(&mut self, site: SiteId) -> &mut Kept {
        let at = site.0 as usize;
        if at >= self.sites.len() {
            self.sites.resize_with(at + 1, Kept::default);
        }
        &mut self.sites[at]
    }

    /// Until the site has a value, its cost is that of the frame when it began to make one.
    #[inline]
    pub(super) fn recall_site(&mut self, site: SiteId) -> Option<Value> {
        let kept = self.site(site).clone();
        if kept.value.exists() {
            return Some(self.reuse(kept));
        }
        self.site(site).cost = self.cost_of_frame();
        None
    }

    /// Keeps the value on top.
    pub(super) fn remember_site(&mut self, site: SiteId) {
        let (value, cost) = (self.top().clone(), self.cost_of_frame());
        let kept = self.site(site);
        let steps = if cost.steps < u32::MAX && !kept.value.exists() {
            cost.steps.saturating_sub(kept.cost.steps)
        } else {
            cost.steps
        };
        *kept = Kept { value, cost: Cost { steps, ..cost } };
    }

    /// Called on every call and backward jump.
    #[inline]
    pub(super) fn check_budgets(&mut self) -> Result<()> {
        if self.runtime.steps > self.checkpoint { self.pass_checkpoint() } else { Ok(()) }
    }

    #[cold]
    fn pass_checkpoint(&mut self) -> Result<()> {
        self.runtime.spend(0)?;
        self.runtime.reserve(self.stack.len() * size_of::<Value>())?;
        if self.cancel.is_some_and(CancelToken::is_cancelled) {
            return Err(EvalErrorKind::Cancelled.into());
        }
        self.set_checkpoint();
        Ok(())
    }

    #[inline]
    pub(super) fn set_checkpoint(&mut self) {
        let runtime = &self.runtime;
        self.checkpoint = (runtime.steps + STEPS_BETWEEN_CHECKS)
            .min(runtime.start.0.saturating_add(runtime.budgets.steps));
    }
}
