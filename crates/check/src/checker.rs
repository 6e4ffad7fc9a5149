//! Opens files against the schemas that the settings name.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use exprule_message::{Error, ErrorKind, Term};
use exprule_part21::{Exchange, ReadError, SchemaName};
use exprule_population::{ShortNames, Unchecked};
use exprule_store::{Choice, Entry, Library, Package, WantedSchema, cannot_read, catalogue};
use exprule_syntax::{Source, ast};

use crate::linking::{self, Compiled};
use crate::unknown_entities::Entities;
use crate::{Environment, Model, Phases, Settings};

/// Each takes a layout and a plan of its own. Real files have some dozens.
const MOST_COMBINATIONS: usize = 100_000;

const EMPTY_FILE: &str = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1');
    FILE_NAME('','',(''),(''),'','',''); FILE_SCHEMA(('ANY')); ENDSEC; DATA; ENDSEC; END-ISO-10303-21;";

/// Declarations that replace those of the same name, or join the governing schema.
pub type Overrides = Vec<(Arc<Source>, ast::Declaration)>;

/// May install a published schema that is missing, and says whether it did.
type Supplier = Box<dyn Fn(&'static Package) -> bool + Send + Sync>;

type Loaded = Result<Arc<Compiled>, Error>;

/// Finds the schema of each file that it opens, and compiles each schema once.
pub struct Checker {
    pub environment: Arc<Environment>,
    pub(crate) library: Library,
    short_names: ShortNames,
    supplier: Option<Supplier>,
    overrides: Overrides,
    compiled: Mutex<Vec<(Entry, Loaded)>>,
}

impl Checker {
    pub fn new(settings: Settings) -> Result<Checker, Error> {
        Checker::with_supplier(settings, None)
    }

    pub fn with_supplier(settings: Settings, supplier: Option<Supplier>) -> Result<Checker, Error> {
        let environment = Arc::new(Environment::new(settings)?);
        Ok(Checker {
            library: library(&environment, supplier.as_ref())?,
            short_names: short_names(&environment)?,
            environment,
            supplier,
            overrides: Vec::new(),
            compiled: Mutex::default(),
        })
    }

    pub fn overrides(&self) -> &Overrides {
        &self.overrides
    }

    /// Schemas are linked anew after this.
    pub fn set_overrides(&mut self, overrides: Overrides) {
        (self.overrides, self.compiled) = (overrides, Mutex::default());
    }

    pub fn open(&self, path: &Path) -> Result<Model, Error> {
        self.open_with(path, || exprule_part21::read_path(path, &self.environment.read_options()))
    }

    pub fn open_reader(&self, name: &str, reader: impl Read + Send) -> Result<Model, Error> {
        let read = || exprule_part21::read_stream(reader, &self.environment.read_options());
        self.open_with(Path::new(name), read)
    }

    /// A model with no instances, of the schema that no other imports.
    pub fn open_empty(&self) -> Result<Model, Error> {
        self.environment.pool.install(|| {
            let (entry, notes) = self.library.top()?;
            let read = || exprule_part21::read_bytes(EMPTY_FILE.into(), &Default::default());
            let only = vec![Choice { entry, notes: Vec::new() }];
            let model = self.open_under(Path::new("<no data>"), read, |_| Ok(only))?;
            // The other notes are about the checking of a file.
            Ok(Model { notes, ..model })
        })
    }

    /// Binds what `read` gives, as the file at `path`.
    pub fn open_with(
        &self,
        path: &Path,
        read: impl FnOnce() -> Result<Exchange, ReadError> + Send,
    ) -> Result<Model, Error> {
        self.open_under(path, read, |names| {
            let wanted = |it: &SchemaName| WantedSchema {
                name: it.name.clone(),
                identifier: it.identifier.join(" "),
            };
            let wanted: Vec<WantedSchema> = names.iter().map(wanted).collect();
            if let Some(supply) = &self.supplier {
                for package in self.library.missing(&wanted)? {
                    if supply(package) {
                        self.library.refresh();
                    }
                }
            }
            self.library.governing(&path.to_string_lossy(), &wanted)
        })
    }

    fn compiled(&self, entry: Entry) -> Loaded {
        let cache = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let known =
            cache().iter().find(|(other, _)| *other == entry).map(|(_, compiled)| compiled.clone());
        // Not under the lock, so that one slow schema holds up no file of another.
        known.unwrap_or_else(|| {
            let (environment, overrides) = (&self.environment, self.overrides.clone());
            let compiled =
                linking::compile(&self.library, environment, &entry, overrides).map(Arc::new);
            cache().push((entry, compiled.clone()));
            compiled
        })
    }

    /// The first of `choices`, unless another declares more of the file's entities; and the notes
    /// on it. Only a file with unknown entities costs a look at another schema.
    fn settle(
        &self,
        choices: &[Choice],
        exchange: &Exchange,
    ) -> Result<(Arc<Compiled>, Vec<String>), Error> {
        let load = |choice: &Choice| {
            let compiled = self.compiled(choice.entry.clone())?;
            let entities = Entities::of(exchange, compiled.program.schema(), &self.short_names);
            Ok::<_, Error>((compiled, entities))
        };
        let first = load(&choices[0])?;
        let better = first.1.better_served_by(&choices[1..]);
        let better = better.and_then(|choice| Some((choice, load(choice).ok()?)));
        let (choice, (compiled, entities)) = better.unwrap_or((&choices[0], first));
        let on_unknown = entities.notes(&self.library, &choice.entry, compiled.program.schema());
        Ok((compiled, [&choice.notes[..], &on_unknown].concat()))
    }

    /// `governing` gives the schemas that fit a file's FILE_SCHEMA, of which there is at least one.
    fn open_under(
        &self,
        path: &Path,
        read: impl FnOnce() -> Result<Exchange, ReadError> + Send,
        governing: impl FnOnce(&[SchemaName]) -> Result<Vec<Choice>, Error> + Send,
    ) -> Result<Model, Error> {
        let name = path.to_string_lossy();
        self.environment.pool.install(|| {
            let mut phases = Phases::default();
            let exchange = timed(&mut phases.read, read)
                .map_err(|error| error.on_file(&name, self.environment.vocabulary))?;
            if exchange.signatures().iter().filter(|it| it.complex).count() > MOST_COMBINATIONS {
                let cause = format!(
                    "{name}: its complex instances are of more than {MOST_COMBINATIONS} different \
                     combinations of entities, which is more than exprule checks"
                );
                return Err(Error::new(ErrorKind::Limit, cause)
                    .with_help("export the model in several smaller files"));
            }
            let (compiled, choice) = timed(&mut phases.schema, || {
                self.settle(&governing(exchange.schema_names())?, &exchange)
            })?;
            let notes = [exchange.notes(), &choice, &compiled.notes].concat();
            let schema = compiled.program.schema().clone();
            let bound =
                timed(&mut phases.bind, || Unchecked::bind(schema, exchange, &self.short_names));
            let checked = timed(&mut phases.structure, || bound.check());
            let population = timed(&mut phases.index, || checked.index());
            Ok(Model {
                environment: self.environment.clone(),
                compiled,
                population: Arc::new(population),
                path: path.to_owned(),
                notes,
                phases,
                cancel: Default::default(),
            })
        })
    }
}

/// `supplier` is asked, once for each, for the published schemas that the settings name.
fn library(environment: &Environment, supplier: Option<&Supplier>) -> Result<Library, Error> {
    let mut asked = Vec::new();
    loop {
        let library = environment.library();
        let missing =
            library.as_ref().err().and_then(|it| catalogue().package(it.missing_package()?));
        match missing.zip(supplier) {
            Some((package, supply)) if !asked.contains(&package) && supply(package) => {
                asked.push(package);
            }
            _ => return library,
        }
    }
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = start.elapsed().as_secs_f64();
    result
}

/// The built-in short names, and those of the tables that the settings name.
fn short_names(environment: &Environment) -> Result<ShortNames, Error> {
    let mut tables =
        vec![Source::new("the built-in short names", exprule_bundled::SHORT_NAMES.to_owned())];
    for path in &environment.settings.short_names {
        let setting = environment.vocabulary.name(Term::ShortNames);
        tables.push(
            environment
                .file_options()
                .read(path)
                .map_err(|error| cannot_read(path, &error, setting))?,
        );
    }
    let mut names = ShortNames::default();
    for table in tables {
        names.add_table(table.text()).map_err(|(line, text)| {
            let text: String = text.chars().take(80).collect();
            Error::new(
                ErrorKind::InvalidArgument,
                format!("{}:{line}: {text:?} is not a pair of names", table.name()),
            )
            .with_help(
                "write one long name and its short name a line, as in `DRAUGHTING_CALLOUT DRGCLL`",
            )
        })?;
    }
    Ok(names)
}
