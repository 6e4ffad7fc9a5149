//! `exprule schema fetch`

use std::time::Duration;

use clap::Args;
use exprule::store::{FetchEvent, FetchOptions, Fetched, Store};
use exprule_message::inert;

use crate::terminal::{self, Failure};

pub const MIRROR_VARIABLE: &str = "EXPRULE_MIRROR";
pub const MAX_WAIT_VARIABLE: &str = "EXPRULE_MAX_WAIT";

#[derive(Args)]
pub struct Arguments {
    /// Names from `exprule schema list`, such as ap214, ap242 or ifc4
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Download from URL/OWNER/REPOSITORY/COMMIT/PATH, and not from GitHub
    #[arg(long, value_name = "URL", env = MIRROR_VARIABLE, hide_env_values = true, value_parser = mirror)]
    mirror: Option<String>,
    /// Give up on one request after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// The longest wait before another try; if the server asks for a longer one, the fetch ends
    #[arg(long, value_name = "SECONDS", env = MAX_WAIT_VARIABLE, default_value = "120", value_parser = seconds)]
    max_wait: Duration,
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

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds: u32 = text.parse().map_err(|_| "give a whole number of seconds")?;
    Ok(Duration::from_secs(seconds.into()))
}

pub fn announce(event: FetchEvent) {
    match event {
        FetchEvent::Downloading(download) => {
            terminal::tell(format_args!("fetching {}\n", inert(&download.address())));
        }
        FetchEvent::Waiting { cause, time, .. } => {
            let when =
                if time.is_zero() { String::new() } else { format!(" in {} s", time.as_secs()) };
            terminal::tell(format_args!("  {}; trying again{when}\n", inert(cause)));
        }
        FetchEvent::Note(note) => terminal::print_note(note),
        _ => {}
    }
}

impl Arguments {
    fn options(&self) -> FetchOptions {
        let mut options = FetchOptions::default();
        options.mirror.clone_from(&self.mirror);
        options.timeout = Duration::from_secs(self.timeout.into());
        options.max_wait = self.max_wait;
        options
    }

    /// The lines of `--dry-run`.
    pub fn listing(&self, store: &Store) -> Result<String, Failure> {
        let downloads = store.downloads(&self.names, &self.options())?;
        Ok(downloads.iter().map(|it| format!("{}  {}\n", it.sha256(), it.address())).collect())
    }

    pub fn run(&self, store: &Store) -> Result<Fetched, Failure> {
        Ok(store.fetch_with_events(&self.names, &self.options(), announce)?)
    }
}
