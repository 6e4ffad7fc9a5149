//! Frames: calls, derived attributes and constants, their memos, and the budgets that they draw on.

use exprule_compiler::{Chunk, SiteId};
use exprule_schema::hir::Local;
use exprule_schema::{AlgorithmId, BodyId, Shape, SlotSource};

use super::by_content::{self, make_lasting, stands_alone};
use super::{Frame, Keep, Machine};
use crate::budget::Cost;
use crate::memo::{Kept, Key};
use crate::{CancelToken, EvalErrorKind, Result, Value};

/// A call that takes fewer steps is cheaper to run again than to keep.
const KEPT_FROM_STEPS: u64 = 24;
const STEPS_BETWEEN_CHECKS: u64 = 20_000;

/// The ways in which the memo has ever had a result of a body.
#[derive(Clone, Copy, Default)]
pub(super) struct Memoised {
    by_instance: bool,
    by_content: bool,
}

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
        self.stack.extend((self.stack.len()..base + chunk.frame_size).map(|_| Value::default()));
        self.notify(|hook, steps| hook.enter(chunk, steps));
        let entry = self.mark_frame();
        self.frames.push(Frame { chunk, next: 0, base, keep, entry });
        Ok(())
    }

    /// Ends the running frame, and gives its result, which is on top.
    #[inline(always)]
    pub(super) fn pop_frame(&mut self) -> Value {
        debug_assert!(!self.frames.is_empty(), "no frame is left to return from");
        let result = self.pop();
        let Some(frame) = self.frames.last() else { return result };
        let (base, entry) = (frame.base, frame.entry);
        let is_brief = self.runtime.steps - entry.steps < KEPT_FROM_STEPS;
        let may_be_kept = match frame.keep {
            Keep::Nothing => false,
            Keep::Call(_) => !is_brief,
            _ => true,
        };
        self.drop_from(base);
        let is_kept = if may_be_kept {
            self.frames.pop().is_some_and(|frame| self.keep_result(&frame, &result, is_brief))
        } else {
            self.frames.truncate(self.frames.len() - 1);
            false
        };
        self.end(&entry);
        self.notify(|hook, steps| hook.leave(is_kept, steps));
        result
    }

    /// Whether the result of `frame`, which has ended, went into a memo.
    #[inline(always)]
    fn keep_result(&mut self, frame: &Frame, result: &Value, is_brief: bool) -> bool {
        let cost = self.cost_so_far(&frame.entry);
        if let Keep::Attribute(key @ Key::Call(body, _)) = frame.keep
            && let Some(instance) = key.first_argument().filter(|_| self.memoises(frame.chunk))
            && !result.is_counted()
        {
            self.recent.insert(body, instance, Kept { value: result.clone(), cost });
            if is_brief {
                return true;
            }
        }
        self.memoise(frame, Kept { value: result.clone(), cost }, is_brief)
    }

    fn memoise(&mut self, frame: &Frame, kept: Kept, is_brief: bool) -> bool {
        let mut memoised = Memoised::default();
        match frame.keep {
            Keep::Traced => return self.keep_traced(kept),
            Keep::Constant(body) => {
                make_lasting(&kept.value);
                return self.constants.insert(body, kept).is_none();
            }
            Keep::Attribute(key) if kept.value.has_built() => {
                make_lasting(&kept.value);
                memoised.by_instance = self.pinned.insert(key, kept).is_none();
            }
            _ if is_brief || !self.memoises(frame.chunk) => {}
            Keep::Call(key)
                if kept.cost.steps >= by_content::KEPT_FROM_STEPS
                    && !kept.cost.looks_around
                    && stands_alone(&kept.value)
                    && let Some(key) = self.content_key(key) =>
            {
                self.runtime.memo.insert(key, kept);
                memoised.by_content = true;
            }
            Keep::Call(key) | Keep::Attribute(key) if !kept.value.has_built() => {
                self.runtime.memo.insert(key, kept);
                memoised.by_instance = true;
            }
            _ => {}
        }
        if let Some(known) = frame.chunk.body.map(|body| &mut self.memoised[body.index()]) {
            known.by_instance |= memoised.by_instance;
            known.by_content |= memoised.by_content;
        }
        memoised.by_instance || memoised.by_content
    }

    /// Calls `body` on the `count` values on top. Gives the result if it is known; otherwise a frame has begun.
    #[inline]
    pub(super) fn invoke(
        &mut self,
        body: BodyId,
        count: usize,
        keep: impl FnOnce(Key) -> Keep,
    ) -> Result<Option<Value>> {
        let (chunk, base) = (self.chunk_to_run(body), self.operands_start(count));
        if let Some((walk, types)) = &chunk.gathers
            && let Some(start) = self.stack[base].as_instance()
            && let Some(set) = self.gathered_by(chunk, walk, *types, start)?
        {
            self.drop_top(1);
            return Ok(Some(set));
        }
        let arguments = chunk.is_pure.then(|| &self.stack[base..]);
        let key = arguments.and_then(|arguments| self.runtime.memo.call_key(body, arguments));
        let memoised = self.memoised[body.index()];
        if let Some(key) = key.filter(|_| memoised.by_instance || memoised.by_content)
            && let Some(known) = self.recall(key, memoised, chunk)?
        {
            self.notify(|hook, _| hook.memo_hit(chunk));
            self.drop_from(base);
            return Ok(Some(known));
        }
        self.push_frame(chunk, base, key.map_or(Keep::Nothing, keep)).map(|()| None)
    }

    fn recall(&mut self, call: Key, memoised: Memoised, chunk: &Chunk) -> Result<Option<Value>> {
        if !self.memoises(chunk) {
            return Ok(self.pinned.get(&call).cloned().map(|known| self.reuse(known)));
        }
        match self.runtime.memo.get(call).or_else(|| self.pinned.get(&call).cloned()) {
            Some(known) => Ok(Some(self.reuse(known))),
            None if memoised.by_content => self.recall_by_content(call),
            None => Ok(None),
        }
    }

    #[inline]
    pub(super) fn reuse(&mut self, kept: Kept) -> Value {
        self.spare(kept.cost);
        kept.value
    }

    pub(super) fn constant(&mut self, body: BodyId) -> Result<Option<Value>> {
        if let Some(named_in_file) = self.runtime.population.constant(body) {
            self.runtime.looking_around();
            return Ok(Some(Value::Instance(named_in_file)));
        }
        match self.constants.get(&body).cloned() {
            Some(known) => Ok(Some(self.reuse(known))),
            None => {
                let chunk = self.chunk_to_run(body);
                self.push_frame(chunk, self.stack.len(), Keep::Constant(body)).map(|()| None)
            }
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
                if (self.memoises_followed || !self.chunk_to_run(body).is_followed)
                    && let Some(known) =
                        instance.as_instance().and_then(|it| self.recent.get(body, it))
                {
                    let (known, program) = (known.clone(), self.program);
                    self.notify(|hook, _| hook.memo_hit(program.chunk(body)));
                    return Ok(Some(self.reuse(known)));
                }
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
        let looks_around = cost.looks_around && !stands_alone(&value);
        *kept = Kept { value, cost: Cost { steps, looks_around, ..cost } };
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
