//! Value equality, which is deep (12.2.1.6, 12.2.1.7), and instance equality (12.2.2).

use std::collections::HashSet;
use std::rc::Rc;

use exprule_schema::{Logical, SlotSource};

use crate::identity::{
    Alignment, alignment, alike, are_other_choices, compare_numbers, mix, pair_off,
};
use crate::{Aggregate, EvalErrorKind, Result, Runtime, Value, identity_hash};

/// The address of a constructed instance, or the id of another with the low bit set.
type Identity = usize;

#[derive(Default)]
struct Comparison {
    is_deep: bool,
    /// Pairs of instances that are being compared or are not unequal, so a cycle ends where it meets one.
    assumed: HashSet<(Identity, Identity), crate::Unseeded>,
    /// The same pairs in order, so that a failed attempt can be undone.
    trail: Vec<(Identity, Identity)>,
    depth: u32,
}

fn identity(instance: &Value) -> Identity {
    match instance {
        Value::Built(built) => Rc::as_ptr(built).addr(),
        other => other.as_instance().map_or(0, |instance| (instance.0 as usize) << 1 | 1),
    }
}

/// `None` where the values have parts to compare.
#[inline]
fn compare_simply(left: &Value, right: &Value, is_deep: bool) -> Option<Logical> {
    use Value::{Aggregate, Binary, Built, Enumeration, Instance, Text};
    Some(match (left, right) {
        (Instance(_) | Built(_), Instance(_) | Built(_)) if is_deep && !alike(left, right) => {
            return None;
        }
        (Aggregate(..), Aggregate(..)) => return None,
        _ if !is_deep && are_other_choices(left, right) => Logical::False,
        (Instance(_) | Built(_), Instance(_) | Built(_))
        | (Text(..), Text(..))
        | (Enumeration(..), Enumeration(..))
        | (Value::Logical(..), Value::Logical(..))
        | (Binary(..), Binary(..)) => alike(left, right).into(),
        _ => compare_numbers(left, right).map_or(Logical::Unknown, |order| order.is_eq().into()),
    })
}

impl Runtime<'_> {
    /// `left = right`
    #[inline]
    pub fn equal(&mut self, left: &Value, right: &Value) -> Result<Logical> {
        self.compare_afresh(left, right, true)
    }

    /// `left :=: right`
    #[inline]
    pub fn same(&mut self, left: &Value, right: &Value) -> Result<Logical> {
        self.compare_afresh(left, right, false)
    }

    #[inline]
    fn compare_afresh(&mut self, left: &Value, right: &Value, is_deep: bool) -> Result<Logical> {
        self.steps += left.weight().min(right.weight()) - 1;
        match compare_simply(left, right, is_deep) {
            Some(verdict) => Ok(verdict),
            None => self.compare(left, right, &mut Comparison { is_deep, ..Comparison::default() }),
        }
    }

    /// The conjunction over all pairs of parts. A list of pairs, not recursion, so long chains are safe.
    fn compare(&mut self, left: &Value, right: &Value, state: &mut Comparison) -> Result<Logical> {
        let (mut verdict, mut pending) = (Logical::True, vec![(left.clone(), right.clone())]);
        while let Some((left, right)) = pending.pop() {
            self.spend(1)?;
            let first_new = pending.len();
            verdict =
                verdict.min(match (compare_simply(&left, &right, state.is_deep), &left, &right) {
                    (Some(verdict), ..) => verdict,
                    (None, Value::Aggregate(a, a_kind, _), Value::Aggregate(b, b_kind, _)) => {
                        match alignment(a, *a_kind, b, *b_kind) {
                            Alignment::Unfit => Logical::Unknown,
                            Alignment::Unequal => Logical::False,
                            Alignment::AnyOrder => self.compare_unordered(a, b, state)?,
                            Alignment::InOrder => {
                                pending.extend(
                                    a.items().iter().cloned().zip(b.items().iter().cloned()),
                                );
                                Logical::True
                            }
                        }
                    }
                    (None, ..) => self.pair_attributes(&left, &right, state, &mut pending).into(),
                });
            if verdict == Logical::False {
                break;
            }
            pending[first_new..].reverse();
        }
        Ok(verdict)
    }

    /// Whether the two instances are of the same entities; if so, their attributes are left to compare.
    fn pair_attributes(
        &mut self,
        left: &Value,
        right: &Value,
        state: &mut Comparison,
        pending: &mut Vec<(Value, Value)>,
    ) -> bool {
        let Some(shape) = self
            .shape_of(left)
            .filter(|shape| self.shape_of(right).is_some_and(|other| other.id == shape.id))
        else {
            return false;
        };
        let pair = (identity(left), identity(right));
        if state.assumed.insert(pair) {
            state.trail.push(pair);
            for at in (0..shape.explicit_count)
                .filter(|&at| !matches!(shape.slots[at].source, SlotSource::Derived(_)))
            {
                pending.push((self.stored(left, shape, at), self.stored(right, shape, at)));
            }
        }
        true
    }

    /// TRUE if the elements pair off as equal; FALSE if one of them differs from all that are left over.
    fn compare_unordered(
        &mut self,
        left: &Aggregate,
        right: &Aggregate,
        state: &mut Comparison,
    ) -> Result<Logical> {
        self.spend(left.measure.weight + right.measure.weight)?;
        state.depth += 1;
        if state.depth > self.budgets.nesting {
            return Err(EvalErrorKind::Nesting(self.budgets.nesting).into());
        }
        let unpaired = |items: &'_ Aggregate, pool| -> Vec<Value> {
            let flagged = items.items().iter().zip(pair_off(items.items(), pool));
            flagged.filter(|(_, is_paired)| !is_paired).map(|(item, _)| item.clone()).collect()
        };
        let (mut spare, mut doubtful) = (unpaired(right, left), Vec::new());
        let mut verdict = Logical::True;
        for item in unpaired(left, right) {
            match self.best_match(&item, &spare, state)? {
                (Logical::True, at) => _ = spare.remove(at),
                (Logical::Unknown, _) => doubtful.push(item),
                (Logical::False, _) => verdict = Logical::False,
            }
            if verdict == Logical::False {
                break;
            }
        }
        for (items, others) in [(&doubtful, &spare), (&spare, &doubtful)] {
            for item in items {
                if verdict != Logical::False {
                    verdict = self.best_match(item, others, state)?.0.min(Logical::Unknown);
                }
            }
        }
        state.depth -= 1;
        Ok(verdict)
    }

    /// The best verdict of comparing `item` with each of `others`, and where it is TRUE, the position.
    fn best_match(
        &mut self,
        item: &Value,
        others: &[Value],
        state: &mut Comparison,
    ) -> Result<(Logical, usize)> {
        let mut best = Logical::False;
        for (at, other) in others.iter().enumerate() {
            let mark = state.trail.len();
            best = best.max(self.compare(item, other, state)?);
            if best == Logical::True {
                return Ok((best, at));
            }
            state.trail.drain(mark..).for_each(|pair| _ = state.assumed.remove(&pair));
        }
        Ok((best, 0))
    }

    /// The same for values of which `=` is TRUE. It looks `depth` references deep.
    pub(crate) fn value_hash(&mut self, value: &Value, depth: u32) -> u64 {
        self.steps += 1;
        match (value, self.shape_of(value)) {
            (Value::Aggregate(aggregate, ..), _) => mix(aggregate.len() as u64),
            (_, Some(shape)) => {
                let compared = (0..shape.explicit_count).filter(|&at| {
                    depth > 0 && !matches!(shape.slots[at].source, SlotSource::Derived(_))
                });
                compared.fold(u64::from(shape.id.0), |hash, at| {
                    let attribute = self.stored(value, shape, at);
                    mix(hash) ^ self.value_hash(&attribute, depth - 1)
                })
            }
            _ => identity_hash(value),
        }
    }

    /// VALUE_IN (15.28)
    pub(super) fn value_in(&mut self, aggregate: &Value, value: &Value) -> Result<Logical> {
        let (Some(elements), true) = (aggregate.elements(), value.exists()) else {
            return Ok(Logical::Unknown);
        };
        let mut verdict = Logical::False;
        for element in elements {
            self.spend(1)?;
            verdict = verdict.max(self.equal(element, value)?);
            if verdict == Logical::True {
                break;
            }
        }
        Ok(verdict)
    }

    /// VALUE_UNIQUE (15.29)
    pub(super) fn value_unique(&mut self, aggregate: &Value) -> Result<Logical> {
        let Some(elements) = aggregate.elements() else { return Ok(Logical::Unknown) };
        self.spend(aggregate.weight())?;
        let all = |test: fn(&Value) -> bool| {
            elements.iter().all(|element| test(element) && !element.tag().is_selected())
        };
        if all(|element| element.as_real().is_some())
            || all(|element| matches!(element, Value::Text(..)))
        {
            return Ok(
                (Aggregate::deduplicated(elements.iter().cloned()).len() == elements.len()).into()
            );
        }
        let mut verdict = Logical::True;
        for (at, element) in elements.iter().enumerate() {
            self.spend(at as u64)?;
            for earlier in &elements[..at] {
                verdict = verdict.min(!self.equal(earlier, element)?);
                if verdict == Logical::False {
                    return Ok(verdict);
                }
            }
        }
        Ok(verdict)
    }
}
