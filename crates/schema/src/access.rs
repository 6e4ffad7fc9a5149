//! What holds for every attribute that an [`Access`] may mean, whatever the instance.

use std::sync::OnceLock;

use ahash::AHashSet;
use exprule_syntax::Name;

use crate::{Access, AggregateKind, Attribute, AttributeId, Schema, Ty};

/// Some attributes, by their first declarations and by all their names.
struct Class(AHashSet<AttributeId>, AHashSet<Name>);

#[derive(Default)]
pub(crate) struct Classes {
    computed: OnceLock<Class>,
    arrays: OnceLock<Class>,
}

impl Class {
    fn of(schema: &Schema, is_member: impl Fn(&Attribute) -> bool) -> Class {
        let members = schema.attributes.iter().filter(|attribute| is_member(attribute));
        let roots: AHashSet<AttributeId> = members.map(|attribute| attribute.root).collect();
        let declarations = schema.attributes.iter().filter(|it| roots.contains(&it.root));
        let names = declarations.map(|attribute| attribute.name).collect();
        Class(roots, names)
    }

    fn has(&self, access: &Access) -> bool {
        match access {
            Access::Exact(root) => self.0.contains(root),
            Access::Named { name, .. } => self.1.contains(name),
        }
    }
}

impl Schema {
    /// Whether reading `access` runs a body in some shape.
    pub fn may_be_computed(&self, access: &Access) -> bool {
        self.classes.computed.get_or_init(|| Class::of(self, |it| it.body.is_some())).has(access)
    }

    pub fn may_be_array(&self, access: &Access) -> bool {
        use AggregateKind::{Bag, List, Set};
        let is_member = |attribute: &Attribute| match self.base(attribute.ty) {
            Ty::Aggregate(declared) => !matches!(declared.kind, List | Set | Bag),
            Ty::Defined(defined) => self.is_select(*defined),
            other => matches!(other, Ty::Generic | Ty::Unresolved) || attribute.body.is_some(),
        };
        self.classes.arrays.get_or_init(|| Class::of(self, is_member)).has(access)
    }
}
