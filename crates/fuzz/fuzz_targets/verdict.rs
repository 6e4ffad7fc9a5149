//! A schema, then a data file, give a report or an error.

#![no_main]

use std::sync::LazyLock;

use exprule::{CheckOptions, Checker, Error, Report, Settings};
use exprule_fuzz::{mutate, split};

const STEPS: u64 = 20_000;

static BUILT_IN: LazyLock<Checker> = LazyLock::new(|| checker(b""));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let result = match split(input) {
        Some(([], data)) => check(&BUILT_IN, data),
        Some((schema, data)) => check(&checker(schema), data),
        None => return,
    };
    match result {
        Ok(report) => drop(report.schema_faults(false)),
        Err(error) => assert!(error.help().is_some()),
    }
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate(data, size, most, seed)
});

/// With no schema the built-in ones govern.
fn checker(schema: &[u8]) -> Checker {
    let mut settings = Settings::default();
    if !schema.is_empty() {
        settings.schema_texts.push(("fuzz.exp".into(), String::from_utf8_lossy(schema).into()));
    }
    settings.jobs = Some(1);
    (settings.limits.steps, settings.limits.memory) = (Some(STEPS), Some(STEPS as usize * 200));
    Checker::new(settings).unwrap()
}

fn check(checker: &Checker, data: &[u8]) -> Result<Report, Error> {
    let mut options = CheckOptions::default();
    options.unknown = true;
    checker.open_reader("fuzz.stp", data)?.check(&options)
}
