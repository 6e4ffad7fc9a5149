//! SUPERTYPE OF and SUBTYPE_CONSTRAINT (9.2.3.2, 9.2.5, 9.7).

use ahash::AHashSet;
use exprule_syntax::ast::{self, Ident, SupertypeExpr};

use super::Review;
use crate::{Code, Declared, EntityId, ScopeId};

impl Review<'_> {
    pub(super) fn supertype(&mut self, entity: EntityId) {
        let (schema, declared) = (self.schema, &self.schema[entity]);
        if let Some(expression) = &declared.syntax.subtypes {
            self.supertype_expression(declared.scope, entity, expression);
        }
        // A subtype of an impossible entity is not reported again.
        if declared.supertypes.len() > 1
            && let Some(exclusion) = schema.exclusion_within(entity)
            && declared.supertypes.iter().all(|&it| schema.exclusion_within(it).is_none())
        {
            let message = format!("`{}` can have no instance: {exclusion} (B.3)", declared.name);
            self.report(Code::OneofConflict, declared.syntax.name.span, message);
        }
    }

    pub(super) fn subtype_constraint(&mut self, scope: ScopeId, written: &ast::SubtypeConstraint) {
        let Some(Declared::Entity(entity)) = self.schema.lookup_type(scope, written.entity.name)
        else {
            return;
        };
        written.total_over.iter().for_each(|&name| self.subtype(scope, entity, name, "9.7.2"));
        written.subtypes.iter().for_each(|it| self.supertype_expression(scope, entity, it));
    }

    fn supertype_expression(&mut self, scope: ScopeId, entity: EntityId, written: &SupertypeExpr) {
        written.walk(&mut |part| match part {
            SupertypeExpr::Entity(name) => self.subtype(scope, entity, *name, "9.2.3.2"),
            SupertypeExpr::OneOf(operands) => self.one_of(operands),
            _ => {}
        });
    }

    fn subtype(&mut self, scope: ScopeId, entity: EntityId, name: Ident, clause: &str) {
        let (schema, supertype) = (self.schema, self.schema[entity].name);
        let Some(Declared::Entity(named)) = schema.lookup_type(scope, name.name) else { return };
        if schema[named].supertypes.contains(&entity) || schema[named].is_broken {
            return;
        }
        if named != entity && schema.is_subtype(named, entity) {
            let message =
                format!("`{}` is not a direct subtype of {supertype} ({clause})", name.name);
            self.report(Code::Nonstandard, name.span, message);
        } else {
            let message = format!("`{}` is not a subtype of {supertype} ({clause})", name.name);
            self.report(Code::NotASubtype, name.span, message).help =
                Some(format!("declare it SUBTYPE OF ({supertype}), or take it out here"));
        }
    }

    fn one_of(&mut self, operands: &[SupertypeExpr]) {
        let mut earlier = AHashSet::new();
        for names in operands.iter().map(SupertypeExpr::names) {
            if let Some(name) = names.iter().find(|name| earlier.contains(&name.name)) {
                let message = format!(
                    "`{}` is in two operands of a ONEOF, which must exclude one another (9.2.5.2)",
                    name.name
                );
                self.report(Code::OneofConflict, name.span, message).help = Some(
                    "a check allows what any one operand allows; the standard does not".into(),
                );
                return;
            }
            earlier.extend(names.iter().map(|name| name.name));
        }
    }
}
