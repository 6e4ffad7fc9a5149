//! Carries values over to another population, or to another linking of the schema.

use std::rc::Rc;

use ahash::AHashMap;
use exprule_population::Population;
use exprule_schema::{Declared, Ty, TyId, TypeId};

use crate::aggregate::Bounds;
use crate::{Aggregate, Built, Runtime, Value};

/// What each shared part has become, so that it stays one.
type Adopted = AHashMap<*const (), Value>;

impl Runtime<'_> {
    /// `values` of the population `from`, with instances matched by number and declarations by name.
    /// One that holds an instance or an entity that has no match gives `None`.
    pub fn adopt(&self, values: &[Value], from: &Population) -> Vec<Option<Value>> {
        let mut adopted = Adopted::new();
        values.iter().map(|value| self.adopt_value(value, from, &mut adopted)).collect()
    }

    fn adopt_value(&self, value: &Value, from: &Population, known: &mut Adopted) -> Option<Value> {
        match value {
            Value::Instance(instance) => {
                let number = from.exchange().number(*instance);
                self.population.exchange().find(number).map(Value::Instance)
            }
            Value::Aggregate(old, kind, ty) => {
                let items = old.items().iter().map(|item| self.adopt_value(item, from, known));
                let mut aggregate: Aggregate = items.collect::<Option<_>>()?;
                let own = match from.schema().ty(*ty) {
                    Ty::Defined(defined) => self.adopt_type(*defined, from),
                    _ => None,
                };
                // A type with no name has no match, so its bounds go with the value.
                let declared = from.schema().aggregate(*ty).and_then(|declared| declared.bounds);
                aggregate.bounds = old.bounds.clone().or_else(|| {
                    let (low, high) = declared.filter(|_| own.is_none())?;
                    Some(Box::new(Bounds { low: low.fixed(), high: high.fixed() }))
                });
                let ty = own.map_or(TyId::GENERIC, |own| self.schema[own].ty);
                Some(Value::Aggregate(Rc::new(aggregate), *kind, ty))
            }
            Value::Built(built) => {
                let key = Rc::as_ptr(built).cast();
                if !known.contains_key(&key) {
                    let adopted = self.adopt_built(built, from, known)?;
                    known.insert(key, adopted);
                }
                known.get(&key).cloned()
            }
            _ => {
                let mut value = value.clone();
                if let Some(tag) = value.tag_mut() {
                    let was_selected = tag.is_selected();
                    *tag = tag.get().and_then(|defined| self.adopt_type(defined, from)).into();
                    if was_selected {
                        *tag = tag.selected();
                    }
                }
                Some(value)
            }
        }
    }

    fn adopt_built(&self, built: &Built, from: &Population, known: &mut Adopted) -> Option<Value> {
        let (old_schema, old) = (from.schema(), from.schema().shape(built.shape));
        let entities = old.entities.iter().map(|&entity| {
            match self.schema.lookup_anywhere(old_schema[entity].name) {
                Some(Declared::Entity(entity)) => Some(entity),
                _ => None,
            }
        });
        let shape = self.schema.shape_of(&entities.collect::<Option<Vec<_>>>()?);
        let values = shape.slots[..shape.explicit_count].iter().map(|slot| {
            let name = self.schema.attribute_name(slot.attribute);
            let mut olds = old.slots.iter().zip(&built.values);
            match olds.find(|(slot, _)| old_schema.attribute_name(slot.attribute) == name) {
                Some((_, value)) => self.adopt_value(value, from, known),
                None => Some(Value::Indeterminate),
            }
        });
        Some(Value::Built(Rc::new(Built::new(shape.id, values.collect::<Option<_>>()?))))
    }

    fn adopt_type(&self, defined: TypeId, from: &Population) -> Option<TypeId> {
        match self.schema.lookup_anywhere(from.schema()[defined].name) {
            Some(Declared::Type(defined)) => Some(defined),
            _ => None,
        }
    }
}
