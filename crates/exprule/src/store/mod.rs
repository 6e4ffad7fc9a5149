//! The user's installed schemas. This serves the command line, and is no part of the API.
//!
//! A file is named by its content and written before the index names it, and the index is replaced
//! whole. So a reader needs no lock, and an install that is cut short changes nothing.

mod catalogue;
pub(crate) mod identity;
mod index;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use exprule_syntax::Source;

use crate::load::SchemaFile;
use crate::{Error, Settings};
pub use catalogue::{Package, Pinned, catalogue};
use identity::Identity;
pub use identity::sha256;
pub use index::Installed;

const LONGEST_STEM: usize = 100;

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    exprule_bundled::SCHEMAS.iter().map(|(name, _)| *name)
}

/// A text that parses, and is ready to install.
pub struct Candidate {
    record: Installed,
    text: String,
}

impl Candidate {
    /// Each of `paths` is a file or a folder.
    pub fn all_at(paths: &[PathBuf], settings: &Settings) -> Result<Vec<Candidate>, Error> {
        let mut files = Vec::new();
        for path in paths {
            let refusal = |cause: &dyn std::fmt::Display| {
                Error::new(format!("cannot add {}: {cause}", path.display()))
                    .with_help("give an EXPRESS file, or a folder that has .exp files")
            };
            let found = SchemaFile::all_at(path, settings).map_err(|error| refusal(&error))?;
            if found.is_empty() {
                return Err(refusal(&"it has no .exp file"));
            }
            files.extend(found);
        }
        // One at a time, so that only one tree is in memory.
        let candidates = files.into_iter().map(|file| {
            let label = file.label();
            let origin = fs::canonicalize(&label).map_or(label, |path| path.display().to_string());
            Candidate::of(&file, origin)
        });
        settings.thread_pool()?.install(|| candidates.collect())
    }

    pub fn of_bytes(
        address: &str,
        bytes: Vec<u8>,
        settings: &Settings,
    ) -> Result<Candidate, Error> {
        let file = SchemaFile::of_source(Source::decode(address, bytes), settings);
        settings.thread_pool()?.install(|| Candidate::of(&file, address.to_owned()))
    }

    fn of(file: &SchemaFile, origin: String) -> Result<Candidate, Error> {
        let (source, parsed) = (file.source()?, file.parsed()?);
        let schemas: Vec<String> = file.names()?.iter().map(ToString::to_string).collect();
        let first = schemas.first().ok_or_else(|| file.unusable())?;
        if !parsed.diagnostics.is_empty() {
            return Err(file.syntax_errors(parsed.diagnostics.clone()));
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

pub struct Store {
    folder: PathBuf,
}

impl Store {
    pub fn in_data_dir(data_dir: &Path) -> Store {
        Store { folder: data_dir.join("schemas") }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The last one installed comes first.
    pub fn installed(&self) -> Result<Vec<Installed>, Error> {
        index::read(&self.folder)
    }

    /// Whether the file is still as it was installed.
    pub fn is_intact(&self, record: &Installed) -> bool {
        fs::read(self.folder.join(&record.file)).is_ok_and(|bytes| sha256(&bytes) == record.sha256)
    }

    /// Installs all or none.
    pub fn install(&self, candidates: Vec<Candidate>) -> Result<Vec<Installed>, Error> {
        let _lock = self.lock()?;
        let mut old = self.installed()?;
        let mut new: Vec<Installed> = Vec::new();
        for Candidate { record, text } in candidates {
            if new.iter().any(|other| other.sha256 == record.sha256) {
                continue;
            }
            if !self.is_intact(&record) {
                self.replace(&record.file, Ok(text.into_bytes()))?;
            }
            old.retain(|other| other.sha256 != record.sha256);
            new.push(record);
        }
        self.replace(index::FILE_NAME, index::to_bytes([&new[..], &old].concat()))?;
        Ok(new)
    }

    /// Each name is an id, a name in the catalogue, or that of a file's first schema.
    pub fn remove(&self, names: &[String]) -> Result<Vec<Installed>, Error> {
        let _lock = self.lock()?;
        let installed = self.installed()?;
        let is_named = |file: &Installed, name: &str| {
            file.is_called(name) || file.schemas[0].eq_ignore_ascii_case(name)
        };
        if let Some(name) = names.iter().find(|name| !installed.iter().any(|it| is_named(it, name)))
        {
            return Err(Error::new(format!("no installed schema is called {name}"))
                .with_help("give an id or a name from `exprule schema list`"));
        }
        let (removed, kept): (Vec<_>, Vec<_>) =
            installed.into_iter().partition(|file| names.iter().any(|name| is_named(file, name)));
        self.replace(index::FILE_NAME, index::to_bytes(kept))?;
        for record in &removed {
            // Once out of the index, a file that stays does no harm.
            let _ = fs::remove_file(self.folder.join(&record.file));
        }
        Ok(removed)
    }

    /// Keeps other writers waiting. The system releases it however the process ends.
    fn lock(&self) -> Result<File, Error> {
        let lock = || {
            fs::create_dir_all(&self.folder)?;
            let file = File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(self.folder.join(".lock"))?;
            file.lock().map(|()| file)
        };
        lock().map_err(|error| failure("write to", &self.folder, &error))
    }

    fn replace(&self, name: &str, content: io::Result<Vec<u8>>) -> Result<(), Error> {
        let (draft, path) = (self.folder.join(".draft"), self.folder.join(name));
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&content?)?;
            file.sync_all()?;
            drop(file);
            fs::rename(&draft, &path)
        };
        write().map_err(|error| failure("write", &path, &error))
    }
}

fn failure(action: &str, path: &Path, error: &io::Error) -> Error {
    Error::new(format!("cannot {action} {}: {error}", path.display())).with_help(
        "check its permissions and free space, or set EXPRULE_DATA_DIR to another folder",
    )
}
