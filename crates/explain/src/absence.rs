//! Where a `?` arose.

use exprule_message::{counted, with_article};
use exprule_population::Breach;
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{Access, BinaryOp, SlotSource};
use exprule_vm::Value;

use crate::explanation::Reason;
use crate::narrator::Narrator;
use crate::probe::Frame;
use crate::variables::is_unnamed;

impl<'p> Narrator<'p> {
    /// Follows the `?` that `expression` is back to the first part that had no `?` to start from.
    pub fn absence(&mut self, expression: &'p Expr, frame: &Frame<'p>) -> Vec<Reason> {
        if !self.has_room() {
            return Vec::new();
        }
        let written = expression.as_written();
        if !std::ptr::eq(written, expression)
            && let Some(value) = self.evaluate(written, frame).filter(Value::exists)
        {
            let text =
                format!("{}, which does not fit the declared type", self.equation(written, &value));
            return vec![self.reason(text)];
        }
        let (expression, absent) = (written, Value::Indeterminate);
        let head = self.equation(expression, &absent);
        let operands = match expression.op {
            Op::Literal(_) => return Vec::new(),
            Op::Local(local) if is_unnamed(local, frame) => {
                return self.variable(local, frame, None);
            }
            Op::Local(local) => {
                self.mark_value(expression, frame, &absent);
                return vec![
                    self.reason(head).because(self.variable(local, frame, None)).joined(": "),
                ];
            }
            Op::Call(body) => {
                self.mark_value(expression, frame, &absent);
                return vec![
                    self.reason(head).because(self.call(body, expression, frame, &absent)),
                ];
            }
            Op::Query(_) => &expression.operands[..1],
            _ => &expression.operands[..],
        };
        let mut values = Vec::new();
        for operand in operands {
            match self.evaluate(operand, frame) {
                Some(Value::Indeterminate) => return self.absence(operand, frame),
                Some(value) => values.push(value),
                None => return Vec::new(),
            }
        }
        self.mark_value(expression, frame, &absent);
        let cause = match (&expression.op, &values[..]) {
            (Op::Attribute(_), _) if let Some(body) = self.derivation(expression, frame) => {
                let mut reason = self.reason(head);
                self.cite_path(&mut reason, expression, frame);
                return vec![reason.because(self.call(body, expression, frame, &absent))];
            }
            (Op::Attribute(_), _) if let Some(damage) = self.damage_in(expression, frame) => {
                return vec![self.reason(head).because([damage]).joined(": ")];
            }
            (Op::Attribute(access), [owner]) => self.missing_attribute(owner, access),
            (Op::Group(entity) | Op::Partial(entity), [owner]) => {
                let part = with_article(&self.schema[*entity].name);
                format!("{} is {}, not {part}", self.display(owner), self.kind_of(owner))
            }
            (Op::Index, [container, index]) if let Some(elements) = container.elements() => {
                let first =
                    if let Value::Aggregate(all, ..) = container { all.array_start() } else { 1 };
                let offset = index
                    .as_integer()
                    .and_then(|index| usize::try_from(index.checked_sub(first)?).ok());
                match offset.and_then(|offset| elements.get(offset)) {
                    Some(_) if let Some(damage) = self.damage_in(&operands[0], frame) => {
                        return vec![self.reason(head).because([damage]).joined(": ")];
                    }
                    Some(_) => "that element is left out, or faulty".to_owned(),
                    None => format!(
                        "there is no index {} in {}",
                        self.display(index),
                        counted(elements.len(), "element")
                    ),
                }
            }
            (Op::Infix(BinaryOp::Divide | BinaryOp::Div | BinaryOp::Mod), [_, divisor])
                if divisor.as_real() == Some(0.0) =>
            {
                let reason = self.reason(format!("{head}: it divides by zero"));
                return vec![reason.because(self.value(&operands[1], frame, divisor))];
            }
            _ => {
                let described =
                    |value| format!("{} ({})", self.display(value), self.kind_of(value));
                let shown: Vec<String> = values.iter().map(described).collect();
                format!("it is not defined for {}", shown.join(" and "))
            }
        };
        let mut reason = self.reason(format!("{head}: {cause}"));
        self.cite_path(&mut reason, expression, frame);
        self.cite(&mut reason, &values);
        reason.gist = self.gist_of_absence(expression, frame, &values);
        vec![reason]
    }

    /// Why the attribute that `path` reads is `?` or holds one, if the file is at fault.
    pub fn damage_in(&mut self, path: &'p Expr, frame: &Frame<'p>) -> Option<Reason> {
        let (schema, population, path) = (self.schema, &self.model.population, path.as_written());
        let Op::Attribute(access) = &path.op else { return None };
        let owner = self.evaluate(&path.operands[0], frame)?;
        let instance = owner.as_instance()?;
        let slot = population.shape(instance).find(access)?;
        let name = schema.attribute_name(population.shape(instance).slots[slot].attribute);
        let stranger = population.cell(instance, slot).and_then(|it| population.stranger_in(it));
        let stranger = stranger.map(Value::Instance);
        let (gist, cause) = match &stranger {
            Some(stranger) => {
                let cause = format!(
                    "refers to {}, which is damaged or of no known entity",
                    self.display(stranger)
                );
                (self.plain_name(path, frame).map(|name| format!("{name} {cause}")), cause)
            }
            None => {
                let faults = population.faults();
                let own = &faults[faults.partition_point(|fault| fault.instance < instance)..];
                let fault = own.iter().take_while(|fault| fault.instance == instance).find(
                    |fault| matches!(&fault.breach, Breach::Attribute(broken) if **broken == name),
                )?;
                (None, format!("is faulty ({})", fault.message))
            }
        };
        let mut reason = self.reason(format!("{name} of {} {cause}", self.display(&owner)));
        self.cite_path(&mut reason, path, frame);
        self.cite(&mut reason, &stranger);
        Some(Reason { gist, ..reason })
    }

    fn missing_attribute(&self, owner: &Value, access: &Access) -> String {
        let (schema, population) = (self.schema, &self.model.population);
        let shown = self.display(owner);
        let shape = self.probe.machine.runtime.shape_of(owner);
        let Some(slot) = shape.and_then(|shape| Some(&shape.slots[shape.find(access)?])) else {
            let name = match access {
                Access::Exact(attribute) => schema.attribute_name(*attribute),
                Access::Named { name, .. } => name.to_string(),
            };
            return format!("{shown} is {}, which has no attribute {name}", self.kind_of(owner));
        };
        let name = schema.attribute_name(slot.attribute);
        if let SlotSource::Inverse(Some(role)) = slot.source {
            let count = owner
                .as_instance()
                .map_or(0, |owner| population.inverse(owner, role, None).count());
            let role = schema.attribute_name(role.attribute);
            return format!("{count} instances refer to {shown} as {role}, not exactly one");
        }
        match slot.optional {
            true => format!("{shown} leaves out the optional {name}"),
            false => format!("{shown} has no value for {name}"),
        }
    }
}
