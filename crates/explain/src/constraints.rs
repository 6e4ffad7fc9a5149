//! The first step of an explanation, for each kind of constraint: WHERE, UNIQUE, type rule or attribute.

use exprule_check::{Finding, Verdict};
use exprule_message::counted;
use exprule_population::InstanceId;
use exprule_schema::hir::StmtKind;
use exprule_schema::{AttributeId, EntityId, Logical, RuleId, RuleOwner, SlotSource, TypeId};
use exprule_vm::{Value, identical};

use crate::excerpt::Mark;
use crate::explanation::Reason;
use crate::narrator::Narrator;
use crate::probe::Frame;
use crate::quote::quote_span;
use crate::target::{Constraint, Target};
use crate::typed::{may_hold_types, values_within};

const MOST_USERS_CITED: usize = 20;

impl<'p> Narrator<'p> {
    /// The reasons for the check's `findings` on `target`; with none, for its being TRUE.
    pub fn constraint(&mut self, target: &Target, findings: &[Finding]) -> Vec<Reason> {
        self.shown.extend(target.instance);
        self.subject = target.instance;
        let messages = findings.iter().map(|finding| Reason::new(&*finding.message));
        let rule = match (target.constraint, target.instance) {
            (Constraint::Rule(rule), _) => rule,
            (Constraint::Attribute(attribute), Some(instance)) => {
                let mut reasons: Vec<Reason> = messages.collect();
                let own = self.attribute(attribute, instance, reasons.is_empty());
                match reasons.first_mut() {
                    Some(first) => first.instances = own.map_or(Vec::new(), |own| own.instances),
                    None => reasons.extend(own),
                }
                return reasons;
            }
            _ => return messages.collect(),
        };
        let truth = match findings.first().map(|finding| finding.verdict) {
            None => Logical::True,
            Some(Verdict::False) => Logical::False,
            Some(Verdict::Unknown) => Logical::Unknown,
            Some(_) => {
                return messages.chain(self.fault(rule, target.instance)).collect();
            }
        };
        match (self.schema[rule].owner, target.instance) {
            (RuleOwner::Unique(entity), Some(instance)) => {
                self.unique(rule, entity, instance, truth)
            }
            (RuleOwner::Type(defined), Some(instance)) => {
                let hint = findings.first().map_or("", |finding| &finding.message);
                Vec::from_iter(self.type_rule(rule, defined, instance, truth, hint))
            }
            (_, instance) => self.rule(rule, Vec::from_iter(instance.map(Value::Instance)), truth),
        }
    }

    fn rule_frame(&mut self, rule: RuleId, arguments: Vec<Value>) -> Option<Frame<'p>> {
        let frame = self.probe.trace(self.schema[rule].body, arguments, None, 0);
        self.noted(frame)
    }

    fn rule(&mut self, rule: RuleId, arguments: Vec<Value>, truth: Logical) -> Vec<Reason> {
        let Some(frame) = self.rule_frame(rule, arguments) else { return Vec::new() };
        let StmtKind::Return(condition) = &frame.statement().kind else { return Vec::new() };
        let reasons = self.condition(condition, &frame, truth);
        // The heading has the value of the whole.
        if self.marks.len() > 1 {
            self.marks.retain(|mark| mark.span != condition.span);
        }
        reasons
    }

    /// Where an evaluation that gave no verdict stopped.
    fn fault(&mut self, rule: RuleId, instance: Option<InstanceId>) -> Option<Reason> {
        let subjects: Vec<Vec<Value>> = match (self.schema[rule].owner, instance) {
            (RuleOwner::Type(defined), Some(instance)) => self
                .values_of_type(instance, defined)
                .into_iter()
                .map(|entry| vec![entry.1])
                .collect(),
            _ => vec![Vec::from_iter(instance.map(Value::Instance))],
        };
        self.begin(self.model.budgets().steps);
        let body = self.schema[rule].body;
        let span =
            subjects.iter().find_map(|arguments| self.probe.call(body, arguments)?.err())?.span();
        self.marks.push(Mark::at(span, "it stops here"));
        let reason = self.reason(format!("it stops at `{}`", quote_span(self.schema, span)));
        Some(Reason { place: Some(self.place(span)?), ..reason })
    }

    fn attribute(
        &mut self,
        attribute: AttributeId,
        instance: InstanceId,
        is_kept: bool,
    ) -> Option<Reason> {
        let (population, subject) = (&self.model.population, Value::Instance(instance));
        let shape = population.shape(instance);
        let slot = shape.position(self.schema[attribute].root)?;
        let SlotSource::Inverse(Some(role)) = shape.slots[slot].source else {
            let value =
                self.probe.machine()?.attribute(&subject, shape, slot).ok().filter(|_| is_kept)?;
            let text = format!("{} is {}", self.schema[attribute].name, self.display(&value));
            return Some(self.reason(text));
        };
        let users: Vec<Value> =
            population.inverse(instance, role, None).map(Value::Instance).collect();
        let (role, shown) = (self.schema.attribute_name(role.attribute), self.display(&subject));

        let text = format!("{shown} is the {role} of {}", counted(users.len(), "instance"));
        Some(self.citing(text, users.iter().take(MOST_USERS_CITED)))
    }

    fn unique(
        &mut self,
        rule: RuleId,
        entity: EntityId,
        instance: InstanceId,
        truth: Logical,
    ) -> Vec<Reason> {
        let Some(frame) = self.rule_frame(rule, vec![Value::Instance(instance)]) else {
            return Vec::new();
        };
        let StmtKind::Return(parts) = &frame.statement().kind else { return Vec::new() };
        let Some(key) = self.evaluate(parts, &frame) else { return Vec::new() };
        let mut reasons = Vec::new();
        for (part, value) in parts.operands.iter().zip(key.elements().unwrap_or_default()) {
            if truth != Logical::Unknown {
                self.mark_value(part, &frame, value);
                let gist = self.gist_of_value(part, &frame, value);
                reasons.push(Reason { gist, ..self.reason(self.equation(part, value)) });
            } else if !identical(value, value) {
                reasons.extend(self.value(part, &frame, value));
            }
        }
        let name = self.schema[entity].name;
        if truth != Logical::False {
            let text = match truth {
                Logical::True => format!("no other {name} has the same key"),
                _ => "a key with a ? in it is like no other".to_owned(),
            };
            return vec![self.reason(text).because(reasons)];
        }
        let clashing = self.clashes.others(rule, instance);
        let verb = if clashing.len() == 1 { "has" } else { "have" };
        let text =
            format!("{} of {name} {verb} the same key", counted(clashing.len(), "other instance"));
        let clashing: Vec<Value> =
            clashing.into_iter().take(MOST_USERS_CITED).map(Value::Instance).collect();
        let gists: Option<Vec<&str>> = reasons.iter().map(|it| it.gist.as_deref()).collect();
        let gist = gists.map(|gists| gists.join(", and "));
        vec![Reason { gist, ..self.citing(text, &clashing).because(reasons) }]
    }

    /// Goes into the value that gave the verdict, which `hint`, the check's message, may name.
    fn type_rule(
        &mut self,
        rule: RuleId,
        defined: TypeId,
        instance: InstanceId,
        truth: Logical,
        hint: &str,
    ) -> Option<Reason> {
        let mut values = self.values_of_type(instance, defined);
        values.sort_by_cached_key(|(place, _)| !hint.contains(&format!("{place} is ")));
        let body = self.schema[rule].body;
        let (place, value) = values.into_iter().find(|(_, value)| {
            let own = self.probe.call(body, std::slice::from_ref(value));
            matches!(own, Some(Ok(own)) if own.truth() == truth)
        })?;
        let reason =
            self.citing(format!("SELF is {place}, which is {}", self.display(&value)), [&value]);
        let gist = Some(format!("{place} is {}", self.display(&value)));
        Some(Reason { gist, ..reason.because(self.rule(rule, vec![value], truth)) })
    }

    /// The values of `instance` that are declared as `defined`, each with its place.
    pub fn values_of_type(
        &mut self,
        instance: InstanceId,
        defined: TypeId,
    ) -> Vec<(String, Value)> {
        let (schema, shape) = (self.schema, &**self.model.population.shape(instance));
        let mut found = Vec::new();
        for (at, slot) in shape.slots.iter().enumerate().filter(|it| may_hold_types(schema, it.1)) {
            let Some(machine) = self.probe.machine() else { continue };
            let Ok(whole) = machine.attribute(&Value::Instance(instance), shape, at) else {
                continue;
            };
            for (path, value) in values_within(&machine.runtime, &whole, slot, defined) {
                let indexes: String = path.iter().map(|index| format!("[{index}]")).collect();
                found.push((format!("{}{indexes}", schema[slot.attribute].name), value));
            }
        }
        found
    }
}
