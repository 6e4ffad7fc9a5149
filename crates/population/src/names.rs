//! What the keywords of a file mean in the schema.

use ahash::AHashMap;
use exprule_part21::{Exchange, Signature};
use exprule_schema::{Declared, EntityId, Name, NamedType, Schema, TypeId};

/// The short names that a standard's annex gives to entities (ISO 10303-21, 12.2.11).
#[derive(Clone, Default)]
pub struct ShortNames(AHashMap<String, String>);

impl ShortNames {
    /// Adds a table of one pair a line, in either order, set apart by spaces or a comma.
    /// `#` and `--` start a comment. The error is the number and text of a line that is no pair.
    pub fn add_table(&mut self, table: &str) -> Result<(), (usize, String)> {
        for (line, number) in table.replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
            let content = line
                .split('#')
                .next()
                .and_then(|line| line.split("--").next())
                .unwrap_or("")
                .to_ascii_lowercase();
            let is_separator = |letter: char| letter.is_whitespace() || ",;=|\"".contains(letter);
            let words: Vec<&str> =
                content.split(is_separator).filter(|word| !word.is_empty()).collect();
            let is_name =
                |word: &&str| word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            match words[..] {
                [] => {}
                // Published tables add the schema as a third column.
                [first, second] | [first, second, _] if words.iter().all(is_name) => {
                    let (long, short) =
                        if first.len() >= second.len() { (first, second) } else { (second, first) };
                    self.0.insert(short.to_owned(), long.to_owned());
                }
                _ => return Err((number, line.to_owned())),
            }
        }
        Ok(())
    }

    /// The entities that some `signatures` of `exchange` name, each once.
    pub fn entities_of<'a>(
        &'a self,
        exchange: &'a Exchange,
        signatures: &[&Signature],
        schema: &Schema,
    ) -> Vec<Keyword<'a>> {
        let mut is_entity = vec![false; exchange.names().len()];
        for part in signatures.iter().flat_map(|signature| &signature.parts) {
            is_entity[part.name.0 as usize] = true;
        }
        let names = exchange.names().iter().zip(is_entity).filter(|(_, is_entity)| *is_entity);
        let keyword = |written: &'a str| {
            let entity = Meaning::of(schema, written, self).entity;
            let name = match entity {
                Some(entity) => schema[entity].name.as_str(),
                None => self.0.get(written).map_or(written, String::as_str),
            };
            Keyword { name, is_short: name != written, is_known: entity.is_some() }
        };
        names.map(|(written, _)| keyword(written)).collect()
    }
}

/// The name of an entity in a file.
pub struct Keyword<'a> {
    /// In full and in lower case.
    pub name: &'a str,
    /// Whether the file has it as a short name from a table.
    pub is_short: bool,
    /// Whether the schema has the entity.
    pub is_known: bool,
}

pub(crate) struct Meaning {
    /// `None` if no schema has the name, so that a file cannot grow the table of names.
    pub name: Option<Name>,
    pub entity: Option<EntityId>,
    pub defined: Option<TypeId>,
}

impl Meaning {
    /// By the id of the name.
    pub fn of_all(schema: &Schema, exchange: &Exchange, short_names: &ShortNames) -> Vec<Meaning> {
        exchange.names().iter().map(|name| Meaning::of(schema, name, short_names)).collect()
    }

    pub fn of(schema: &Schema, written: &str, short_names: &ShortNames) -> Meaning {
        let resolve = |name: Name| {
            // The items of a select need not be imported for the select to be used.
            let item = || {
                schema
                    .lookup_anywhere(name)
                    .filter(|found| matches!(found, Declared::Type(_)))?
                    .named_type()
            };
            schema.governed_type(name).or_else(item)
        };
        let name = Name::from_existing(written);
        let named = name
            .and_then(resolve)
            .or_else(|| resolve(Name::from_existing(short_names.0.get(written)?)?));
        match named {
            Some(NamedType::Entity(entity)) => {
                Meaning { name, entity: Some(entity), defined: None }
            }
            Some(NamedType::Defined(defined)) => {
                Meaning { name, entity: None, defined: Some(defined) }
            }
            None => Meaning { name, entity: None, defined: None },
        }
    }
}
