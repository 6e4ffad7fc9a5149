//! A schema, then a data file, give a report or an error.

#![no_main]

use std::sync::LazyLock;

use exprule::Checker;
use exprule_fuzz::{check, checker, mutate, split};

const STEPS: u64 = 20_000;

static BUILT_IN: LazyLock<Checker> = LazyLock::new(|| checker(b"", true, STEPS));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let result = match split(input) {
        Some(([], data)) => check(&BUILT_IN, data),
        Some((schema, data)) => check(&checker(schema, true, STEPS), data),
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
