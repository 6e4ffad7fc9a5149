//! The state that REPEAT keeps on the stack (13.9.1).

use std::cmp::Ordering;

use exprule_schema::BinaryOp;

use super::Machine;
use crate::identity::{compare_numbers, same_atom};
use crate::{Result, Value};

/// Whether a counter at `value` has not passed `last`. A step of zero, or a `?`, runs no turn.
#[inline]
fn is_within(value: &Value, last: &Value, step: &Value) -> bool {
    match (compare_numbers(step, &Value::integer(0)), compare_numbers(value, last)) {
        (Some(direction), Some(side)) => direction != Ordering::Equal && side != direction,
        _ => false,
    }
}

impl Machine<'_> {
    /// Whether there is a first turn. `counter` is a position on the stack.
    #[inline]
    pub(super) fn start_counter(&mut self, counter: usize) -> bool {
        let mut first = self.pop();
        first.tag_mut().into_iter().for_each(|tag| *tag = None.into());
        self.expect_operands(2);
        let runs = matches!(&self.stack[..], [.., last, step] if is_within(&first, last, step));
        self.stack[counter].set(first);
        runs
    }

    /// Whether there is another turn.
    #[inline(always)]
    pub(super) fn advance_counter(&mut self, counter: usize) -> Result<bool> {
        self.expect_operands(2);
        let [.., last, step] = &self.stack[..] else { return Ok(false) };
        if let (&Value::Integer(value, _), &Value::Integer(last, _), Value::Integer(1, _)) =
            (&self.stack[counter], last, step)
        {
            self.stack[counter].set(Value::integer(value.saturating_add(1)));
            return Ok(value < last);
        }
        self.advance_other_counter(counter)
    }

    fn advance_other_counter(&mut self, counter: usize) -> Result<bool> {
        let [.., last, step] = &self.stack[..] else { return Ok(false) };
        let value = match (&self.stack[counter], step) {
            (Value::Integer(value, _), Value::Integer(step, _)) => {
                value.checked_add(*step).map(Value::integer).into()
            }
            (value, _) => self.runtime.infix(BinaryOp::Add, value.clone(), step)?,
        };
        let runs = is_within(&value, last, step);
        self.stack[counter] = value;
        Ok(runs)
    }

    /// Moves the counter on to the next of `positions`, if it is at an element. Gives whether it has
    /// then passed its last value. Both are places on the stack.
    #[inline]
    pub(super) fn skip_turns(&mut self, counter: usize, positions: usize) -> bool {
        let (Some(positions), &Value::Integer(at @ 1.., _)) =
            (self.stack[positions].elements(), &self.stack[counter])
        else {
            return false;
        };
        let passed = positions.partition_point(|position| position.as_integer() < Some(at));
        let Some(next) = positions.get(passed).cloned() else { return false };
        self.expect_operands(2);
        let is_past = matches!(&self.stack[..], [.., last, step] if !is_within(&next, last, step));
        self.stack[counter] = next;
        is_past
    }

    /// Takes `count` values, and compares them with those after `has_run` on the stack, which they replace.
    pub(super) fn is_unchanged(&mut self, has_run: usize, count: usize) -> bool {
        let mut is_unchanged = self.stack[has_run].exists();
        self.stack[has_run].set(Value::logical(true));
        for earlier in (has_run + 1..=has_run + count).rev() {
            let value = self.pop();
            is_unchanged &= same_atom(&value, &self.stack[earlier]);
            // A second owner would keep a value from changing in place, so then this turn does not count.
            if value.is_counted() {
                self.stack[has_run].set(Value::Indeterminate);
                is_unchanged = false;
            } else {
                self.stack[earlier].set(value);
            }
        }
        is_unchanged
    }
}
