//! Checks in this process, for tests of many files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use exprule::{CheckOptions, Checker, Finding, Report, Settings};

use crate::support::{repository, test_data};

/// The published ISO 10303-504, -505 and -506.
pub const DRAUGHTING_AICS: [&str; 3] =
    ["aic-2000/10303-504.exp", "aic-2000/10303-505.exp", "aic-2000/10303-506.exp"];

/// Paths are in the outside data's `schemas`. With none, the built-in schemas govern.
pub fn settings(schemas: &[&str], aics: &[&str]) -> Settings {
    let paths = |names: &[&str]| -> Vec<PathBuf> {
        names.iter().map(|name| test_data(&format!("schemas/{name}")).into()).collect()
    };
    let mut settings = Settings::default();
    (settings.schemas, settings.aics) = (paths(schemas), paths(aics));
    if schemas.is_empty() {
        // Named, so that no schema that the user has installed is preferred.
        settings.schemas.push(repository().join("schemas"));
    }
    settings
}

pub fn checker(schemas: &[&str], aics: &[&str]) -> Checker {
    Checker::new(settings(schemas, aics)).unwrap()
}

/// The report of a check that must be complete.
pub fn check(checker: &Checker, path: impl AsRef<Path>) -> Report {
    let report = checker.open(path).unwrap().check(&CheckOptions::default()).unwrap();
    assert!(report.complete, "{}: {}", report.path, report.schema_faults(false));
    report
}

pub fn check_model(checker: &Checker, name: &str) -> Report {
    check(checker, test_data(&format!("models/{name}")))
}

/// How many of `findings` each rule has.
pub fn counts<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<(&'a str, usize)> {
    let mut counts = BTreeMap::new();
    for finding in findings {
        *counts.entry(finding.rule.as_deref().unwrap_or(finding.kind.into())).or_default() += 1;
    }
    counts.into_iter().collect()
}

/// The counts of the findings that no known defect excuses.
pub fn violations(report: &Report) -> Vec<(&str, usize)> {
    counts(report.findings.iter().filter(|finding| finding.is_violation(false)))
}

/// In order of name.
pub fn files_in(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    paths
}

pub fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

pub fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap()).replace("\r\n", "\n")
}
