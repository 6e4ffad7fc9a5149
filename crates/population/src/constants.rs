//! Finds where a file names a constant in place of a value, and which type is due there.

use ahash::AHashMap;
use exprule_part21::{CellId, Exchange, Param, TextId};
use exprule_schema::{Schema, TyId};

use crate::layout::Layout;
use crate::names::Meaning;
use crate::{InstanceId, ShortNames};

pub struct ConstantUse {
    pub user: InstanceId,
    pub cell: CellId,
    /// `#ORIGIN` or `@LIMIT`, as written.
    pub name: TextId,
    pub ty: TyId,
}

/// Those among the attributes of `instances`, which `schema` governs, in file order.
pub fn constant_uses(
    schema: &Schema,
    exchange: &Exchange,
    short_names: &ShortNames,
    instances: impl Iterator<Item = InstanceId>,
) -> Vec<ConstantUse> {
    let names = Meaning::of_all(schema, exchange, short_names);
    let (mut layouts, mut uses, mut pending) = (AHashMap::new(), Vec::new(), Vec::new());
    for user in instances {
        let signature = exchange.signature_of(user);
        let layout = layouts.entry(signature).or_insert_with(|| {
            Layout::new(schema, exchange, &names, &exchange.signatures()[signature.0 as usize])
        });
        let slots = layout.shape.slots.iter().zip(&layout.positions).rev();
        pending.extend(slots.filter_map(|(slot, &position)| {
            Some((CellId(exchange.first_cell(user).0 + position?), schema[slot.attribute].ty))
        }));
        while let Some((cell, ty)) = pending.pop() {
            match exchange.param(cell) {
                Param::Named(name) => uses.push(ConstantUse { user, cell, name, ty }),
                Param::List { first, len } => {
                    let element = schema.aggregate(ty).map_or(TyId::GENERIC, |it| it.element);
                    pending.extend((first.0..first.0 + len).rev().map(|at| (CellId(at), element)));
                }
                Param::Typed { name, value } => {
                    let written = names[name.0 as usize].defined;
                    pending.push((value, written.map_or(TyId::GENERIC, |it| schema[it].ty)));
                }
                _ => {}
            }
        }
    }
    uses
}
