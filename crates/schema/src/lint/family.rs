//! The kinds of value that a static type leaves possible. Values of two kinds never compare (12.11).

use std::ops::{BitAnd, BitOr};

use exprule_syntax::ast;

use crate::hir::{Expr, Literal, Op};
use crate::{NamedType, Schema, Ty, TyId, TypeId, Underlying};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Families(u8);

impl Families {
    pub const NONE: Families = Families(0);
    pub const NUMBER: Families = Families(1);
    pub const LOGICAL: Families = Families(2);
    pub const STRING: Families = Families(4);
    pub const BINARY: Families = Families(8);
    pub const ENUMERATION: Families = Families(16);
    pub const INSTANCE: Families = Families(32);
    pub const AGGREGATE: Families = Families(64);
    pub const ANY: Families = Families(127);

    pub fn meets(self, other: Families) -> bool {
        self & other != Families::NONE
    }

    pub fn of(schema: &Schema, expression: &Expr) -> Families {
        match expression.op {
            Op::Literal(Literal::Enumeration(..)) => Families::ENUMERATION,
            _ => Families::of_type(schema, expression.ty),
        }
    }

    pub fn of_type(schema: &Schema, ty: TyId) -> Families {
        match *schema.base(ty) {
            Ty::Generic | Ty::Unresolved => Families::ANY,
            Ty::Integer | Ty::Real | Ty::Rounded(_) | Ty::Number => Families::NUMBER,
            Ty::Boolean | Ty::Logical => Families::LOGICAL,
            Ty::String(_) => Families::STRING,
            Ty::Binary(_) => Families::BINARY,
            Ty::Entity(_) | Ty::GenericEntity => Families::INSTANCE,
            Ty::Aggregate(_) | Ty::Formal(_) => Families::AGGREGATE,
            Ty::Defined(defined) if !schema.is_select(defined) => Families::ENUMERATION,
            Ty::Defined(_) => closed_alternatives(schema, ty).map_or(Families::ANY, |all| {
                all.into_iter().fold(Families::NONE, |families, named| match named {
                    NamedType::Entity(_) => families | Families::INSTANCE,
                    NamedType::Defined(it) => families | Families::of_type(schema, schema[it].ty),
                })
            }),
        }
    }
}

impl BitOr for Families {
    type Output = Families;

    fn bitor(self, other: Families) -> Families {
        Families(self.0 | other.0)
    }
}

impl BitAnd for Families {
    type Output = Families;

    fn bitand(self, other: Families) -> Families {
        Families(self.0 & other.0)
    }
}

/// [`Schema::alternatives`], unless there are none or another schema can add to them.
pub(super) fn closed_alternatives(schema: &Schema, ty: TyId) -> Option<Vec<NamedType>> {
    if let Ty::Defined(first) = *schema.base(ty) {
        let (mut pending, mut seen) = (vec![first], ahash::AHashSet::new());
        while let Some(next) = pending.pop() {
            let Ty::Defined(root) = *schema.base(schema[next].ty) else { continue };
            let Underlying::Select(items) = &schema[root].underlying else { continue };
            if is_open(schema, root) {
                return None;
            }
            pending.extend(items.iter().filter_map(|item| match *item {
                NamedType::Defined(inner) if seen.insert(inner) => Some(inner),
                _ => None,
            }));
        }
    }
    Some(schema.alternatives(ty)).filter(|all| !all.is_empty())
}

/// Whether a select or an enumeration may have items that are not known here.
pub(super) fn is_open(schema: &Schema, id: TypeId) -> bool {
    match (&schema[id].syntax.underlying, &schema[id].underlying) {
        (ast::Underlying::Select(list), Underlying::Select(items)) => {
            list.extensible || list.based_on.is_some() || items.len() < list.items.len()
        }
        (ast::Underlying::Enumeration(list), _) => list.extensible || list.based_on.is_some(),
        _ => false,
    }
}
