//! What the targets that check a file have in common.

mod mutate;

use exprule::{CheckOptions, Checker, Error, Report, Settings};

pub use mutate::mutate;

const START_OF_DATA: &[u8] = b"ISO-10303-21";

/// The schema, which may be empty, and the data file that follows it.
pub fn split(input: &[u8]) -> Option<(&[u8], &[u8])> {
    let start = input.windows(START_OF_DATA.len()).position(|window| window == START_OF_DATA)?;
    Some(input.split_at(start))
}

/// With no schema the built-in ones govern.
pub fn checker(schema: &[u8], optimize: bool, steps: u64) -> Checker {
    let mut settings = Settings::default();
    if !schema.is_empty() {
        settings.schema_texts.push(("fuzz.exp".into(), String::from_utf8_lossy(schema).into()));
    }
    (settings.jobs, settings.optimize) = (Some(1), optimize);
    (settings.limits.steps, settings.limits.memory) = (Some(steps), Some(steps as usize * 200));
    Checker::new(settings).unwrap()
}

pub fn check(checker: &Checker, data: &[u8]) -> Result<Report, Error> {
    let mut options = CheckOptions::default();
    options.unknown = true;
    checker.open_reader("fuzz.stp", data)?.check(&options)
}
