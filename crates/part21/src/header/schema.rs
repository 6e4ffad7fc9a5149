//! The attributes of the header entities (ISO 10303-21, 8.2), and whether values fit them.

use super::Entity;
use crate::Param;
use crate::error::excerpt;

#[derive(Clone, Copy)]
enum Type {
    Text,
    Texts,
    OptionalText,
    OptionalTexts,
    Lists,
}

/// Widths of strings, in characters.
const SHORT: usize = 256;
const SCHEMA_NAME: usize = 1024;
const ANY: usize = usize::MAX;

fn attributes(entity: &str) -> Option<&'static [(&'static str, Type, usize)]> {
    use Type::*;
    Some(match entity {
        "FILE_DESCRIPTION" => {
            &[("description", Texts, SHORT), ("implementation_level", Text, SHORT)]
        }
        "FILE_NAME" => &[
            ("name", Text, SHORT),
            ("time_stamp", Text, SHORT),
            ("author", Texts, SHORT),
            ("organization", Texts, SHORT),
            ("preprocessor_version", Text, SHORT),
            ("originating_system", Text, SHORT),
            ("authorization", Text, SHORT),
        ],
        "FILE_SCHEMA" => &[("schema_identifiers", Texts, SCHEMA_NAME)],
        "FILE_POPULATION" => &[
            ("governing_schema", Text, SCHEMA_NAME),
            ("determination_method", Text, ANY),
            ("governed_sections", OptionalTexts, ANY),
        ],
        "SECTION_LANGUAGE" => &[("section", OptionalText, ANY), ("default_language", Text, ANY)],
        "SECTION_CONTEXT" => &[("section", OptionalText, ANY), ("context_identifiers", Texts, ANY)],
        "SCHEMA_POPULATION" => &[("external_file_identifications", Lists, ANY)],
        _ => return None,
    })
}

impl Type {
    fn admits(self, entity: &Entity, value: Param) -> bool {
        let is_list_of = |is_element: fn(&Param) -> bool| {
            matches!(value, Param::List { first, len: len @ 1.. }
                if entity.params(first, len).all(|element| is_element(&element)))
        };
        match self {
            Self::OptionalText | Self::OptionalTexts if value == Param::Absent => true,
            Self::Text | Self::OptionalText => matches!(value, Param::Text(_)),
            Self::Texts | Self::OptionalTexts => is_list_of(|each| matches!(each, Param::Text(_))),
            Self::Lists => is_list_of(|each| matches!(each, Param::List { .. })),
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Text => "a string",
            Self::Texts => "a list of one or more strings",
            Self::OptionalText => "a string or $",
            Self::OptionalTexts => "a list of one or more strings, or $",
            Self::Lists => "a list of one or more lists",
        }
    }
}

/// What is wrong with the values of the entity `name` at `start`, each with its offset.
pub(super) fn complaints(name: &str, start: usize, entity: &Entity) -> Vec<(usize, String)> {
    let Some(attributes) = attributes(name) else {
        let message =
            format!("{} is not a header entity; a user-defined one begins with `!`", excerpt(name));
        return Vec::from_iter((!name.starts_with('!')).then_some((start, message)));
    };
    if entity.values.len() != attributes.len() {
        let names: Vec<_> = attributes.iter().map(|(name, ..)| *name).collect();
        let (found, due, names) = (entity.values.len(), names.len(), names.join(", "));
        let message =
            format!("{name} has the wrong number of values: {found}, not {due} ({names})");
        return vec![(entity.values.get(due).map_or(start, |spare| spare.1), message)];
    }
    let (mut wrong, mut first_wrong, mut too_wide) = (Vec::new(), None, Vec::new());
    for (position, &(attribute, due, width)) in attributes.iter().enumerate() {
        let (value, at) = entity.values[position];
        if !due.admits(entity, value) {
            first_wrong.get_or_insert(at);
            wrong.push(format!("{attribute} must be {}", due.description()));
        }
        let lengths = entity.texts(position).into_iter().map(|it| (it.0.chars().count(), it.1));
        too_wide.extend(lengths.filter(|it| it.0 > width).take(1).map(|(length, at)| {
            let fault = format!("has a string of {length} characters, but {width} is the most");
            (at, format!("in {name}, {attribute} {fault}"))
        }));
    }
    let wrong = first_wrong.map(|at| (at, format!("in {name}, {}", wrong.join("; "))));
    wrong.into_iter().chain(too_wide).collect()
}
