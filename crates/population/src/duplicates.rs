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
    if are_different_references(&population.exchange, first, len) {
        return None;
    }
    let mut seen = AHashSet::with_capacity(len as usize);
    let is_first: Vec<bool> = cells()
        .map(|cell| key(population, cell, element).is_none_or(|key| seen.insert(key)))
        .collect();
    is_first.contains(&false).then_some(is_first)
}

/// Whether that is plain with no table: most sets are short, or are written in rising order.
pub(crate) fn are_different_references(exchange: &Exchange, first: CellId, len: u32) -> bool {
    const SHORT: u32 = 32;
    let (target, mut highest) = (|at| exchange.reference(CellId(first.0 + at)), None);
    (0..len).all(|at| {
        let own = target(at);
        let is_new = own > highest || (at < SHORT && (0..at).all(|earlier| target(earlier) != own));
        highest = highest.max(own);
        own.is_some() && is_new
    })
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
