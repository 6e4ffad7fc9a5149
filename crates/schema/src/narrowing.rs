//! Values of a select whose attribute a subtype redeclares (9.2.3.4, 9.2.7).

use crate::{AggregateKind, NamedType, Schema, Ty, TypeId};

impl Schema {
    /// The type within `declared` of a value that a file writes as `written`.
    ///
    /// A file must write an item of the first declaration's select (ISO 10303-21, 12.2.7), but the
    /// redeclaration may name a type derived from that item, or one that only has a narrower domain.
    pub fn narrowed(&self, written: TypeId, declared: TypeId) -> Option<TypeId> {
        let written_types = self.types_of_defined(written);
        if written_types.contains(self.bit(NamedType::Defined(declared))) {
            return Some(written);
        }
        let items = self.simple_items(declared);
        let is_derived = |&item: &TypeId| self.type_chain(item).any(|wider| wider == written);
        // Two types that one select holds are told apart by name, however alike they are.
        let is_alike = |&item: &TypeId| {
            !self.types_of_defined(item).iter().any(|bit| written_types.contains(bit))
                && has_same_form(self.base(self[item].ty), self.base(self[written].ty))
        };
        let items = || items.iter().copied();
        items().find(is_derived).or_else(|| items().find(is_alike))
    }

    /// The defined types other than selects that `root` is or lists, at any depth.
    fn simple_items(&self, root: TypeId) -> Vec<TypeId> {
        let (mut all, mut seen, mut next) = (vec![root], ahash::AHashSet::from([root]), 0);
        while let Some(&defined) = all.get(next) {
            all.extend(self.select_items(defined).filter(|&item| seen.insert(item)));
            next += 1;
        }
        all.retain(|&defined| !self.is_select(defined));
        all
    }
}

/// Elements, bounds and widths are left to the check of the value itself.
fn has_same_form(narrow: &Ty, wide: &Ty) -> bool {
    match (narrow, wide) {
        (Ty::Aggregate(narrow), Ty::Aggregate(wide)) => {
            narrow.kind == wide.kind
                || (narrow.kind, wide.kind) == (AggregateKind::Set, AggregateKind::Bag)
        }
        (Ty::Integer, Ty::Real | Ty::Number)
        | (Ty::Real, Ty::Number)
        | (Ty::Boolean, Ty::Logical)
        | (Ty::String(_), Ty::String(_))
        | (Ty::Binary(_), Ty::Binary(_)) => true,
        _ => narrow == wide,
    }
}
