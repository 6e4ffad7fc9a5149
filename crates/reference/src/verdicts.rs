//! The verdicts of a whole check.

use std::collections::BTreeMap;

use exprule_population::InstanceId;
use exprule_schema::Logical::{self, False, True, Unknown};
use exprule_schema::{
    Access, AggregateKind, AttributeId, AttributeKind, Bound, EntityId, NamedType, RuleId,
    SlotSource, Ty, TyId, TypeId, Underlying,
};

use crate::{Data, Result, Stop, Value, Walker};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constraint {
    Rule(RuleId),
    /// The bounds of an inverse attribute, as first declared.
    Inverse(AttributeId),
}

pub type Judgement = Result<Logical>;

type Judgements = Vec<(Constraint, Judgement)>;

fn severity(judgement: &Judgement) -> u8 {
    match judgement {
        Ok(True) => 0,
        Ok(Unknown) => 1,
        Err(Stop::Error) => 2,
        Err(Stop::GaveUp) => 3,
        Ok(False) => 4,
    }
}

impl Walker<'_> {
    pub fn global_verdict(&mut self, rule: RuleId) -> Judgement {
        self.judge(rule, &[])
    }

    /// Of each WHERE, UNIQUE and type rule and each inverse that applies: the worst over all values.
    pub fn verdicts(&mut self, instance: InstanceId) -> BTreeMap<Constraint, Judgement> {
        let (schema, subject, mut all) = (self.schema, Value::from(instance), Vec::new());
        for entity in self.population.shape(instance).parts() {
            for &rule in &schema[entity].rules {
                all.push((Constraint::Rule(rule), self.judge(rule, &[instance.into()])));
            }
            for &rule in &schema[entity].unique_rules {
                all.push((Constraint::Rule(rule), self.is_unique(rule, entity, instance)));
            }
            for &id in &schema[entity].attributes {
                let attribute = &schema[id];
                self.begin();
                if let AttributeKind::Inverse(_) = attribute.kind {
                    all.push((
                        Constraint::Inverse(attribute.root),
                        self.is_within_bounds(&subject, id),
                    ));
                    continue;
                }
                match self.attribute(&subject, &Access::Exact(attribute.root)) {
                    Ok(value) => self.type_rules(&value, attribute.ty, &mut all),
                    Err(stop) => {
                        let rules = self.rules_within(attribute.ty, &mut Vec::new());
                        all.extend(
                            rules.into_iter().map(|rule| (Constraint::Rule(rule), Err(stop))),
                        );
                    }
                }
            }
        }
        all.sort_by_key(|(_, judgement)| severity(judgement));
        let mut worst = BTreeMap::new();
        worst.extend(all);
        worst
    }

    fn judge(&mut self, rule: RuleId, subject: &[Value]) -> Judgement {
        self.value_of(rule, subject).map(|value| value.truth())
    }

    fn value_of(&mut self, rule: RuleId, subject: &[Value]) -> Result<Value> {
        self.evaluate(self.schema.body(self.schema[rule].body), subject)
    }

    /// 9.2.2.1
    fn is_unique(&mut self, rule: RuleId, entity: EntityId, instance: InstanceId) -> Judgement {
        let key = self.value_of(rule, &[instance.into()])?;
        if self.identical(&key, &key)? != True {
            return Ok(Unknown);
        }
        for other in self.population.instances() {
            if other != instance && self.population.shape(other).has_part(entity) {
                match self.value_of(rule, &[other.into()]) {
                    Ok(other) if self.identical(&key, &other)? == True => return Ok(False),
                    Err(Stop::GaveUp) => return Err(Stop::GaveUp),
                    _ => {}
                }
            }
        }
        Ok(True)
    }

    /// 9.2.1.3
    fn is_within_bounds(&mut self, subject: &Value, id: AttributeId) -> Judgement {
        let AttributeKind::Inverse(Some(role)) = self.schema[id].kind else { return Ok(True) };
        let count = self.inverse(subject, role, self.schema[id].ty)?.len() as i64;
        let Some(declared) = self.schema.aggregate(self.schema[id].ty) else {
            return Ok((count == 1).into());
        };
        // A repeat in an aggregate that allows none is the fault of the user.
        if declared.kind == AggregateKind::Set
            && self.schema.may_refer_twice(role.attribute)
            && self.uses(subject, Some(role))?.len() as i64 > count
        {
            return Ok(False);
        }
        let (low, high) = declared.bounds.unwrap_or((Bound::Open, Bound::Open));
        let (low, high) = (self.bound(subject, low)?, self.bound(subject, high)?);
        Ok((low.is_none_or(|low| low <= count) && high.is_none_or(|high| count <= high)).into())
    }

    /// 13.3.2: for each derived attribute, as first declared, whether its value keeps the bounds,
    /// widths and UNIQUE of all its declarations.
    pub fn derived_verdicts(&mut self, instance: InstanceId) -> Vec<(AttributeId, Judgement)> {
        let (schema, shape) = (self.schema, self.population.shape(instance));
        let (subject, mut all) = (Value::from(instance), Vec::new());
        for slot in &shape.slots {
            let SlotSource::Derived(body) = slot.source else { continue };
            let declarations = shape.parts().flat_map(|entity| &schema[entity].attributes);
            let types = declarations.filter(|&&id| schema[id].root == slot.attribute);
            self.begin();
            let value = self.attribute(&subject, &Access::Exact(slot.attribute));
            let judgement = value.and_then(|value| {
                let mut keeps = true;
                for &id in types {
                    keeps &= self.keeps_limits(&subject, &value, schema[id].ty)?;
                }
                Ok((keeps || schema.gives_own_index_range(body)).into())
            });
            all.push((slot.attribute, judgement));
        }
        all
    }

    fn keeps_limits(&mut self, subject: &Value, value: &Value, ty: TyId) -> Result<bool> {
        match (*self.schema.base(ty), &value.data) {
            (Ty::String(Some(declared)), Data::Text(text) | Data::Name(text))
            | (Ty::Binary(Some(declared)), Data::Binary(text)) => {
                let (len, width) =
                    (text.chars().count() as i64, self.bound(subject, declared.width)?);
                Ok(width.is_none_or(|width| len == width || (len < width && !declared.fixed)))
            }
            (Ty::Aggregate(declared), Data::Aggregate(aggregate)) => {
                let (low, high) = declared.bounds.unwrap_or((Bound::Open, Bound::Open));
                let (low, high) = (self.bound(subject, low)?, self.bound(subject, high)?);
                let mut keeps = declared.size_fault(aggregate.items.len(), low, high).is_none();
                for (at, item) in aggregate.items.iter().enumerate() {
                    keeps &= self.keeps_limits(subject, item, declared.element)?;
                    for earlier in aggregate.items[..at].iter().filter(|_| declared.unique) {
                        keeps &= self.identical(earlier, item)? != True;
                    }
                }
                Ok(keeps)
            }
            _ => Ok(true),
        }
    }

    fn bound(&mut self, subject: &Value, bound: Bound) -> Result<Option<i64>> {
        let Bound::Computed(id) = bound else { return Ok(bound.fixed()) };
        let body = self.schema.body(self.schema.bound_body(id).ok_or(Stop::GaveUp)?);
        Ok(self.evaluate(body, std::slice::from_ref(subject))?.integer())
    }

    /// 9.1
    fn type_rules(&mut self, value: &Value, ty: TyId, all: &mut Judgements) {
        let schema = self.schema;
        match *schema.ty(ty) {
            _ if !value.exists() => {}
            Ty::Aggregate(declared) => {
                for item in value.aggregate().iter().flat_map(|aggregate| &aggregate.items) {
                    self.type_rules(item, declared.element, all);
                }
            }
            Ty::Defined(select) if schema.is_select(select) => {
                all.extend(self.select_rules(value, select, &[]));
                if let Some(own) = value.defined {
                    let narrowed = schema.narrowed(own, select).filter(|_| value.is_selected);
                    self.type_rules(value, schema[narrowed.unwrap_or(own)].ty, all);
                }
            }
            Ty::Defined(defined) => {
                all.extend(self.own_rules(value, defined));
                if let Underlying::Concrete(underlying) = schema[defined].underlying {
                    self.type_rules(value, underlying, all);
                }
            }
            _ => {}
        }
    }

    fn own_rules(&mut self, value: &Value, defined: TypeId) -> Judgements {
        let rules = self.schema[defined].rules.iter();
        rules
            .map(|&rule| (Constraint::Rule(rule), self.judge(rule, std::slice::from_ref(value))))
            .collect()
    }

    /// The rules of `select`, and of the best of the ways in which it admits `value`.
    fn select_rules(&mut self, value: &Value, select: TypeId, outer: &[TypeId]) -> Judgements {
        let (schema, types, outer) =
            (self.schema, self.named_types(value), [outer, &[select]].concat());
        let items = match &schema[select].underlying {
            Underlying::Select(items) => items.clone(),
            _ => schema.type_chain(select).nth(1).map(NamedType::Defined).into_iter().collect(),
        };
        let ways =
            items.into_iter().filter(|&item| types.contains(&schema.bit(item))).map(|item| {
                match item {
                    NamedType::Defined(nested)
                        if schema.is_select(nested) && !outer.contains(&nested) =>
                    {
                        self.select_rules(value, nested, &outer)
                    }
                    _ => Vec::new(),
                }
            });
        let best =
            ways.min_by_key(|way| way.iter().map(|(_, judgement)| severity(judgement)).max());
        [self.own_rules(value, select), best.unwrap_or_default()].concat()
    }

    /// The rules that some value of `ty` would meet.
    fn rules_within(&self, ty: TyId, seen: &mut Vec<TypeId>) -> Vec<RuleId> {
        let schema = self.schema;
        match *schema.ty(ty) {
            Ty::Aggregate(declared) => self.rules_within(declared.element, seen),
            Ty::Defined(defined) if !seen.contains(&defined) => {
                seen.push(defined);
                let mut inner = Vec::new();
                if let Underlying::Concrete(underlying) = schema[defined].underlying {
                    inner.push(underlying);
                }
                for item in schema.select_items(defined) {
                    let is_admitted = |&other: &TypeId| {
                        other == item
                            || (!schema.is_select(item)
                                && schema.type_chain(other).any(|it| it == item))
                    };
                    inner.extend(
                        (0..schema.types.len())
                            .map(TypeId::new)
                            .filter(is_admitted)
                            .map(|it| schema[it].ty),
                    );
                }
                let within = inner.into_iter().flat_map(|ty| self.rules_within(ty, seen));
                schema[defined].rules.iter().copied().chain(within).collect()
            }
            _ => Vec::new(),
        }
    }
}
