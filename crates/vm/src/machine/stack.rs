//! The operands on the stack.
//!
//! The compiler pushes every operand that an instruction takes, so none reaches into the variables
//! of its frame. Debug builds, and so all tests, assert that. Release builds do not look.

use exprule_schema::Logical;

use super::Machine;
use crate::Value;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn expect_operands(&self, count: usize) {
        debug_assert!(
            self.stack.len()
                >= count + self.frames.last().map_or(0, |it| it.base + it.chunk.frame_size),
            "the stack has fewer than {count} operands in {:?}",
            self.frames.last().map(|frame| &frame.chunk.name),
        );
    }

    /// The position of the first of the `count` values on top.
    #[inline(always)]
    pub(super) fn operands_start(&self, count: usize) -> usize {
        self.expect_operands(count);
        self.stack.len() - count
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Value {
        self.expect_operands(1);
        self.stack.pop().unwrap_or_default()
    }

    /// The operands of an instruction, in the order that they were pushed.
    #[inline]
    pub(super) fn pop_all<const N: usize>(&mut self) -> [Value; N] {
        let mut operands = std::array::from_fn(|_| self.pop());
        operands.reverse();
        operands
    }

    #[inline(always)]
    pub(super) fn top(&self) -> &Value {
        self.expect_operands(1);
        self.stack.last().unwrap_or(&Value::Indeterminate)
    }

    #[inline(always)]
    pub(super) fn set_top(&mut self, value: Value) {
        self.expect_operands(1);
        if let Some(top) = self.stack.last_mut() {
            top.set(value);
        }
    }

    #[inline(always)]
    pub(super) fn drop_top(&mut self, count: usize) {
        (0..count).for_each(|_| self.pop().discard());
    }

    /// Drops all from position `first` on.
    #[inline(always)]
    pub(super) fn drop_from(&mut self, first: usize) {
        while self.stack.len() > first {
            self.stack.pop().unwrap_or_default().discard();
        }
    }

    #[inline(always)]
    pub(super) fn pop_truth(&mut self) -> Logical {
        let truth = self.top().truth();
        self.drop_top(1);
        truth
    }
}
