//! Memoises a function by what its arguments hold, where it cannot tell which instances they are.
//!
//! A file may spell out the same direction ten thousand times. An instance that refers to no other is
//! only its values, as long as a call does not look around, and returns no instance of the file. The
//! instances that a kept result has constructed are made anew for each caller.

use std::rc::Rc;

use exprule_part21::{CellId, Exchange, Param};
use exprule_population::{InstanceId, Population};
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::Machine;
use crate::identity::mix;
use crate::memo::{Kept, Key};
use crate::{Aggregate, Built, Result, Value};

/// A shorter call is not worth the look at its arguments.
pub(super) const KEPT_FROM_STEPS: u32 = 80;
const MOST_TWINS: usize = 1 << 16;
/// In cells for an argument, and in [`Value::weight`] for a result.
const LARGEST: u32 = 32;

/// The first instance that was seen with each content, and its hash.
pub(super) type Twins = HashTable<(u64, InstanceId)>;

fn cells(population: &Population, instance: InstanceId) -> impl Iterator<Item = CellId> {
    let slots = 0..population.shape(instance).explicit_count;
    slots.filter_map(move |slot| population.cell(instance, slot))
}

/// `None` if the cell has a reference in it, or is larger than there is `room` for.
fn hash(exchange: &Exchange, cell: CellId, room: &mut u32) -> Option<u64> {
    *room = room.checked_sub(1)?;
    Some(match exchange.param(cell) {
        Param::Real(value) => value.to_bits(),
        Param::Integer(value) => value as u64,
        Param::Enumeration(item) => item.0.into(),
        Param::Text(text) => {
            let text = Some(exchange.text(text)).filter(|text| text.len() <= 256)?;
            text.bytes().fold(0, |hash, byte| mix(hash) ^ u64::from(byte))
        }
        Param::List { first, len } => (first.0..first.0 + len)
            .try_fold(0, |all, cell| Some(mix(all) ^ hash(exchange, CellId(cell), room)?))?,
        Param::Absent | Param::Derived => 0,
        _ => return None,
    })
}

fn are_alike(exchange: &Exchange, left: CellId, right: CellId) -> bool {
    match (exchange.param(left), exchange.param(right)) {
        (Param::Real(left), Param::Real(right)) => left.to_bits() == right.to_bits(),
        (Param::Text(left), Param::Text(right)) => exchange.text(left) == exchange.text(right),
        (Param::List { first: left, len }, Param::List { first: right, len: other }) => {
            len == other
                && (0..len).all(|at| are_alike(exchange, CellId(left.0 + at), CellId(right.0 + at)))
        }
        (left, right) => left == right,
    }
}

/// Whether all the instances in `value` were constructed for it alone.
pub(super) fn stands_alone(value: &Value) -> bool {
    value.weight() <= LARGEST.into()
        && match value {
            Value::Instance(_) => false,
            Value::Built(built) => !built.is_lasting.get() && built.values.iter().all(stands_alone),
            _ => value.elements().unwrap_or_default().iter().all(stands_alone),
        }
}

/// Notes that the constructed instances in `value` are the same at every reading.
pub(super) fn make_lasting(value: &Value) {
    match value {
        Value::Built(built) if !built.is_lasting.replace(true) => {
            built.values.iter().for_each(make_lasting)
        }
        _ if value.has_built() => {
            value.elements().unwrap_or_default().iter().for_each(make_lasting)
        }
        _ => {}
    }
}

/// `copies` has those made so far, so that an instance that is held twice stays one.
fn renewed(value: &Value, copies: &mut SmallVec<[(*const Built, Value); 4]>) -> Value {
    match value {
        Value::Built(built) => {
            if let Some((_, copy)) = copies.iter().find(|it| it.0 == Rc::as_ptr(built)) {
                return copy.clone();
            }
            let mut copy = Built::clone(built);
            copy.values.iter_mut().for_each(|inner| *inner = renewed(inner, copies));
            copies.push((Rc::as_ptr(built), Value::Built(Rc::new(copy))));
            copies[copies.len() - 1].1.clone()
        }
        Value::Aggregate(elements, kind, ty) if value.has_built() => {
            let copy: Aggregate = elements.items().iter().map(|it| renewed(it, copies)).collect();
            Value::Aggregate(elements.with_same_bounds(copy), *kind, *ty)
        }
        _ => value.clone(),
    }
}

impl Machine<'_> {
    /// `call` with each instance replaced by the first that has the same content, if all have one.
    pub(super) fn content_key(&mut self, call: Key) -> Option<Key> {
        let Key::Call(body, arguments) = call else { return None };
        let mut twins = arguments;
        for (at, instance) in Key::instances(arguments) {
            twins[at] = self.twin(instance)?.0;
            // The function can tell one instance from two that are alike.
            if (0..at).any(|other| twins[other] == twins[at] && arguments[other] != arguments[at]) {
                return None;
            }
        }
        Key::instances(arguments).next().map(|_| Key::Content(body, twins))
    }

    fn twin(&mut self, instance: InstanceId) -> Option<InstanceId> {
        let (population, mut room) = (self.runtime.population, LARGEST);
        let (exchange, signature) =
            (population.exchange(), population.exchange().signature_of(instance));
        let content = cells(population, instance).try_fold(signature.0.into(), |all, cell| {
            Some(mix(all) ^ hash(exchange, cell, &mut room)?)
        })?;
        let is_twin = |&(_, other): &(u64, InstanceId)| {
            let mut pairs = cells(population, instance).zip(cells(population, other));
            exchange.signature_of(other) == signature
                && pairs.all(|(own, other)| are_alike(exchange, own, other))
        };
        if self.twins.len() >= MOST_TWINS {
            self.twins.clear();
        }
        let entry = self.twins.entry(mix(content), is_twin, |known| known.0);
        Some(entry.or_insert((mix(content), instance)).get().1)
    }

    /// The result of an earlier call whose arguments were like those of `call`.
    pub(super) fn recall_by_content(&mut self, call: Key) -> Result<Option<Value>> {
        let Some(key) = self.content_key(call) else { return Ok(None) };
        let Some(Kept { value, cost }) = self.runtime.memo.get(key) else { return Ok(None) };
        self.spare(cost);
        self.runtime.spend(value.weight())?;
        Ok(Some(renewed(&value, &mut SmallVec::new())))
    }
}
