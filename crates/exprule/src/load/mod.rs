//! Finds, parses and links schemas.

mod choice;
mod edition;
mod file;
mod linking;
mod stock;

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use exprule_compiler::Program;
use exprule_part21::SchemaName;
use exprule_population::ShortNames;
use exprule_syntax::Source;

use crate::error::Excerpts;
use crate::{Error, Settings};
pub(crate) use file::{Entry, SchemaFile};

/// Every schema that the settings put in reach. A file is read when its names are needed, and
/// parsed when one of its schemas is.
pub(crate) struct Library {
    pub settings: Settings,
    /// What `--schema` names.
    pub given: Vec<Arc<SchemaFile>>,
    pub included: Vec<Arc<SchemaFile>>,
    pub aics: Vec<Arc<SchemaFile>>,
    pub bundled: Vec<Arc<SchemaFile>>,
    installed: OnceLock<Result<Vec<Arc<SchemaFile>>, Error>>,
    /// The schemas that were given by name, which hide the others of their files.
    singled_out: Vec<Entry>,
    /// Declarations that replace those of the same name, or join the governing schema.
    overrides: Overrides,
    compiled: Mutex<Vec<(Entry, Loaded)>>,
}

pub(crate) type Overrides = Vec<(Arc<Source>, exprule_syntax::ast::Declaration)>;

type Loaded = Result<Arc<Compiled>, Error>;

/// A governing schema, linked with its imports and AICs.
pub(crate) struct Compiled {
    pub program: Program,
    pub notes: Vec<String>,
}

impl Library {
    pub fn new(settings: &Settings) -> Result<Library, Error> {
        let bundled = exprule_bundled::SCHEMAS
            .iter()
            .map(|&(name, text)| SchemaFile::bundled(name, text, settings))
            .collect();
        let (given, included, aics) = (Vec::new(), Vec::new(), Vec::new());
        let mut library = Library {
            settings: settings.clone(),
            given,
            included,
            aics,
            bundled,
            installed: OnceLock::new(),
            singled_out: Vec::new(),
            overrides: Vec::new(),
            compiled: Mutex::default(),
        };
        library.given = library.files_named(&settings.schemas, "--schema")?;
        library.given.extend(
            settings.schema_texts.iter().map(|(name, text)| {
                SchemaFile::of_source(Source::new(name, text.clone()), settings)
            }),
        );
        library.aics = library.files_named(&settings.aics, "--aic")?;
        for folder in &settings.includes {
            library.included.extend(
                SchemaFile::all_at(folder, settings)
                    .map_err(|error| cannot_read(folder, &error, "--include"))?,
            );
        }
        Ok(library)
    }

    /// Each of `arguments` is a file, a folder, or the name of a schema that needs no path.
    fn files_named(
        &mut self,
        arguments: &[std::path::PathBuf],
        flag: &str,
    ) -> Result<Vec<Arc<SchemaFile>>, Error> {
        let mut files = Vec::new();
        for argument in arguments {
            match SchemaFile::all_at(argument, &self.settings) {
                Ok(found) if found.is_empty() => {
                    return Err(Error::new(format!(
                        "the folder {} has no .exp file",
                        argument.display()
                    ))
                    .with_help(format!("give {flag} an EXPRESS file, or a folder that has some")));
                }
                Ok(found) => files.extend(found),
                Err(error) => {
                    let is_absent = error.kind() == std::io::ErrorKind::NotFound;
                    let name = argument.to_str().filter(|name| is_absent && !name.contains('.'));
                    let named = name.map(|name| self.named(name)).transpose()?.flatten();
                    let mut named = named.ok_or_else(|| cannot_read(argument, &error, flag))?;
                    if let Some(name) = named.schema {
                        // FILE_SCHEMA picks among the editions of a schema, but not of an AIC.
                        named.files.truncate(if flag == "--aic" { 1 } else { usize::MAX });
                        let entry = |file: &Arc<SchemaFile>| Entry { file: file.clone(), name };
                        self.singled_out.extend(named.files.iter().map(entry));
                    }
                    files.extend(named.files);
                }
            }
        }
        Ok(files)
    }

    /// The schemas that `--schema` or `--aic` means by `file`.
    fn meant(&self, file: &Arc<SchemaFile>) -> Result<Vec<Entry>, Error> {
        let is_narrowed = self.singled_out.iter().any(|entry| Arc::ptr_eq(&entry.file, file));
        Ok(file
            .entries()?
            .filter(|entry| !is_narrowed || self.singled_out.contains(entry))
            .collect())
    }

    pub fn overrides(&self) -> &Overrides {
        &self.overrides
    }

    /// Schemas are linked anew after this.
    pub fn set_overrides(&mut self, overrides: Overrides) {
        (self.overrides, self.compiled) = (overrides, Mutex::default());
    }

    /// The schema that governs where there is no file: of those given, or else of those built in,
    /// the first that no other imports. Also a note if there are several.
    pub fn top(&self) -> Result<(Arc<Compiled>, Vec<String>), Error> {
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
                first.name
            )
        });
        Ok((self.compiled(first.clone())?, note.into_iter().collect()))
    }

    /// The schema that governs the file `path`, whose header lists `wanted`; and notes on the choice.
    pub fn governing(
        &self,
        path: &str,
        wanted: &[SchemaName],
    ) -> Result<(Arc<Compiled>, Vec<String>), Error> {
        let (entry, notes) = choice::choose(self, path, wanted)?;
        Ok((self.compiled(entry)?, notes))
    }

    fn compiled(&self, entry: Entry) -> Loaded {
        let cache = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            cache().iter().find(|(other, _)| *other == entry).map(|(_, compiled)| compiled.clone());
        // Not under the lock, so that one slow schema holds up no file of another.
        known.unwrap_or_else(|| {
            let compiled = linking::compile(self, &entry, self.overrides.clone()).map(Arc::new);
            cache().push((entry, compiled.clone()));
            compiled
        })
    }
}

fn cannot_read(path: &Path, error: &std::io::Error, flag: &str) -> Error {
    let path = path.display();
    match (error.kind(), flag) {
        (std::io::ErrorKind::NotFound, "--schema" | "--aic") => Error::new(format!(
            "cannot find the schema {path}: no such file, folder or schema name"
        ))
        .with_help(format!(
            "give {flag} an EXPRESS file, a folder of them, or a name from `exprule schema list`"
        )),
        (std::io::ErrorKind::NotFound, _) => Error::new(format!("cannot find {path}"))
            .with_help(format!("check the path after {flag}")),
        _ => Error::new(format!("cannot read {path}: {error}"))
            .with_help(format!("check the path after {flag}, and its permissions")),
    }
}

/// The built-in short names, and those of the tables that `settings` names.
pub(crate) fn short_names(settings: &Settings) -> Result<ShortNames, Error> {
    let mut tables =
        vec![Source::new("the built-in short names", exprule_bundled::SHORT_NAMES.to_owned())];
    for path in &settings.short_names {
        tables.push(
            file::read(path, settings)
                .map_err(|error| cannot_read(path, &error, "--short-names"))?,
        );
    }
    let mut names = ShortNames::default();
    for table in tables {
        names.add_table(table.text()).map_err(|(line, text)| {
            let text: String = text.chars().take(80).collect();
            Error::new(format!("{}:{line}: {text:?} is not a pair of names", table.name()))
                .with_help("write one long name and its short name a line, as in `DRAUGHTING_CALLOUT DRGCLL`")
        })?;
    }
    Ok(names)
}

/// `diagnostics`, with the texts of `schema` that they point into.
pub(crate) fn excerpts(
    schema: &exprule_schema::Schema,
    diagnostics: Vec<exprule_syntax::Diagnostic>,
) -> Excerpts {
    Excerpts {
        sources: if diagnostics.is_empty() {
            Vec::new()
        } else {
            schema.sources().cloned().collect()
        },
        diagnostics,
    }
}
