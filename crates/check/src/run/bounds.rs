//! The bounds of inverse attributes (9.2.1.3), and bounds and widths that depend on the instance.

use exprule_message::{Rest, listed};
use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, AttributeId, AttributeKind, Bound, Schema, Ty};
use exprule_vm::{EvalError, Value};

use super::results::{Constraint, Record};
use super::worker::Worker;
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
        let (low, high) = match declared {
            Some(declared) => declared.bounds.unwrap_or((Bound::Open, Bound::Open)),
            None => (Bound::Fixed(1), Bound::Fixed(1)),
        };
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
            _ => return Ok(self.repeated_user(instance, declaration)),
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

    /// Through an inverse that is a SET, one user may refer to an instance only once.
    fn repeated_user(&self, instance: InstanceId, declaration: AttributeId) -> Option<String> {
        let (schema, population) = (self.schema, &self.model.population);
        let AttributeKind::Inverse(Some(role)) = schema[declaration].kind else { return None };
        let (users, mut previous) = (|| population.users(instance, role), None);
        let user = users().find(|&user| previous.replace(user) == Some(user))?;
        forbids_repeats(schema, declaration).then(|| {
            format!(
                "is referred to {} times by the {}.{} of #{}, but the inverse is a SET, which \
                 allows each user one reference",
                users().filter(|&other| other == user).count(),
                schema[role.entity].name,
                schema[role.attribute].name,
                population.exchange().number(user),
            )
        })
    }

    /// Why `value` does not fit the bounds or width of `declared` itself, if it does not.
    pub(super) fn size_fault(
        &mut self,
        constraint: Constraint,
        instance: InstanceId,
        value: &Value,
        declared: &Ty,
    ) -> Result<Option<String>, EvalError> {
        Ok(match (value, declared) {
            (Value::Aggregate(elements, ..), Ty::Aggregate(declared)) => {
                let (low, high) = declared.bounds.unwrap_or((Bound::Open, Bound::Open));
                let low = self.bound(constraint, instance, low)?;
                declared.size_fault(elements.len(), low, self.bound(constraint, instance, high)?)
            }
            (Value::Text(text, _), Ty::String(Some(declared)))
            | (Value::Binary(text, _), Ty::Binary(Some(declared))) => {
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

/// Whether `inverse` is a SET, and a repeat would not already break the attribute that it inverts.
pub(super) fn forbids_repeats(schema: &Schema, inverse: AttributeId) -> bool {
    let AttributeKind::Inverse(Some(role)) = schema[inverse].kind else { return false };
    schema.aggregate(schema[inverse].ty).is_some_and(|it| it.kind == AggregateKind::Set)
        && schema.may_refer_twice(role.attribute)
}

/// Whether binding leaves the size of a stored `value` to be judged: it knows only fixed bounds.
pub(super) fn is_left_by_binding(value: &Value, declared: &Ty) -> bool {
    match (value, declared) {
        (Value::Aggregate(elements, ..), Ty::Aggregate(declared)) => {
            let (low, high) = declared.bounds.unwrap_or((Bound::Open, Bound::Open));
            declared.has_computed_bounds()
                && declared.size_fault(elements.len(), low.fixed(), high.fixed()).is_none()
        }
        (_, Ty::String(Some(it)) | Ty::Binary(Some(it))) => it.width.fixed().is_none(),
        _ => false,
    }
}
