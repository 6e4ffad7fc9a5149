//! `exprule schema fetch`

use std::time::Duration;

use clap::Args;
use exprule::store::{Download, FetchOptions, InstalledFile, Store};
use exprule_message::inert;

use crate::terminal::{self, Failure};

pub const MIRROR_VARIABLE: &str = "EXPRULE_MIRROR";

#[derive(Args)]
pub struct Arguments {
    /// Names from `exprule schema list`, such as ap214, ap242 or ifc4
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Download from URL/OWNER/REPOSITORY/COMMIT/PATH, and not from GitHub
    #[arg(long, value_name = "URL", env = MIRROR_VARIABLE, hide_env_values = true, value_parser = mirror)]
    mirror: Option<String>,
    /// Give up on a file after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Print each file's SHA-256 and address, and download nothing
    #[arg(long)]
    pub dry_run: bool,
}

pub fn mirror(text: &str) -> Result<String, &'static str> {
    if text.starts_with("http://") || text.starts_with("https://") {
        Ok(text.to_owned())
    } else {
        Err("give an address that begins with http:// or https://")
    }
}

pub fn announce(download: &Download) {
    terminal::tell(format_args!("fetching {}\n", inert(&download.address())));
}

impl Arguments {
    fn options(&self) -> FetchOptions {
        let mut options = FetchOptions::default();
        options.mirror.clone_from(&self.mirror);
        options.timeout = Duration::from_secs(self.timeout.into());
        options
    }

    /// The lines of `--dry-run`.
    pub fn listing(&self, store: &Store) -> Result<String, Failure> {
        let downloads = store.downloads(&self.names, &self.options())?;
        Ok(downloads.iter().map(|it| format!("{}  {}\n", it.sha256(), it.address())).collect())
    }

    pub fn run(&self, store: &Store) -> Result<Vec<InstalledFile>, Failure> {
        Ok(store.fetch(&self.names, &self.options(), announce)?)
    }
}
