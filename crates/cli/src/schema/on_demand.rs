//! Downloads the schemas that a check needs: with `--fetch`, or when a person at a terminal agrees.

use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use exprule::store::{FetchOptions, Package, Store};
use exprule::{COMMAND_LINE, Checker, Error, Settings, Term, Vocabulary};

use super::fetch::{MAX_WAIT_VARIABLE, MIRROR_VARIABLE, announce, mirror, seconds};
use crate::progress::Progress;
use crate::terminal::{self, Failure};

/// `check` has none of the flags of `schema fetch`.
const WITHOUT_FLAGS: Vocabulary = Vocabulary::new(|term| {
    Some(match term {
        Term::Mirror => MIRROR_VARIABLE,
        Term::MaxWait => MAX_WAIT_VARIABLE,
        Term::Timeout => "`exprule schema fetch` takes --timeout",
        _ => COMMAND_LINE.name(term),
    })
});

pub struct Supplier {
    has_consent: bool,
    settings: Settings,
    /// A package that was declined, or did not arrive, is not tried again for the next file.
    tried: Mutex<HashSet<&'static str>>,
    /// The bar of the file that is being opened, which would be drawn over a question.
    progress: Mutex<Option<Progress>>,
    /// While files are checked side by side, nothing is asked or installed.
    puts_off: AtomicBool,
    has_put_off: AtomicBool,
}

impl Supplier {
    pub fn new(has_consent: bool, settings: &Settings) -> Arc<Supplier> {
        let mut store = Settings::default();
        (store.data_dir, store.vocabulary) = (settings.data_dir.clone(), Some(WITHOUT_FLAGS));
        let (tried, progress, puts_off, has_put_off) = Default::default();
        Arc::new(Supplier { has_consent, settings: store, tried, progress, puts_off, has_put_off })
    }

    pub fn checker(self: &Arc<Self>, settings: Settings) -> Result<Checker, Error> {
        let can_ask = io::stdin().is_terminal() && io::stderr().is_terminal();
        if !self.has_consent && !can_ask {
            return Checker::new(settings);
        }
        let supplier = self.clone();
        Checker::with_supplier(settings, move |package| supplier.supply(package))
    }

    /// What `open` gives, and the bar that shows the work on `path`.
    pub fn with_progress<T>(&self, path: &Path, open: impl FnOnce() -> T) -> (T, Progress) {
        *locked(&self.progress) = Some(Progress::begin(path));
        let opened = open();
        (opened, locked(&self.progress).take().unwrap_or_else(|| Progress::begin(path)))
    }

    pub fn put_off(&self, puts_off: bool) {
        self.puts_off.store(puts_off, SeqCst);
    }

    /// Whether a file has gone without a package that might have been had, since this was last asked.
    pub fn was_put_off(&self) -> bool {
        self.has_put_off.swap(false, SeqCst)
    }

    fn supply(&self, package: &Package) -> bool {
        if self.puts_off.load(SeqCst) {
            self.has_put_off.fetch_or(!locked(&self.tried).contains(package.name), SeqCst);
            return false;
        }
        if !locked(&self.tried).insert(package.name) {
            return false;
        }
        *locked(&self.progress) = None;
        (self.has_consent || agrees_to(package))
            && self.fetch(package).map_err(Failure::report).is_ok()
    }

    fn fetch(&self, package: &Package) -> Result<(), Failure> {
        let mut options = FetchOptions::default();
        options.mirror = variable(MIRROR_VARIABLE, mirror)?;
        options.max_wait = variable(MAX_WAIT_VARIABLE, seconds)?.unwrap_or(options.max_wait);
        let store = Store::new(&self.settings)?;
        if let Some(error) = store.fetch_with_events(&[package.name], &options, announce)?.error {
            return Err(error.into());
        }
        terminal::tell(format_args!("installed {}\n", package.title));
        Ok(())
    }
}

fn variable<T>(
    name: &str,
    parse: fn(&str) -> Result<T, &'static str>,
) -> Result<Option<T>, Failure> {
    let value = std::env::var_os(name).map(|value| parse(&value.to_string_lossy()));
    value.transpose().map_err(|help| Failure::Command(format!("{name} is not valid"), help.into()))
}

fn agrees_to(package: &Package) -> bool {
    let title = package.title;
    terminal::tell(format_args!(
        "This check needs {title}, which is not installed. Fetch it? [y/N] "
    ));
    let mut answer = String::new();
    if io::stdin().read_line(&mut answer).is_err() || !answer.ends_with('\n') {
        terminal::tell(format_args!("\n"));
    }
    ["y", "yes"].iter().any(|yes| answer.trim().eq_ignore_ascii_case(yes))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
