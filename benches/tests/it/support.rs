use std::path::{Path, PathBuf};

use exprule::{CheckOptions, Checker, Profile, Settings};

pub fn test_data() -> PathBuf {
    let data = std::env::var_os("EXPRULE_TEST_DATA").unwrap();
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(data)
}

/// With one thread, so that counts are exact, and few steps, so that a cliff fails soon.
pub fn checker(schema: Option<&Path>) -> Checker {
    let mut settings = Settings::default();
    (settings.jobs, settings.limits.steps) = (Some(1), Some(100_000_000));
    settings.schemas.extend(schema.map(Path::to_owned));
    Checker::new(settings).unwrap()
}

pub fn profile(checker: &Checker, file: &[u8]) -> Profile {
    checker.open_reader("file", file).unwrap().profile(&CheckOptions::default()).unwrap()
}

pub fn instructions(profile: &Profile) -> u64 {
    profile.entries.iter().map(|entry| entry.own_instructions).sum()
}
