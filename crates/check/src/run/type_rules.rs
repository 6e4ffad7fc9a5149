//! The WHERE rules of defined types (9.1), which follow a value into aggregates and selects.

use exprule_population::InstanceId;
use exprule_schema::{
    AttributeId, Logical, NamedType, RuleId, Shape, SlotSource, Ty, TyId, TypeId, Underlying,
};
use exprule_vm::{EvalError, Machine, Value};
use smallvec::SmallVec;

use super::bounds::is_left_by_binding;
use super::plan::ValuePlan;
use super::results::Constraint;
use super::worker::{Judgement, Worker};

type Judgements = SmallVec<[(RuleId, Judgement, Option<String>); 2]>;

/// What going through the values of one instance has found.
struct Visit {
    instance: InstanceId,
    attribute: AttributeId,
    checks_bounds: bool,
    is_stored: bool,
    /// The positions that lead from the attribute to the value at hand.
    path: SmallVec<[i64; 2]>,
    /// The selects that the value at hand is being tried in, against a select that lists itself.
    open_selects: Vec<TypeId>,
    /// Whether one of several ways into a select is being tried. All its rules count then, selected or not.
    is_choosing: bool,
    /// The worst judgement of each rule, and the value that it was on.
    judgements: Judgements,
    /// The first way in which the attribute at hand does not fit its type.
    misfit: Option<Result<String, EvalError>>,
}

/// A violation is certain, so it outranks a fault.
fn severity(judgement: &Judgement) -> u8 {
    match judgement {
        Ok(Logical::True) => 0,
        Ok(Logical::Unknown) => 1,
        Err(_) => 2,
        Ok(Logical::False) => 3,
    }
}

impl Visit {
    fn note(
        &mut self,
        rule: RuleId,
        judgement: Judgement,
        place: impl FnOnce(&Visit) -> Option<String>,
    ) {
        let known = self.judgements.iter().position(|entry| entry.0 == rule);
        if known.is_none_or(|at| severity(&judgement) > severity(&self.judgements[at].1)) {
            let place = if judgement == Ok(Logical::True) { None } else { place(self) };
            known.into_iter().for_each(|at| _ = self.judgements.swap_remove(at));
            self.judgements.push((rule, judgement, place));
        }
    }

    fn reject(&mut self, schema: &exprule_schema::Schema, fault: impl FnOnce() -> String) {
        if self.checks_bounds && self.misfit.is_none() {
            self.misfit = Some(Ok(format!("{} {}", self.place(schema), fault())));
        }
    }

    fn place(&self, schema: &exprule_schema::Schema) -> String {
        self.path.iter().fold(schema[self.attribute].name.to_string(), |place, index| {
            format!("{place}[{index}]")
        })
    }
}

impl<'m> Worker<'m> {
    /// An instance gets one verdict for each type rule, however many of its values the rule meets.
    pub(super) fn values(&mut self, instance: InstanceId, shape: &'m Shape, plans: &[ValuePlan]) {
        let (path, open_selects, judgements) = Default::default();
        let mut visit = Visit {
            instance,
            attribute: AttributeId(0),
            checks_bounds: false,
            is_stored: false,
            path,
            open_selects,
            is_choosing: false,
            judgements,
            misfit: None,
        };
        for plan in plans {
            if !plan.limits.is_empty() {
                self.derived_limits(instance, shape, plan);
            }
            (visit.attribute, visit.checks_bounds) =
                (shape.slots[plan.slot].attribute, plan.checks_bounds);
            visit.is_stored = !matches!(shape.slots[plan.slot].source, SlotSource::Derived(_));
            let value = self.value_to_check(shape, plan, &mut visit);
            plan.types.iter().for_each(|&ty| self.walk(&value, ty, &mut visit));
            if visit.misfit.is_some() {
                let constraint = Constraint::Attribute(visit.attribute);
                self.record_bound(constraint, instance, visit.misfit.take());
            }
        }
        for (rule, judgement, place) in visit.judgements {
            self.record(rule, Some(instance), judgement, place.map(Into::into));
        }
    }

    /// If a derived value cannot be had, neither can the verdicts of the rules on it.
    fn value_to_check(&mut self, shape: &'m Shape, plan: &ValuePlan, visit: &mut Visit) -> Value {
        let subject = Value::Instance(visit.instance);
        if visit.is_stored {
            return self.machine.runtime.stored(&subject, shape, plan.slot);
        }
        for &rule in &plan.rules {
            let derive = |machine: &mut Machine<'m>| machine.attribute(&subject, shape, plan.slot);
            match self.evaluate(Constraint::Rule(rule), Some(visit.instance), derive) {
                Ok(derived) => return derived,
                Err(fault) => visit.note(rule, Err(fault), |_| None),
            }
        }
        Value::Indeterminate
    }

    fn walk(&mut self, value: &Value, ty: TyId, visit: &mut Visit) {
        let schema = self.schema;
        if !value.exists() {
            return;
        }
        match (schema.ty(ty), value) {
            (&Ty::Defined(select), _) if schema.is_select(select) => {
                self.select_rules(value, select, visit);
                if let Some(own) =
                    self.machine.runtime.type_of_value(value).filter(|&own| !schema.is_select(own))
                {
                    if !schema.governs(NamedType::Defined(own)) {
                        visit.reject(schema, || {
                            let (own, select) = (schema[own].name, schema[select].name);
                            let governing = schema.name();
                            format!("is of type {own}, which {governing} does not import, so {select} lacks it")
                        });
                    }
                    let narrowed = visit.is_stored.then(|| schema.narrowed(own, select)).flatten();
                    self.walk(value, schema[narrowed.unwrap_or(own)].ty, visit);
                }
            }
            (&Ty::Defined(defined), _) => {
                self.own_rules(value, defined, visit);
                self.item(value, defined, visit);
                if let Underlying::Concrete(underlying) = schema[defined].underlying
                    && self.plan.goes_deeper[defined.index()]
                {
                    self.walk(value, underlying, visit);
                }
            }
            (Ty::Aggregate(declared), Value::Aggregate(elements, ..)) => {
                self.size(value, ty, visit);
                if self.plan.needs_walk(schema, declared.element) {
                    for (element, offset) in elements.items().iter().zip(0..) {
                        visit.path.push(elements.array_start().saturating_add(offset));
                        self.walk(element, declared.element, visit);
                        visit.path.pop();
                    }
                }
            }
            (Ty::String(Some(_)) | Ty::Binary(Some(_)), _) => self.size(value, ty, visit),
            _ => {}
        }
    }

    fn item(&self, value: &Value, defined: TypeId, visit: &mut Visit) {
        if let Value::Enumeration(item, _) = value
            && self.plan.foreign_items[defined.index()].contains(item)
        {
            visit.reject(self.schema, || {
                format!(
                    "is .{}., which is in an extension of {} that {} does not import",
                    item.to_ascii_uppercase(),
                    self.schema[defined].name,
                    self.schema.name(),
                )
            });
        }
    }

    fn size(&mut self, value: &Value, ty: TyId, visit: &mut Visit) {
        let ty = self.schema.ty(ty);
        if visit.checks_bounds && visit.misfit.is_none() && is_left_by_binding(value, ty) {
            let fault = self
                .size_fault(Constraint::Attribute(visit.attribute), visit.instance, value, ty)
                .transpose();
            visit.misfit = fault
                .map(|fault| fault.map(|fault| format!("{} {fault}", visit.place(self.schema))));
        }
    }

    fn own_rules(&mut self, value: &Value, defined: TypeId, visit: &mut Visit) {
        let rules = match visit.is_choosing {
            true => &self.schema[defined].rules,
            false => &self.plan.type_rules[defined.index()],
        };
        for &rule in rules {
            let judgement = self.judge_value(rule, visit.instance, value);
            let shown = || self.machine.runtime.display(value, 60);
            visit.note(rule, judgement, |visit| {
                Some(format!("{} is {}", visit.place(self.schema), shown()))
            });
        }
    }

    /// The rules of `select`, and of the nested selects through which it admits the value.
    /// Where there are several ways, the value is in the select if it is by one.
    fn select_rules(&mut self, value: &Value, select: TypeId, visit: &mut Visit) {
        let (schema, plan) = (self.schema, self.plan);
        if !plan.has_select_rules[select.index()] || visit.open_selects.contains(&select) {
            return;
        }
        self.own_rules(value, select, visit);
        let admits =
            |item: NamedType| self.machine.runtime.count_types(value, &[schema.bit(item)]) > 0;
        let is_ruled = |item: TypeId| plan.has_select_rules[item.index()];
        let ways: Vec<TypeId> = schema
            .select_items(select)
            .filter(|&item| is_ruled(item) && admits(NamedType::Defined(item)))
            .collect();
        let is_free_way = |&item: &NamedType| {
            admits(item) && !matches!(item, NamedType::Defined(nested) if is_ruled(nested))
        };
        if ways.is_empty()
            || matches!(&schema[select].underlying, Underlying::Select(items) if items.iter().any(is_free_way))
        {
            return;
        }
        visit.open_selects.push(select);
        let (earlier, was_choosing) = (std::mem::take(&mut visit.judgements), visit.is_choosing);
        visit.is_choosing |= ways.len() > 1;
        let attempts = ways.into_iter().map(|way| {
            self.select_rules(value, way, visit);
            std::mem::take(&mut visit.judgements)
        });
        let attempts: Vec<_> = attempts.collect();
        // A trial cannot tell which way is best while a rule of one is set aside.
        if visit.is_choosing && attempts.iter().flatten().any(|entry| entry.1.is_err()) {
            attempts.iter().flatten().for_each(|entry| self.set_aside(Constraint::Rule(entry.0)));
        }
        (visit.judgements, visit.is_choosing) = (earlier, was_choosing);
        visit.open_selects.pop();
        let worst = |judgements: &Judgements| judgements.iter().map(|it| severity(&it.1)).max();
        for (rule, judgement, place) in attempts.into_iter().min_by_key(worst).into_iter().flatten()
        {
            if was_choosing || plan.has_type_rule(schema, rule) {
                visit.note(rule, judgement, |_| place);
            }
        }
    }
}
