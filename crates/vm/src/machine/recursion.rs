//! Tells recursion that cannot end from recursion that is only deep.

use ahash::{AHashMap, AHashSet};

use super::{Frame, Keep, Machine};
use crate::error::Cycle;
use crate::memo::Key;
use crate::{EvalErrorKind, Result};

/// The frames are searched at this depth, and each time that it doubles.
pub(super) const FIRST_SEARCH: usize = 128;

impl Machine<'_> {
    #[cold]
    pub(super) fn pass_depth_checkpoint(&mut self) -> Result<()> {
        let budget = self.runtime.budgets.depth;
        if let Some(cycle) = self.cycle() {
            return Err(EvalErrorKind::Endless(cycle).into());
        }
        if self.frames.len() >= budget {
            return Err(EvalErrorKind::Depth(budget).into());
        }
        self.depth_checkpoint = budget.min(self.frames.len() * 2);
        Ok(())
    }

    /// Functions have no side effects, so a call that is made again within itself never returns.
    fn cycle(&self) -> Option<Cycle> {
        let calls: Vec<Key> = self.frames.iter().filter_map(Frame::call).collect();
        let mut seen = AHashMap::new();
        let (first, again) =
            calls.iter().enumerate().find_map(|(at, call)| Some((seen.insert(call, at)?, at)))?;
        let Key::Call(body, _) = calls[first] else { return None };
        let (exchange, mut named) = (self.runtime.population.exchange(), AHashSet::new());
        let instances = calls[first..again].iter().filter_map(|call| call.first_argument());
        let numbers = instances.filter(|&it| named.insert(it)).map(|it| exchange.number(it));
        Some(Cycle::new(body, &numbers.collect::<Vec<_>>()))
    }
}

impl Frame<'_> {
    fn call(&self) -> Option<Key> {
        match self.keep {
            Keep::Call(key) | Keep::Attribute(key) => Some(key),
            _ => None,
        }
    }
}
