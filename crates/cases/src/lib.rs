//! Runs case files, which test the rules of a schema; docs/cases.md has their format. This crate
//! never writes a file.

mod bases;
mod bless;
mod claim;
mod comparison;
mod files;
mod finding;
mod instances;
mod judge;
mod parse;
mod results;
mod schemas;

use std::path::{Path, PathBuf};

use exprule_check::{CancelToken, CheckOptions, Checker, Model};
use exprule_message::{Error, ErrorKind};
use exprule_report::{Coverage, measurements};
use exprule_schema::closest;

use bases::Bases;
pub use bless::case_text;
use judge::Judge;
use parse::{CaseFile, mistake};
pub use results::TestRun;
use results::{CaseResult, FileResult, Status};
use schemas::Checkers;

/// How case files are run. Start from `default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TestOptions {
    /// Take the findings that come as the right ones; see [`TestRun::blessed`].
    pub bless: bool,
    /// Also heed the `lacks` and `adds` lines that begin with this name.
    pub variant: Option<String>,
    /// Measure coverage, of these schemas. With none, it is of the AICs, or else of the schemas that
    /// the files say they cover, or else as [`Coverage::new`] has it.
    pub coverage: Option<Vec<String>>,
    /// Measure coverage, and fail if a rule is FALSE in no case.
    pub fail_never_false: bool,
}

/// Runs the case files at `paths`, and those in and below the folders among them.
pub fn run(
    checker: &Checker,
    paths: &[&Path],
    options: &TestOptions,
    cancel: &CancelToken,
) -> Result<TestRun, Error> {
    let texts: Vec<_> =
        files::find(paths)?.into_iter().map(|path| (files::read(&path), path)).collect();
    run_texts(checker, texts, options, cancel)
}

/// Fails unless every case of `text` passes.
pub fn verify(checker: &Checker, text: &str, cancel: &CancelToken) -> Result<(), Error> {
    let texts = vec![(Ok(text.to_owned()), "<case>".into())];
    let run = run_texts(checker, texts, &TestOptions::default(), cancel)?;
    match run.outcome() {
        exprule_check::Outcome::Conforms => Ok(()),
        _ => Err(run.errors().into_iter().next().unwrap_or_else(|| invalid("the case fails"))),
    }
}

fn invalid(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidArgument, cause)
}

fn run_texts(
    checker: &Checker,
    texts: Vec<(Result<String, Error>, PathBuf)>,
    options: &TestOptions,
    cancel: &CancelToken,
) -> Result<TestRun, Error> {
    let parsed: Vec<CaseFile> =
        texts.iter().map(|(text, path)| CaseFile::parse(path, text)).collect();
    expect_variant(&parsed, options)?;
    let schemas = options.coverage.as_deref().or(options.fail_never_false.then_some(&[]));
    let mut run = TestRun::new(schemas.map(Coverage::new));
    if let Some(coverage) = &mut run.coverage {
        let covered = parsed.iter().flat_map(|it| &it.covers).map(|(_, name)| name.clone());
        measurements(coverage).suggested = covered.collect();
    }
    let (mut bases, mut checkers) = (Bases::default(), Checkers::new(checker));
    for (file, (text, path)) in parsed.iter().zip(texts) {
        let (checker, mut cases) = (checkers.of(&path, file), Vec::new());
        for case in &file.cases {
            let model = checker.clone().and_then(|checker| bases.open(checker, &path, case));
            let status = model.and_then(|model| {
                let model = model.with_cancel(cancel);
                run.take_notes(&model.notes);
                if let Some(coverage) = &mut run.coverage {
                    expect_covered(&path, file, &model)?;
                    measurements(coverage).add(&model, &CheckOptions::default())?;
                }
                Judge { path: &path, case, model: &model, options }.status()
            });
            if cancel.is_cancelled() {
                return Err(Error::new(ErrorKind::Cancelled, "interrupted"));
            }
            let status = status.unwrap_or_else(Status::Error);
            cases.push(CaseResult { line: case.line, title: case.title.clone(), status });
        }
        let blessed = text.ok().and_then(|text| bless::rewritten(&text, &cases));
        run.files.push(FileResult { path, cases, mistakes: file.mistakes.clone(), blessed });
    }
    run.named = [bases.paths, checkers.paths].concat();
    run.finish(options.fail_never_false)
}

/// A misspelt name would quietly leave a schema's rules out of the count.
fn expect_covered(path: &Path, file: &CaseFile, model: &Model) -> Result<(), Error> {
    let modules = model.views().flat_map(|view| &view.schema().modules);
    let loaded: Vec<&str> = modules.map(|module| module.name.as_str()).collect();
    let Some((line, name)) = file.covers.iter().find(|it| !loaded.contains(&&*it.1)) else {
        return Ok(());
    };
    let help = closest(name, loaded)
        .map_or("load it, or mend the name".into(), |near| format!("did you mean `{near}`?"));
    Err(mistake(path, *line, &format!("no schema called {name} is loaded"), &help))
}

/// A misspelt name would quietly test the wrong thing.
fn expect_variant(files: &[CaseFile], options: &TestOptions) -> Result<(), Error> {
    let Some(name) = &options.variant else { return Ok(()) };
    let cases = files.iter().flat_map(|file| &file.cases);
    match cases.flat_map(|case| &case.departures).any(|it| it.variant == *name) {
        _ if options.bless => Err(invalid("the lines of a variant cannot be blessed")),
        true => Ok(()),
        false => Err(invalid(format!("no case has a line of the variant `{name}`"))
            .with_help(format!("such a line begins with `{name} adds` or `{name} lacks`"))),
    }
}
