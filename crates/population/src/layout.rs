//! Matches one way of writing an instance to a shape (ISO 10303-21, 12.2.5).

use std::sync::{Arc, OnceLock};

use exprule_message::counted;
use exprule_part21::{Exchange, Signature};
use exprule_schema::{AttributeId, Declared, EntityId, Name, Schema, Shape, closest};

use crate::Breach;
use crate::names::Meaning;
use crate::structure::Plain;

/// Looking for a near name is slow, and a file of another schema has thousands of unknown ones.
const MOST_SUGGESTIONS: u32 = 500;

pub(crate) struct Layout {
    pub shape: Arc<Shape>,
    /// For each explicit attribute, its place among the values written.
    pub positions: Box<[Option<u32>]>,
    /// For each explicit attribute, whether its part has the wrong number of values, so that
    /// no further finding is given on the value.
    pub is_miscounted: Box<[bool]>,
    /// The same as `positions`, for going through all values; see [`Layout::listed`].
    pub written: Vec<Written>,
    /// The positions of the values that may hold references, and their attributes.
    pub referring: Vec<(u32, AttributeId)>,
    /// The attributes by which any of its instances is referred to.
    pub roles: OnceLock<Box<[AttributeId]>>,
    /// What is wrong with every instance written this way.
    pub faults: Vec<(Breach, Arc<str>)>,
    /// All that the instance claims to be is in `shape`.
    pub is_understood: bool,
    /// The population's schema governs it, so it is checked and is in extents.
    pub is_own: bool,
    /// What it is in the other schema that governs it, as in `bolt of shop`.
    pub foreign_name: Option<Box<str>>,
}

pub(crate) struct Written {
    pub slot: usize,
    pub position: u32,
    /// Whether `$` may stand for it.
    pub is_optional: bool,
    pub plain: Plain,
}

impl Layout {
    /// With the lists filled in, once the shape and the positions are final.
    pub fn listed(mut self, schema: &Schema) -> Layout {
        for (at, (slot, position)) in self.shape.slots.iter().zip(&self.positions).enumerate() {
            let (Some(position), plain) = (*position, Plain::of_slot(schema, slot)) else {
                continue;
            };
            let is_optional = slot.optional && !matches!(plain, Plain::Star);
            self.referring.extend(plain.may_refer().then_some((position, slot.attribute)));
            self.written.push(Written { slot: at, position, is_optional, plain });
        }
        self
    }

    pub fn new(
        schema: &Schema,
        exchange: &Exchange,
        names: &[Meaning],
        signature: &Signature,
    ) -> Layout {
        let entity_of = |part: &exprule_part21::Part| names[part.name.0 as usize].entity;
        let written: Vec<EntityId> = signature.parts.iter().filter_map(entity_of).collect();
        let shape = schema.shape_of(&written).clone();
        let mut layout = Layout {
            positions: vec![None; shape.explicit_count].into(),
            is_miscounted: vec![false; shape.explicit_count].into(),
            written: Vec::new(),
            referring: Vec::new(),
            roles: OnceLock::new(),
            faults: Vec::new(),
            is_understood: !written.is_empty() && written.len() == signature.parts.len(),
            is_own: true,
            foreign_name: None,
            shape,
        };
        let (mut next, mut seen) = (0, ahash::AHashSet::new());
        for part in &signature.parts {
            match entity_of(part) {
                Some(entity) if !seen.insert(entity) => {
                    layout.entity_fault(
                        &schema[entity].name,
                        format!("the part {} is written twice", schema[entity].name),
                    );
                }
                Some(entity) => layout.place(schema, entity, signature.complex, next, part.values),
                None => {
                    let name = &exchange.names()[part.name.0 as usize];
                    // A user-defined entity is in no schema, and Part 21 allows it (11.3).
                    if !name.starts_with('!') {
                        let may_suggest = part.name.0 < MOST_SUGGESTIONS;
                        layout.entity_fault(name, unknown_entity(schema, name, may_suggest));
                    }
                }
            }
            next += part.values;
        }
        let shape = layout.shape.clone();
        for &entity in &shape.entities {
            if signature.complex && !seen.contains(&entity) {
                let name = schema[entity].name;
                layout.entity_fault(
                    &name,
                    format!("the complex instance lacks a part for the supertype {name}"),
                );
            }
            if schema[entity].is_broken {
                let name = schema[entity].name;
                layout.entity_fault(
                    &name,
                    format!("{name} has a supertype that {} does not declare", schema.name()),
                );
            }
        }
        if layout.is_understood {
            for fault in schema.combination_faults(&shape) {
                layout.entity_fault(&schema[fault.entity].name, fault.message.clone());
            }
        }
        layout
    }

    fn entity_fault(&mut self, entity: &str, message: String) {
        let breach = Breach::Entity(entity.into());
        if !self.faults.iter().rev().take(100).any(|(known, _)| *known == breach) {
            self.faults.push((breach, message.into()));
        }
    }

    /// A simple instance lists inherited attributes too; a part of a complex one, only its own.
    fn place(&mut self, schema: &Schema, entity: EntityId, is_part: bool, first: u32, count: u32) {
        let owners = if is_part { std::slice::from_ref(&entity) } else { &schema[entity].lineage };
        let attributes: Vec<AttributeId> =
            owners.iter().flat_map(|&owner| schema.stored_attributes(owner)).collect();
        let is_miscounted = attributes.len() != count as usize;
        for (&attribute, offset) in attributes.iter().zip(0..) {
            if let Some(slot) = self.shape.position(attribute) {
                self.positions[slot] = (offset < count).then_some(first + offset);
                self.is_miscounted[slot] = is_miscounted;
            }
        }
        if is_miscounted {
            let names: Vec<&str> =
                attributes.iter().map(|&attribute| schema[attribute].name.as_str()).collect();
            let (name, values) = (schema[entity].name, counted(names.len(), "value"));
            let message = format!("{name} takes {values} ({}), but has {count}", names.join(", "));
            self.faults.push((Breach::Attribute(name.as_str().into()), message.into()));
        }
    }
}

fn unknown_entity(schema: &Schema, name: &str, may_suggest: bool) -> String {
    let message = format!("{} has no entity {name}", schema.name());
    let elsewhere = Name::from_existing(name).and_then(|name| schema.lookup_anywhere(name));
    if let Some(home) = elsewhere
        .filter(|found| matches!(found, Declared::Entity(_)))
        .and_then(|found| schema.home(found))
    {
        return format!("{message}: {} declares it, but it is not imported", schema[home].name);
    }
    let entities = schema.entities.iter().map(|entity| entity.name.as_str());
    match may_suggest.then(|| closest(name, entities)).flatten() {
        Some(near) => format!("{message}; the nearest is {near}"),
        None => message,
    }
}
