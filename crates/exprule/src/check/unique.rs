//! UNIQUE rules (9.2.2.1): instances are sorted by the hash of their key, and only equal hashes are compared.

use exprule_population::InstanceId;
use exprule_schema::{Logical, RuleId, RuleOwner};
use exprule_vm::{Fault, Value, identical, identity_hash};

use super::Observer;
use super::worker::{Constraint, Worker};

impl<H: Observer> Worker<'_, H> {
    pub(super) fn unique(&mut self, rule: RuleId) {
        let RuleOwner::Unique(entity) = self.schema[rule].owner else { return };
        let mut hashes = Vec::new();
        for instance in self.model.population.select(|shape| shape.has_part(entity)) {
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
                    self.record(rule, Some(instance), undecided.map(|_| Logical::Unknown), |_| None)
                }
            }
        }
        hashes.sort_unstable();
        for group in hashes.chunk_by(|left, right| left.0 == right.0) {
            match group {
                [(_, only)] => self.record(rule, Some(*only), Ok(Logical::True), |_| None),
                _ => self.compare_keys(rule, group.iter().map(|entry| entry.1)),
            }
        }
    }

    fn key(&mut self, rule: RuleId, instance: InstanceId) -> Result<Value, Fault> {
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
                Err(fault) => self.record(rule, Some(instance), Err(fault), |_| None),
            }
        }
        let exchange = self.model.population.exchange();
        let key = self.schema.unique_key_text(rule);
        for (_, members) in classes {
            for &instance in &members {
                self.record(rule, Some(instance), Ok((members.len() == 1).into()), |_| {
                    let other = exchange.number(*members.iter().find(|&&other| other != instance)?);
                    let more = if members.len() > 2 {
                        format!(" and {} more", members.len() - 2)
                    } else {
                        String::new()
                    };
                    Some(format!("has the same {key} as #{other}{more}"))
                });
            }
        }
    }
}
