//! Loads schemas and files from text.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use exprule::{CheckOptions, Checker, Report, Settings};
use exprule_compiler::{CompileOptions, Program};
use exprule_population::{Population, ShortNames};
use exprule_schema::{Finder, LinkRequest, Name, Schema, Source, Unit};
use exprule_syntax::Severity;

struct Shelf(Vec<Unit>);

impl Finder for Shelf {
    fn find(&mut self, name: Name) -> Option<Unit> {
        self.0.iter().find(|unit| unit.syntax.name.name == name).cloned()
    }

    fn searched(&self, _: Name) -> String {
        "the text of the test".into()
    }
}

/// The first schema in `text` governs, and can import the others.
pub fn link(text: &str) -> Arc<Schema> {
    let source = Arc::new(Source::new("test.exp", text.to_owned()));
    let parsed = exprule_syntax::parse(&source, &Default::default());
    let units: Vec<Unit> =
        parsed.schemas.into_iter().map(|syntax| Unit { source: source.clone(), syntax }).collect();
    let request = LinkRequest { roots: units[..1].to_vec(), ..Default::default() };
    let schema = exprule_schema::link(&request, &mut Shelf(units));
    let mut faults = parsed.diagnostics.iter().chain(&schema.faults);
    if let Some(error) = faults.find(|fault| fault.severity == Severity::Error) {
        panic!("{}", schema.render(error, false));
    }
    Arc::new(schema)
}

/// The folder of outside data; a relative path is from the top of the repository.
pub fn test_data() -> PathBuf {
    let folder = std::env::var_os("EXPRULE_TEST_DATA").expect("EXPRULE_TEST_DATA is set");
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder)
}

/// All the built-in schemas, the top one first.
pub fn built_in_text() -> String {
    let mut schemas = exprule_bundled::SCHEMAS.to_vec();
    schemas.sort_by_key(|&(name, _)| name != "associative_draughting");
    schemas.iter().map(|&(_, text)| text).collect()
}

pub fn bind(schema: &Arc<Schema>, file: &[u8]) -> Population {
    let exchange = exprule_part21::read_bytes(file.to_vec(), &Default::default()).unwrap();
    Population::new(schema.clone(), exchange, &ShortNames::default())
}

/// As written, and optimised.
pub fn programs(schema: &Arc<Schema>) -> [Program; 2] {
    [false, true].map(|optimize| {
        Program::new(schema.clone(), CompileOptions { optimize, ..Default::default() })
    })
}

/// A whole file around the instances in `data`.
pub fn file(schema: &str, data: &str) -> String {
    format!(
        "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','',''); \
         FILE_SCHEMA(('{schema}')); ENDSEC; DATA;\n{data}\nENDSEC; END-ISO-10303-21;"
    )
}

pub fn numbered(instances: &[String]) -> String {
    instances.iter().zip(1..).map(|(text, number)| format!("#{number}={text};\n")).collect()
}

pub fn settings(schema: &str, optimize: bool) -> Settings {
    let mut settings = Settings::default();
    settings.schema_texts.push(("test.exp".into(), schema.into()));
    (settings.optimize, settings.jobs) = (optimize, Some(1));
    settings
}

/// Lists UNKNOWN too.
pub fn check(settings: Settings, file: &[u8], skip: Vec<String>) -> Report {
    let mut options = CheckOptions::default();
    (options.unknown, options.skip) = (true, skip);
    let model = Checker::new(settings).unwrap().open_reader("test.stp", file).unwrap();
    model.check(&options).unwrap()
}

/// `EXPRULE_SEEDS=0..100000` asks for a long run, and `EXPRULE_SEEDS=17` for one case.
pub fn seeds(quick: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("EXPRULE_SEEDS") else { return quick };
    let number = |text: &str| text.parse::<u64>().expect("EXPRULE_SEEDS is N or N..M");
    text.split_once("..")
        .map_or_else(|| number(&text)..number(&text) + 1, |(from, to)| number(from)..number(to))
}

/// Runs `work` on a stack that has room for the walker's recursion.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, work);
        thread.unwrap().join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
