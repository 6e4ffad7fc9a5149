//! TYPEOF, ROLESOF and USEDIN (15.20, 15.25, 15.26). Uses are found by going through the whole file.

use std::rc::Rc;

use exprule_part21::{CellId, Param};
use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, AttributeId, Logical, Role, SlotSource, TypeBit};

use crate::{Built, Data, Result, Value, Walker};

/// The attribute, the user, and the instance that is used.
type Reference = (AttributeId, Value, Value);

fn set_of_names(mut names: Vec<String>) -> Value {
    names.sort();
    names.dedup();
    Value::collection(
        AggregateKind::Set,
        names.into_iter().map(|name| Data::Name(name.into()).into()).collect(),
    )
}

fn simple_types(value: &Value) -> &'static [&'static str] {
    match &value.data {
        Data::Logical(Logical::Unknown) => &["LOGICAL"],
        Data::Logical(_) => &["BOOLEAN", "LOGICAL"],
        Data::Integer(_) => &["INTEGER", "REAL", "NUMBER"],
        Data::Real(_) => &["REAL", "NUMBER"],
        Data::Text(_) | Data::Name(_) => &["STRING"],
        Data::Binary(_) => &["BINARY"],
        Data::Aggregate(aggregate) => match aggregate.kind {
            AggregateKind::Array => &["ARRAY"],
            AggregateKind::List => &["LIST"],
            AggregateKind::Bag => &["BAG"],
            AggregateKind::Set => &["SET", "BAG"],
            AggregateKind::General => &[],
        },
        Data::Indeterminate | Data::Item(_) | Data::Instance(_) | Data::Built(_) => &[],
    }
}

impl Walker<'_> {
    /// The entities, defined types and selects that `value` is of.
    pub(crate) fn named_types(&self, value: &Value) -> Vec<TypeBit> {
        let of_instance = self.shape(value).map(|shape| &shape.types);
        let types =
            of_instance.or(value.defined.map(|defined| self.schema.types_of_defined(defined)));
        types.into_iter().flat_map(|types| types.iter()).collect()
    }

    pub(crate) fn type_of(&self, value: &Value) -> Value {
        let bits = match value.defined {
            Some(defined) => self.schema.types_in_typeof(defined).iter().collect(),
            None => self.named_types(value),
        };
        let named = bits.into_iter().flat_map(|bit| self.schema.qualified_names(bit));
        set_of_names(named.chain(simple_types(value).iter().map(|&name| name.to_owned())).collect())
    }

    pub(crate) fn roles_of(&self, value: &Value) -> Result<Value> {
        let uses = self.uses(value, None)?;
        Ok(set_of_names(
            uses.iter().flat_map(|&(attribute, _)| self.schema.role_names(attribute)).collect(),
        ))
    }

    pub(crate) fn used_in(&self, value: &Value, role: &Value) -> Result<Value> {
        let uses = match role.text().map(|name| (name, self.schema.role_named(name))) {
            Some(("", _)) => self.uses(value, None)?,
            Some((_, Some(role))) => self.uses(value, Some(role))?,
            _ => Vec::new(),
        };
        Ok(Value::collection(
            AggregateKind::Bag,
            uses.into_iter().map(|(_, user)| user.into()).collect(),
        ))
    }

    /// USEDIN, or with no `role` ROLESOF, among the constructed instances that `variables` hold.
    pub(crate) fn local_uses(
        &self,
        target: &Value,
        role: Option<&Value>,
        variables: &[Value],
    ) -> Result<Value> {
        let (mut references, mut seen) = (Vec::new(), Vec::new());
        for variable in variables {
            self.constructed_references(variable, None, &mut seen, &mut references)?;
        }
        references.retain(|(_, _, used)| crate::comparison::is_same_instance(used, target));
        references.sort_by_key(|&(attribute, ..)| attribute);
        let Some(role) = role else {
            let names = references.iter().flat_map(|it| self.schema.role_names(it.0));
            return Ok(set_of_names(names.collect()));
        };
        let is_in_role = |(attribute, user, _): &Reference| {
            role.text() == Some("")
                || role.text().and_then(|name| self.schema.role_named(name)).is_some_and(|role| {
                    role.attribute == *attribute && self.group(user, role.entity).exists()
                })
        };
        let users = references.into_iter().filter(is_in_role).map(|(_, user, _)| user);
        Ok(Value::collection(AggregateKind::Bag, users.collect()))
    }

    /// Those within `value`, and that of `user` to `value` itself.
    fn constructed_references(
        &self,
        value: &Value,
        user: Option<(AttributeId, &Value)>,
        seen: &mut Vec<Rc<Built>>,
        found: &mut Vec<Reference>,
    ) -> Result<()> {
        self.spend(1)?;
        let Data::Built(built) = &value.data else {
            let mut elements = value.parts().iter();
            return elements.try_for_each(|it| self.constructed_references(it, user, seen, found));
        };
        found.extend(user.map(|(attribute, user)| (attribute, user.clone(), value.clone())));
        if !seen.iter().any(|other| Rc::ptr_eq(other, built)) {
            seen.push(built.clone());
            for (part, slot) in built.values.iter().zip(&self.schema.shape(built.shape).slots) {
                if !matches!(slot.source, SlotSource::Derived(_)) {
                    self.constructed_references(part, Some((slot.attribute, value)), seen, found)?;
                }
            }
        }
        Ok(())
    }

    /// One entry for each reference to `value`, in `role` or in any; by attribute, then in file order.
    pub(crate) fn uses(
        &self,
        value: &Value,
        role: Option<Role>,
    ) -> Result<Vec<(AttributeId, InstanceId)>> {
        let Data::Instance(target) = value.data else { return Ok(Vec::new()) };
        self.spend(self.population.len() / if role.is_some() { 16 } else { 2 })?;
        let mut uses = Vec::new();
        for user in self.population.instances() {
            let shape = self.population.shape(user);
            if role.is_some_and(|role| !shape.has_part(role.entity)) {
                continue;
            }
            for (at, slot) in shape.slots[..shape.explicit_count].iter().enumerate() {
                if role.is_none_or(|role| role.attribute == slot.attribute)
                    && let Some(cell) = self.population.cell(user, at)
                {
                    uses.extend(std::iter::repeat_n(
                        (slot.attribute, user),
                        self.references(cell, target),
                    ));
                }
            }
        }
        uses.sort();
        Ok(uses)
    }

    fn references(&self, cell: CellId, target: InstanceId) -> usize {
        match self.population.exchange().param(cell) {
            Param::Reference(instance) => usize::from(instance == target),
            Param::Typed { value, .. } => self.references(value, target),
            Param::List { first, len } => {
                (first.0..first.0 + len).map(|cell| self.references(CellId(cell), target)).sum()
            }
            _ => 0,
        }
    }
}
