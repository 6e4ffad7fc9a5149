//! `exprule schema fetch`: the only code that uses the network.

use std::time::Duration;

use clap::Args;
use exprule::Settings;
use exprule::store::{Candidate, Installed, Package, Store, catalogue, sha256};
use ureq::Agent;

use crate::terminal::{self, Failure, inert};

/// The largest published schema is under 3 MiB.
const MOST_BYTES: u64 = 16 << 20;
const TIME_TO_CONNECT: Duration = Duration::from_secs(20);

#[derive(Args)]
pub struct Arguments {
    /// Names from `exprule schema list`, such as ap214, ap242 or ifc4
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Download from URL/OWNER/REPOSITORY/COMMIT/PATH, and not from GitHub
    #[arg(long, value_name = "URL", env = "EXPRULE_MIRROR", hide_env_values = true, value_parser = mirror)]
    mirror: Option<String>,
    /// Give up on a file after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Print each file's SHA-256 and address, and download nothing
    #[arg(long)]
    pub dry_run: bool,
}

fn mirror(text: &str) -> Result<String, &'static str> {
    if text.starts_with("http://") || text.starts_with("https://") {
        Ok(text.trim_end_matches('/').to_owned())
    } else {
        Err("give an address that begins with http:// or https://")
    }
}

struct Download {
    address: String,
    pinned: &'static exprule::store::Pinned,
}

impl Arguments {
    fn downloads(&self) -> Result<Vec<Download>, Failure> {
        let mut packages: Vec<&Package> = Vec::new();
        for name in &self.names {
            let named = catalogue().package(name).map_or_else(
                || catalogue().declaring(&name.to_ascii_lowercase()),
                |package| vec![package],
            );
            if named.is_empty() {
                return Err(Failure::Command(
                    format!("the catalogue has no schema called {name}"),
                    "`exprule schema list` shows what can be fetched; install any other with `exprule schema add PATH`".into(),
                ));
            }
            for package in named.into_iter().flat_map(|package| catalogue().closure(package)) {
                if packages.iter().all(|other| other.name != package.name) {
                    packages.push(package);
                }
            }
        }
        let base = self.mirror.as_ref().unwrap_or(&catalogue().address);
        let downloads =
            packages.into_iter().flat_map(|Package { repository, commit, files, .. }| {
                files.iter().map(move |pinned| Download {
                    address: format!("{base}/{repository}/{commit}/{}", pinned.path),
                    pinned,
                })
            });
        Ok(downloads.collect())
    }

    /// The lines of `--dry-run`.
    pub fn listing(&self) -> Result<String, Failure> {
        let line = |it: &Download| format!("{}  {}\n", it.pinned.sha256, it.shown());
        Ok(self.downloads()?.iter().map(line).collect())
    }
}

impl Download {
    /// The address without a mirror's user and password, which belong in no log or index.
    fn shown(&self) -> String {
        let (scheme, rest) = self.address.split_once("://").unwrap_or_default();
        let authority = rest.split('/').next().unwrap_or_default();
        format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
    }

    fn verified(&self, agent: &Agent) -> Result<Vec<u8>, Failure> {
        let failure = |cause: String| {
            Failure::Command(
                format!("cannot fetch {}: {cause}; nothing was installed", self.shown()),
                "check the network, the proxy variables and --mirror; or get the file another way, and run `exprule schema add PATH`".into(),
            )
        };
        let bytes = agent
            .get(&self.address)
            .call()
            .and_then(|mut answer| answer.body_mut().with_config().limit(MOST_BYTES).read_to_vec())
            .map_err(|error| {
                failure(match error {
                    ureq::Error::StatusCode(status) => format!("the server answered {status}"),
                    ureq::Error::Timeout(_) => "it timed out (--timeout)".into(),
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

/// Gives all that the names stand for, whether or not it was there before.
pub fn run(arguments: &Arguments, store: &Store) -> Result<Vec<Installed>, Failure> {
    let (downloads, installed) = (arguments.downloads()?, store.installed()?);
    // ring builds in a fraction of the time of the default provider. This fails only if one is set.
    #[allow(deprecated, reason = "it has no post-quantum ciphers; the files are public and pinned")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    // The default configuration reads the proxy variables.
    let agent: Agent = Agent::config_builder()
        .timeout_connect(Some(TIME_TO_CONNECT))
        .timeout_global(Some(Duration::from_secs(arguments.timeout.into())))
        .user_agent(concat!("exprule/", env!("CARGO_PKG_VERSION")))
        .build()
        .into();
    let (mut present, mut candidates) = (Vec::new(), Vec::new());
    for download in downloads {
        let record = installed.iter().find(|it| it.sha256 == download.pinned.fingerprint());
        if let Some(record) = record.filter(|record| store.is_intact(record)) {
            present.push(record.clone());
            continue;
        }
        let address = download.shown();
        terminal::tell(format_args!("fetching {}\n", inert(&address)));
        candidates.push(Candidate::of_bytes(
            &address,
            download.verified(&agent)?,
            &Settings::default(),
        )?);
    }
    Ok([store.install(candidates)?, present].concat())
}
