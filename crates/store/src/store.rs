//! The user's installed schemas.
//!
//! A file is named by its content and written before the index names it, and the index is replaced
//! whole. So a reader needs no lock, and an install that is cut short changes nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use exprule_message::{Error, ErrorKind, Term, Vocabulary};

use crate::identity::sha256;
use crate::index::{self, failure};
use crate::{Candidate, Installed};

/// The environment variable EXPRULE_DATA_DIR, or the platform's folder for a program's data.
pub fn default_data_dir() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let in_home = |path| Some(std::env::home_dir()?.join(path));
    let platform = if cfg!(windows) {
        variable("LOCALAPPDATA").or_else(|| in_home(r"AppData\Local"))
    } else if cfg!(target_os = "macos") {
        in_home("Library/Application Support")
    } else {
        variable("XDG_DATA_HOME").filter(|it| it.is_absolute()).or_else(|| in_home(".local/share"))
    };
    variable("EXPRULE_DATA_DIR").or_else(|| Some(platform?.join("exprule")))
}

pub struct Store {
    folder: PathBuf,
    pub(crate) vocabulary: Vocabulary,
}

impl Store {
    pub fn in_data_dir(data_dir: &Path, vocabulary: Vocabulary) -> Store {
        Store { folder: data_dir.join("schemas"), vocabulary }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The last one installed comes first.
    pub fn installed(&self) -> Result<Vec<Installed>, Error> {
        index::read(&self.folder, self.vocabulary)
    }

    /// Whether the file is still as it was installed.
    pub fn is_intact(&self, record: &Installed) -> bool {
        fs::read(self.folder.join(&record.file)).is_ok_and(|bytes| sha256(&bytes) == record.sha256)
    }

    /// Installs all or none.
    pub fn install(&self, candidates: Vec<Candidate>) -> Result<Vec<Installed>, Error> {
        self.install_among(candidates, &[])
    }

    /// `set` has the checksums of files that belong together, in order. A new file goes behind
    /// those that precede it there, so a set has one order however many runs it takes to arrive.
    pub(crate) fn install_among(
        &self,
        candidates: Vec<Candidate>,
        set: &[&str],
    ) -> Result<Vec<Installed>, Error> {
        let _lock = self.lock()?;
        let mut all = self.installed()?;
        let mut new: Vec<Installed> = Vec::new();
        for Candidate { record, text } in candidates {
            if new.iter().any(|other| other.sha256 == record.sha256) {
                continue;
            }
            if !self.is_intact(&record) {
                self.replace(&record.file, Ok(text.into_bytes()))?;
            }
            all.retain(|other| other.sha256 != record.sha256);
            let earlier = &set[..set.iter().position(|it| *it == record.sha256).unwrap_or(0)];
            let precedes = |other: &Installed| {
                earlier.contains(&&*other.sha256) || new.iter().any(|it| it.sha256 == other.sha256)
            };
            all.insert(all.iter().rposition(precedes).map_or(0, |last| last + 1), record.clone());
            new.push(record);
        }
        self.replace(index::FILE_NAME, index::to_bytes(all))?;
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
            return Err(Error::new(
                ErrorKind::SchemaNotFound,
                format!("no installed schema is called {name}"),
            )
            .with_help(format!(
                "give an id or a name from `{}`",
                self.vocabulary.name(Term::ListSchemas)
            )));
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
    pub(crate) fn lock(&self) -> Result<File, Error> {
        let lock = || {
            fs::create_dir_all(&self.folder)?;
            let file = File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(self.folder.join(".lock"))?;
            file.lock().map(|()| file)
        };
        lock().map_err(|error| failure("write to", &self.folder, &error, self.vocabulary))
    }

    /// Only while the lock is held.
    pub(crate) fn replace(&self, name: &str, content: io::Result<Vec<u8>>) -> Result<(), Error> {
        let (draft, path) = (self.folder.join(".draft"), self.folder.join(name));
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&content?)?;
            file.sync_all()?;
            drop(file);
            rename(&draft, &path)
        };
        write().map_err(|error| failure("write", &path, &error, self.vocabulary))
    }
}

/// On Windows a virus scanner or an indexer holds a new file for a moment, and it cannot be moved.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let tries = if cfg!(windows) { 20 } else { 1 };
    for _ in 1..tries {
        if fs::rename(from, to).is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    fs::rename(from, to)
}
