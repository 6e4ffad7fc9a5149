//! The REPL and its debugger, apart from the terminal. This is no part of the library's API.
//!
//! A `Workspace` holds the schemas and the data, and a `Desk` what the user keeps across changes
//! to them. A `Shell` runs the commands that leave the workspace alone, at the top and in a pause.

#![allow(missing_docs)]

mod breakpoints;
mod changes;
mod commands;
mod complete;
mod console;
mod debugger;
mod desk;
mod edit;
mod frames;
mod inspect;
mod names;
mod shell;
mod verdicts;
mod workspace;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use complete::Completer;
pub use console::{Console, Input, Line, Prompt, Tone};
pub use workspace::open_without_data;

use crate::{Error, Model, Settings};
use commands::{Command, Request};
use desk::Desk;
use shell::Shell;
use workspace::Workspace;

struct Session {
    workspace: Workspace,
    desk: Desk,
}

/// Runs a session until its input ends. Setting `interrupt` stops the evaluation in progress.
///
/// # Errors
/// If the schemas or `data` cannot be loaded at the start.
pub fn run<C: Console + 'static>(
    settings: Settings,
    data: Option<&Path>,
    interrupt: Arc<AtomicBool>,
    console: impl FnOnce() -> C + Send,
) -> Result<(), Error> {
    // Values stay on the thread that made them, and are walked by recursion.
    let thread = std::thread::Builder::new().stack_size(settings.stack_bytes());
    let work = || {
        let workspace = Workspace::open(settings, data)?;
        let mut session = Session { workspace, desk: Desk::new(Box::new(console()), interrupt) };
        session.greet();
        session.converse();
        Ok(())
    };
    std::thread::scope(|scope| {
        let running = thread
            .spawn_scoped(scope, work)
            .map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
        running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// What the user should know about how `model` was opened.
pub fn notes(model: &Model) -> &[String] {
    &model.notes
}

impl Session {
    fn shell(&mut self) -> Shell<'_> {
        Shell::new(&self.workspace, &mut self.desk, &[])
    }

    fn greet(&mut self) {
        let summary = format!("{}; :help lists the commands", self.workspace.summary());
        self.desk.say(Line::of(Tone::Aside, summary));
        self.workspace.model.notes.iter().for_each(|note| self.desk.console.note(note));
    }

    fn converse(&mut self) {
        while let Some(text) = self.shell().read() {
            if let Err(error) = Request::parse(&text).and_then(|request| self.obey(request)) {
                self.desk.fail(&error);
            }
        }
    }

    fn obey(&mut self, request: Request<'_>) -> Result<(), Error> {
        match request.command {
            Command::Change(change) => self.change(change, request),
            Command::Look(look) => self.shell().obey(look, request),
            Command::Resume(debugger::Resume::Step) if !request.argument.is_empty() => {
                self.shell().step_into(request.argument)
            }
            Command::Resume(_) => Err(frames::not_paused()),
        }
    }
}
