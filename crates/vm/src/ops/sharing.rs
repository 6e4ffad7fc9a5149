//! Constructed instances that variables share: changes to one (13.3.1), and its users (12.8).
//!
//! No value ever changes. A changed copy takes the place of the instance in the variables of one
//! call, so a caller, a constant or a memo that holds the instance is not affected (9.5.1).

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use exprule_schema::{AttributeId, SlotSource};

use crate::value::Attributes;
use crate::{Built, Result, Runtime, Unseeded, Value};

/// What each instance met so far has become. Holding the old one keeps its address from being used again.
type Replaced = HashMap<*const Built, (Rc<Built>, Option<Value>), Unseeded>;

impl Runtime<'_> {
    /// Puts `changed` wherever `variables` hold `instance`, if that is a constructed one.
    pub fn share<'a>(
        &mut self,
        instance: &Value,
        changed: &Value,
        variables: impl Iterator<Item = &'a mut Value>,
    ) -> Result<()> {
        let (Value::Built(old), true) = (instance, changed.exists()) else { return Ok(()) };
        if Rc::strong_count(old) == 1 {
            return Ok(());
        }
        let mut known = Replaced::default();
        known.insert(Rc::as_ptr(old), (old.clone(), Some(changed.clone())));
        for variable in variables {
            if let Some(replaced) = self.replaced(variable, &mut known)? {
                *variable = replaced;
            }
        }
        Ok(())
    }

    /// `None` if nothing in `value` is replaced.
    fn replaced(&mut self, value: &Value, known: &mut Replaced) -> Result<Option<Value>> {
        match value {
            Value::Built(built) => {
                if let Some((_, replaced)) = known.get(&Rc::as_ptr(built)) {
                    return Ok(replaced.clone());
                }
                let mut values: Option<Attributes> = None;
                for (at, old) in built.values.iter().enumerate() {
                    if let Some(new) = self.replaced(old, known)? {
                        values.get_or_insert_with(|| built.values.clone())[at] = new;
                    }
                }
                let replaced = values.map(|values| self.built(built.shape, values)).transpose()?;
                known.insert(Rc::as_ptr(built), (built.clone(), replaced.clone()));
                Ok(replaced)
            }
            Value::Aggregate(elements, kind, ty) if value.has_built() => {
                self.spend(elements.len() as u64)?;
                let mut copy = elements.clone();
                for (at, old) in elements.items().iter().enumerate() {
                    if let Some(new) = self.replaced(old, known)? {
                        self.unshared(&mut copy)?.set(at, new);
                    }
                }
                self.admit(&copy.measure)?;
                Ok((!Rc::ptr_eq(&copy, elements)).then_some(Value::Aggregate(copy, *kind, *ty)))
            }
            _ => Ok(None),
        }
    }

    /// One entry for each reference to `target` from a constructed instance in `variables`, by attribute.
    pub(super) fn constructed_uses(
        &mut self,
        target: &Value,
        variables: &[Value],
    ) -> Result<Vec<(AttributeId, Value)>> {
        let Value::Built(target) = target else { return Ok(Vec::new()) };
        let (mut uses, mut seen) = (Vec::new(), HashSet::<_, Unseeded>::default());
        let mut pending: Vec<_> = variables.iter().rev().map(|value| (value, None)).collect();
        while let Some((value, user)) = pending.pop() {
            self.spend(1)?;
            match value {
                Value::Aggregate(elements, ..) if value.has_built() => {
                    pending.extend(elements.items().iter().rev().map(|element| (element, user)))
                }
                Value::Built(built) => {
                    uses.extend(user.filter(|_| Rc::ptr_eq(built, target)));
                    if seen.insert(Rc::as_ptr(built)) {
                        let slots = built.values.iter().zip(&self.schema.shape(built.shape).slots);
                        let stored =
                            slots.filter(|it| !matches!(it.1.source, SlotSource::Derived(_)));
                        pending.extend(
                            stored.rev().map(|(it, slot)| (it, Some((slot.attribute, value)))),
                        );
                    }
                }
                _ => {}
            }
        }
        uses.sort_by_key(|entry| entry.0);
        Ok(uses.into_iter().map(|(attribute, user)| (attribute, user.clone())).collect())
    }
}
