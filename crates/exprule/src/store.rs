//! The schemas that a check finds with no path: installed ones, and those built in.
//!
//! To share them with the command, set [`Settings::data_dir`] to [`default_data_dir`].
//! Downloading needs the feature `fetch`.

use std::fmt;
use std::path::{Path, PathBuf};

use exprule_check::Environment;
use exprule_store::{Candidate, Installed};
#[cfg(feature = "fetch")]
pub use exprule_store::{Download, FetchEvent, FetchOptions};
pub use exprule_store::{built_in_names, default_data_dir};

use crate::{Error, ErrorKind, Settings, Term, vocabulary};

/// The installed schemas. Several processes can use one store at the same time.
pub struct Store {
    files: exprule_store::Store,
    settings: Settings,
}

/// One EXPRESS file in a [`Store`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InstalledFile {
    /// The first digits of its checksum, which [`Store::remove`] and [`Settings::schemas`] take.
    pub id: String,
    /// The names of its schemas in order, in lower case; at least one.
    pub schemas: Vec<String>,
    /// The path or address that it came from.
    pub origin: String,
    /// The published schema that it was recognised as.
    pub package: Option<Package>,
}

/// An entry of the [`catalogue`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Package {
    /// The name to fetch it by.
    pub name: &'static str,
    /// What it is, for people.
    pub title: &'static str,
    /// If it is a group, the names of the packages in it.
    pub members: Vec<&'static str>,
}

/// What came of [`Store::fetch_with_events`].
#[cfg(feature = "fetch")]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fetched {
    /// The files of the packages that are now installed, whether or not they were before.
    pub files: Vec<InstalledFile>,
    /// The packages that lack a file, or import from one that does.
    pub missing: Vec<Package>,
    /// Why, if any is missing.
    pub error: Option<Error>,
}

/// The published schemas that can be fetched.
pub fn catalogue() -> impl Iterator<Item = Package> {
    exprule_store::catalogue().packages.iter().map(package)
}

impl Store {
    /// The store in [`Settings::data_dir`], which is made when something is first installed. The
    /// limits in `settings` apply to what is installed.
    ///
    /// # Errors
    /// If `settings` has no data folder.
    pub fn new(settings: &Settings) -> Result<Store, Error> {
        let vocabulary = vocabulary::of(settings);
        let data_dir = settings.data_dir.as_deref().ok_or_else(|| {
            Error::new(ErrorKind::InvalidArgument, "cannot find your data folder")
                .with_help(format!("set {}", vocabulary.name(Term::DataDir)))
        })?;
        let files = exprule_store::Store::in_data_dir(data_dir, vocabulary);
        Ok(Store { files, settings: vocabulary::filled_in(settings.clone()) })
    }

    /// Where its files are.
    pub fn folder(&self) -> &Path {
        self.files.folder()
    }

    /// What is installed, the latest first.
    ///
    /// # Errors
    /// If its index cannot be read, is damaged, or was written by a later release.
    pub fn installed(&self) -> Result<Vec<InstalledFile>, Error> {
        self.files.installed().map(described)
    }

    /// Installs copies of EXPRESS files, or of those in folders: all of them, or none.
    ///
    /// # Errors
    /// If one cannot be read or has syntax errors, or the store cannot be written.
    pub fn add(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<InstalledFile>, Error> {
        let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().to_owned()).collect();
        let environment = Environment::new(self.settings.clone())?;
        let options = environment.file_options();
        let candidates = environment.pool.install(|| Candidate::all_at(&paths, options))?;
        self.files.install(candidates).map(described)
    }

    /// Removes files by id, by name in the catalogue, or by the name of their first schema.
    ///
    /// # Errors
    /// If a name fits nothing, in which case nothing is removed, or the store cannot be written.
    pub fn remove(&self, names: &[impl AsRef<str>]) -> Result<Vec<InstalledFile>, Error> {
        self.files.remove(&owned(names)).map(described)
    }

    /// The files that [`Store::fetch`] needs for `names`. This uses no network.
    ///
    /// # Errors
    /// If a name is not in the catalogue.
    #[cfg(feature = "fetch")]
    pub fn downloads(
        &self,
        names: &[impl AsRef<str>],
        options: &FetchOptions,
    ) -> Result<Vec<Download>, Error> {
        self.files.downloads(&owned(names), options)
    }

    /// Downloads packages of the catalogue and what they import, verifies their checksums, and
    /// installs them. What is already installed is not downloaded again, but is in the result.
    /// `on_download` hears of each download as it begins.
    ///
    /// A download is tried again after trouble that may pass. If one still fails, the packages that
    /// do not need it are installed, and the other files that arrived are kept for the next call.
    ///
    /// # Errors
    /// If a name is not in the catalogue, a download fails, or the store cannot be written.
    #[cfg(feature = "fetch")]
    pub fn fetch(
        &self,
        names: &[impl AsRef<str>],
        options: &FetchOptions,
        mut on_download: impl FnMut(&Download) + Send,
    ) -> Result<Vec<InstalledFile>, Error> {
        let fetched = self.fetch_with_events(names, options, |event| {
            if let FetchEvent::Downloading(download) = event {
                on_download(download);
            }
        })?;
        fetched.error.map_or(Ok(fetched.files), Err)
    }

    /// As [`Store::fetch`], but `on_event` also hears of waits, and the result says what was
    /// installed even if a download failed. So look at [`Fetched::error`].
    ///
    /// # Errors
    /// If a name is not in the catalogue, or the store cannot be written.
    #[cfg(feature = "fetch")]
    pub fn fetch_with_events(
        &self,
        names: &[impl AsRef<str>],
        options: &FetchOptions,
        mut on_event: impl FnMut(FetchEvent) + Send,
    ) -> Result<Fetched, Error> {
        let (names, environment) = (owned(names), Environment::new(self.settings.clone())?);
        let fetch = || self.files.fetch(&names, options, environment.file_options(), &mut on_event);
        let exprule_store::Fetched { files, missing, error } = environment.pool.install(fetch)?;
        let missing = missing.into_iter().map(package).collect();
        Ok(Fetched { files: described(files), missing, error })
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Store").field("folder", &self.folder()).finish_non_exhaustive()
    }
}

fn owned(names: &[impl AsRef<str>]) -> Vec<String> {
    names.iter().map(|name| name.as_ref().to_owned()).collect()
}

pub(crate) fn package(package: &'static exprule_store::Package) -> Package {
    let members = package.members.iter().map(String::as_str).collect();
    Package { name: &package.name, title: &package.title, members }
}

fn described(records: Vec<Installed>) -> Vec<InstalledFile> {
    let file = |record: Installed| InstalledFile {
        id: record.id().to_owned(),
        package: record.package().map(package),
        schemas: record.schemas,
        origin: record.origin,
    };
    records.into_iter().map(file).collect()
}
