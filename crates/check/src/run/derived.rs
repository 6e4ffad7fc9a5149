//! A derived value must keep the bounds, widths and UNIQUE of its type (13.3.2).

use exprule_population::InstanceId;
use exprule_schema::{Shape, Ty, TyId};
use exprule_vm::{Aggregate, EvalError, Value, identical};

use super::plan::ValuePlan;
use super::results::Constraint;
use super::worker::Worker;

/// The positions that lead to the faulty part of a value, and what is wrong with that.
type Fault = (String, String);

impl<'m> Worker<'m> {
    pub(super) fn derived_limits(
        &mut self,
        instance: InstanceId,
        shape: &'m Shape,
        plan: &ValuePlan,
    ) {
        let attribute = shape.slots[plan.slot].attribute;
        let constraint = Constraint::Attribute(attribute);
        let value = self.evaluate(constraint, Some(instance), |machine| {
            machine.attribute(&Value::Instance(instance), shape, plan.slot)
        });
        let fault = value.and_then(|value| {
            let faults =
                plan.limits.iter().map(|&ty| self.beyond(constraint, instance, &value, ty));
            faults.filter_map(Result::transpose).next().transpose()
        });
        let name = self.schema[attribute].name;
        let message = |(path, fault)| format!("the derived value of {name}{path} {fault}");
        self.record_bound(constraint, instance, fault.map(|it| it.map(message)).transpose());
    }

    fn beyond(
        &mut self,
        constraint: Constraint,
        instance: InstanceId,
        value: &Value,
        ty: TyId,
    ) -> Result<Option<Fault>, EvalError> {
        let declared = self.schema.base(ty);
        if let Some(fault) = self.size_fault(constraint, instance, value, declared)? {
            return Ok(Some((String::new(), fault)));
        }
        let (Value::Aggregate(elements, ..), Ty::Aggregate(declared)) = (value, declared) else {
            return Ok(None);
        };
        if let Some(repeated) = declared.unique.then(|| first_repeat(elements)).flatten() {
            let shown = self.machine.runtime.display(repeated, 60);
            let fault = format!("has {shown} twice, but its elements must differ");
            return Ok(Some((String::new(), fault)));
        }
        if self.schema.has_limits(declared.element) {
            for (element, offset) in elements.items().iter().zip(0..) {
                if let Some((path, fault)) =
                    self.beyond(constraint, instance, element, declared.element)?
                {
                    let index = elements.array_start().saturating_add(offset);
                    return Ok(Some((format!("[{index}]{path}"), fault)));
                }
            }
        }
        Ok(None)
    }
}

/// A value with `?` in it is identical to none, not even itself (8.2.1).
fn first_repeat(elements: &Aggregate) -> Option<&Value> {
    let is_repeat = |&(at, item): &(usize, &Value)| {
        identical(item, item) && elements.position(item).is_some_and(|first| first < at)
    };
    elements.items().iter().enumerate().find(is_repeat).map(|(_, item)| item)
}
