//! Instances, entities and attributes by the names that a user gives.

use exprule_message::{Error, ErrorKind};
use exprule_population::InstanceId;
use exprule_schema::{Access, Declared, EntityId, Logical, Name, SlotSource, suggesting};
use exprule_vm::{EvalErrorKind, Value};

use crate::Model;

impl Model {
    pub fn instance_numbered(&self, number: u64) -> Result<InstanceId, Error> {
        let instance = self.population.exchange().find(number);
        instance.ok_or_else(|| self.failure(&EvalErrorKind::NoSuchInstance(number).into(), None))
    }

    fn find_entity(&self, name: &str) -> Option<EntityId> {
        match self.schema().lookup_anywhere(Name::from_existing(&name.to_ascii_lowercase())?)? {
            Declared::Entity(entity) => Some(entity),
            _ => None,
        }
    }

    pub fn is_a(&self, instance: InstanceId, entity: &str) -> bool {
        self.find_entity(entity)
            .is_some_and(|it| self.population.shape(instance).entities.contains(&it))
    }

    /// In any case.
    pub fn entity_named(&self, name: &str) -> Result<EntityId, Error> {
        let (schema, name) = (self.schema(), name.to_ascii_lowercase());
        self.find_entity(&name).ok_or_else(|| {
            suggesting(
                Error::new(
                    ErrorKind::NoSuchName,
                    format!("{} has no entity `{name}`", schema.name()),
                ),
                &name,
                schema.entities.iter().map(|entity| entity.name.as_str()),
            )
        })
    }

    /// The slot of the attribute `name`, in lower case, as `entity` has it if that is given.
    /// `lead` is what the user writes before an entity's name to choose between attributes.
    pub fn slot_named(
        &self,
        instance: InstanceId,
        entity: Option<EntityId>,
        name: &str,
        lead: &str,
    ) -> Result<usize, Error> {
        let (schema, shape) = (self.schema(), self.population.shape(instance));
        let access = Name::from_existing(name).and_then(|name| match entity {
            Some(entity) => {
                schema.attribute_of(entity, name).map(|id| Access::Exact(schema[id].root))
            }
            None => Some(Access::Named { name, likely: Default::default() }),
        });
        access.and_then(|access| shape.find(&access)).ok_or_else(|| {
            let number = self.population.exchange().number(instance);
            let attributes = shape.slots.iter().map(|slot| &schema[slot.attribute]);
            match attributes.clone().find(|attribute| entity.is_none() && attribute.name == name) {
                Some(first) => {
                    let cause = format!("#{number} has several attributes named `{name}`");
                    let example = format!("{lead}{}.{name}", schema[first.entity].name);
                    Error::new(ErrorKind::InvalidArgument, cause)
                        .with_help(format!("name the entity, as in {example}"))
                }
                None => suggesting(
                    Error::new(
                        ErrorKind::NoSuchName,
                        format!("#{number} has no attribute `{name}`"),
                    ),
                    name,
                    attributes.map(|attribute| attribute.name.as_str()),
                ),
            }
        })
    }

    /// By slot. Attributes that share a name are called `entity.attribute`.
    pub fn attribute_names(&self, shape: &exprule_schema::Shape) -> Vec<String> {
        let schema = self.schema();
        let own_names: Vec<Name> = (shape.slots.iter())
            .map(|slot| schema[slot.declarations.last().copied().unwrap_or(slot.attribute)].name)
            .collect();
        let names = own_names.iter().zip(&shape.slots).map(|(name, slot)| {
            match own_names.iter().filter(|other| *other == name).count() {
                1 => name.to_string(),
                _ => schema.attribute_name(slot.attribute),
            }
        });
        names.collect()
    }

    /// The value of `attribute` or `entity.attribute`, in any case: explicit, derived or inverse.
    pub fn attribute(&self, instance: InstanceId, name: &str) -> Result<crate::Value, Error> {
        let name = name.to_ascii_lowercase();
        let slot = match name.split_once('.') {
            Some((entity, name)) => {
                self.slot_named(instance, Some(self.entity_named(entity)?), name, "")?
            }
            None => self.slot_named(instance, None, &name, "")?,
        };
        let shape = self.population.shape(instance);
        let read = || {
            let value =
                self.machine(self.program()).attribute(&Value::Instance(instance), shape, slot);
            self.unless_cancelled(self.detached(&value.map_err(|it| self.failure(&it, None))?)?)
        };
        // Changing threads takes far longer than reading a value, which needs little stack.
        let runs_no_code =
            matches!(shape.slots[slot].source, SlotSource::Stored | SlotSource::Inverse(_));
        if runs_no_code && self.environment.settings.limits.nesting.is_none() {
            return read();
        }
        self.environment.pool.install(read)
    }

    /// The instances that refer to `instance`, each once, in file order.
    pub fn users(&self, instance: InstanceId) -> Vec<InstanceId> {
        let mut users: Vec<_> = self.population.uses(instance).iter().map(|it| it.user()).collect();
        users.sort_unstable();
        users.dedup();
        users
    }

    /// A copy of `value` that shares nothing with the model or the thread.
    pub(crate) fn detached(&self, value: &Value) -> Result<crate::Value, Error> {
        let budget = self.budgets().memory;
        detached(self, value, &mut { budget })
            .ok_or_else(|| self.failure(&EvalErrorKind::Memory(budget).into(), None))
    }
}

/// `None` if the copy would take more than `room` bytes.
fn detached(model: &Model, value: &Value, room: &mut usize) -> Option<crate::Value> {
    use crate::Value as Detached;
    let length = match value {
        Value::Text(text, _) | Value::Binary(text, _) => text.as_str().len(),
        _ => 0,
    };
    *room = room.checked_sub(size_of::<Detached>() + length)?;
    Some(match value {
        Value::Indeterminate => Detached::Indeterminate,
        Value::Logical(Logical::Unknown, _) => Detached::Logical(None),
        Value::Logical(..) => Detached::Logical(Some(value.is_true())),
        Value::Integer(value, _) => Detached::Integer(*value),
        Value::Real(value, _) => Detached::Real(*value),
        Value::Enumeration(item, _) => Detached::Enumeration(item.to_string()),
        Value::Instance(id) => Detached::Instance(model.population.exchange().number(*id)),
        Value::Text(text, _) => Detached::String(text.as_str().to_owned()),
        Value::Binary(bits, _) => Detached::Binary(bits.as_str().to_owned()),
        Value::Aggregate(aggregate, ..) => {
            let elements = aggregate.items().iter().map(|item| detached(model, item, room));
            Detached::Aggregate(elements.collect::<Option<_>>()?)
        }
        Value::Built(built) => {
            let (schema, shape) = (model.schema(), model.schema().shape(built.shape));
            let parts = shape.entities.iter().map(|&entity| {
                let values = schema.stored_attributes(entity).map(|attribute| {
                    detached(model, built.values.get(shape.position(attribute)?)?, room)
                });
                Some((schema[entity].name.to_string(), values.collect::<Option<_>>()?))
            });
            Detached::Constructed(parts.collect::<Option<_>>()?)
        }
    })
}
