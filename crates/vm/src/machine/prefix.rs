//! The memo of the `prefix` pass: the results of a function's first statements, by the one instance
//! that they depend on.

use exprule_compiler::SiteId;
use exprule_schema::AggregateKind;

use super::Machine;
use crate::Value;
use crate::identity::interchangeable;
use crate::memo::{Kept, Key};

/// An instance with fewer users is seldom asked about again.
const KEPT_FROM_USES: usize = 4;

impl Machine<'_> {
    /// Takes `count` values: the instance and the strings. Gives what was kept for them, or `?`.
    pub(super) fn recall_prefix(&mut self, site: SiteId, count: u32) -> Value {
        let base = self.operands_start(count as usize);
        let kept = self.prefix_key(site, base).and_then(|key| self.runtime.memo.get(key));
        let is_same = |(asked, kept): (&Value, &Value)| {
            matches!(asked, Value::Text(..)) && interchangeable(asked, kept)
        };
        let kept = kept.filter(|kept| {
            self.stack[base + 1..]
                .iter()
                .zip(kept.value.elements().unwrap_or_default())
                .all(is_same)
        });
        self.stack.truncate(base);
        kept.map(|kept| self.reuse(kept)).into()
    }

    /// Takes `count` values: the instance, the strings and the results.
    pub(super) fn keep_prefix(&mut self, site: SiteId, count: u32) {
        let base = self.operands_start(count as usize);
        // Each run must construct its own instances.
        if let Some(key) = self.prefix_key(site, base)
            && !self.stack[base..].iter().any(Value::has_built)
        {
            let values = self.stack.drain(base + 1..).collect();
            let value = Value::aggregate(AggregateKind::List, values);
            self.runtime.memo.insert(key, Kept { value, cost: self.cost_of_frame() });
        }
        self.stack.truncate(base);
    }

    fn prefix_key(&self, site: SiteId, at: usize) -> Option<Key> {
        let instance = self.stack[at].as_instance()?;
        (self.runtime.population.uses(instance).len() >= KEPT_FROM_USES)
            .then_some(Key::Prefix(site, instance))
    }
}
