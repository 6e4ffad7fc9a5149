//! Limits that turn a runaway rule into an error.

use std::cell::Cell;

/// What one evaluation may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budgets {
    /// An instruction is one step, and so is each element that it goes through.
    pub steps: u64,
    /// Calls that have not returned.
    pub depth: usize,
    /// Bytes of values that the evaluation has made and still holds.
    pub memory: usize,
    /// Elements of one aggregate, those of nested ones included.
    pub aggregate: usize,
    /// Bytes of one string.
    pub string: usize,
    /// Aggregates and constructed instances inside one another.
    pub nesting: u32,
}

impl Default for Budgets {
    fn default() -> Self {
        Budgets {
            steps: 300_000_000,
            depth: 100_000,
            memory: 512 << 20,
            aggregate: 100_000_000,
            string: 256 << 20,
            nesting: 256,
        }
    }
}

thread_local! {
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// The bytes that this thread's values hold.
#[inline]
pub(crate) fn live_bytes() -> usize {
    LIVE_BYTES.get()
}

/// Counts towards [`live_bytes`] for as long as it lives.
#[derive(Debug, Default)]
pub(crate) struct Charge(usize);

impl Charge {
    #[inline]
    pub fn new(bytes: usize) -> Charge {
        LIVE_BYTES.set(LIVE_BYTES.get() + bytes);
        Charge(bytes)
    }

    #[inline]
    pub fn set(&mut self, bytes: usize) {
        LIVE_BYTES.set(LIVE_BYTES.get() + bytes - std::mem::replace(&mut self.0, bytes));
    }
}

impl Clone for Charge {
    fn clone(&self) -> Charge {
        Charge::new(self.0)
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        self.set(0);
    }
}
