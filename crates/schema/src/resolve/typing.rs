//! Static types, as far as they can be told, and the conversions that declared types ask for.

use std::sync::PoisonError;

use super::{Resolver, indexed, node};
use crate::hir::{Expr, Literal, Op};
use crate::ids::*;
use crate::{
    AggregateKind, AggregateTy, BinaryOp, Bound, Builtin, NamedType, Schema, Ty, Underlying,
};

impl Schema {
    /// The entities and defined types, other than selects, that a value of `ty` is declared to be one of.
    pub fn alternatives(&self, ty: TyId) -> Vec<NamedType> {
        let mut pending = match *self.ty(ty) {
            Ty::Entity(entity) => return vec![NamedType::Entity(entity)],
            Ty::Defined(defined) => vec![NamedType::Defined(defined)],
            _ => return Vec::new(),
        };
        let (mut found, mut seen) = (Vec::new(), self.no_types());
        while let Some(named) = pending.pop() {
            if seen.0.put(self.bit(named).index()) {
                continue;
            }
            match named {
                NamedType::Defined(defined) => match self.root_type(defined) {
                    Underlying::Select(items) => pending.extend(items.iter().rev()),
                    _ => found.push(named),
                },
                NamedType::Entity(_) => found.push(named),
            }
        }
        found
    }

    /// Whether a value can change in becoming one of `ty`. Instances and the values of selects do not.
    #[inline]
    pub fn converts(&self, ty: TyId) -> bool {
        match *self.ty(ty) {
            Ty::Real | Ty::Rounded(_) | Ty::Aggregate(_) | Ty::Formal(_) => true,
            Ty::Defined(defined) => !self.is_select(defined),
            _ => false,
        }
    }
}

impl Resolver<'_> {
    pub(super) fn entities_of(&self, ty: TyId) -> Vec<EntityId> {
        let entity = |named| match named {
            NamedType::Entity(entity) => Some(entity),
            NamedType::Defined(_) => None,
        };
        self.schema.alternatives(ty).into_iter().filter_map(entity).collect()
    }

    fn aggregate_of(&self, kind: AggregateKind, element: TyId) -> TyId {
        let add = || self.schema.add_ty(Ty::Aggregate(AggregateTy::unbounded(kind, element)));
        if !self.is_fragment {
            return add();
        }
        let mut known = self.schema.fragment_types.lock().unwrap_or_else(PoisonError::into_inner);
        *known.entry((kind, element)).or_insert_with(add)
    }

    /// A local with no bounds has `[0:?]`, where a parameter with none has its argument's (9.5.3.5).
    pub(super) fn with_default_bounds(&self, ty: TyId) -> TyId {
        match *self.schema.ty(ty) {
            Ty::Aggregate(
                declared @ AggregateTy {
                    bounds: None,
                    kind: AggregateKind::List | AggregateKind::Bag | AggregateKind::Set,
                    ..
                },
            ) => self.schema.add_ty(Ty::Aggregate(AggregateTy {
                bounds: Some((Bound::Fixed(0), Bound::Open)),
                ..declared
            })),
            _ => ty,
        }
    }

    pub(super) fn set_of(&self, element: TyId) -> TyId {
        self.aggregate_of(AggregateKind::Set, element)
    }

    pub(super) fn initializer_type(&self, first: Option<&Expr>, all: &[Expr]) -> TyId {
        let shared =
            first.map(|first| first.ty).filter(|&ty| all.iter().all(|other| other.ty == ty));
        self.aggregate_of(AggregateKind::General, shared.unwrap_or(TyId::GENERIC))
    }

    /// The type of `container[index]`.
    pub(super) fn element_type(&self, container: TyId) -> TyId {
        match self.schema.base(container) {
            Ty::Aggregate(aggregate) => aggregate.element,
            Ty::String(_) => TyId::STRING,
            Ty::Binary(_) => TyId::BINARY,
            _ => TyId::GENERIC,
        }
    }

    pub(super) fn infix_type(&self, op: BinaryOp, left: TyId, right: TyId) -> TyId {
        use BinaryOp::*;
        match (op, self.schema.base(left), self.schema.base(right)) {
            (Add | Subtract | Multiply, Ty::Aggregate(_), _) => left,
            (Add | Multiply, _, Ty::Aggregate(_)) => right,
            (Add, Ty::String(_), Ty::String(_)) => TyId::STRING,
            (Add, Ty::Binary(_), Ty::Binary(_)) => TyId::BINARY,
            (Add | Subtract | Multiply, Ty::Integer, Ty::Integer) | (Div | Mod, ..) => {
                TyId::INTEGER
            }
            (
                Add | Subtract | Multiply,
                Ty::Integer | Ty::Real | Ty::Number,
                Ty::Integer | Ty::Real | Ty::Number,
            )
            | (Power, ..) => TyId::NUMBER,
            (Add | Subtract | Multiply, ..) => TyId::GENERIC,
            (Divide, ..) => TyId::REAL,
            (Combine, ..) => TyId::GENERIC_ENTITY,
            _ => TyId::LOGICAL,
        }
    }

    pub(super) fn builtin_type(&self, builtin: Builtin, arguments: &[Expr]) -> TyId {
        use Builtin::*;
        match builtin {
            Acos | Asin | Atan | Cos | Exp | Log | Log2 | Log10 | Sin | Sqrt | Tan => TyId::REAL,
            BLength | HiBound | HiIndex | Length | LoBound | LoIndex | SizeOf => TyId::INTEGER,
            Abs | Value => TyId::NUMBER,
            Exists => TyId::BOOLEAN,
            Odd | ValueIn | ValueUnique => TyId::LOGICAL,
            Format => TyId::STRING,
            RolesOf | TypeOf => self.set_of(TyId::STRING),
            Nvl | Insert | Remove => arguments[0].ty,
            UsedIn => {
                let role =
                    arguments[1].constant_text().and_then(|text| self.schema.role_named(&text));
                self.aggregate_of(
                    AggregateKind::Bag,
                    role.map_or(TyId::GENERIC_ENTITY, |role| self.schema[role.entity].ty),
                )
            }
        }
    }

    /// `value` as it is once assigned to something of type `ty`.
    pub(super) fn conform(&mut self, value: Expr, ty: TyId) -> Expr {
        if !self.schema.converts(ty) || value.op == Op::Literal(Literal::Indeterminate) {
            return value;
        }
        let (schema, span) = (self.schema, value.span);
        let mut operands = vec![value];
        for level in schema.aggregate_levels(ty).filter(|level| level.has_computed_bounds()) {
            if let Some((low, high)) = level.bounds {
                operands.extend([self.bound(low, span), self.bound(high, span)]);
            }
        }
        if let Some(digits @ Bound::Computed(_)) = schema.precision(schema.innermost(ty)) {
            operands.push(self.bound(digits, span));
        }
        node(Op::Conform(ty), operands, ty, span)
    }

    /// The argument in `parameter`. It keeps its own types (15.25), but an initializer has no kind
    /// yet, and an item that several enumerations have is of none.
    pub(super) fn passed(&mut self, parameter: Expr) -> Expr {
        let (declared, unnamed) = (parameter.ty, self.schema.unnamed(parameter.ty));
        let ty = match self.schema.ty(unnamed) {
            Ty::Aggregate(_) => self.schema.add_ty(Ty::Formal(unnamed)),
            Ty::Defined(_) => unnamed,
            _ => return parameter,
        };
        Expr { ty: declared, ..self.conform(parameter, ty) }
    }

    /// `operand` of an arithmetic or aggregate operator. An integer in a REAL parameter is worked
    /// as a real, and a set in a BAG parameter as a bag.
    pub(super) fn as_declared(&mut self, operand: Expr) -> Expr {
        let is_passed = self.body.algorithm.is_some()
            && matches!(indexed(&operand).op, Op::Local(local) if local.index() < self.body.parameter_count);
        let ty = match self.schema.base(operand.ty) {
            Ty::Real if is_passed => TyId::REAL,
            Ty::Aggregate(AggregateTy { kind: AggregateKind::Bag, .. }) if is_passed => operand.ty,
            _ => return operand,
        };
        Expr { ty: operand.ty, ..self.conform(operand, ty) }
    }
}
