//! Every schema that is in reach of a check, and which of them governs a file.

mod by_name;
mod choice;
mod edition;
mod elsewhere;
mod listing;
mod notes;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use exprule_message::{Error, ErrorKind, Term, Vocabulary};
use exprule_syntax::Source;

use crate::{Entry, FileOptions, SchemaFile, cannot_read};
pub use choice::Choice;
pub use elsewhere::Elsewhere;
use listing::Listing;

/// Where to look, as the library's settings of the same names say.
pub struct Places<'a> {
    pub schemas: &'a [PathBuf],
    pub schema_texts: &'a [(String, String)],
    pub includes: &'a [PathBuf],
    pub aics: &'a [PathBuf],
    pub data_dir: Option<&'a Path>,
}

/// A file is read when its names are needed, and parsed when one of its schemas is.
pub struct Library {
    /// Those that the user gave to pick from. With none, the installed and built-in ones are.
    pub given: Vec<Arc<SchemaFile>>,
    pub included: Vec<Arc<SchemaFile>>,
    pub aics: Vec<Arc<SchemaFile>>,
    pub bundled: Vec<Arc<SchemaFile>>,
    options: FileOptions,
    data_dir: Option<PathBuf>,
    listing: OnceLock<Listing>,
    /// The schemas that were given by name, which hide the others of their files.
    singled_out: Vec<Entry>,
}

impl Library {
    pub fn new(places: &Places, options: FileOptions) -> Result<Library, Error> {
        let bundled = exprule_bundled::SCHEMAS
            .iter()
            .map(|&(name, text)| SchemaFile::bundled(name, text, options))
            .collect();
        let mut library = Library {
            given: Vec::new(),
            included: Vec::new(),
            aics: Vec::new(),
            bundled,
            options,
            data_dir: places.data_dir.map(Path::to_owned),
            listing: OnceLock::new(),
            singled_out: Vec::new(),
        };
        library.given = library.files_named(places.schemas, Term::Schemas)?;
        library.given.extend(
            places.schema_texts.iter().map(|(name, text)| {
                SchemaFile::of_source(Source::new(name, text.clone()), options)
            }),
        );
        library.aics = library.files_named(places.aics, Term::Aics)?;
        for folder in places.includes {
            let files = SchemaFile::all_at(folder, options)
                .map_err(|error| cannot_read(folder, &error, library.name_of(Term::Includes)))?;
            library.included.extend(files);
        }
        Ok(library)
    }

    /// Each of `arguments` is a file, a folder, or the name of a schema that needs no path.
    fn files_named(
        &mut self,
        arguments: &[PathBuf],
        term: Term,
    ) -> Result<Vec<Arc<SchemaFile>>, Error> {
        let (mut files, setting) = (Vec::new(), self.name_of(term));
        for argument in arguments {
            match SchemaFile::all_at(argument, self.options) {
                Ok(found) if found.is_empty() => {
                    return Err(Error::new(
                        ErrorKind::SchemaNotFound,
                        format!("the folder {} has no .exp file", argument.display()),
                    )
                    .with_help(format!(
                        "give {setting} an EXPRESS file, or a folder that has some"
                    )));
                }
                Ok(found) => files.extend(found),
                Err(error) => {
                    let is_absent = error.kind() == io::ErrorKind::NotFound;
                    let name = argument.to_str().filter(|name| is_absent && !name.contains('.'));
                    let named = name.map(|name| self.named(name)).transpose()?.flatten();
                    let mut named =
                        named.ok_or_else(|| self.cannot_find_schema(argument, &error, setting))?;
                    if let Some(name) = named.schema {
                        // FILE_SCHEMA picks among the editions of a schema, but not of an AIC.
                        named.files.truncate(if term == Term::Aics { 1 } else { usize::MAX });
                        let entry = |file: &Arc<SchemaFile>| Entry { file: file.clone(), name };
                        self.singled_out.extend(named.files.iter().map(entry));
                    }
                    files.extend(named.files);
                }
            }
        }
        Ok(files)
    }

    /// The schemas of `file` that the user means: all, unless one was given by name.
    pub fn meant(&self, file: &Arc<SchemaFile>) -> Result<Vec<Entry>, Error> {
        let is_narrowed = self.singled_out.iter().any(|entry| Arc::ptr_eq(&entry.file, file));
        Ok(file
            .entries()?
            .filter(|entry| !is_narrowed || self.singled_out.contains(entry))
            .collect())
    }

    /// The schema that governs where there is no file: of those given, or else of those built in,
    /// the first that no other imports. Also a note if there are several.
    pub fn top(&self) -> Result<(Entry, Vec<String>), Error> {
        let files = if self.given.is_empty() { &self.bundled } else { &self.given };
        let mut entries = Vec::new();
        for file in files {
            entries.extend(self.meant(file)?);
        }
        let tops = choice::top_schemas(&entries)?;
        let first = *tops.first().ok_or_else(|| files[0].unusable())?;
        let note = (tops.len() > 1).then(|| {
            format!(
                "no file picks among {} schemas; the first, {}, governs",
                tops.len(),
                first.called()
            )
        });
        Ok((first.clone(), note.into_iter().collect()))
    }

    pub fn vocabulary(&self) -> Vocabulary {
        self.options.vocabulary()
    }

    /// What messages call `term`.
    pub fn name_of(&self, term: Term) -> &'static str {
        self.vocabulary().name(term)
    }

    fn cannot_find_schema(&self, path: &Path, error: &io::Error, setting: &str) -> Error {
        if error.kind() != io::ErrorKind::NotFound {
            return cannot_read(path, error, setting);
        }
        let (path, list) = (path.display(), self.name_of(Term::ListSchemas));
        let cause = format!("cannot find the schema {path}: no such file, folder or schema name");
        Error::new(ErrorKind::SchemaNotFound, cause).with_help(format!(
            "give {setting} an EXPRESS file, a folder of them, or a name from `{list}`"
        ))
    }
}
