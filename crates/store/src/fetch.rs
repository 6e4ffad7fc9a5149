//! Downloads published schemas. This is the only code that uses the network.

mod address;
mod cache;
mod client;
mod fault;
mod forward;
mod patience;
mod proxy;
mod roots;
mod run;
#[cfg(test)]
mod tests;

use std::time::Duration;

use exprule_message::{Error, ErrorKind, Term};

use crate::catalogue::{Catalogue, Pinned};
use crate::{FileOptions, Installed, Package, Store, catalogue};
use run::Run;

/// How schemas are downloaded. Start from `default()`.
///
/// The environment gives the proxy (`https_proxy`, `http_proxy`, `all_proxy`, `no_proxy`) and further
/// trusted certificates (`SSL_CERT_FILE`, `SSL_CERT_DIR`).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FetchOptions {
    /// Download from `MIRROR/OWNER/REPOSITORY/COMMIT/PATH`, and not from the catalogue's address.
    pub mirror: Option<String>,
    /// Give up on one request after this long. The default is two minutes.
    pub timeout: Duration,
    /// The longest wait before another try. If a server asks for a longer one, the fetch ends. The
    /// default is two minutes.
    pub max_wait: Duration,
}

impl Default for FetchOptions {
    fn default() -> Self {
        let two_minutes = Duration::from_secs(120);
        FetchOptions { mirror: None, timeout: two_minutes, max_wait: two_minutes }
    }
}

/// What a fetch is doing.
#[derive(Debug)]
#[non_exhaustive]
pub enum FetchEvent<'a> {
    /// The first try at a file begins.
    Downloading(&'a Download),
    /// A try has failed, and the next request follows a pause.
    #[non_exhaustive]
    Waiting {
        /// Why it failed.
        cause: &'a str,
        /// The length of the pause, which may be zero.
        time: Duration,
    },
    /// Something that the user should know, such as that a file was given up.
    Note(&'a str),
}

/// What came of a fetch.
pub struct Fetched {
    /// The files of the packages that are now whole, whether or not they were there before.
    pub files: Vec<Installed>,
    /// The packages that are not, and why.
    pub missing: Vec<&'static Package>,
    pub error: Option<Error>,
}

/// One file of the catalogue, and where it would come from.
#[derive(Debug)]
pub struct Download {
    address: String,
    package: &'static str,
    pinned: &'static Pinned,
}

impl Store {
    /// The files that `names` stand for, with all that they import.
    pub fn downloads(
        &self,
        names: &[String],
        options: &FetchOptions,
    ) -> Result<Vec<Download>, Error> {
        self.downloads_in(catalogue(), names, options)
    }

    /// Installs each package that `names` stand for, if it arrives whole and so does all that it imports.
    pub fn fetch(
        &self,
        names: &[String],
        options: &FetchOptions,
        file_options: FileOptions,
        listener: &mut dyn FnMut(FetchEvent),
    ) -> Result<Fetched, Error> {
        let environment = |name: &str| std::env::var_os(name);
        Run::new(self, catalogue(), options, &environment, listener).fetch(names, file_options)
    }

    fn downloads_in(
        &self,
        catalogue: &'static Catalogue,
        names: &[String],
        options: &FetchOptions,
    ) -> Result<Vec<Download>, Error> {
        let mut packages: Vec<&Package> = Vec::new();
        for name in names {
            let named = catalogue.package(name).map_or_else(
                || catalogue.declaring(&name.to_ascii_lowercase()),
                |package| vec![package],
            );
            if named.is_empty() {
                let [list, add] =
                    [Term::ListSchemas, Term::AddSchema].map(|it| self.vocabulary.name(it));
                let cause = format!("the catalogue has no schema called {name}");
                return Err(Error::new(ErrorKind::SchemaNotFound, cause).with_help(format!(
                    "`{list}` shows what can be fetched; install any other with `{add} PATH`"
                )));
            }
            for package in named.into_iter().flat_map(|package| catalogue.closure(package)) {
                if packages.iter().all(|other| other.name != package.name) {
                    packages.push(package);
                }
            }
        }
        let base = options.mirror.as_ref().unwrap_or(&catalogue.address).trim_end_matches('/');
        let downloads =
            packages.into_iter().flat_map(|Package { name, repository, commit, files, .. }| {
                files.iter().map(move |pinned| Download {
                    address: format!(
                        "{base}/{repository}/{commit}/{}",
                        pinned.path.replace(' ', "%20")
                    ),
                    package: name,
                    pinned,
                })
            });
        Ok(downloads.collect())
    }
}

impl Download {
    /// The checksum that the file must have, in hexadecimal digits.
    pub fn sha256(&self) -> &str {
        &self.pinned.sha256
    }

    /// The address without a mirror's user and password, which belong in no log or index.
    pub fn address(&self) -> String {
        let (scheme, rest) = self.address.split_once("://").unwrap_or_default();
        // In an address that does not parse, a password may have a slash.
        let is_valid = address::Address::parse(&self.address).is_some();
        let start = if is_valid { rest.split('/').next().unwrap_or_default() } else { rest };
        format!("{scheme}://{}", &rest[start.rfind('@').map_or(0, |at| at + 1)..])
    }
}
