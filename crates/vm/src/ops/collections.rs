//! Aggregate initializers, union, difference and intersection (12.6, 12.9), INSERT and REMOVE (16).

use std::rc::Rc;

use exprule_schema::AggregateKind::{self, *};
use exprule_schema::{AggregateTy, Ty, TyId};

use crate::identity::pair_off;
use crate::{Aggregate, Result, Runtime, Value};

/// The table of a larger set outgrows the processor's cache, and a search of it takes as long as many steps.
const CACHED_ELEMENTS: usize = 1 << 16;
const COST_OF_A_MISS: u64 = 50;

impl Runtime<'_> {
    /// `operands` are the elements, each followed by its count where `repeats` says so.
    pub(crate) fn initializer(
        &mut self,
        repeats: &[bool],
        mut operands: impl Iterator<Item = Value>,
    ) -> Result<Value> {
        let mut aggregate = Aggregate::with_capacity(repeats.len());
        for &is_repeated in repeats {
            let element = operands.next().unwrap_or_default();
            if !is_repeated {
                aggregate.push(element);
                continue;
            }
            let count = operands.next().unwrap_or_default();
            if !count.exists() {
                continue;
            }
            // A count too large for an integer is still a count, and past every budget.
            let count = count
                .as_integer()
                .or(count.as_real().filter(|&count| count >= i64::MAX as f64).map(|_| i64::MAX));
            let Some(count) = count.and_then(|count| usize::try_from(count).ok()) else {
                return Ok(Value::Indeterminate);
            };
            self.reserve_elements(aggregate.len(), count)?;
            (0..count).for_each(|_| aggregate.push(element.clone()));
        }
        self.admitted(General, aggregate)
    }

    /// How many aggregates deep `value` is declared to be, unless that ends in GENERIC.
    fn declared_levels(&self, value: &Value) -> Option<usize> {
        let Value::Aggregate(_, _, ty) = value else { return None };
        let inner = |level: &&AggregateTy| self.facts.of(level.element).aggregate();
        let levels = std::iter::successors(self.facts.of(*ty).aggregate(), inner);
        let (last, levels) = levels.zip(1..).last()?;
        (*self.schema.ty(last.element) != Ty::Generic).then_some(levels)
    }

    /// How many aggregates deep `value` is, as declared or else by its first element that exists.
    pub(crate) fn levels(&self, value: &Value) -> usize {
        let Some(items) = value.elements() else { return 0 };
        let found = || items.iter().find(|item| item.exists()).map_or(0, |item| self.levels(item));
        self.declared_levels(value).unwrap_or_else(|| 1 + found())
    }

    /// Whether `value` is an element for `aggregate`, and not an aggregate of elements.
    #[inline]
    fn is_element_for(&self, value: &Value, aggregate: &Value) -> bool {
        let Some(items) = value.elements() else { return true };
        let outer = self.levels(aggregate);
        outer > 1
            && self.levels(value) + 1 == outer
            && (!items.is_empty() || self.declared_levels(value).is_some())
    }

    /// Whether the elements of `value` are declared so that some may be aggregates and some not.
    fn holds_anything(&self, value: &Value) -> bool {
        let Value::Aggregate(_, _, ty) = value else { return false };
        self.schema.aggregate(*ty).is_some_and(|declared| match *self.schema.ty(declared.element) {
            Ty::Defined(defined) => self.schema.is_select(defined),
            other => other == Ty::Generic,
        })
    }

    /// Makes `aggregate` ours to change, by a copy if another value shares it.
    pub(super) fn unshared<'a>(
        &mut self,
        aggregate: &'a mut Rc<Aggregate>,
    ) -> Result<&'a mut Aggregate> {
        if Rc::strong_count(aggregate) > 1 {
            self.reserve_elements(0, aggregate.len())?;
        }
        let own = Rc::make_mut(aggregate);
        own.notes = Default::default();
        Ok(own)
    }

    pub(super) fn union(&mut self, left: Value, right: &Value) -> Result<Value> {
        if !left.exists() || !right.exists() {
            return Ok(Value::Indeterminate);
        }
        if let Value::Aggregate(aggregate, kind, _) = right
            && self.is_element_for(&left, right)
            && (!self.holds_anything(&left) || self.declared_levels(right).is_some())
        {
            self.reserve_elements(1, aggregate.len())?;
            let joined = std::iter::once(left).chain(aggregate.items().iter().cloned());
            return match kind {
                Array => Ok(Value::Indeterminate),
                Set => self.admitted(Set, Aggregate::deduplicated(joined)),
                _ => self.admitted(*kind, joined.collect()),
            };
        }
        let (added, added_kind) = match right {
            Value::Aggregate(aggregate, kind, _) if !self.is_element_for(right, &left) => {
                (aggregate.items(), *kind)
            }
            _ => (std::slice::from_ref(right), General),
        };
        let Value::Aggregate(mut aggregate, own_kind, _) = left else {
            return Ok(Value::Indeterminate);
        };
        let kind = if own_kind == General { added_kind } else { own_kind };
        if kind == Array {
            return Ok(Value::Indeterminate);
        }
        if kind == Set {
            aggregate = self.distinct(aggregate)?;
            if aggregate.bounds.is_none() && self.adds_nothing(&aggregate, added, right) {
                return Ok(Value::Aggregate(aggregate, kind, TyId::GENERIC));
            }
            if aggregate.len() > CACHED_ELEMENTS {
                self.spend(COST_OF_A_MISS * added.len() as u64)?;
            }
        }
        self.reserve_elements(aggregate.len(), added.len())?;
        let target = self.unshared(&mut aggregate)?;
        target.bounds = None;
        for item in added {
            if kind == Set { target.insert(item.clone()) } else { target.push(item.clone()) }
        }
        self.steps += right.weight() - 1;
        self.admit(&aggregate.measure)?;
        Ok(Value::Aggregate(aggregate, kind, TyId::GENERIC))
    }

    /// Whether `set` is known to have `added`, which are `operand` or its elements. It then needs no copy.
    #[inline]
    fn adds_nothing(&mut self, set: &Rc<Aggregate>, added: &[Value], operand: &Value) -> bool {
        match (added, operand) {
            ([], _) => true,
            ([only], _) if Rc::strong_count(set) > 1 => {
                self.steps += set.search_cost() + only.weight();
                set.position(only).is_some()
            }
            ([_, _, ..], Value::Aggregate(part, ..)) => self.is_large_subset(part, set),
            _ => false,
        }
    }

    /// `aggregate` with the first of each value only.
    #[inline]
    pub(super) fn distinct(&mut self, aggregate: Rc<Aggregate>) -> Result<Rc<Aggregate>> {
        if aggregate.is_distinct.get() {
            return Ok(aggregate);
        }
        self.spend(aggregate.measure.weight)?;
        let is_first =
            |(at, item): (usize, &Value)| aggregate.position(item).is_none_or(|first| first == at);
        if aggregate.items().iter().enumerate().all(is_first) {
            aggregate.is_distinct.set(true);
            return Ok(aggregate);
        }
        Ok(aggregate.with_same_bounds(Aggregate::deduplicated(aggregate.items().iter().cloned())))
    }

    pub(super) fn difference(&mut self, left: &Value, right: &Value) -> Result<Value> {
        let (Value::Aggregate(aggregate, own_kind, _), true) = (left, right.exists()) else {
            return Ok(Value::Indeterminate);
        };
        let single;
        let (removed, removed_kind) = match right {
            Value::Aggregate(removed, kind, _) if !self.is_element_for(right, left) => {
                (&**removed, *kind)
            }
            _ => {
                single = Aggregate::of_distinct([right.clone()]);
                (&single, General)
            }
        };
        match (*own_kind, removed_kind) {
            (Array, _) => Ok(Value::Indeterminate),
            (General, Set) => {
                let set = self.distinct(aggregate.clone())?;
                self.sift(Set, &set, removed, false)
            }
            (General, kind @ (List | Bag)) | (kind, _) => {
                self.sift(kind, aggregate, removed, false)
            }
        }
    }

    pub(super) fn intersection(&mut self, left: &Value, right: &Value) -> Result<Value> {
        let (Value::Aggregate(left, left_kind, _), Value::Aggregate(right, right_kind, _)) =
            (left, right)
        else {
            return Ok(Value::Indeterminate);
        };
        let kind = match (left_kind, right_kind) {
            (Set, _) | (_, Set) => Set,
            (General, General) => General,
            _ => Bag,
        };
        // A few elements against a large set: look the few up, and put them in the set's order.
        if left.is_distinct.get()
            && left.len() > 8 * right.len()
            && right.items().iter().all(|item| item.as_instance().is_some())
        {
            self.spend(left.search_cost() + right.measure.weight)?;
            let mut found: Vec<usize> =
                right.items().iter().filter_map(|item| left.position(item)).collect();
            found.sort_unstable();
            found.dedup();
            return Ok(Value::aggregate(
                kind,
                Aggregate::of_distinct(found.into_iter().map(|at| left.items()[at].clone())),
            ));
        }
        match self.sift(kind, left, right, true)? {
            // Two identical elements can each find a partner in a set: `5.` and `HEIGHT(5.)` do.
            Value::Aggregate(common, Set, ty) => {
                Ok(Value::Aggregate(self.distinct(common)?, Set, ty))
            }
            common => Ok(common),
        }
    }

    /// The elements of `items` that pair off with one of `pool`, or those that do not.
    fn sift(
        &mut self,
        kind: AggregateKind,
        items: &Aggregate,
        pool: &Aggregate,
        wanted: bool,
    ) -> Result<Value> {
        self.spend(
            items.measure.weight
                + if pool.is_distinct.get() { pool.search_cost() } else { pool.measure.weight },
        )?;
        let flagged = items.items().iter().zip(pair_off(items.items(), pool));
        let kept: Aggregate = flagged
            .filter(|(_, is_paired)| *is_paired == wanted)
            .map(|(item, _)| item.clone())
            .collect();
        kept.is_distinct.set(items.is_distinct.get());
        self.admitted(kind, kept)
    }

    /// INSERT, after `position` elements (16.1).
    pub(super) fn inserted(
        &mut self,
        list: Value,
        element: &Value,
        position: &Value,
    ) -> Result<Value> {
        if !element.exists() || !position.exists() {
            return Ok(list);
        }
        let position = position.as_integer().and_then(|position| usize::try_from(position).ok());
        match (list, position) {
            (Value::Aggregate(mut list, kind @ (List | General), ty), Some(position))
                if position <= list.len() =>
            {
                self.reserve_elements(list.len(), 1)?;
                if position == list.len() {
                    self.unshared(&mut list)?.push(element.clone());
                } else {
                    self.reserve_elements(0, list.len())?;
                    let (before, after) = list.items().split_at(position);
                    list = list.with_same_bounds(
                        before.iter().chain([element]).chain(after).cloned().collect(),
                    );
                }
                self.admit(&list.measure)?;
                Ok(Value::Aggregate(list, kind, ty))
            }
            _ => Ok(Value::Indeterminate),
        }
    }

    /// REMOVE (16.2).
    pub(super) fn removed(&mut self, list: &Value, position: &Value) -> Result<Value> {
        if !position.exists() {
            return Ok(list.clone());
        }
        let (Value::Aggregate(list, kind @ (List | General), ty), Some(position)) =
            (list, position.as_integer())
        else {
            return Ok(Value::Indeterminate);
        };
        if !(1..=list.len() as i64).contains(&position) {
            return Ok(Value::Indeterminate);
        }
        self.reserve_elements(0, list.len())?;
        let kept = list
            .items()
            .iter()
            .zip(1..)
            .filter(|(_, at)| *at != position)
            .map(|(item, _)| item.clone());
        Ok(Value::Aggregate(list.with_same_bounds(kept.collect()), *kind, *ty))
    }
}
