//! Passes the values that plainly fit, as nearly all do, without going through their types.

use std::ops::RangeInclusive;

use exprule_part21::{CellId, Param};
use exprule_schema::{
    AggregateKind, EntityId, NamedType, Schema, Slot, SlotSource, Ty, TyId, TypeBit,
};

use crate::Population;
use crate::duplicates::are_different_references;

/// Aggregates may be declared in a circle.
const DEEPEST: u32 = 3;

/// What is sure to fit a type. Any other value gets the full check, and may fit too.
pub(crate) enum Plain {
    Nothing,
    Star,
    Real,
    Integer,
    Boolean,
    /// Of so many characters.
    Text(RangeInclusive<usize>),
    Entity(EntityId),
    Select(TypeBit),
    List {
        sizes: RangeInclusive<i64>,
        is_unique: bool,
        element: Box<Plain>,
    },
}

impl Plain {
    pub fn of_slot(schema: &Schema, slot: &Slot) -> Plain {
        match slot.source {
            SlotSource::Derived(_) => Plain::Star,
            _ if slot.declarations[..] != [slot.attribute] => Plain::Nothing,
            _ => Plain::of(schema, schema[slot.attribute].ty, 0),
        }
    }

    fn of(schema: &Schema, ty: TyId, depth: u32) -> Plain {
        match *schema.base(ty) {
            Ty::Real | Ty::Number => Plain::Real,
            Ty::Integer => Plain::Integer,
            Ty::Boolean | Ty::Logical => Plain::Boolean,
            Ty::String(None) => Plain::Text(0..=usize::MAX),
            Ty::String(Some(declared)) => match declared.width.fixed().map(usize::try_from) {
                Some(Ok(width)) => Plain::Text(if declared.fixed { width } else { 0 }..=width),
                _ => Plain::Nothing,
            },
            Ty::Entity(entity) => Plain::Entity(entity),
            Ty::Defined(select) if schema.is_select(select) => {
                Plain::Select(schema.bit(NamedType::Defined(select)))
            }
            Ty::Aggregate(declared) if declared.kind != AggregateKind::Array && depth < DEEPEST => {
                let (low, high) =
                    declared.bounds.map_or((None, None), |it| (it.0.fixed(), it.1.fixed()));
                Plain::List {
                    sizes: low.unwrap_or(0)..=high.unwrap_or(i64::MAX),
                    is_unique: declared.unique || declared.kind == AggregateKind::Set,
                    element: Box::new(Plain::of(schema, declared.element, depth + 1)),
                }
            }
            _ => Plain::Nothing,
        }
    }

    /// Whether a value of the type can have a reference in it, once it has been checked.
    pub fn may_refer(&self) -> bool {
        match self {
            Plain::Nothing | Plain::Entity(_) | Plain::Select(_) => true,
            Plain::List { element, .. } => element.may_refer(),
            _ => false,
        }
    }

    #[inline(always)]
    pub fn admits(&self, population: &Population, cell: CellId) -> bool {
        let exchange = &population.exchange;
        match self {
            Plain::Entity(entity) => {
                exchange.reference(cell).is_some_and(|it| population.shape(it).has_part(*entity))
            }
            Plain::Real => matches!(exchange.param(cell), Param::Real(_)),
            _ => self.admits_other(population, cell),
        }
    }

    fn admits_other(&self, population: &Population, cell: CellId) -> bool {
        let exchange = &population.exchange;
        match (self, exchange.param(cell)) {
            (Plain::Star, Param::Derived) | (Plain::Integer, Param::Integer(_)) => true,
            (Plain::Boolean, Param::Enumeration(item)) => {
                matches!(&*exchange.names()[item.0 as usize], "t" | "f")
            }
            (Plain::Text(lengths), Param::Text(text)) => {
                let text = exchange.text(text);
                lengths.contains(&text.len()) && (*lengths.start() == 0 || text.is_ascii())
            }
            (Plain::Select(bit), Param::Reference(target)) => {
                population.shape(target).types.contains(*bit)
            }
            (Plain::List { sizes, is_unique, element }, Param::List { first, len }) => {
                let mut cells = (first.0..first.0 + len).map(CellId);
                sizes.contains(&len.into())
                    && cells.all(|cell| element.admits(population, cell))
                    && (!is_unique || len < 2 || are_different_references(exchange, first, len))
            }
            _ => false,
        }
    }
}
