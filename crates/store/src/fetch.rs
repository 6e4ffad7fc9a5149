//! Downloads published schemas. This is the only code that uses the network.

use std::time::Duration;

use exprule_message::{Error, ErrorKind, Term, Vocabulary};
use exprule_syntax::Source;
use ureq::Agent;

use crate::catalogue::Pinned;
use crate::identity::sha256;
use crate::{Candidate, FileOptions, Installed, Package, SchemaFile, Store, catalogue};

/// The largest published schema is under 3 MiB.
const MOST_BYTES: u64 = 16 << 20;
const TIME_TO_CONNECT: Duration = Duration::from_secs(20);

/// How schemas are downloaded. Start from `default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FetchOptions {
    /// Download from `MIRROR/OWNER/REPOSITORY/COMMIT/PATH`, and not from the catalogue's address.
    pub mirror: Option<String>,
    /// Give up on a file after this long. The default is two minutes.
    pub timeout: Duration,
}

impl Default for FetchOptions {
    fn default() -> Self {
        FetchOptions { mirror: None, timeout: Duration::from_secs(120) }
    }
}

/// One file of the catalogue, and where it would come from.
#[derive(Debug)]
pub struct Download {
    address: String,
    pinned: &'static Pinned,
}

impl Store {
    /// The files that `names` stand for, with all that they import.
    pub fn downloads(
        &self,
        names: &[String],
        options: &FetchOptions,
    ) -> Result<Vec<Download>, Error> {
        let mut packages: Vec<&Package> = Vec::new();
        for name in names {
            let named = catalogue().package(name).map_or_else(
                || catalogue().declaring(&name.to_ascii_lowercase()),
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
            for package in named.into_iter().flat_map(|package| catalogue().closure(package)) {
                if packages.iter().all(|other| other.name != package.name) {
                    packages.push(package);
                }
            }
        }
        let base = options.mirror.as_ref().unwrap_or(&catalogue().address).trim_end_matches('/');
        let downloads =
            packages.into_iter().flat_map(|Package { repository, commit, files, .. }| {
                files.iter().map(move |pinned| Download {
                    address: format!(
                        "{base}/{repository}/{commit}/{}",
                        pinned.path.replace(' ', "%20")
                    ),
                    pinned,
                })
            });
        Ok(downloads.collect())
    }

    /// Installs all that `names` stand for or none, and gives them, whether or not they were there
    /// before. `on_download` hears of each download as it begins.
    pub fn fetch(
        &self,
        names: &[String],
        options: &FetchOptions,
        file_options: FileOptions,
        on_download: &mut dyn FnMut(&Download),
    ) -> Result<Vec<Installed>, Error> {
        let (downloads, installed) = (self.downloads(names, options)?, self.installed()?);
        let agent = agent(options.timeout);
        let (mut present, mut candidates) = (Vec::new(), Vec::new());
        for download in downloads {
            let record = installed.iter().find(|it| it.sha256 == download.pinned.fingerprint());
            if let Some(record) = record.filter(|record| self.is_intact(record)) {
                present.push(record.clone());
                continue;
            }
            on_download(&download);
            let source =
                Source::decode(download.address(), download.verified(&agent, self.vocabulary)?);
            let file = SchemaFile::of_source(source, file_options);
            candidates.push(Candidate::of(&file, download.address())?);
        }
        Ok([self.install(candidates)?, present].concat())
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
        let authority = rest.split('/').next().unwrap_or_default();
        format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
    }

    fn verified(&self, agent: &Agent, vocabulary: Vocabulary) -> Result<Vec<u8>, Error> {
        let [mirror, timeout, add] =
            [Term::Mirror, Term::Timeout, Term::AddSchema].map(|term| vocabulary.name(term));
        let failure = |cause: String| {
            let cause = format!("cannot fetch {}: {cause}; nothing was installed", self.address());
            Error::new(ErrorKind::Download, cause).with_help(format!(
                "check the network, the proxy variables and {mirror}; or get the file another way, and run `{add} PATH`"
            ))
        };
        let bytes = agent
            .get(&self.address)
            .call()
            .and_then(|mut answer| answer.body_mut().with_config().limit(MOST_BYTES).read_to_vec())
            .map_err(|error| {
                failure(match error {
                    ureq::Error::StatusCode(status) => format!("the server answered {status}"),
                    ureq::Error::Timeout(_) => format!("it timed out ({timeout})"),
                    ureq::Error::BodyExceedsLimit(_) => {
                        format!("it is larger than {} MiB", MOST_BYTES >> 20)
                    }
                    ureq::Error::Io(error) => error.to_string(),
                    other => other.to_string(),
                })
            })?;
        let (found, due) = (sha256(&bytes), &self.pinned.sha256);
        if found != *due {
            return Err(failure(format!("its SHA-256 checksum is {found}, not {due}")));
        }
        Ok(bytes)
    }
}

fn agent(timeout: Duration) -> Agent {
    // ring builds in a fraction of the time of the default provider. This fails only if one is set.
    #[allow(deprecated, reason = "it has no post-quantum ciphers; the files are public and pinned")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    // The default configuration reads the proxy variables.
    Agent::config_builder()
        .timeout_connect(Some(TIME_TO_CONNECT))
        .timeout_global(Some(timeout))
        .user_agent(concat!("exprule/", env!("CARGO_PKG_VERSION")))
        .build()
        .into()
}
