//! The texts of the companions: the user's, then those that are built in.

use std::path::PathBuf;
use std::sync::Arc;

use exprule_message::{Error, Term};
use exprule_schema::Unit;
use exprule_store::{FileOptions, SchemaFile, cannot_read};

const FORMAT: &str = "1";

/// In the order in which they win.
#[derive(Default)]
pub(crate) struct CompanionFiles(pub Vec<Arc<SchemaFile>>);

impl CompanionFiles {
    pub fn read(paths: &[PathBuf], options: FileOptions) -> Result<CompanionFiles, Error> {
        let mut files = Vec::new();
        for path in paths.iter().rev() {
            let setting = options.vocabulary().name(Term::Companions);
            let found = SchemaFile::all_at(path, options);
            files.extend(found.map_err(|error| cannot_read(path, &error, setting))?);
        }
        let built_in = exprule_bundled::COMPANIONS.iter();
        files.extend(built_in.map(|&(name, text)| SchemaFile::bundled(name, text, options)));
        Ok(CompanionFiles(files))
    }

    /// What can be read of them, so a syntax error costs only its declaration.
    pub fn units(&self) -> Vec<Unit> {
        self.0.iter().flat_map(|file| units_of(file)).filter(is_readable).collect()
    }
}

pub(super) fn units_of(file: &SchemaFile) -> Vec<Unit> {
    let (Ok(source), Ok(parsed)) = (file.source(), file.parsed()) else { return Vec::new() };
    parsed.schemas.iter().map(|it| Unit { source: source.clone(), syntax: it.clone() }).collect()
}

/// Whether it is of no later format than ours.
pub(super) fn is_readable(unit: &Unit) -> bool {
    unit.syntax.companion_format().is_none_or(|format| format == FORMAT)
}
