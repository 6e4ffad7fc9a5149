//! What a value becomes when it is given a declared type (13.3.2).

use exprule_schema::{AggregateKind, AggregateTy, Ty, TyId, TypeId};

use crate::{Aggregate, Data, Result, Value, Walker};

impl Walker<'_> {
    /// `computed` has both bounds of each level of `ty` that computes one.
    pub(crate) fn convert(&self, value: &Value, ty: TyId, computed: &[Value]) -> Result<Value> {
        self.spend(1)?;
        let defined =
            if let Ty::Defined(defined) = *self.schema.ty(ty) { Some(defined) } else { None };
        let data = match (self.schema.base(ty), &value.data) {
            (Ty::Aggregate(declared), Data::Aggregate(aggregate)) => {
                let converted = self.convert_aggregate(aggregate, declared, computed)?;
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
        Ok(match defined {
            Some(wanted) if !self.is_of(value, wanted) => Value { defined, ..data.into() },
            _ => Value { data, ..*value },
        })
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
        let items = aggregate.items.iter().map(|item| self.convert(item, declared.element, inner));
        let items = items.collect::<Result<Vec<_>>>()?;
        let items = if kind == AggregateKind::Set { self.distinct(items)? } else { items };
        Ok(Aggregate { kind, items, bounds, declared: None })
    }
}
