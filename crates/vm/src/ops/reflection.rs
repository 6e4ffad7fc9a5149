//! TYPEOF, ROLESOF, and USEDIN with a role that is known only at run time (15.20, 15.25, 15.26).

use std::borrow::Cow;

use ahash::AHashMap;
use compact_str::CompactString;
use exprule_compiler::OptionalType;
use exprule_schema::{
    AggregateKind, AttributeId, Builtin, Logical, Role, ShapeId, SimpleType, TypeBit, TypeId,
    TypeSet,
};

use crate::{Aggregate, Result, Runtime, Text, Value};

/// Role names can come from the file, so only this many are kept.
const MOST_ROLES: usize = 10_000;

#[derive(Default)]
pub(crate) struct NameCache {
    types: AHashMap<Typing, Value>,
    role_names: AHashMap<AttributeId, Vec<Value>>,
    roles: AHashMap<CompactString, Option<Role>>,
}

/// All that TYPEOF depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Typing {
    Instance(ShapeId),
    Other(Option<TypeId>, Option<SimpleType>),
}

fn name(text: String) -> Value {
    Value::Text(Text::new(text, true), OptionalType::NONE)
}

impl<'p> Runtime<'p> {
    fn typing(&self, value: &Value) -> Typing {
        let (tag, simple) = match *value {
            Value::Instance(instance) => {
                return Typing::Instance(self.population.shape(instance).id);
            }
            Value::Built(ref built) => return Typing::Instance(built.shape),
            Value::Aggregate(_, kind, ty) => {
                return Typing::Other(self.defined_type(ty), SimpleType::of_aggregate(kind));
            }
            Value::Indeterminate => (OptionalType::NONE, None),
            Value::Enumeration(_, tag) => (tag, None),
            Value::Logical(Logical::Unknown, tag) => (tag, Some(SimpleType::Logical)),
            Value::Logical(_, tag) => (tag, Some(SimpleType::Boolean)),
            Value::Integer(_, tag) => (tag, Some(SimpleType::Integer)),
            Value::Real(_, tag) => (tag, Some(SimpleType::Real)),
            Value::Text(_, tag) => (tag, Some(SimpleType::String)),
            Value::Binary(_, tag) => (tag, Some(SimpleType::Binary)),
        };
        Typing::Other(tag.get(), simple)
    }

    /// `TYPEOF(left) = TYPEOF(right)`
    pub(super) fn have_same_types(&mut self, left: &Value, right: &Value) -> bool {
        self.typing(left) == self.typing(right)
            || crate::identical(&self.type_of(left), &self.type_of(right))
    }

    /// The defined type that a value other than an instance is of.
    pub fn type_of_value(&self, value: &Value) -> Option<TypeId> {
        match self.typing(value) {
            Typing::Instance(_) => None,
            Typing::Other(defined, _) => defined,
        }
    }

    fn types(&self, typing: Typing) -> (Option<Cow<'p, TypeSet>>, &'static [SimpleType]) {
        match typing {
            Typing::Instance(shape) => (Some(Cow::Borrowed(&self.schema.shape(shape).types)), &[]),
            Typing::Other(defined, simple) => (
                defined.map(|defined| self.schema.types_in_typeof(defined)),
                simple.map_or(&[], SimpleType::lineage),
            ),
        }
    }

    /// How many of `wanted` are in the TYPEOF of `value`.
    #[inline(always)]
    pub fn count_types(&self, value: &Value, wanted: &[TypeBit]) -> usize {
        if let Value::Instance(instance) = value {
            let types = &self.population.shape(*instance).types;
            return wanted.iter().filter(|&&bit| types.contains(bit)).count();
        }
        self.count_other_types(value, wanted)
    }

    fn count_other_types(&self, value: &Value, wanted: &[TypeBit]) -> usize {
        let (named, simple) = self.types(self.typing(value));
        wanted
            .iter()
            .filter(|&&bit| {
                named.as_ref().is_some_and(|named| named.contains(bit))
                    || simple.iter().any(|simple| simple.bit() == bit)
            })
            .count()
    }

    pub(super) fn type_of(&mut self, value: &Value) -> Value {
        let (schema, typing) = (self.schema, self.typing(value));
        if let Some(known) = self.names.types.get(&typing) {
            return known.clone();
        }
        let (named, simple) = self.types(typing);
        let bits = named
            .as_deref()
            .into_iter()
            .flat_map(TypeSet::iter)
            .chain(simple.iter().map(|simple| simple.bit()));
        let names = Value::aggregate(
            AggregateKind::Set,
            Aggregate::of_distinct(bits.flat_map(|bit| schema.qualified_names(bit)).map(name)),
        );
        self.names.types.insert(typing, names.clone());
        names
    }

    pub(super) fn roles_of(&mut self, value: &Value) -> Value {
        let (schema, mut roles) = (self.schema, Aggregate::of_distinct([]));
        let population = self.looking_around();
        let mut uses = value.as_instance().map_or(&[][..], |instance| population.uses(instance));
        while let Some(attribute) = uses.first().map(|entry| entry.attribute()) {
            let names =
                self.names.role_names.entry(attribute).or_insert_with(|| {
                    schema.role_names(attribute).into_iter().map(name).collect()
                });
            names.iter().for_each(|name| roles.insert(name.clone()));
            uses = &uses[uses.partition_point(|entry| entry.attribute() == attribute)..];
        }
        self.steps += roles.len() as u64;
        Value::aggregate(AggregateKind::Set, roles)
    }

    pub(crate) fn has_role(&mut self, value: &Value, attribute: AttributeId) -> bool {
        let population = self.looking_around();
        value.as_instance().is_some_and(|instance| population.count_uses(instance, attribute) > 0)
    }

    pub(super) fn used_in(&mut self, target: &Value, role_name: &Value) -> Value {
        let role = match role_name {
            Value::Text(text, _) if text.as_str().is_empty() => return self.users(target, None),
            Value::Text(text, _) => self.role_named(text.as_str()),
            Value::Indeterminate => None,
            _ => return Value::Indeterminate,
        };
        self.steps += role_name.weight();
        self.users(if role.is_some() { target } else { &Value::Indeterminate }, role)
    }

    /// [`Op::LocalUses`](exprule_schema::hir::Op::LocalUses)
    pub(crate) fn local_uses(&mut self, builtin: Builtin, operands: &[Value]) -> Result<Value> {
        let (arguments, variables) = operands.split_at(builtin.arity());
        let (schema, mut uses) = (self.schema, self.constructed_uses(&arguments[0], variables)?);
        match arguments.get(1) {
            None => {
                let names = uses.iter().flat_map(|entry| schema.role_names(entry.0)).map(name);
                return self.admitted(AggregateKind::Set, Aggregate::deduplicated(names));
            }
            Some(Value::Text(text, _)) if text.as_str().is_empty() => {}
            Some(Value::Text(text, _)) if let Some(role) = self.role_named(text.as_str()) => uses
                .retain(|(attribute, user)| {
                    *attribute == role.attribute
                        && self.shape_of(user).is_some_and(|shape| shape.has_part(role.entity))
                }),
            Some(_) => uses.clear(),
        }
        self.admitted(AggregateKind::Bag, uses.into_iter().map(|entry| entry.1).collect())
    }

    fn role_named(&mut self, text: &str) -> Option<Role> {
        self.names.roles.get(text).copied().unwrap_or_else(|| {
            let role = self.schema.role_named(text);
            if self.names.roles.len() < MOST_ROLES && text.len() < 1000 {
                self.names.roles.insert(text.into(), role);
            }
            role
        })
    }
}
