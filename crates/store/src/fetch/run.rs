//! One fetch: gets each file that is lacking, and installs the packages that are then whole.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use exprule_message::{Error, ErrorKind, Term, counted, grouped};
use exprule_syntax::Source;

use super::address::Address;
use super::client::Client;
use super::fault::{Fault, Outlook};
use super::patience::{Next, Patience};
use super::proxy::Environment;
use super::{Download, FetchEvent, FetchOptions, Fetched, cache};
use crate::catalogue::Catalogue;
use crate::identity::sha256;
use crate::{Candidate, FileOptions, Installed, Package, SchemaFile, Store};

/// After so many, the rest of a package is not asked for.
const MOST_FAILURES_IN_A_PACKAGE: usize = 3;

pub struct Run<'a> {
    store: &'a Store,
    catalogue: &'static Catalogue,
    options: &'a FetchOptions,
    environment: Environment<'a>,
    listener: &'a mut dyn FnMut(FetchEvent),
    /// Made for the first download, since that reads the system's certificates.
    client: Option<Client<'a>>,
    patience: Patience,
    notes: HashSet<String>,
    failures: Vec<Failure>,
}

enum Arrival {
    Installed(Installed),
    New(Vec<u8>),
    Lacking,
}

/// A file that was given up.
struct Failure {
    package: &'static str,
    /// In a sentence.
    cause: String,
    fault: Fault,
    next: Next,
    is_told: bool,
}

impl<'a> Run<'a> {
    pub fn new(
        store: &'a Store,
        catalogue: &'static Catalogue,
        options: &'a FetchOptions,
        environment: Environment<'a>,
        listener: &'a mut dyn FnMut(FetchEvent),
    ) -> Run<'a> {
        let patience = Patience::new(options.max_wait);
        let (client, notes, failures) = Default::default();
        Run { store, catalogue, options, environment, listener, client, patience, notes, failures }
    }

    pub fn fetch(mut self, names: &[String], file_options: FileOptions) -> Result<Fetched, Error> {
        let downloads = self.store.downloads_in(self.catalogue, names, self.options)?;
        let arrivals = self.gather(&downloads)?;
        let missing = self.missing(&downloads, &arrivals);
        let is_whole = |download: &Download| missing.iter().all(|it| it.name != download.package);

        let (mut present, mut candidates, mut kept) = (Vec::new(), Vec::new(), 0);
        for (download, arrival) in downloads.iter().zip(arrivals) {
            match arrival {
                Arrival::Installed(record) if is_whole(download) => present.push(record),
                Arrival::New(bytes) if is_whole(download) => {
                    let source = Source::decode(download.address(), bytes);
                    let file = SchemaFile::of_source(source, file_options);
                    candidates.push(Candidate::of(&file, download.address())?);
                }
                Arrival::New(_) => kept += 1,
                Arrival::Installed(_) | Arrival::Lacking => {}
            }
        }
        let mut files = Vec::new();
        if !candidates.is_empty() {
            let set: Vec<&str> = downloads.iter().map(|it| it.pinned.fingerprint()).collect();
            files = self.store.install_among(candidates, &set)?;
        }
        files.extend(present);
        cache::forget(self.store, downloads.iter().filter(|it| is_whole(it)).map(|it| it.pinned));
        let error = self.failures.last().map(|last| self.error(last, &missing, kept));
        Ok(Fetched { files, missing, error })
    }

    fn gather(&mut self, downloads: &[Download]) -> Result<Vec<Arrival>, Error> {
        let installed = self.store.installed()?;
        let at_hand = |download: &Download| {
            let record = installed.iter().find(|it| it.sha256 == download.pinned.fingerprint());
            match record.filter(|record| self.store.is_intact(record)) {
                Some(record) => Arrival::Installed(record.clone()),
                None => {
                    cache::read(self.store, download.pinned).map_or(Arrival::Lacking, Arrival::New)
                }
            }
        };
        let mut arrivals: Vec<Arrival> = downloads.iter().map(at_hand).collect();
        let kept = arrivals.iter().filter(|it| matches!(it, Arrival::New(_))).count();
        if kept > 0 {
            let files = counted(grouped(kept), "file");
            (self.listener)(FetchEvent::Note(&format!("going on from {files} of an earlier run")));
        }
        for (download, arrival) in downloads.iter().zip(&mut arrivals) {
            if matches!(arrival, Arrival::Lacking)
                && self.goes_on_to(download)
                && let Some(bytes) = self.download(download)
            {
                cache::keep(self.store, download.pinned, bytes.clone())?;
                *arrival = Arrival::New(bytes);
            }
        }
        Ok(arrivals)
    }

    /// If so, tells of the file that was given up before it, and waits as that one's server asked.
    fn goes_on_to(&mut self, download: &Download) -> bool {
        let failed = self.failures.iter().filter(|it| it.package == download.package).count();
        let Some(last) = self.failures.last_mut() else { return true };
        let Next::OtherFile(wait) = last.next else { return false };
        if failed >= MOST_FAILURES_IN_A_PACKAGE {
            return false;
        }
        if !std::mem::replace(&mut last.is_told, true) {
            (self.listener)(FetchEvent::Note(&last.cause));
            if !wait.is_zero() {
                pause(self.listener, &last.fault, wait);
            }
        }
        true
    }

    fn download(&mut self, download: &Download) -> Option<Vec<u8>> {
        (self.listener)(FetchEvent::Downloading(download));
        let mut tries = 0;
        loop {
            let start = Instant::now();
            let fault = match self.verified(download) {
                Ok(bytes) => {
                    self.patience.arrived();
                    return Some(bytes);
                }
                Err(fault) => fault,
            };
            tries += 1;
            match self.patience.after(&fault, start.elapsed()) {
                Next::SameFile(wait) => pause(self.listener, &fault, wait),
                next => {
                    let tries =
                        if tries > 1 { format!(" in {tries} tries") } else { String::new() };
                    let cause =
                        format!("cannot fetch {}{tries}: {}", download.address(), told(&fault));
                    let package = download.package;
                    self.failures.push(Failure { package, cause, fault, next, is_told: false });
                    return None;
                }
            }
        }
    }

    fn verified(&mut self, download: &Download) -> Result<Vec<u8>, Fault> {
        let vocabulary = self.store.vocabulary;
        let address = Address::parse(&download.address).ok_or_else(|| {
            Fault::new(Outlook::HostLost, "the address is not valid").with_help(format!(
                "give {} as http[s]://[USER:PASSWORD@]HOST[:PORT][/PATH], with signs in the password written as %XX",
                vocabulary.name(Term::Mirror)
            ))
        })?;
        let new_client = || Client::new(self.options.timeout, self.environment, vocabulary);
        let bytes = self.client.get_or_insert_with(new_client).get(&address, &mut |note| {
            if self.notes.insert(note.clone()) {
                (self.listener)(FetchEvent::Note(&note));
            }
        })?;
        let (found, due) = (sha256(&bytes), download.sha256());
        if found != due {
            let cause = format!("its SHA-256 checksum is {found}, not {due}");
            return Err(Fault::new(Outlook::Corrupt, cause));
        }
        Ok(bytes)
    }

    /// The packages that lack a file, or import from one that does.
    fn missing(&self, downloads: &[Download], arrivals: &[Arrival]) -> Vec<&'static Package> {
        let lacking = downloads.iter().zip(arrivals).filter(|it| matches!(it.1, Arrival::Lacking));
        let lacking: HashSet<&str> = lacking.map(|(download, _)| download.package).collect();
        let packages = downloads.chunk_by(|a, b| a.package == b.package);
        packages
            .filter_map(|files| self.catalogue.package(files[0].package))
            .filter(|it| self.catalogue.closure(it).iter().any(|it| lacking.contains(&*it.name)))
            .collect()
    }

    fn error(&self, last: &Failure, missing: &[&Package], kept: usize) -> Error {
        let [mirror, add, max_wait] = [Term::Mirror, Term::AddSchema, Term::MaxWait]
            .map(|term| self.store.vocabulary.name(term));
        let names: Vec<&str> = missing.iter().map(|package| &*package.name).collect();
        let others = match self.failures.len() - 1 {
            0 => String::new(),
            count => format!("; {} failed too", counted(count, "other file")),
        };
        let cause = format!("{}{others}; not installed: {}", last.cause, names.join(", "));
        let by_hand = format!("or get the file another way, and run `{add} PATH`");
        let mut help = match &last.fault {
            Fault { help: Some(help), .. } => help.clone(),
            Fault { retry_after: Some(asked), .. } if *asked > self.options.max_wait => {
                let most = self.options.max_wait.as_secs();
                format!("exprule waits at most {most} s; try again later, or raise {max_wait}")
            }
            Fault { outlook: Outlook::Passing | Outlook::Limited, .. } => {
                format!("try again later, or with {mirror}; {by_hand}")
            }
            _ => format!("check the network, the proxy variables and {mirror}; {by_hand}"),
        };
        if kept > 0 {
            help += &format!("; the next run goes on from {}", counted(grouped(kept), "kept file"));
        }
        Error::new(ErrorKind::Download, cause).with_help(help)
    }
}

fn told(fault: &Fault) -> String {
    match fault.retry_after.filter(|asked| !asked.is_zero()) {
        Some(asked) => format!("{} and asks to wait {} s", fault.cause, grouped(asked.as_secs())),
        None => fault.cause.clone(),
    }
}

fn pause(listener: &mut dyn FnMut(FetchEvent), fault: &Fault, time: Duration) {
    listener(FetchEvent::Waiting { cause: &told(fault), time });
    std::thread::sleep(time);
}
