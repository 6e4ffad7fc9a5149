//! Value equality, which is deep (12.2.1.6, 12.2.1.7), and instance equality (12.2.2).

use std::collections::HashSet;
use std::rc::Rc;

use exprule_schema::{Logical, Shape, SlotSource, TyId};

use crate::budget::Cost;
use crate::identity::{Alignment, alignment, alike, compare_numbers, mix, pair_off};
use crate::memo::{Kept, Key};
use crate::{Aggregate, EvalErrorKind, Result, Runtime, Value, identity_hash};

/// How many references deep an index for `=` looks.
pub(crate) const HASH_DEPTH: u32 = 5;
const HASH_KEPT_FROM_STEPS: u64 = 32;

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

/// What an attribute, or an element within one, is declared as.
#[derive(Clone, Copy)]
struct Declared {
    ty: TyId,
    is_optional: bool,
}

impl Declared {
    /// For an operand itself, and for a value whose form is not known as part of it was not read.
    const NOTHING: Declared = Declared { ty: TyId::GENERIC, is_optional: false };
}

/// The slots that value equality looks at.
fn compared_slots(shape: &Shape) -> impl Iterator<Item = usize> {
    (0..shape.explicit_count)
        .filter(|&at| !matches!(shape.slots[at].source, SlotSource::Derived(_)))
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
            None => self.compare(
                left,
                right,
                Declared::NOTHING,
                &mut Comparison { is_deep, ..Comparison::default() },
            ),
        }
    }

    /// The conjunction over all pairs of parts. A list of pairs, not recursion, so long chains are safe.
    fn compare(
        &mut self,
        left: &Value,
        right: &Value,
        declared: Declared,
        state: &mut Comparison,
    ) -> Result<Logical> {
        let (mut verdict, mut pending) =
            (Logical::True, vec![(left.clone(), right.clone(), declared)]);
        while let Some((left, right, declared)) = pending.pop() {
            self.spend(1)?;
            if self.differ_in_form(&left, &right, declared) {
                return Ok(Logical::False);
            }
            let first_new = pending.len();
            verdict =
                verdict.min(match (compare_simply(&left, &right, state.is_deep), &left, &right) {
                    (Some(verdict), ..) => verdict,
                    (None, Value::Aggregate(a, a_kind, own), Value::Aggregate(b, b_kind, _)) => {
                        let ty =
                            if self.schema.is_select_ty(declared.ty) { *own } else { declared.ty };
                        let inner = self.schema.aggregate(ty).map_or(Declared::NOTHING, |it| {
                            Declared { ty: it.element, is_optional: it.optional }
                        });
                        match alignment(a, *a_kind, b, *b_kind) {
                            Alignment::Unfit => Logical::Unknown,
                            Alignment::Unequal => Logical::False,
                            Alignment::AnyOrder => self.compare_unordered(a, b, inner, state)?,
                            Alignment::InOrder => {
                                let pairs = a.items().iter().zip(b.items());
                                pending.extend(pairs.map(|(a, b)| (a.clone(), b.clone(), inner)));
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

    /// Whether a path goes on from only one of the two, or they are different types of a select
    /// (12.2.1.7 b and d). A `?` where a value is due is damage, and shows no difference.
    fn differ_in_form(&mut self, left: &Value, right: &Value, declared: Declared) -> bool {
        let is_select = self.schema.is_select_ty(declared.ty);
        match (left, right) {
            (Value::Indeterminate, Value::Indeterminate) => false,
            (Value::Indeterminate, given) | (given, Value::Indeterminate) => {
                let has_attributes = |shape| compared_slots(shape).next().is_some();
                let has_parts =
                    given.elements().is_some() || self.shape_of(given).is_some_and(has_attributes);
                declared.is_optional && (is_select || has_parts)
            }
            (Value::Instance(_), Value::Instance(_)) => false,
            _ => is_select && !self.have_same_types(left, right),
        }
    }

    /// Whether the two instances are of the same entities; if so, their attributes are left to compare.
    fn pair_attributes(
        &mut self,
        left: &Value,
        right: &Value,
        state: &mut Comparison,
        pending: &mut Vec<(Value, Value, Declared)>,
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
            let part = [left, right].into_iter().find_map(|side| match side {
                Value::Built(built) => built.part,
                _ => None,
            });
            for at in compared_slots(shape) {
                let slot = &shape.slots[at];
                if part.is_none_or(|part| self.schema[slot.attribute].entity == part) {
                    let mut instances = [left, right].into_iter().filter_map(Value::as_instance);
                    let declared = match instances.any(|it| self.population.has_unread_part(it, at))
                    {
                        true => Declared::NOTHING,
                        false => Declared { ty: slot.ty, is_optional: slot.optional },
                    };
                    pending.push((
                        self.stored(left, shape, at),
                        self.stored(right, shape, at),
                        declared,
                    ));
                }
            }
        }
        true
    }

    /// TRUE if the elements pair off as equal; FALSE if one of them differs from all that are left over.
    fn compare_unordered(
        &mut self,
        left: &Aggregate,
        right: &Aggregate,
        declared: Declared,
        state: &mut Comparison,
    ) -> Result<Logical> {
        self.spend(left.measure.weight + right.measure.weight)?;
        state.depth += 1;
        if state.depth > self.budgets.nesting {
            return Err(EvalErrorKind::Nesting(self.budgets.nesting).into());
        }
        // Identical elements are equal, unless their types count too.
        let do_types_count = self.schema.is_select_ty(self.schema.innermost(declared.ty));
        let unpaired = |items: &'_ Aggregate, pool| -> Vec<Value> {
            let flagged = items.items().iter().zip(pair_off(items.items(), pool));
            let is_left = |(item, is_paired): &(&Value, bool)| {
                !is_paired || (do_types_count && self.shape_of(item).is_none())
            };
            flagged.filter(is_left).map(|(item, _)| item.clone()).collect()
        };
        let (mut spare, mut doubtful) = (unpaired(right, left), Vec::new());
        let mut verdict = Logical::True;
        for item in unpaired(left, right) {
            match self.best_match(&item, &spare, declared, state)? {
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
                    verdict =
                        self.best_match(item, others, declared, state)?.0.min(Logical::Unknown);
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
        declared: Declared,
        state: &mut Comparison,
    ) -> Result<(Logical, usize)> {
        let mut best = Logical::False;
        for (at, other) in others.iter().enumerate() {
            let mark = state.trail.len();
            best = best.max(self.compare(item, other, declared, state)?);
            if best == Logical::True {
                return Ok((best, at));
            }
            state.trail.drain(mark..).for_each(|pair| _ = state.assumed.remove(&pair));
        }
        Ok((best, 0))
    }

    /// The same for values of which `=` is TRUE, unless one is a partial instance. It looks `depth` references deep.
    pub(crate) fn value_hash(&mut self, value: &Value, depth: u32) -> u64 {
        self.steps += 1;
        match (value, self.shape_of(value)) {
            // A bag may be equal to an initializer, so the order must not count.
            (Value::Aggregate(aggregate, ..), _) => {
                let hashes = aggregate.items().iter().map(|item| self.value_hash(item, depth));
                mix(hashes.fold(1, u64::wrapping_add))
            }
            (_, Some(shape)) if depth == 0 => mix(u64::from(shape.id.0)),
            (_, Some(shape)) => {
                let key = value.as_instance().map(|instance| Key::Hash(instance, depth));
                if let Some(Kept { value: Value::Integer(hash, _), cost }) =
                    key.and_then(|key| self.memo.get(key))
                {
                    self.spare(cost);
                    return hash as u64;
                }
                let before = self.steps.saturating_add(self.spared);
                let hash = compared_slots(shape).fold(u64::from(shape.id.0), |hash, at| {
                    let attribute = self.stored(value, shape, at);
                    mix(hash) ^ self.value_hash(&attribute, depth - 1)
                });
                let steps = self.steps.saturating_add(self.spared) - before;
                if let Some(key) = key.filter(|_| steps >= HASH_KEPT_FROM_STEPS) {
                    let (value, cost) = (Value::integer(hash as i64), Cost::new(steps, 0, 0));
                    self.memo.insert(key, Kept { value, cost });
                }
                hash
            }
            _ => identity_hash(value),
        }
    }

    /// VALUE_IN (15.28)
    pub(super) fn value_in(&mut self, aggregate: &Value, value: &Value) -> Result<Logical> {
        let (Some(elements), true) = (aggregate.elements(), value.exists()) else {
            return Ok(Logical::Unknown);
        };
        for element in elements {
            self.spend(1)?;
            if self.equal(element, value)? == Logical::True {
                return Ok(Logical::True);
            }
        }
        Ok(if elements.iter().all(Value::exists) { Logical::False } else { Logical::Unknown })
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
        // Only those with the same hash can be equal.
        let is_hashed = elements.len() > 4 && !aggregate.has_built();
        let mut hashed: Vec<(u64, &Value)> = Vec::with_capacity(elements.len());
        for element in elements {
            hashed
                .push((if is_hashed { self.value_hash(element, HASH_DEPTH) } else { 0 }, element));
            self.spend(0)?;
        }
        hashed.sort_by_key(|entry| entry.0);
        for alike in hashed.chunk_by(|left, right| left.0 == right.0) {
            for (at, (_, element)) in alike.iter().enumerate() {
                self.spend(at as u64)?;
                for (_, earlier) in &alike[..at] {
                    if self.equal(earlier, element)? == Logical::True {
                        return Ok(Logical::False);
                    }
                }
            }
        }
        Ok(if elements.iter().all(Value::exists) { Logical::True } else { Logical::Unknown })
    }
}
