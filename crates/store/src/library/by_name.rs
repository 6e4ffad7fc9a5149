//! The schemas that need no path: the installed ones, then the built-in ones.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

use exprule_message::{Error, ErrorKind, Term};
use exprule_schema::Name;

use super::Library;
use crate::{Entry, SchemaFile, WantedSchema, catalogue};

/// Before a name, this passes over the installed schemas.
pub(super) const BUILT_IN: &str = "built-in/";

/// What the name of a schema, given in place of a path, stands for.
pub(super) struct Named {
    /// In the order that they are preferred.
    pub files: Vec<Arc<SchemaFile>>,
    /// Only this schema of theirs is meant.
    pub schema: Option<Name>,
}

impl Library {
    /// In the order that they are preferred.
    pub fn installed_and_built_in(&self) -> impl Iterator<Item = &Arc<SchemaFile>> {
        self.installed().unwrap_or_default().iter().chain(&self.bundled)
    }

    /// The same, in the order to search them for the imports of `governing`. Short forms of different
    /// years do not fit together, so its own set comes first, then its folder, then the set that has
    /// most of the imports.
    pub fn import_order(&self, governing: &Entry) -> Vec<&Arc<SchemaFile>> {
        fn set_of(file: &SchemaFile) -> Option<&'static str> {
            file.identity().ok()?.package?.set.as_deref()
        }
        fn folder_of(file: &SchemaFile) -> Option<&Path> {
            Path::new(&file.installed()?.origin).parent()
        }
        let mut files: Vec<_> = self.installed_and_built_in().collect();
        let group = |file| set_of(file).map(Path::new).or_else(|| folder_of(file));
        let imports = governing.imports().unwrap_or_default();
        let mut offered = ahash::AHashMap::<_, ahash::AHashSet<Name>>::new();
        for file in self.installed().unwrap_or_default() {
            let names = file.names().unwrap_or_default().iter().filter(|it| imports.contains(it));
            offered.entry(group(file)).or_default().extend(names);
        }
        let (set, folder) = (set_of(&governing.file), folder_of(&governing.file));
        files.sort_by_cached_key(|file| {
            (!file.is_bundled())
                .then(|| {
                    let is_of_set = set.is_some() && set_of(file) == set;
                    (is_of_set, folder_of(file) == folder, offered[&group(file)].len())
                })
                .map_or(Reverse(None), |rank| Reverse(Some(rank)))
        });
        files
    }

    /// By a name of the catalogue, an installed file's id, or a declared name.
    pub(super) fn named(&self, name: &str) -> Result<Option<Named>, Error> {
        let name = name.to_ascii_lowercase();
        let (name, installed) = match name.strip_prefix(BUILT_IN) {
            Some(name) => (name, &[][..]),
            None => (&name[..], self.installed()?),
        };
        let is_called =
            |file: &&Arc<SchemaFile>| file.installed().is_some_and(|it| it.is_called(name));
        let files: Vec<_> = installed.iter().filter(is_called).cloned().collect();
        let package = catalogue().package(name);
        if !files.is_empty() {
            return Ok(Some(Named {
                files,
                schema: package.and_then(|it| it.schema.as_deref()).map(Name::from),
            }));
        }
        let schema = Name::from(name);
        for group in [installed, &self.bundled] {
            let place = |file: &SchemaFile| file.names().ok()?.iter().position(|it| *it == schema);
            let mut files: Vec<_> =
                group.iter().filter(|it| place(it).is_some()).cloned().collect();
            // A file of its own is better than a copy at the end of another.
            files.sort_by_key(|file| place(file) != Some(0));
            if !files.is_empty() {
                return Ok(Some(Named { files, schema: Some(schema) }));
            }
        }
        let declaring = || match catalogue().declaring(name)[..] {
            [] => None,
            [first, ..] => {
                let wanted = WantedSchema { name: name.to_owned(), identifier: String::new() };
                Some(wanted.request().map_or(first, |request| request.edition))
            }
        };
        match package.or_else(declaring) {
            Some(package) => Err(Error::new(
                ErrorKind::SchemaNotFound,
                format!("the schema {name} is not installed"),
            )
            .with_missing_package(&package.name)
            .with_help(format!(
                "run `{} {}`",
                self.name_of(Term::FetchSchema),
                package.name
            ))),
            None => Ok(None),
        }
    }
}
