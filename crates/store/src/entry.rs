//! One schema among those of a file.

use std::sync::Arc;

use exprule_message::Error;
use exprule_schema::{Name, Unit};

use crate::SchemaFile;
use crate::identity::Identity;

/// One schema of a file.
#[derive(Clone)]
pub struct Entry {
    pub file: Arc<SchemaFile>,
    pub name: Name,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Entry) -> bool {
        Arc::ptr_eq(&self.file, &other.file) && self.name == other.name
    }
}

impl Entry {
    /// The schemas that it names in USE and REFERENCE.
    pub fn imports(&self) -> Result<Vec<Name>, Error> {
        let schemas = self.file.parsed()?.schemas.iter().filter(|it| it.name.name == self.name);
        Ok(schemas.flat_map(|it| &it.interfaces).map(|interface| interface.schema.name).collect())
    }

    pub fn is_companion(&self) -> bool {
        let mut schemas = self.file.parsed().into_iter().flat_map(|parsed| &parsed.schemas);
        schemas.any(|it| it.name.name == self.name && it.companion_format().is_some())
    }

    pub fn is_long_form(&self) -> bool {
        self.imports().is_ok_and(|imports| imports.is_empty())
    }

    pub fn identity(&self) -> Result<Identity, Error> {
        if self.file.names()?.first() == Some(&self.name) {
            self.file.identity()
        } else {
            Ok(Identity::default())
        }
    }

    /// Such as "AP242 edition 2", if it is a published schema.
    pub fn title(&self) -> Option<&'static str> {
        self.file
            .title()
            .filter(|_| self.file.names().is_ok_and(|it| it.first() == Some(&self.name)))
    }

    /// Its title, or else its name.
    pub fn called(&self) -> &'static str {
        self.title().unwrap_or(self.name.as_str())
    }

    pub(crate) fn is_second_text(&self) -> bool {
        self.identity().is_ok_and(|it| it.package.is_some_and(|it| it.copy_of.is_some()))
    }

    /// The schema, unless it has syntax errors. Those of the file's other schemas do not count.
    pub fn unit(&self) -> Result<Unit, Error> {
        let (source, parsed) = (self.file.source()?, self.file.parsed()?);
        let syntax = parsed.schemas.iter().find(|schema| schema.name.name == self.name);
        let is_elsewhere = |start: u32| {
            parsed.schemas.iter().any(|other| {
                other.name.name != self.name && (other.span.start..other.span.end).contains(&start)
            })
        };
        let diagnostics: Vec<_> = parsed
            .diagnostics
            .iter()
            .filter(|fault| !is_elsewhere(fault.span.start))
            .cloned()
            .collect();
        match (syntax, diagnostics.len()) {
            (Some(syntax), 0) => Ok(Unit { source: source.clone(), syntax: syntax.clone() }),
            _ => Err(self.file.syntax_errors(&diagnostics)),
        }
    }
}
