//! Resolves a type as it is written.

use exprule_syntax::ast::{self, BinaryOp, ExprKind, TypeKind, UnaryOp};

use crate::ids::*;
use crate::model::{BodyOwner, ComputedBound};
use crate::{AggregateTy, Bound, Declared, Diagnostic, Schema, Ty, Width};

pub(crate) struct TypeReader<'a> {
    pub schema: &'a Schema,
    pub scope: ScopeId,
    /// The entity whose attributes a bound may name.
    pub entity: Option<EntityId>,
    /// `None` spares the search for a like name, where nobody would read of the fault.
    pub faults: Option<&'a mut Vec<Diagnostic>>,
}

impl TypeReader<'_> {
    pub fn read(&mut self, written: &ast::Type) -> TyId {
        match &written.kind {
            TypeKind::Named(name) => match self.schema.lookup_type(self.scope, name.name) {
                Some(Declared::Entity(entity)) => self.schema[entity].ty,
                Some(Declared::Type(defined)) => self.schema[defined].ty,
                Some(Declared::NotInHost) => TyId::UNRESOLVED,
                _ => {
                    if let Some(faults) = &mut self.faults {
                        faults.push(self.schema.not_a_type(self.scope, *name));
                    }
                    TyId::UNRESOLVED
                }
            },
            TypeKind::Integer => TyId::INTEGER,
            TypeKind::Real { precision: None } => TyId::REAL,
            TypeKind::Real { precision: Some(digits) } => {
                self.schema.add_ty(Ty::Rounded(self.bound(digits)))
            }
            TypeKind::Number => TyId::NUMBER,
            TypeKind::Boolean => TyId::BOOLEAN,
            TypeKind::Logical => TyId::LOGICAL,
            TypeKind::String(None) => TyId::STRING,
            TypeKind::Binary(None) => TyId::BINARY,
            TypeKind::String(Some(width)) => {
                self.schema.add_ty(Ty::String(Some(self.width(width))))
            }
            TypeKind::Binary(Some(width)) => {
                self.schema.add_ty(Ty::Binary(Some(self.width(width))))
            }
            TypeKind::Generic { .. } => TyId::GENERIC,
            TypeKind::GenericEntity { .. } => TyId::GENERIC_ENTITY,
            TypeKind::Aggregate(aggregate) => {
                let element = self.read(&aggregate.element);
                self.schema.add_ty(Ty::Aggregate(AggregateTy {
                    kind: aggregate.kind,
                    bounds: aggregate
                        .bounds
                        .as_ref()
                        .map(|(low, high)| (self.bound(low), self.bound(high))),
                    optional: aggregate.optional,
                    unique: aggregate.unique,
                    element,
                }))
            }
        }
    }

    fn width(&self, written: &ast::Width) -> Width {
        Width { width: self.bound(&written.width), fixed: written.fixed }
    }

    fn bound(&self, written: &ast::Expr) -> Bound {
        if matches!(written.kind, ExprKind::Indeterminate) {
            return Bound::Open;
        }
        if let Some(value) = integer(written) {
            return Bound::Fixed(value);
        }
        let schema = self.schema;
        let in_algorithm =
            self.entity.is_none() && schema.scopes[self.scope.index()].parent.is_some();
        Bound::Computed(BoundId::new(schema.bounds.push_with(|index| ComputedBound {
            value: written.clone(),
            scope: self.scope,
            entity: self.entity,
            body: (!in_algorithm).then(|| schema.add_body(BodyOwner::Bound(BoundId::new(index)))),
        })))
    }
}

/// The value of a bound or width that is written with integers alone.
pub(crate) fn integer(written: &ast::Expr) -> Option<i64> {
    match &written.kind {
        ExprKind::Integer(value) => Some(*value),
        ExprKind::Unary(UnaryOp::Minus, operand) => integer(operand)?.checked_neg(),
        ExprKind::Unary(UnaryOp::Plus, operand) => integer(operand),
        ExprKind::Infix(BinaryOp::Add, left, right) => integer(left)?.checked_add(integer(right)?),
        ExprKind::Infix(BinaryOp::Subtract, left, right) => {
            integer(left)?.checked_sub(integer(right)?)
        }
        _ => None,
    }
}
