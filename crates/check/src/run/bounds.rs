//! The bounds of inverse attributes (9.2.1.3), and bounds and widths that depend on the instance.

use exprule_message::{Rest, listed};
use exprule_population::InstanceId;
use exprule_schema::{AttributeId, AttributeKind, Bound, Ty, TyId};
use exprule_vm::{EvalError, Value};

use super::worker::{Constraint, Record, Worker};
use crate::Verdict;

const MOST_LISTED: usize = 4;

impl Worker<'_> {
    /// `declarations` are those of one inverse attribute; the first that is broken gives the finding.
    pub(super) fn inverse(&mut self, instance: InstanceId, declarations: &[AttributeId]) {
        let fault = declarations
            .iter()
            .find_map(|&declaration| self.inverse_fault(instance, declaration).transpose());
        self.record_bound(Constraint::Inverse(self.schema[declarations[0]].root), instance, fault);
    }

    pub(super) fn record_bound(
        &mut self,
        constraint: Constraint,
        instance: InstanceId,
        fault: Option<Result<String, EvalError>>,
    ) {
        match fault {
            Some(Ok(detail)) => {
                self.results.records.push(Record {
                    instance: Some(instance),
                    constraint,
                    verdict: Verdict::False,
                    detail: Some(detail.into()),
                });
            }
            Some(Err(fault)) => self.record_fault(constraint, Some(instance), &fault),
            None => {}
        }
    }

    fn inverse_fault(
        &mut self,
        instance: InstanceId,
        declaration: AttributeId,
    ) -> Result<Option<String>, EvalError> {
        let (schema, population) = (self.schema, &self.model.population);
        let AttributeKind::Inverse(Some(role)) = schema[declaration].kind else { return Ok(None) };
        let declared = schema.aggregate(schema[declaration].ty);
        let users = || population.inverse(instance, role, declared.map(|declared| declared.kind));
        let (low, high) = declared
            .and_then(|declared| declared.bounds)
            .unwrap_or((Bound::Fixed(1), Bound::Fixed(1)));
        let constraint = Constraint::Inverse(schema[declaration].root);
        let (low, high) =
            (self.bound(constraint, instance, low)?, self.bound(constraint, instance, high)?);
        let count = users().count();
        let due = match (low, high) {
            (Some(low), Some(high)) if low == high && count as i64 != low => {
                format!("exactly {low}")
            }
            (Some(low), _) if (count as i64) < low => format!("at least {low}"),
            (_, Some(high)) if count as i64 > high => format!("at most {high}"),
            _ => return Ok(None),
        };
        let names = users().map(|user| format!("#{}", population.exchange().number(user)));
        let found = match count {
            0 => "none".to_owned(),
            _ => format!("{count} ({})", listed(names, MOST_LISTED, Rest::Dots)),
        };
        Ok(Some(format!(
            "must be referred to by {due} {}.{}, but is by {found}",
            schema[role.entity].name, schema[role.attribute].name
        )))
    }

    /// Why `value` does not fit the computed bounds or width of `ty` itself, if it does not.
    pub(super) fn size_fault(
        &mut self,
        constraint: Constraint,
        instance: InstanceId,
        value: &Value,
        ty: TyId,
    ) -> Result<Option<String>, EvalError> {
        Ok(match (value, self.schema.ty(ty)) {
            (Value::Aggregate(elements, ..), Ty::Aggregate(declared))
                if declared.has_computed_bounds() =>
            {
                let (low, high) = declared.bounds.unwrap_or((Bound::Open, Bound::Open));
                let (low_value, high_value) = (
                    self.bound(constraint, instance, low)?,
                    self.bound(constraint, instance, high)?,
                );
                // Binding has already held it to a bound that is fixed.
                let is_known =
                    declared.size_fault(elements.len(), low.fixed(), high.fixed()).is_some();
                declared.size_fault(elements.len(), low_value, high_value).filter(|_| !is_known)
            }
            (Value::Text(text, _), Ty::String(Some(declared)))
            | (Value::Binary(text, _), Ty::Binary(Some(declared)))
                if declared.width.fixed().is_none() =>
            {
                let units = if matches!(value, Value::Text(..)) { "characters" } else { "bits" };
                self.bound(constraint, instance, declared.width)?
                    .and_then(|width| declared.fault(text.as_str().chars().count(), width, units))
            }
            _ => None,
        })
    }

    #[inline]
    fn bound(
        &mut self,
        constraint: Constraint,
        instance: InstanceId,
        bound: Bound,
    ) -> Result<Option<i64>, EvalError> {
        let Bound::Computed(id) = bound else { return Ok(bound.fixed()) };
        let Some(body) = self.schema.bound_body(id) else { return Ok(None) };
        Ok(self
            .evaluate(constraint, Some(instance), |machine| {
                machine.call(body, &[Value::Instance(instance)])
            })?
            .as_integer())
    }
}
