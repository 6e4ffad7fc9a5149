//! The header entities and their schema (ISO 10303-21, clause 8).

use crate::error::excerpt;
use crate::lexer::Token;
use crate::parser::Parser;
use crate::source::Source;
use crate::statement_error::{Expected, StatementError};
use crate::{CellId, Param, Problem, ProblemKind, SchemaName};

/// Every header begins with these, in this order.
pub(crate) const REQUIRED: [&str; 3] = ["FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA"];

#[derive(Clone, Copy)]
enum Type {
    Text,
    Texts,
    OptionalText,
    OptionalTexts,
    Lists,
}

fn attributes(entity: &str) -> Option<&'static [(&'static str, Type)]> {
    use Type::*;
    Some(match entity {
        "FILE_DESCRIPTION" => &[("description", Texts), ("implementation_level", Text)],
        "FILE_NAME" => &[
            ("name", Text),
            ("time_stamp", Text),
            ("author", Texts),
            ("organization", Texts),
            ("preprocessor_version", Text),
            ("originating_system", Text),
            ("authorization", Text),
        ],
        "FILE_SCHEMA" => &[("schema_identifiers", Texts)],
        "FILE_POPULATION" => &[
            ("governing_schema", Text),
            ("determination_method", Text),
            ("governed_sections", OptionalTexts),
        ],
        "SECTION_LANGUAGE" => &[("section", OptionalText), ("default_language", Text)],
        "SECTION_CONTEXT" => &[("section", OptionalText), ("context_identifiers", Texts)],
        "SCHEMA_POPULATION" => &[("external_file_identifications", Lists)],
        _ => return None,
    })
}

impl Type {
    fn admits(self, parser: &Parser, value: Param) -> bool {
        let is_list_of = |is_element: fn(&Param) -> bool| {
            matches!(value, Param::List { first, len: len @ 1.. }
                if params(parser, first, len).all(|element| is_element(&element)))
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

fn params(parser: &Parser, first: CellId, len: u32) -> impl Iterator<Item = Param> {
    (first.0..first.0 + len).map(|cell| parser.values.param(CellId(cell)))
}

#[derive(Default)]
pub(crate) struct Header {
    pub schema_names: Vec<SchemaName>,
    /// The implementation level is that of edition 3, which allows raw UTF-8.
    pub is_edition_3: bool,
    /// Which of [`REQUIRED`] have been met, whole or damaged.
    seen: [bool; 3],
    has_optional_entity: bool,
    is_out_of_order: bool,
}

impl Header {
    /// Reads and checks one entity. Returns what is wrong with it, apart from syntax.
    pub fn entity(&mut self, parser: &mut Parser) -> Result<Vec<String>, StatementError> {
        parser.expect(Token::Keyword, Expected::HeaderEntity)?;
        let name = parser.lexer.slice().to_ascii_uppercase();
        parser.name(parser.lexer.slice());
        let mut complaints = Vec::from_iter(self.check_place(&name));
        let (len, first) = parser.statement(|parser| {
            let len = parser.parameters()?;
            parser.semicolon()?;
            Ok(len)
        })?;
        let values: Vec<Param> = params(parser, first, len).collect();
        complaints.extend(check_values(parser, &name, &values));

        let text = |value| match value {
            Param::Text(text) => Some(parser.values.text(text, &parser.source.text)),
            _ => None,
        };
        match (name.as_str(), values.as_slice()) {
            ("FILE_DESCRIPTION", &[_, level, ..]) => {
                self.is_edition_3 = text(level).is_some_and(|level| level.starts_with("4;"));
            }
            ("FILE_SCHEMA", _) => {
                // Names are taken even from a list that lacks its brackets.
                let entries = values.iter().flat_map(|&value| match value {
                    Param::List { first, len } => params(parser, first, len).collect(),
                    _ => vec![value],
                });
                complaints.extend(entries.filter_map(text).filter_map(|entry| self.schema(entry)));
            }
            _ => {}
        }
        Ok(complaints)
    }

    fn check_place(&mut self, name: &str) -> Option<String> {
        let Some(index) = REQUIRED.iter().position(|&required| required == name) else {
            self.has_optional_entity = true;
            return None;
        };
        if std::mem::replace(&mut self.seen[index], true) {
            return Some(format!("the header has a second {name}"));
        }
        let is_late = self.has_optional_entity || self.seen[index + 1..].contains(&true);
        (is_late && !std::mem::replace(&mut self.is_out_of_order, true)).then(|| {
            format!("{name} is out of order: a header begins with {}", REQUIRED.join(", "))
        })
    }

    /// Takes an entry such as `AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }`.
    fn schema(&mut self, entry: &str) -> Option<String> {
        let (name, identifier) = entry.split_once('{').map_or((entry, None), |(n, i)| (n, Some(i)));
        let name = name.trim().to_ascii_lowercase();
        if name.is_empty() {
            return Some("FILE_SCHEMA has an entry without a schema name".to_owned());
        }
        let words = identifier.unwrap_or("").split(|c: char| c.is_whitespace() || c == '}');
        let words: Vec<String> = words.filter(|word| !word.is_empty()).map(Into::into).collect();
        let flaw = identifier
            .and_then(identifier_flaw)
            .map(|flaw| format!("an object identifier in FILE_SCHEMA is malformed: {flaw}"));
        self.schema_names.push(SchemaName { name, identifier: words });
        flaw
    }

    pub fn missing_entities(&self, source: &Source, offset: usize) -> Option<Problem> {
        let missing = REQUIRED.iter().zip(self.seen).filter(|(_, seen)| !seen);
        let missing: Vec<&str> = missing.map(|(name, _)| *name).collect();
        let message = format!("the header lacks {}", missing.join(", "));
        (!missing.is_empty()).then(|| source.problem(ProblemKind::Header, offset, message))
    }
}

fn check_values(parser: &Parser, entity: &str, values: &[Param]) -> Option<String> {
    let Some(attributes) = attributes(entity) else {
        return (!entity.starts_with('!')).then(|| {
            format!(
                "{} is not a header entity; a user-defined one begins with `!`",
                excerpt(entity)
            )
        });
    };
    if values.len() != attributes.len() {
        let names: Vec<_> = attributes.iter().map(|(name, _)| *name).collect();
        let (found, due, names) = (values.len(), names.len(), names.join(", "));
        return Some(format!(
            "{entity} has the wrong number of values: {found}, not {due} ({names})"
        ));
    }
    let wrong =
        attributes.iter().zip(values).filter(|((_, due), value)| !due.admits(parser, **value));
    let wrong: Vec<_> =
        wrong.map(|((name, due), _)| format!("{name} must be {}", due.description())).collect();
    (!wrong.is_empty()).then(|| format!("in {entity}, {}", wrong.join("; ")))
}

/// Each component is a number, a name, or `name(number)` (ISO/IEC 8824-1).
fn identifier_flaw(after_brace: &str) -> Option<String> {
    let Some(body) = after_brace.trim_end().strip_suffix('}') else {
        return Some("it does not end with `}`".to_owned());
    };
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let is_name = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic())
            && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
    };
    if body.trim().is_empty() {
        return Some("it is empty".to_owned());
    }
    body.split([' ', '\t', '(', ')'])
        .find(|word| !is_number(word) && !is_name(word))
        .map(|word| format!("`{}` is not a whole number", excerpt(word)))
}
