//! A bar on standard error, for a check that takes over a second on a terminal.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use exprule_message::{cut, inert};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const QUIET_TIME: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

pub type Listener = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// The bar goes when this is dropped.
pub struct Progress(Option<(ProgressBar, Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn begin(path: &Path) -> Progress {
        if !io::stderr().is_terminal() {
            return Progress(None);
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let style =
            ProgressStyle::with_template("{msg} {prefix} {wide_bar} {percent:>3}% {elapsed}");
        let bar = ProgressBar::hidden()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let bar = bar.with_message("reading").with_prefix(inert(&cut(&name, 40)).into_owned());
        let ((stop, stopped), shown) = (mpsc::channel(), bar.clone());
        let ticker = std::thread::Builder::new().spawn(move || {
            let goes_on = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(QUIET_TIME) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                shown.tick();
                while goes_on(TICK) {
                    shown.tick();
                }
            }
        });
        Progress(ticker.ok().map(|ticker| (bar, stop, ticker)))
    }

    /// For [`CheckOptions::progress`](exprule::CheckOptions).
    pub fn listener(&self) -> Option<Listener> {
        let bar = self.0.as_ref()?.0.clone();
        Some(Arc::new(move |done, all| {
            bar.set_message("checking");
            bar.set_length(all as u64);
            bar.set_position(done as u64);
        }))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((bar, stop, ticker)) = self.0.take() {
            drop(stop);
            let _ = ticker.join();
            bar.finish_and_clear();
        }
    }
}
