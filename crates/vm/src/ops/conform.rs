//! What a value becomes when it is assigned to something of a declared type (13.3.2).

use std::rc::Rc;

use exprule_compiler::OptionalType;
use exprule_schema::{AggregateKind, AggregateTy, Bound, Ty, TyId, TypeId};

use super::arithmetic::rounded;
use crate::aggregate::Bounds;
use crate::{Aggregate, Result, Runtime, Value};

impl Runtime<'_> {
    /// `computed` has both bounds of each aggregate level of `ty` that computes one, then a computed precision.
    /// A value that does not fit the type stays as it is.
    #[inline]
    pub fn conform(&mut self, mut value: Value, ty: TyId, computed: &[Value]) -> Result<Value> {
        self.conform_in_place(&mut value, ty, computed)?;
        Ok(value)
    }

    /// Whether the value changed.
    pub(crate) fn conform_in_place(
        &mut self,
        value: &mut Value,
        ty: TyId,
        computed: &[Value],
    ) -> Result<bool> {
        let (schema, mut has_changed) = (self.schema, false);
        let fits = match (&*value, schema.base(ty)) {
            (Value::Aggregate(..), Ty::Aggregate(declared)) => {
                let formal = matches!(schema.ty(ty), Ty::Formal(_)).then_some(ty);
                return self.conform_aggregate(value, ty, declared, computed, formal);
            }
            (&Value::Integer(integer, tag), Ty::Real) => {
                (*value, has_changed) = (Value::Real(integer as f64, tag), true);
                true
            }
            (Value::Integer(..) | Value::Real(..), Ty::Integer | Ty::Real | Ty::Number)
            | (Value::Logical(..), Ty::Boolean | Ty::Logical) => true,
            (Value::Text(..), Ty::String(_)) | (Value::Binary(..), Ty::Binary(_)) => true,
            (Value::Enumeration(..), Ty::Defined(defined)) => !schema.is_select(*defined),
            _ => false,
        };
        if let Value::Real(real, _) = value
            && let Some(digits) = schema.precision(ty)
            && let Some(digits) = digits.fixed().or_else(|| computed.first()?.as_integer())
            && let Some(nearest) = rounded(*real, digits)
        {
            (*real, has_changed) = (nearest, true);
        }
        if let (true, Ty::Defined(defined), Some(tag)) = (fits, schema.ty(ty), value.tag_mut())
            && !self.specialises(tag.get(), *defined)
        {
            (*tag, has_changed) = (OptionalType::from(Some(*defined)), true);
        }
        Ok(has_changed)
    }

    #[inline]
    fn specialises(&self, own: Option<TypeId>, wanted: TypeId) -> bool {
        own.is_some_and(|own| {
            own == wanted || self.schema.type_chain(own).any(|wider| wider == wanted)
        })
    }

    /// `formal` is the type of the parameter, if the value is an argument or is within one.
    fn conform_aggregate(
        &mut self,
        value: &mut Value,
        ty: TyId,
        declared: &AggregateTy,
        computed: &[Value],
        formal: Option<TyId>,
    ) -> Result<bool> {
        let Value::Aggregate(mut aggregate, own_kind, own_ty) = std::mem::take(value) else {
            return Ok(false);
        };
        let kind = match (declared.kind, own_kind) {
            (AggregateKind::Bag, AggregateKind::Set) if formal.is_some() => own_kind,
            (AggregateKind::General, _) => own_kind,
            (wanted, _) => wanted,
        };
        let ty = if formal.is_some() { self.schema.unnamed(ty) } else { ty };
        let keeps_name =
            formal.is_some() && kind == own_kind && self.defined_type(own_ty).is_some();
        let (own_bounds, inner) = if declared.has_computed_bounds() {
            computed.split_at(computed.len().min(2))
        } else {
            (&[][..], computed)
        };
        let bounds = match declared.bounds {
            _ if keeps_name && kind != AggregateKind::Array => aggregate.bounds.as_deref().copied(),
            None if kind == own_kind => aggregate.bounds.as_deref().copied(),
            Some((low, high)) if kind == AggregateKind::Array || declared.has_computed_bounds() => {
                let bound = |at: usize, bound: Bound| {
                    own_bounds.get(at).map_or(bound.fixed(), Value::as_integer)
                };
                Some(Bounds { low: bound(0, low), high: bound(1, high) })
            }
            _ => None,
        };
        let may_change = match formal {
            Some(_) => self.schema.aggregate(declared.element).is_some(),
            None => self.schema.converts(declared.element),
        };
        let mut has_changed =
            may_change && self.conform_elements(&mut aggregate, declared.element, inner, formal)?;
        if kind == AggregateKind::Set {
            aggregate = self.distinct(aggregate)?;
        }
        if aggregate.bounds.as_deref() != bounds.as_ref() {
            self.unshared(&mut aggregate)?.bounds = bounds.map(Box::new);
            has_changed = true;
        }
        let keeps_type = kind == own_kind
            && match *self.schema.ty(ty) {
                Ty::Defined(wanted) => self.specialises(self.defined_type(own_ty), wanted),
                _ => declared.bounds.is_none() && own_ty != TyId::GENERIC,
            };
        let ty = if keeps_type || keeps_name { own_ty } else { ty };
        *value = Value::Aggregate(aggregate, kind, ty);
        Ok(has_changed || (kind, ty) != (own_kind, own_ty))
    }

    fn conform_elements(
        &mut self,
        aggregate: &mut Rc<Aggregate>,
        ty: TyId,
        computed: &[Value],
        formal: Option<TyId>,
    ) -> Result<bool> {
        let (schema, goal) = (self.schema, formal.unwrap_or(ty));
        let known =
            aggregate.conformed.get().filter(|&(known, _)| known == goal && computed.is_empty());
        let (first, mut has_changed) = (known.map_or(0, |(_, count)| count as usize), false);
        self.spend((aggregate.len() - first) as u64)?;
        for at in first..aggregate.len() {
            let mut element = aggregate.items()[at].clone();
            let is_other = match (formal, schema.aggregate(ty), &element) {
                (None, ..) => self.conform_in_place(&mut element, ty, computed)?,
                (_, Some(declared), Value::Aggregate(..)) => {
                    self.conform_aggregate(&mut element, ty, declared, computed, formal)?
                }
                _ => false,
            };
            if is_other {
                self.unshared(aggregate)?.set(at, element);
                has_changed = true;
            }
        }
        aggregate.conformed.set(Some((goal, aggregate.len() as u32)));
        Ok(has_changed)
    }

    pub(super) fn defined_type(&self, ty: TyId) -> Option<TypeId> {
        match self.schema.ty(ty) {
            Ty::Defined(defined) => Some(*defined),
            _ => None,
        }
    }
}
