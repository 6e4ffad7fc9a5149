//! Instances that expressions construct (9.2.6, 12.7.4, 12.10).

use std::rc::Rc;

use exprule_compiler::Construction;
use exprule_schema::{Access, AttributeId, EntityId, Shape, ShapeId, SlotSource};

use crate::value::Attributes;
use crate::{Built, Result, Runtime, Value};

impl<'p> Runtime<'p> {
    #[inline]
    pub(super) fn built(&mut self, shape: ShapeId, values: Attributes) -> Result<Value> {
        self.steps += values.len() as u64;
        let built = Built::new(shape, values);
        self.admit(&built.measure)?;
        Ok(Value::Built(Rc::new(built)))
    }

    #[inline]
    pub(crate) fn construct_as(
        &mut self,
        construction: &Construction,
        operands: impl Iterator<Item = Value>,
    ) -> Result<Value> {
        let mut values: Attributes =
            (0..construction.explicit_count).map(|_| Value::default()).collect();
        for (slot, value) in construction.slots.iter().zip(operands) {
            if let Some(at) = slot {
                values[*at].set(value);
            }
        }
        self.built(construction.shape, values)
    }

    /// An instance of `entity` whose other attributes are `?`.
    pub(crate) fn construct(
        &mut self,
        entity: EntityId,
        attributes: impl Iterator<Item = (AttributeId, Value)>,
    ) -> Result<Value> {
        let schema = self.schema;
        let shape = schema.shape(
            *self.entity_shapes.entry(entity).or_insert_with(|| schema.shape_of(&[entity]).id),
        );
        let (slots, values): (_, Vec<_>) =
            attributes.map(|(attribute, value)| (shape.position(attribute), value)).unzip();
        let construction =
            Construction { shape: shape.id, explicit_count: shape.explicit_count, slots };
        self.construct_as(&construction, values.into_iter())
    }

    pub(crate) fn partial(&mut self, instance: &Value, entity: EntityId) -> Result<Value> {
        let Some(shape) = self.shape_of(instance).filter(|shape| shape.has_part(entity)) else {
            return Ok(Value::Indeterminate);
        };
        let own = self
            .schema
            .stored_attributes(entity)
            .map(|attribute| (attribute, self.explicit(instance, shape, attribute)));
        let own: Vec<_> = own.collect();
        let mut partial = self.construct(entity, own.into_iter())?;
        if let Value::Built(built) = &mut partial {
            Rc::make_mut(built).part = Some(entity);
        }
        Ok(partial)
    }

    fn explicit(&mut self, instance: &Value, shape: &Shape, attribute: AttributeId) -> Value {
        shape.position(attribute).map(|at| self.stored(instance, shape, at)).into()
    }

    /// `left || right`. Where both have an attribute, the left one's counts unless it is `?`.
    pub(super) fn combine(&mut self, left: &Value, right: &Value) -> Result<Value> {
        let (Some(left_shape), Some(right_shape)) = (self.shape_of(left), self.shape_of(right))
        else {
            return Ok(Value::Indeterminate);
        };
        let schema = self.schema;
        let joined = self.joined_shapes.entry((left_shape.id, right_shape.id));
        let shape = schema.shape(*joined.or_insert_with(|| {
            schema.shape_of(&[&left_shape.entities[..], &right_shape.entities].concat()).id
        }));
        let values = shape.slots[..shape.explicit_count].iter().map(|slot| {
            match self.explicit(left, left_shape, slot.attribute) {
                Value::Indeterminate => self.explicit(right, right_shape, slot.attribute),
                value => value,
            }
        });
        let values = values.collect();
        self.built(shape.id, values)
    }

    /// A copy of `instance` in which the own attributes of `entity` are those of `new` (13.3.2).
    pub(crate) fn with_part(
        &mut self,
        instance: &Value,
        entity: EntityId,
        new: &Value,
    ) -> Result<Value> {
        let shapes = [instance, new].map(|it| self.shape_of(it).filter(|it| it.has_part(entity)));
        let [Some(shape), Some(new_shape)] = shapes else { return Ok(Value::Indeterminate) };
        let values = shape.slots[..shape.explicit_count].iter().enumerate().map(|(at, slot)| {
            if self.schema[slot.attribute].entity == entity {
                self.explicit(new, new_shape, slot.attribute)
            } else {
                self.stored(instance, shape, at)
            }
        });
        let values = values.collect();
        self.built(shape.id, values)
    }

    /// A copy of `instance` with one explicit attribute changed. The population itself never changes.
    pub(crate) fn with_attribute(
        &mut self,
        instance: &Value,
        access: &Access,
        value: Value,
    ) -> Result<Value> {
        let Some((shape, changed)) = self.stored_slot(instance, access) else {
            return Ok(Value::Indeterminate);
        };
        let mut values: Attributes =
            (0..shape.explicit_count).map(|at| self.stored(instance, shape, at)).collect();
        values[changed] = self.conform(value, shape.slots[changed].ty, &[])?;
        self.built(shape.id, values)
    }

    /// As [`Runtime::with_attribute`], on an instance that nothing else holds. `slot` is a stored one.
    pub(crate) fn set_attribute(
        &mut self,
        instance: &mut Built,
        (shape, slot): (&Shape, usize),
        value: Value,
    ) -> Result<()> {
        instance.values[slot].set(self.conform(value, shape.slots[slot].ty, &[])?);
        (instance.part, instance.measure) = (None, Built::measure(&instance.values));
        self.steps += instance.values.len() as u64;
        self.admit(&instance.measure)
    }

    #[inline]
    pub(crate) fn stored_slot(
        &self,
        instance: &Value,
        access: &Access,
    ) -> Option<(&'p Shape, usize)> {
        let shape = self.shape_of(instance)?;
        let slot = shape.find(access)?;
        matches!(shape.slots[slot].source, SlotSource::Stored | SlotSource::Bounded(_))
            .then_some((shape, slot))
    }
}
