//! Instances that rules may read, but that are not checked: those of a section of another schema,
//! of another file, and of constants (ISO 10303-21, annex E).

use exprule_schema::{Declared, NamedType, Schema};

use crate::layout::Layout;

/// Which schema governs an instance, as a population sees it.
#[derive(Clone, Copy)]
pub enum Home<'a> {
    /// That of the population.
    Own,
    /// It is written for this schema, which may be the same, and is in no extent.
    Guest(&'a Schema),
    /// Its schema is not at hand, so it could be anything.
    Unknown,
}

impl Layout {
    /// How `schema` sees an instance that has this layout in `home`: as those of its entities that
    /// `schema` has too, by name. So a subtype that only `home` knows is read as its supertype.
    pub fn into_guest(self, home: &Schema, schema: &Schema) -> Layout {
        let guest = Layout { faults: Vec::new(), is_own: false, ..self };
        if std::ptr::eq(home, schema) {
            return guest;
        }
        let shared = guest.shape.entities.iter().filter_map(|&entity| {
            let name = home[entity].name;
            match (schema.governed_type(name), schema.lookup_anywhere(name)) {
                (Some(NamedType::Entity(id)), _) | (_, Some(Declared::Entity(id))) => Some(id),
                _ => None,
            }
        });
        let shape = schema.shape_of(&shared.collect::<Vec<_>>()).clone();
        let positions = shape.slots[..shape.explicit_count].iter().map(|slot| {
            let name = schema.attribute_name(slot.attribute);
            let mut written = guest.shape.slots.iter().zip(&guest.positions);
            *written.find(|(slot, _)| home.attribute_name(slot.attribute) == name)?.1
        });
        let called = format!("{} of {}", home.shape_name(&guest.shape), home.name());
        Layout {
            positions: positions.collect(),
            is_miscounted: vec![false; shape.explicit_count].into(),
            foreign_name: guest.is_understood.then(|| called.into()),
            shape,
            ..guest
        }
    }
}
