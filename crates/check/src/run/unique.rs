//! UNIQUE rules (9.2.2.1): instances are sorted by the hash of their key, and only equal hashes are compared.

use std::sync::Arc;

use exprule_population::InstanceId;
use exprule_schema::{Logical, RuleId, RuleOwner};
use exprule_vm::{EvalError, Value, identical, identity_hash};

use super::results::Constraint;
use super::worker::Worker;

/// The groups of instances that share a key. Witnesses come from these, with no second search.
#[derive(Clone, Debug, Default)]
pub struct Clashes(Vec<(RuleId, Vec<InstanceId>)>);

impl Clashes {
    /// The others that have the key of `instance`, in file order.
    pub fn others(&self, rule: RuleId, instance: InstanceId) -> Vec<InstanceId> {
        let mut groups = self.0.iter().filter(|group| group.0 == rule).map(|group| &group.1);
        let members = groups.find(|members| members.binary_search(&instance).is_ok());
        members.into_iter().flatten().copied().filter(|&other| other != instance).collect()
    }

    pub(super) fn retain(&mut self, keeps: impl Fn(RuleId) -> bool) {
        self.0.retain(|group| keeps(group.0));
    }

    pub(super) fn append(&mut self, mut other: Clashes) {
        self.0.append(&mut other.0);
    }
}

impl Worker<'_> {
    pub(super) fn unique(&mut self, rule: RuleId) {
        let RuleOwner::Unique(entity) = self.schema[rule].owner else { return };
        let mut hashes = Vec::new();
        for instance in self.model.population.select(|shape| shape.has_part(entity)) {
            if self.is_cancelled() {
                return;
            }
            match self.key(rule, instance) {
                // A key with a `?` in it is identical to no key, not even itself.
                Ok(key) if identical(&key, &key) => {
                    let parts = key.elements().unwrap_or_default().iter().map(identity_hash);
                    hashes.push((
                        parts.fold(0, |hash: u64, part| hash.rotate_left(17) ^ part),
                        instance,
                    ));
                }
                undecided => {
                    self.record(rule, Some(instance), undecided.map(|_| Logical::Unknown), None)
                }
            }
        }
        hashes.sort_unstable();
        let mut alike = Vec::new();
        for group in hashes.chunk_by(|left, right| left.0 == right.0) {
            match group {
                [(_, only)] => self.record(rule, Some(*only), Ok(Logical::True), None),
                _ => alike.push(group),
            }
        }
        // In the order of hashes, nearly every key would be read from outside the cache.
        alike.sort_by_cached_key(|group| group[0].1);
        for group in alike {
            if self.is_cancelled() {
                return;
            }
            self.compare_keys(rule, group.iter().map(|entry| entry.1));
        }
    }

    fn key(&mut self, rule: RuleId, instance: InstanceId) -> Result<Value, EvalError> {
        let body = self.schema[rule].body;
        self.evaluate(Constraint::Rule(rule), Some(instance), |machine| {
            machine.call(body, &[Value::Instance(instance)])
        })
    }

    fn compare_keys(&mut self, rule: RuleId, instances: impl Iterator<Item = InstanceId>) {
        let mut classes: Vec<(Value, Vec<InstanceId>)> = Vec::new();
        for instance in instances {
            match self.key(rule, instance) {
                Ok(key) => match classes.iter_mut().find(|(other, _)| identical(other, &key)) {
                    Some((_, members)) => members.push(instance),
                    None => classes.push((key, vec![instance])),
                },
                Err(fault) => self.record(rule, Some(instance), Err(fault), None),
            }
        }
        for (_, members) in classes {
            match members[..] {
                [only] => self.record(rule, Some(only), Ok(Logical::True), None),
                _ => self.record_clash(rule, members),
            }
        }
    }

    fn record_clash(&mut self, rule: RuleId, members: Vec<InstanceId>) {
        let (exchange, key) = (self.model.population.exchange(), self.schema.unique_key_text(rule));
        let more = match members.len() - 2 {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let [like_first, like_second] = [members[0], members[1]].map(|other| {
            Arc::<str>::from(format!("has the same {key} as #{}{more}", exchange.number(other)))
        });
        for &instance in &members {
            let detail = if instance == members[0] { &like_second } else { &like_first };
            self.record(rule, Some(instance), Ok(Logical::False), Some(detail.clone()));
        }
        self.results.clashes.0.push((rule, members));
    }
}
