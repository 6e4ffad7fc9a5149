//! From settings to models.

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::store::{self, Package};
use crate::{
    CancelToken, Error, LintReport, Model, ReduceOptions, Reduction, Settings, TestOptions,
    TestRun, vocabulary,
};

/// Finds the schema of each file that it opens, and compiles each schema once.
pub struct Checker(exprule_check::Checker);

impl Checker {
    /// # Errors
    /// If a schema, folder or table that `settings` names cannot be found or read.
    pub fn new(settings: Settings) -> Result<Checker, Error> {
        exprule_check::Checker::new(vocabulary::filled_in(settings)).map(Checker)
    }

    /// As [`Checker::new`], and calls `supply` whenever the settings or a file ask for a published
    /// schema that is not installed, even if another edition could stand in.
    ///
    /// `supply` may install the package in the [`Store`](store::Store) of `settings`, and says
    /// whether it did. If not, the work goes on as it would without it. It is called again for each
    /// file that needs the package, from one of the checker's threads.
    ///
    /// # Errors
    /// As [`Checker::new`].
    pub fn with_supplier(
        settings: Settings,
        supply: impl Fn(&Package) -> bool + Send + Sync + 'static,
    ) -> Result<Checker, Error> {
        let supplier = Box::new(move |package| supply(&store::package(package)));
        exprule_check::Checker::with_supplier(vocabulary::filled_in(settings), Some(supplier))
            .map(Checker)
    }

    /// Reads a Part 21 file, which may be a gzip or zip archive.
    ///
    /// # Errors
    /// If it cannot be read, is not Part 21, or its schema cannot be found or has errors in its declarations.
    /// Damage inside the file is not an error but a finding.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        self.0.open(path.as_ref()).map(Model)
    }

    /// As [`Checker::open`], from a stream that reports call `name`.
    ///
    /// # Errors
    /// As [`Checker::open`].
    pub fn open_reader(&self, name: &str, reader: impl Read + Send) -> Result<Model, Error> {
        self.0.open_reader(name, reader).map(Model)
    }

    /// A model with no instances, in which to [evaluate](Model::evaluate) a schema's functions and
    /// constants. Of the schemas given, or else of those built in, it has the first that no other imports.
    ///
    /// # Errors
    /// If that schema cannot be loaded.
    pub fn open_empty(&self) -> Result<Model, Error> {
        self.0.open_empty().map(Model)
    }

    /// Runs the case files at `paths`, and the `.cases` files in and below the folders among them.
    ///
    /// # Errors
    /// If a folder has no case file, or `options` names a schema or a variant that is not there. A
    /// mistake in a case file is among [`TestRun::errors`], and the other cases still run.
    pub fn test(
        &self,
        paths: &[impl AsRef<Path>],
        options: &TestOptions,
    ) -> Result<TestRun, Error> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        exprule_cases::run(&self.0, &paths, options, &CancelToken::new())
    }

    /// A small file in which `rule` is FALSE on instance `#instance`, for the same reason as in
    /// `model`, which this checker must have opened.
    ///
    /// `rule` is named as for [`Model::explain`], or is `syntax` or `header`. With no instance, it
    /// is a global rule, or its first finding is meant.
    ///
    /// # Errors
    /// If there is no such finding, or no file was found that has it too.
    pub fn reduce(
        &self,
        model: &Model,
        instance: Option<u64>,
        rule: &str,
        options: ReduceOptions,
    ) -> Result<Reduction, Error> {
        exprule_reduce::reduce(&self.0, &model.0, instance, rule, options)
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = &self.0.environment.settings;
        formatter.debug_struct("Checker").field("settings", settings).finish_non_exhaustive()
    }
}

/// Lints every schema in `paths`: EXPRESS files, folders of them, or standards that print EXPRESS in prose.
///
/// Imports come from the same file, then the other `paths`, [`Settings::includes`], and last the
/// built-in schemas.
///
/// # Errors
/// If a file or a folder cannot be read. What is wrong inside a schema is in the report.
pub fn lint(paths: &[impl AsRef<Path>], settings: &Settings) -> Result<LintReport, Error> {
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    exprule_check::lint(&paths, vocabulary::filled_in(settings.clone()))
}
