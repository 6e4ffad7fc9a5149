//! Schemas on their way into the store.

use std::fs;
use std::path::PathBuf;

use exprule_message::{Error, ErrorKind};

use crate::identity::{self, Identity, sha256};
use crate::{FileOptions, Installed, SchemaFile};

const LONGEST_STEM: usize = 100;

/// A text that parses, and is ready to install.
pub struct Candidate {
    pub(crate) record: Installed,
    pub(crate) text: String,
}

impl Candidate {
    /// Each of `paths` is a file or a folder. They are parsed on the calling thread, whose stack must
    /// fit the limit on nesting.
    pub fn all_at(paths: &[PathBuf], options: FileOptions) -> Result<Vec<Candidate>, Error> {
        let mut files = Vec::new();
        for path in paths {
            let refusal = |kind, cause: &dyn std::fmt::Display| {
                Error::new(kind, format!("cannot add {}: {cause}", path.display()))
                    .with_help("give an EXPRESS file, or a folder that has .exp files")
            };
            let found = SchemaFile::all_at(path, options)
                .map_err(|error| refusal(ErrorKind::Io, &error))?;
            if found.is_empty() {
                return Err(refusal(ErrorKind::SchemaNotFound, &"it has no .exp file"));
            }
            files.extend(found);
        }
        // One at a time, so that only one tree is in memory.
        let candidates = files.into_iter().map(|file| {
            let label = file.label();
            let origin = fs::canonicalize(&label).map_or(label, |path| path.display().to_string());
            Candidate::of(&file, origin)
        });
        candidates.collect()
    }

    pub(crate) fn of(file: &SchemaFile, origin: String) -> Result<Candidate, Error> {
        let (source, parsed) = (file.source()?, file.parsed()?);
        let schemas: Vec<String> = file.names()?.iter().map(ToString::to_string).collect();
        let first = schemas.first().ok_or_else(|| file.unusable())?;
        if !parsed.diagnostics.is_empty() {
            return Err(file.syntax_errors(&parsed.diagnostics));
        }
        let text = identity::plain(source.text()).into_owned();
        let sha256 = sha256(text.as_bytes());
        let Identity { package, version } = Identity::of(&text, &sha256, first);
        let package = package.map(|package| package.name.clone());
        let stem: String = first.chars().take(LONGEST_STEM).collect();
        let file = format!("{stem}-{}.exp", &sha256[..16]);
        Ok(Candidate {
            record: Installed { file, sha256, schemas, origin, package, version },
            text,
        })
    }
}
