//! Opens files against the schemas that the settings name.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use exprule_part21::{Exchange, ReadError, SchemaName};
use exprule_population::{ShortNames, Unchecked};
use rayon::ThreadPool;

use crate::load::{Compiled, Library, short_names};
use crate::{Error, Model, Phases, Settings};

/// Each takes a layout and a plan of its own. Real files have some dozens.
const MOST_COMBINATIONS: usize = 100_000;

/// Finds the schema of each file that it opens, and compiles each schema once.
pub struct Checker {
    pub(crate) environment: Arc<Environment>,
    pub(crate) library: Library,
}

/// What a checker shares with its models.
pub(crate) struct Environment {
    pub settings: Settings,
    pub short_names: ShortNames,
    /// Its threads have stacks that fit the limit on nesting; do anything recursive there.
    pub pool: ThreadPool,
}

impl Checker {
    /// # Errors
    /// If a schema, folder or table that `settings` names cannot be found or read.
    pub fn new(settings: Settings) -> Result<Checker, Error> {
        let pool = settings.thread_pool()?;
        let library = Library::new(&settings)?;
        let short_names = short_names(&settings)?;
        Ok(Checker { environment: Arc::new(Environment { settings, short_names, pool }), library })
    }

    /// Reads a Part 21 file, which may be a gzip or zip archive.
    ///
    /// # Errors
    /// If it cannot be read, is not Part 21, or its schema cannot be found or has errors in its declarations.
    /// Damage inside the file is not an error but a finding.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        self.open_with(&path.to_string_lossy(), || {
            exprule_part21::read_path(path, &self.environment.settings.read_options())
        })
    }

    /// As [`Checker::open`], from a stream that reports call `name`.
    ///
    /// # Errors
    /// As [`Checker::open`].
    pub fn open_reader(&self, name: &str, reader: impl Read + Send) -> Result<Model, Error> {
        self.open_with(name, || {
            exprule_part21::read_stream(reader, &self.environment.settings.read_options())
        })
    }

    pub(crate) fn open_with(
        &self,
        name: &str,
        read: impl FnOnce() -> Result<Exchange, ReadError> + Send,
    ) -> Result<Model, Error> {
        self.open_under(name, read, |wanted| self.library.governing(name, wanted))
    }

    /// `governing` gives the schema for a file's FILE_SCHEMA, and notes on that choice.
    pub(crate) fn open_under(
        &self,
        name: &str,
        read: impl FnOnce() -> Result<Exchange, ReadError> + Send,
        governing: impl FnOnce(&[SchemaName]) -> Result<(Arc<Compiled>, Vec<String>), Error> + Send,
    ) -> Result<Model, Error> {
        self.environment.pool.install(|| {
            let mut phases = Phases::default();
            let exchange = timed(&mut phases.read, read)
                .map_err(|error| Error::new(format!("{name}: {error}")).with_help(error.help()))?;
            if exchange.signatures().iter().filter(|it| it.complex).count() > MOST_COMBINATIONS {
                return Err(Error::new(format!(
                    "{name}: its complex instances are of more than {MOST_COMBINATIONS} different combinations of entities, which is more than exprule checks"
                ))
                .with_help("export the model in several smaller files"));
            }
            let (compiled, choice) =
                timed(&mut phases.schema, || governing(exchange.schema_names()))?;
            let notes = [exchange.notes(), &choice, &compiled.notes].concat();
            let schema = compiled.program.schema().clone();
            let bound = timed(&mut phases.bind, || {
                Unchecked::bind(schema, exchange, &self.environment.short_names)
            });
            let checked = timed(&mut phases.structure, || bound.check());
            let population = timed(&mut phases.index, || checked.index());
            Ok(Model {
                environment: self.environment.clone(),
                compiled,
                population,
                path: name.to_owned(),
                notes,
                phases,
            })
        })
    }
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = start.elapsed().as_secs_f64();
    result
}

impl std::fmt::Debug for Checker {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Checker")
            .field("settings", &self.environment.settings)
            .finish_non_exhaustive()
    }
}
