//! `index.json`: what is installed, so that a check reads only the schemas that it needs.

use std::io;
use std::path::Path;

use exprule_message::{Error, ErrorKind, Term, Vocabulary};
use serde::{Deserialize, Serialize};

use crate::catalogue::{Package, catalogue};
use crate::identity::{Identity, Version};

pub(crate) const FILE_NAME: &str = "index.json";
const FORMAT_VERSION: u64 = 1;
const ID_DIGITS: usize = 8;

#[derive(Serialize, Deserialize)]
struct Index {
    format_version: u64,
    /// The last one installed comes first.
    files: Vec<Installed>,
}

/// One installed file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Installed {
    /// Its name in the store's folder.
    pub file: String,
    pub sha256: String,
    /// The names that it declares, in order.
    pub schemas: Vec<String>,
    /// The path or address that it came from.
    pub origin: String,
    /// The package of the catalogue that it was recognised as.
    pub(crate) package: Option<String>,
    pub(crate) version: Option<Version>,
}

impl Installed {
    pub fn id(&self) -> &str {
        &self.sha256[..ID_DIGITS]
    }

    pub fn package(&self) -> Option<&'static Package> {
        let recorded = || catalogue().package(self.package.as_ref()?);
        // The release that installed it may have known fewer editions.
        let identified = || self.version?.package(&self.schemas[0]);
        catalogue().with_fingerprint(&self.sha256).or_else(recorded).or_else(identified)
    }

    pub(crate) fn identity(&self) -> Identity {
        Identity { package: self.package(), version: self.version }
    }

    /// Whether `name` is its id, or its name in the catalogue, or that of its main text, or that of
    /// a group that it is in.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        let packages = catalogue().package(name).and_then(|it| Some((it, self.package()?)));
        self.id() == name
            || packages.is_some_and(|(it, own)| {
                it == own || it == own.main_text() || it.members.contains(&own.main_text().name)
            })
    }

    /// The file's name is joined to the store's folder, and may be deleted.
    fn is_sound(&self) -> bool {
        self.sha256.len() == 64
            && self.sha256.is_ascii()
            && !self.schemas.is_empty()
            && self.file.ends_with(".exp")
            && !self.file.contains(['/', '\\', ':'])
    }
}

pub(crate) fn read(folder: &Path, vocabulary: Vocabulary) -> Result<Vec<Installed>, Error> {
    let [schemas, data_dir] = [Term::Schemas, Term::DataDir].map(|term| vocabulary.name(term));
    let path = folder.join(FILE_NAME);
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::new(
            ErrorKind::Damaged,
            format!("the index of installed schemas, {}, is damaged: {cause}", path.display()),
        )
        .with_help(format!(
            "delete {} and install the schemas again, or give a schema's path with {schemas}",
            folder.display()
        ))
    };
    let bytes = match std::fs::read(&path) {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) => return Err(failure("read", &path, &error, vocabulary)),
    };
    let index: serde_json::Value = serde_json::from_slice(&bytes).map_err(|it| damaged(&it))?;
    match index["format_version"].as_u64() {
        Some(FORMAT_VERSION) => {}
        Some(newer @ 1..) => {
            return Err(Error::new(ErrorKind::NewerFormat, format!(
                "the schemas in {} were installed by a newer exprule, in format {newer}; this one reads format {FORMAT_VERSION}",
                folder.display()
            ))
            .with_help(format!("upgrade exprule, set {data_dir} to another folder, or give a schema's path with {schemas}")));
        }
        _ => return Err(damaged(&"it has no format version")),
    }
    let Index { files, .. } = serde_json::from_value(index).map_err(|it| damaged(&it))?;
    match files.iter().find(|file| !file.is_sound()) {
        Some(file) => Err(damaged(&format!("the entry for {:?} is not valid", file.file))),
        None => Ok(files),
    }
}

pub(crate) fn to_bytes(files: Vec<Installed>) -> io::Result<Vec<u8>> {
    Ok(serde_json::to_vec_pretty(&Index { format_version: FORMAT_VERSION, files })?)
}

pub(crate) fn failure(
    action: &str,
    path: &Path,
    error: &io::Error,
    vocabulary: Vocabulary,
) -> Error {
    let data_dir = vocabulary.name(Term::DataDir);
    Error::new(ErrorKind::Io, format!("cannot {action} {}: {error}", path.display())).with_help(
        format!("check its permissions and free space, or set {data_dir} to another folder"),
    )
}
