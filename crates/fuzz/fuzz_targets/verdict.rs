//! A schema, then a data file, give a report or an error. With no schema the built-in ones govern.

#![no_main]

use std::sync::LazyLock;

use exprule::{CheckOptions, Checker, Settings};

const START_OF_DATA: &[u8] = b"ISO-10303-21";

static BUILT_IN: LazyLock<Checker> = LazyLock::new(|| checker(None));

fn checker(schema: Option<&[u8]>) -> Checker {
    let mut settings = Settings::default();
    let text = schema.map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    settings.schema_texts.extend(text.map(|text| ("fuzz.exp".to_owned(), text)));
    settings.jobs = Some(1);
    settings.limits.steps = Some(20_000);
    settings.limits.memory = Some(4 << 20);
    Checker::new(settings).unwrap()
}

fn check(checker: &Checker, data: &[u8]) {
    let mut options = CheckOptions::default();
    options.unknown = true;
    match checker.open_reader("fuzz.stp", data).and_then(|model| model.check(&options)) {
        Ok(report) => drop(report.schema_faults(false)),
        Err(error) => assert!(error.help().is_some()),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match bytes.windows(START_OF_DATA.len()).position(|window| window == START_OF_DATA) {
        Some(0) => check(&BUILT_IN, bytes),
        Some(start) => check(&checker(Some(&bytes[..start])), &bytes[start..]),
        None => {}
    }
});
