//! Finds the elements that a SET or a UNIQUE aggregate has twice.

use ahash::AHashSet;
use exprule_part21::{CellId, Exchange, NameId, Param};
use exprule_schema::{AggregateKind, TyId};

use crate::{InstanceId, Population};

/// Values of different defined types are different elements of a select.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Key<'a> {
    Instance(InstanceId),
    Integer(i64),
    Real(u64),
    Text(&'a str),
    Item(NameId),
    Typed(NameId, Box<Key<'a>>),
    Aggregate(Vec<Key<'a>>),
}

/// For each element, whether it is the first of its value; `None` if all are.
pub(crate) fn first_occurrences(
    population: &Population,
    first: CellId,
    len: u32,
    element: TyId,
) -> Option<Vec<bool>> {
    let cells = || (first.0..first.0 + len).map(CellId);
    if are_rising_references(&population.exchange, cells()) {
        return None;
    }
    let mut seen = AHashSet::with_capacity(len as usize);
    let is_first: Vec<bool> = cells()
        .map(|cell| key(population, cell, element).is_none_or(|key| seen.insert(key)))
        .collect();
    is_first.contains(&false).then_some(is_first)
}

/// Most sets are written this way, and need no table.
fn are_rising_references(exchange: &Exchange, mut cells: impl Iterator<Item = CellId>) -> bool {
    let mut previous = None;
    cells.all(|cell| matches!(exchange.param(cell), Param::Reference(target) if previous.replace(target) < Some(target)))
}

/// `None` for a value with a `?` in it, which equals no other.
fn key(population: &Population, cell: CellId, ty: TyId) -> Option<Key<'_>> {
    Some(match population.exchange.param(cell) {
        Param::Reference(target) => Key::Instance(target),
        Param::Integer(value) => Key::Integer(value),
        Param::Real(value) if value.fract() == 0.0 && value.abs() < i64::MAX as f64 => {
            Key::Integer(value as i64)
        }
        Param::Real(value) => Key::Real(value.to_bits()),
        Param::Text(text) | Param::Binary(text) => Key::Text(population.exchange.text(text)),
        Param::Enumeration(item) => Key::Item(item),
        Param::Typed { name, value } => {
            let ty = population.schema[population.defined_type(name)?].ty;
            Key::Typed(name, Box::new(key(population, value, ty)?))
        }
        Param::List { first, len } => {
            let aggregate = population.schema.aggregate(ty)?;
            let elements = (first.0..first.0 + len)
                .map(|element| key(population, CellId(element), aggregate.element));
            let mut keys = elements.collect::<Option<Vec<_>>>()?;
            if matches!(aggregate.kind, AggregateKind::Set | AggregateKind::Bag) {
                keys.sort_unstable();
            }
            if aggregate.kind == AggregateKind::Set {
                keys.dedup();
            }
            Key::Aggregate(keys)
        }
        Param::Absent
        | Param::Derived
        | Param::Unreadable
        | Param::Dangling(_)
        | Param::Named(_) => return None,
    })
}
