//! Checks small files side by side, ahead of the one whose report is due.
//!
//! The reports are the same as in turn. A file that is large, or whose size is not known, is left to
//! the caller, and so is any that a download might bear on.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use exprule::{CheckOptions, Checker, Error, Model, Report};

use crate::inputs::{Input, is_standard_stream};
use crate::progress::{Listener, Progress};
use crate::schema::on_demand::Supplier;

/// The files that are being checked, or wait for their turn, have at most so many bytes together.
const MOST_BYTES: u64 = 32 << 20;
/// What even an empty file takes to check.
const LEAST_BYTES: u64 = 256 << 10;
const STACK_BYTES: usize = 8 << 20;

pub type Checked = Result<(Report, Model), Error>;

pub struct Ahead(Arc<Shared>);

struct Shared {
    /// `None` for an input that is no file.
    paths: Vec<Option<PathBuf>>,
    checker: Arc<Checker>,
    options: CheckOptions,
    supplier: Arc<Supplier>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The file whose report is due, and who hears of its progress.
    due: (usize, Option<Listener>),
    /// The first file that has not been begun.
    next: usize,
    /// The caller checks those before this one itself.
    left_until: usize,
    /// The size of each that has been begun and not taken, and its result once there is one.
    begun: BTreeMap<usize, (u64, Option<Checked>)>,
}

impl Ahead {
    /// `None` if nothing could be gained.
    pub fn start(
        inputs: &[Input],
        jobs: Option<usize>,
        checker: &Arc<Checker>,
        options: &CheckOptions,
        supplier: &Arc<Supplier>,
    ) -> Option<Ahead> {
        let processors = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = jobs.filter(|&jobs| jobs > 0).unwrap_or(processors).min(inputs.len());
        let path = |input: &Input| input.fault.is_none().then(|| input.path.clone());
        let shared = Arc::new(Shared {
            paths: inputs.iter().map(path).collect(),
            checker: checker.clone(),
            options: options.clone(),
            supplier: supplier.clone(),
            state: Mutex::default(),
            changed: Condvar::new(),
        });
        supplier.put_off(true);
        // They only wait for the checker's threads. With one more, those always have a next file.
        let lanes = (0..=jobs.min(2 * processors)).filter(|_| jobs > 1).map(|_| {
            let shared = shared.clone();
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || shared.work())
        });
        let has_lanes = lanes.filter(Result::is_ok).count() > 0;
        supplier.put_off(has_lanes);
        has_lanes.then_some(Ahead(shared))
    }

    /// The result for the input at `position`, which comes after the one last asked for. With
    /// `None` the caller checks it, and nothing else runs until the next is asked for.
    pub fn take(&self, position: usize) -> Option<Checked> {
        let shared = &*self.0;
        let progress = shared.paths[position].as_deref().map(Progress::begin);
        let mut state = shared.state();
        state.due = (position, progress.as_ref().and_then(Progress::listener));
        state.next = state.next.max(position);
        shared.supplier.put_off(true);
        shared.changed.notify_all();
        let is_awaited = |state: &mut State| {
            position >= state.left_until
                && state.begun.get(&position).is_none_or(|it| it.1.is_none())
        };
        state = shared.wait_while(state, is_awaited);
        if shared.supplier.was_put_off() {
            state.left_until = state.left_until.max(state.next);
            state = shared.wait_while(state, |it| it.begun.values().any(|it| it.1.is_none()));
            shared.supplier.was_put_off();
            state.begun.clear();
        }
        let checked = state.begun.remove(&position).and_then(|(_, checked)| checked);
        shared.supplier.put_off(checked.is_some());
        checked
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while<'s>(
        &self,
        state: MutexGuard<'s, State>,
        condition: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'s, State> {
        self.changed.wait_while(state, condition).unwrap_or_else(PoisonError::into_inner)
    }

    fn work(self: Arc<Self>) {
        while let Some((position, path)) = self.begin_next() {
            let (mut options, shared) = (self.options.clone(), self.clone());
            options.progress = Some(Arc::new(move |done, all| {
                if let (due, Some(listener)) = &shared.state().due
                    && *due == position
                {
                    listener(done, all);
                }
            }));
            let checked = self.checker.open(path).and_then(|it| Ok((it.check(&options)?, it)));
            self.state().begun.entry(position).and_modify(|it| it.1 = Some(checked));
            self.changed.notify_all();
        }
    }

    /// Waits until there is room for another file.
    fn begin_next(&self) -> Option<(usize, &Path)> {
        let mut state = self.state();
        loop {
            let (position, has_turn) = (state.next, state.due.0 >= state.left_until);
            let path = self.paths.get(position)?.as_deref();
            let held: u64 = state.begun.values().map(|it| it.0).sum();
            match path.filter(|_| has_turn).and_then(|path| Some((path, size(path)?))) {
                Some((path, size)) if held + size <= MOST_BYTES => {
                    state.next += 1;
                    state.begun.insert(position, (size, None));
                    return Some((position, path));
                }
                None if has_turn && position == state.due.0 => {
                    state.left_until = position + 1;
                    self.changed.notify_all();
                }
                _ => {}
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
    }
}

/// `None` if it is too large, or is packed and may be.
fn size(path: &Path) -> Option<u64> {
    let metadata = path.metadata().ok().filter(|it| it.is_file() && !is_standard_stream(path))?;
    let mut start = [0; 2];
    File::open(path).ok()?.read_exact(&mut start).ok()?;
    let is_packed = matches!(&start, b"PK" | b"\x1f\x8b");
    Some(metadata.len().max(LEAST_BYTES)).filter(|&size| size <= MOST_BYTES && !is_packed)
}
