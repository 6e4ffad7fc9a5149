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

/// At most what it would take to make a kept result again, with nothing kept.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub steps: u32,
    pub depth: u32,
    pub bytes: u32,
    /// Whether making it came upon instances other than by following references from its arguments.
    pub looks_around: bool,
}

impl Cost {
    /// Of a result that a budget has shaped, and that may come out otherwise next time.
    pub const UNKNOWN: Cost =
        Cost { steps: u32::MAX, depth: u32::MAX, bytes: u32::MAX, looks_around: true };
    /// More than these cannot be told from [`Cost::UNKNOWN`].
    pub const MOST_STEPS: u64 = u32::MAX as u64 - 1;
    pub const MOST_DEPTH: usize = u32::MAX as usize - 1;

    #[inline(always)]
    pub fn new(steps: u64, depth: usize, bytes: usize) -> Cost {
        let narrowed = |amount: u64| u32::try_from(amount).unwrap_or(u32::MAX);
        Cost {
            steps: narrowed(steps),
            depth: narrowed(depth as u64),
            bytes: narrowed(bytes as u64),
            looks_around: false,
        }
    }

    /// Of this work and then `other`.
    pub fn then(self, other: Cost) -> Cost {
        Cost {
            steps: self.steps.saturating_add(other.steps),
            depth: self.depth.max(other.depth),
            bytes: self.bytes.max(other.bytes),
            looks_around: self.looks_around || other.looks_around,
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
