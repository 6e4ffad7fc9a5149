//! What a value becomes when it is given a declared type (13.3.2).

use exprule_schema::{AggregateKind, AggregateTy, Ty, TyId, TypeId};

use crate::{Aggregate, Data, Result, Value, Walker, numbers};

impl Walker<'_> {
    /// `computed` has both bounds of each level of `ty` that computes one, then a computed precision.
    pub(crate) fn convert(&self, value: &Value, ty: TyId, computed: &[Value]) -> Result<Value> {
        self.spend(1)?;
        if let Ty::Formal(declared) = *self.schema.ty(ty) {
            return self.pass(value, declared, computed);
        }
        let defined =
            if let Ty::Defined(defined) = *self.schema.ty(ty) { Some(defined) } else { None };
        let data = match (self.schema.base(ty), &value.data) {
            (Ty::Aggregate(declared), Data::Aggregate(aggregate)) => {
                let converted =
                    self.convert_aggregate(aggregate, declared, computed, Self::convert)?;
                let keeps_type = converted.kind == aggregate.kind
                    && match defined {
                        Some(defined) => self.is_of(value, defined),
                        None => declared.bounds.is_none() && aggregate.declared.is_some(),
                    };
                if keeps_type {
                    return Ok(Value {
                        data: Value::from(Aggregate { declared: aggregate.declared, ..converted })
                            .data,
                        ..*value
                    });
                }
                return Ok(Value {
                    defined,
                    ..Aggregate { declared: Some(ty), ..converted }.into()
                });
            }
            (Ty::Real, &Data::Integer(whole)) => Data::Real(whole as f64),
            (Ty::Integer | Ty::Real | Ty::Number, Data::Integer(_) | Data::Real(_))
            | (Ty::Boolean | Ty::Logical, Data::Logical(_))
            | (Ty::String(_), Data::Text(_) | Data::Name(_))
            | (Ty::Binary(_), Data::Binary(_)) => value.data.clone(),
            (&Ty::Defined(root), Data::Item(_)) if !self.schema.is_select(root) => {
                value.data.clone()
            }
            _ => return Ok(value.clone()),
        };
        let data = match (data, self.schema.precision(ty)) {
            (Data::Real(real), Some(precision)) => {
                let precision = precision.fixed().or(computed.first().and_then(Value::integer));
                Data::Real(precision.map_or(real, |precision| numbers::rounded(real, precision)))
            }
            (data, _) => data,
        };
        Ok(match defined {
            Some(wanted) if !self.is_of(value, wanted) => Value { defined, ..data.into() },
            _ => Value { data, ..*value },
        })
    }

    /// An argument keeps its types (15.25). Only an aggregate of an unfit kind, or of none, changes.
    fn pass(&self, value: &Value, ty: TyId, computed: &[Value]) -> Result<Value> {
        self.spend(1)?;
        let (Some(mut declared), Some(own)) =
            (self.schema.aggregate(ty).copied(), value.aggregate())
        else {
            return Ok(value.clone());
        };
        if (own.kind, declared.kind) == (AggregateKind::Set, AggregateKind::Bag) {
            declared.kind = AggregateKind::Set;
        }
        let mut passed = self.convert_aggregate(own, &declared, computed, Self::pass)?;
        passed.declared = Some(self.schema.unnamed(ty));
        if passed.kind != own.kind {
            return Ok(passed.into());
        }
        if value.defined.is_some() || declared.bounds.is_none() {
            passed.declared = own.declared.or(passed.declared);
        }
        if value.defined.is_some() && own.kind != AggregateKind::Array {
            passed.bounds = own.bounds;
        }
        Ok(Value { data: Value::from(passed).data, ..*value })
    }

    /// Whether `value` is of the type `wanted`, or of a narrower one.
    fn is_of(&self, value: &Value, wanted: TypeId) -> bool {
        value.defined.is_some_and(|own| self.schema.type_chain(own).any(|wider| wider == wanted))
    }

    fn convert_aggregate(
        &self,
        aggregate: &Aggregate,
        declared: &AggregateTy,
        computed: &[Value],
        convert: fn(&Self, &Value, TyId, &[Value]) -> Result<Value>,
    ) -> Result<Aggregate> {
        let kind =
            if declared.kind == AggregateKind::General { aggregate.kind } else { declared.kind };
        let (bounds, inner) = match (declared.bounds, computed) {
            (_, [low, high, inner @ ..]) if declared.has_computed_bounds() => {
                (Some((low.integer(), high.integer())), inner)
            }
            (Some((low, high)), _) => (Some((low.fixed(), high.fixed())), computed),
            (None, _) => (aggregate.bounds.filter(|_| kind == aggregate.kind), computed),
        };
        let items = aggregate.items.iter().map(|item| convert(self, item, declared.element, inner));
        let items = items.collect::<Result<Vec<_>>>()?;
        let items = if kind == AggregateKind::Set { self.distinct(items)? } else { items };
        Ok(Aggregate { kind, items, bounds, declared: None })
    }
}
