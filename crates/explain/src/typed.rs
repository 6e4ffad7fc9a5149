//! Finds the values in an attribute that the rules of a defined type apply to.

use exprule_schema::{NamedType, Schema, Slot, SlotSource, Ty, TyId, TypeId, Underlying};
use exprule_vm::{Runtime, Value};

/// Values, each with the indexes that lead to it.
type Found = Vec<(Vec<i64>, Value)>;

fn declared_types(schema: &Schema, slot: &Slot) -> impl Iterator<Item = TyId> {
    slot.declarations.iter().chain([&slot.attribute]).map(|&id| schema[id].ty)
}

pub(crate) fn may_hold_types(schema: &Schema, slot: &Slot) -> bool {
    let may_hold = |ty| matches!(schema.ty(ty), Ty::Defined(_) | Ty::Aggregate(_));
    !matches!(slot.source, SlotSource::Inverse(_)) && declared_types(schema, slot).any(may_hold)
}

/// The parts of `whole`, the value in `slot`, that are declared as `wanted`.
pub(crate) fn values_within(
    runtime: &Runtime,
    whole: &Value,
    slot: &Slot,
    wanted: TypeId,
) -> Found {
    let mut found = Found::new();
    for ty in declared_types(runtime.schema, slot) {
        if found.is_empty() {
            gather(runtime, whole, ty, wanted, &[], &mut found);
        }
    }
    found
}

fn gather(
    runtime: &Runtime,
    value: &Value,
    ty: TyId,
    wanted: TypeId,
    path: &[i64],
    found: &mut Found,
) {
    let schema = runtime.schema;
    match (schema.ty(ty), value) {
        (_, Value::Indeterminate) => {}
        (&Ty::Defined(own), _) if own == wanted => found.push((path.into(), value.clone())),
        (&Ty::Defined(select), _) if schema.is_select(select) => {
            let is_admitted =
                runtime.count_types(value, &[schema.bit(NamedType::Defined(wanted))]) > 0;
            if schema.is_select(wanted) && is_admitted {
                found.push((path.into(), value.clone()));
            } else if let Some(own) =
                runtime.type_of_value(value).filter(|&own| !schema.is_select(own))
            {
                let own = schema.narrowed(own, select).unwrap_or(own);
                gather(runtime, value, schema[own].ty, wanted, path, found);
            }
        }
        (&Ty::Defined(own), _) => {
            if let Underlying::Concrete(underlying) = schema[own].underlying {
                gather(runtime, value, underlying, wanted, path, found);
            }
        }
        (Ty::Aggregate(declared), Value::Aggregate(elements, ..)) => {
            for (element, offset) in elements.items().iter().zip(0..) {
                let path = [path, &[elements.array_start().saturating_add(offset)]].concat();
                gather(runtime, element, declared.element, wanted, &path, found);
            }
        }
        _ => {}
    }
}
