//! What an INVERSE may invert (9.2.1.3).

use exprule_syntax::ast::{InverseAttribute, TypeKind};

use super::Review;
use crate::lint::family::closed_alternatives;
use crate::lint::naming::homonyms;
use crate::{AggregateKind, AttributeKind, Code, EntityId, Role, Schema, Ty, TyId};

impl Review<'_> {
    pub(super) fn inverses(&mut self, entity: EntityId) {
        let schema = self.schema;
        for written in &schema[entity].syntax.inverse {
            if let TypeKind::Aggregate(aggregate) = &written.ty.kind
                && !matches!(aggregate.kind, AggregateKind::Set | AggregateKind::Bag)
            {
                let message = "an inverse is an entity, or a SET or BAG of one (9.2.1.3)";
                self.report(Code::InvalidInverse, written.ty.span, message);
            }
            let own = schema[entity].attributes.iter().find(|&&id| schema[id].span == written.span);
            if let Some(AttributeKind::Inverse(Some(role))) = own.map(|&id| schema[id].kind) {
                self.inverted(entity, written, role);
            }
        }
    }

    fn inverted(&mut self, entity: EntityId, written: &InverseAttribute, role: Role) {
        let (schema, name) = (self.schema, written.for_attribute);
        let all = schema[role.entity].lineage.iter().flat_map(|&it| &schema[it].attributes);
        let mut declarations = all.map(|&id| &schema[id]).filter(|it| it.root == role.attribute);
        let user = schema[role.entity].name;
        let fault = if declarations.any(|it| !matches!(it.kind, AttributeKind::Explicit { .. })) {
            "is not an explicit attribute".to_owned()
        } else if !may_hold(schema, schema[role.attribute].ty, entity) {
            let ty = schema.describe(schema[role.attribute].ty);
            format!(
                "is {ty}, which is not {} or a supertype of it, and holds neither",
                schema[entity].name
            )
        } else {
            if written.for_entity.is_none()
                && let Some(owners) = homonyms(schema, role.entity, name.name)
            {
                let message =
                    format!("{user} inherits `{}` from both {owners} (9.2.1.3)", name.name);
                self.report(Code::AmbiguousName, name.span, message).help =
                    Some(format!("write FOR {}", schema.attribute_name(role.attribute)));
            }
            return;
        };
        self.report(
            Code::InvalidInverse,
            name.span,
            format!("{user}.{} {fault} (9.2.1.3)", name.name),
        );
    }
}

/// Whether `ty` is, or has inside it, `entity` or a supertype of that. What is not known passes.
fn may_hold(schema: &Schema, ty: TyId, entity: EntityId) -> bool {
    let (mut pending, mut seen) = (vec![ty], ahash::AHashSet::new());
    while let Some(ty) = pending.pop() {
        match *schema.base(ty) {
            _ if !seen.insert(ty) => {}
            Ty::Generic | Ty::GenericEntity | Ty::Unresolved => return true,
            Ty::Entity(held) if schema.is_subtype(entity, held) => return true,
            Ty::Aggregate(aggregate) => pending.push(aggregate.element),
            Ty::Defined(select) if schema.is_select(select) => {
                let Some(items) = closed_alternatives(schema, ty) else { return true };
                pending.extend(items.into_iter().map(|item| schema.ty_of(item)));
            }
            _ => {}
        }
    }
    schema[entity].is_broken
}
