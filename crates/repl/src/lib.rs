//! The REPL and its debugger, as lines in and text out. This crate never knows a line editor.
//!
//! A `Workspace` holds the schemas and the data. A `SessionState` holds the variables and the
//! breakpoints, which outlast changes to those. A `Shell` runs the commands that only look, at the
//! top and in a pause.

mod bench;
mod breakpoints;
mod changes;
mod commands;
mod complete;
mod console;
mod debugger;
mod edit;
mod frames;
mod inspect;
mod instances;
mod names;
mod shell;
mod state;
mod verdicts;
mod words;
mod workspace;

use std::path::Path;

use exprule_check::{Environment, Settings};
use exprule_message::{Error, ErrorKind};
use exprule_vm::CancelToken;

pub use complete::Completer;
pub use console::{Console, Input, Keys, Line, Prompt, Tone};

use commands::{Command, Request};
use shell::Shell;
use state::SessionState;
use workspace::Workspace;

/// Why a session is over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The input ended, or the user left.
    Asked,
    /// See [`Console::stops_on_error`].
    Error,
}

struct Session {
    workspace: Workspace,
    state: SessionState,
}

/// Runs a session until its input ends. `cancel` stops the command in progress, and is reset for
/// the next.
///
/// # Errors
/// If the schemas or `data` cannot be loaded at the start.
pub fn run<C: Console + 'static>(
    settings: Settings,
    data: Option<&Path>,
    cancel: CancelToken,
    console: impl FnOnce() -> C + Send,
) -> Result<Ending, Error> {
    // Values stay on the thread that made them, and are walked by recursion.
    let thread = std::thread::Builder::new().stack_size(Environment::stack_bytes(&settings));
    let work = || {
        let workspace = Workspace::open(settings, data, &cancel)?;
        let mut session =
            Session { workspace, state: SessionState::new(Box::new(console()), cancel) };
        session.greet();
        session.run_until_input_ends();
        Ok(session.state.ending.unwrap_or(Ending::Asked))
    };
    std::thread::scope(|scope| {
        let running = thread.spawn_scoped(scope, work).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot start a thread: {error}"))
        })?;
        running.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// An error in what the user typed.
fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidArgument, message)
}

impl Session {
    fn shell(&mut self) -> Shell<'_> {
        Shell::new(&self.workspace, &mut self.state, &[])
    }

    fn greet(&mut self) {
        let summary = format!("{}; :help lists the commands", self.workspace.summary());
        self.state.say(Line::of(Tone::Aside, summary));
        self.workspace.model.notes.iter().for_each(|note| self.state.console.note(note));
    }

    fn run_until_input_ends(&mut self) {
        while let Some(text) = self.shell().read() {
            if let Err(error) = Request::parse(&text).and_then(|request| self.run_command(request))
            {
                self.state.fail(&error);
            }
        }
    }

    /// Where data sections name several schemas, a command works in the one that it is about.
    fn turn_to_schema_of(&mut self, text: &str) {
        let old = self.workspace.model.clone();
        let view =
            text.parse().map_or_else(|_| old.view_for(text), |it| Some(old.view_of_number(it)));
        if let Some(view) = view.filter(|&view| !std::ptr::eq(view, &*old)) {
            self.workspace.turn_to(view);
            self.state.console.note(&format!("now in the schema {}", view.schema().name()));
            self.state.carry_over(&old, view);
        }
    }

    fn run_command(&mut self, request: Request<'_>) -> Result<(), Error> {
        self.turn_to_schema_of(request.argument);
        match request.command {
            Command::Bench(bench) => self.bench(bench, request),
            Command::Change(change) => self.change(change, request),
            Command::Look(look) => self.shell().run_command(look, request),
            Command::Resume(debugger::Resume::Step) if !request.argument.is_empty() => {
                self.shell().step_into(request.argument)
            }
            Command::Resume(_) => Err(frames::not_paused()),
        }
    }
}
