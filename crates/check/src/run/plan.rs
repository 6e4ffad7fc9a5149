//! What there is to check on each shape, worked out once.

use ahash::{AHashMap, AHashSet};
use exprule_population::Population;
use exprule_schema::{
    AttributeId, AttributeKind, Bound, DefinedType, Name, NamedType, RuleId, RuleOwner, Schema,
    Shape, SlotSource, Ty, TyId, TypeId, Underlying,
};

use super::bounds::forbids_repeats;
use super::results::Constraint;
use crate::Model;

pub(super) struct Plan {
    /// By shape id.
    pub shapes: Vec<ShapePlan>,
    pub global_rules: Vec<RuleId>,
    pub unique_rules: Vec<RuleId>,
    /// By defined type: its selected rules.
    pub type_rules: Vec<Vec<RuleId>>,
    /// By defined type: see [`Schema::foreign_items`].
    pub foreign_items: Vec<Vec<Name>>,
    /// By defined type: whether a value of it can meet a selected rule, a computed bound,
    /// or an item that is not imported.
    pub has_checks: Vec<bool>,
    /// By defined type: whether going through a value of it must go on to what it is declared as.
    pub goes_deeper: Vec<bool>,
    /// By defined type: whether it is a select that has rules, or lists one that has.
    pub has_select_rules: Vec<bool>,
}

#[derive(Default)]
pub(super) struct ShapePlan {
    pub rules: Vec<RuleId>,
    pub values: Vec<ValuePlan>,
    pub inverses: Vec<InversePlan>,
}

/// An inverse attribute that can be broken.
pub(super) struct InversePlan {
    pub declarations: Vec<AttributeId>,
    /// The attribute that it inverts, if it takes two references by that to break it.
    pub takes_two: Option<AttributeId>,
}

/// An attribute whose value must be gone through.
pub(super) struct ValuePlan {
    pub slot: usize,
    /// What it is declared and redeclared as.
    pub types: Vec<TyId>,
    pub checks_bounds: bool,
    /// For a derived value: the rules that it can meet, the nearest first.
    pub rules: Vec<RuleId>,
    /// For a derived value: the types whose bounds, widths or UNIQUE it is not sure to keep.
    pub limits: Vec<TyId>,
}

impl Plan {
    pub fn of(model: &Model, constraints: &[Constraint]) -> Plan {
        let (mut rules, mut names) = (AHashSet::new(), AHashSet::new());
        for &constraint in constraints {
            match constraint {
                Constraint::Rule(rule) => rules.insert(rule),
                Constraint::Attribute(id) | Constraint::Inverse(id) => {
                    names.insert(model.schema().attribute_name(id))
                }
            };
        }
        Plan::new(model, |rule| rules.contains(&rule), |name| names.contains(name))
    }

    /// `has_rule` selects rules, and `has_name` attributes by `entity.attribute`.
    pub fn new(
        model: &Model,
        has_rule: impl Fn(RuleId) -> bool,
        has_name: impl Fn(&str) -> bool,
    ) -> Plan {
        let schema = model.schema();
        let selected = |rules: &[RuleId]| -> Vec<RuleId> {
            rules.iter().copied().filter(|&rule| has_rule(rule)).collect()
        };
        let mut plan = Plan {
            shapes: Vec::new(),
            global_rules: schema.global_rules().filter(|&rule| has_rule(rule)).collect(),
            unique_rules: Vec::new(),
            type_rules: schema.types.iter().map(|defined| selected(&defined.rules)).collect(),
            foreign_items: (0..schema.types.len())
                .map(|it| schema.foreign_items(TypeId::new(it)))
                .collect(),
            has_checks: vec![false; schema.types.len()],
            goes_deeper: schema.types.iter().map(|it| goes_deeper(schema, it)).collect(),
            has_select_rules: vec![false; schema.types.len()],
        };
        plan.mark_types(schema);
        let shapes: AHashMap<_, _> =
            model.population.groups().map(|(shape, _)| (shape.id, shape)).collect();
        plan.shapes.resize_with(
            shapes.keys().max().map_or(0, |last| last.index() + 1),
            ShapePlan::default,
        );
        for (id, shape) in shapes {
            plan.shapes[id.index()] =
                plan.for_shape(&model.population, shape, selected(&shape.rules), &has_name);
            plan.unique_rules
                .extend(shape.parts().flat_map(|entity| selected(&schema[entity].unique_rules)));
        }
        plan.unique_rules.sort_unstable();
        plan.unique_rules.dedup();
        plan
    }

    /// Types refer to one another in any order, and in circles, so marks spread until nothing changes.
    fn mark_types(&mut self, schema: &Schema) {
        // A select also admits specialisations of the types that it lists.
        let mut has_checked_subtype = vec![false; schema.types.len()];
        for id in (0..schema.types.len()).map(TypeId::new) {
            if !self.type_rules[id.index()].is_empty() || !schema.governs(NamedType::Defined(id)) {
                schema.type_chain(id).for_each(|wider| has_checked_subtype[wider.index()] = true);
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, defined) in schema.types.iter().enumerate() {
                let items = || schema.select_items(TypeId::new(index));
                let is_ruled = !self.type_rules[index].is_empty();
                let has_checks = is_ruled
                    || !self.foreign_items[index].is_empty()
                    || matches!(defined.underlying, Underlying::Concrete(ty) if self.needs_walk(schema, ty))
                    || items().any(|item| {
                        self.has_checks[item.index()]
                            || (has_checked_subtype[item.index()] && !schema.is_select(item))
                    });
                let has_select_rules = schema.is_select(TypeId::new(index))
                    && (!defined.rules.is_empty()
                        || items().any(|item| self.has_select_rules[item.index()]));
                changed |= std::mem::replace(&mut self.has_checks[index], has_checks) != has_checks;
                changed |= std::mem::replace(&mut self.has_select_rules[index], has_select_rules)
                    != has_select_rules;
            }
        }
    }

    pub fn has_type_rule(&self, schema: &Schema, rule: RuleId) -> bool {
        matches!(schema[rule].owner, RuleOwner::Type(owner) if self.type_rules[owner.index()].contains(&rule))
    }

    /// False for a rule of a type that is not selected. No other rule runs unless it is selected.
    pub fn may_have_rule(&self, schema: &Schema, rule: RuleId) -> bool {
        !matches!(schema[rule].owner, RuleOwner::Type(_)) || self.has_type_rule(schema, rule)
    }

    pub fn needs_walk(&self, schema: &Schema, ty: TyId) -> bool {
        match schema.ty(ty) {
            Ty::Defined(defined) => self.has_checks[defined.index()],
            Ty::Aggregate(aggregate) => {
                aggregate.has_computed_bounds() || self.needs_walk(schema, aggregate.element)
            }
            Ty::String(Some(width)) | Ty::Binary(Some(width)) => {
                matches!(width.width, Bound::Computed(_))
            }
            _ => false,
        }
    }

    fn for_shape(
        &self,
        population: &Population,
        shape: &Shape,
        rules: Vec<RuleId>,
        has_name: &impl Fn(&str) -> bool,
    ) -> ShapePlan {
        let schema = &**population.schema();
        let mut plan = ShapePlan { rules, ..ShapePlan::default() };
        for (at, slot) in shape.slots.iter().enumerate() {
            let declared = || {
                shape
                    .parts()
                    .flat_map(|entity| &schema[entity].attributes)
                    .copied()
                    .filter(|&id| schema[id].root == slot.attribute)
            };
            let is_named = || has_name(&schema.attribute_name(slot.attribute));
            if let SlotSource::Inverse(_) = slot.source {
                let bounded: Vec<AttributeId> =
                    declared().filter(|&id| is_breakable_inverse(schema, id)).collect();
                let roles = bounded.iter().map(|&id| takes_two(schema, id));
                let takes_two = roles.reduce(|one, other| one.filter(|_| one == other)).flatten();
                let may_break =
                    takes_two.is_none_or(|role| population.has_any(schema[role].entity));
                if !bounded.is_empty() && may_break && is_named() {
                    plan.inverses.push(InversePlan { declarations: bounded, takes_two });
                }
                continue;
            }
            let mut types: Vec<TyId> = declared()
                .map(|id| schema[id].ty)
                .filter(|&ty| self.needs_walk(schema, ty))
                .collect();
            types.dedup();
            let mut limits: Vec<TyId> = Vec::new();
            if let SlotSource::Derived(body) = slot.source {
                let all = declared().map(|id| schema[id].ty);
                limits.extend(all.filter(|&ty| schema.may_break_limits(body, ty) && is_named()));
            }
            if !types.is_empty() || !limits.is_empty() {
                let is_derived = matches!(slot.source, SlotSource::Derived(_));
                let rules = if is_derived { self.rules_within(schema, &types) } else { Vec::new() };
                plan.values.push(ValuePlan {
                    slot: at,
                    types,
                    checks_bounds: !is_derived && is_named(),
                    rules,
                    limits,
                });
            }
        }
        plan
    }

    /// The selected rules that a value of `types` can meet, the nearest first.
    pub fn rules_within(&self, schema: &Schema, types: &[TyId]) -> Vec<RuleId> {
        let (mut pending, mut seen) =
            (std::collections::VecDeque::from_iter(types.iter().copied()), AHashSet::new());
        let mut rules = Vec::new();
        while let Some(ty) = pending.pop_front() {
            match *schema.ty(ty) {
                Ty::Aggregate(aggregate) => pending.push_back(aggregate.element),
                Ty::Defined(defined) if seen.insert(defined) => {
                    rules.extend(&self.type_rules[defined.index()]);
                    if let Underlying::Concrete(underlying) = schema[defined].underlying {
                        pending.push_back(underlying);
                    }
                    for item in schema.select_items(defined) {
                        let is_kind_of_item =
                            |&other: &TypeId| schema.type_chain(other).any(|wider| wider == item);
                        pending.push_back(schema[item].ty);
                        if !schema.is_select(item) {
                            pending.extend(
                                (0..schema.types.len())
                                    .map(TypeId::new)
                                    .filter(is_kind_of_item)
                                    .map(|other| schema[other].ty),
                            );
                        }
                    }
                }
                _ => {}
            }
        }
        rules
    }
}

fn is_breakable_inverse(schema: &Schema, id: AttributeId) -> bool {
    let is_free = schema.aggregate(schema[id].ty).is_some_and(|declared| {
        matches!(declared.bounds, None | Some((Bound::Fixed(0), Bound::Open)))
    });
    matches!(schema[id].kind, AttributeKind::Inverse(Some(_)))
        && (!is_free || forbids_repeats(schema, id))
}

/// The attribute that `inverse` inverts, if its bounds allow both no user and one.
fn takes_two(schema: &Schema, inverse: AttributeId) -> Option<AttributeId> {
    let AttributeKind::Inverse(Some(role)) = schema[inverse].kind else { return None };
    let bounds = schema.aggregate(schema[inverse].ty)?.bounds;
    matches!(bounds, None | Some((Bound::Fixed(0), Bound::Open | Bound::Fixed(1..))))
        .then_some(role.attribute)
}

fn goes_deeper(schema: &Schema, defined: &DefinedType) -> bool {
    let is_number = |ty| matches!(schema.ty(ty), Ty::Integer | Ty::Real | Ty::Number);
    matches!(defined.underlying, Underlying::Concrete(ty) if !is_number(ty))
}
