//! The hook that stops a machine, and talks with the user for as long as it is stopped.

use ahash::AHashMap;
use exprule_compiler::Chunk;
use exprule_schema::{BodyId, Span};
use exprule_vm::{Flow, FrameView, Hook, Machine, Value};

use super::commands::{Change, Command, Request};
use super::desk::{Desk, Interrupt};
use super::shell::{SHORT_ROOM, Shell};
use super::workspace::Workspace;
use super::{Line, frames};
use crate::Error;
use crate::check::Observer;
use crate::evaluate::{fault_error, parse};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Resume {
    Step,
    Next,
    Finish,
    Continue,
    Abort,
}

/// Why the hook asked for a pause.
#[derive(Clone, Copy)]
enum Cause {
    Statement { is_entry: bool, is_due: bool },
    Return,
}

pub(super) struct Debugger<'d> {
    workspace: &'d Workspace,
    desk: &'d mut Desk,
    mode: Resume,
    /// The depth of the frame that the user last went on from, or of its nearest caller that is left.
    watched: usize,
    /// For each frame, whether it has yet to reach its first statement.
    entries: Vec<bool>,
    cause: Cause,
    /// Evaluates conditions, which are compiled once for each breakpoint and place.
    judge: Machine<'d, Interrupt>,
    conditions: AHashMap<(usize, BodyId, Span, Vec<exprule_schema::EntityId>), &'d Chunk>,
}

impl<'d> Debugger<'d> {
    pub fn new(workspace: &'d Workspace, desk: &'d mut Desk, steps_in: bool) -> Self {
        let (program, budgets) = workspace.for_speed();
        Debugger {
            judge: Machine::with_hook(
                program,
                &workspace.model.population,
                budgets,
                desk.interrupt.clone(),
            ),
            workspace,
            desk,
            mode: if steps_in { Resume::Step } else { Resume::Continue },
            watched: 0,
            entries: Vec::new(),
            cause: Cause::Return,
            conditions: AHashMap::new(),
        }
    }

    /// The first breakpoint here whose condition is TRUE, or cannot be evaluated.
    fn hit(&mut self, frames: &[FrameView<'_, '_>], is_entry: bool) -> Option<usize> {
        let frame = frames.last()?;
        let (model, body) = (&*self.workspace.model, frame.chunk.body?);
        let mut failure = None;
        let hit = self.desk.breakpoints.at(body, frame.span, is_entry).find(|breakpoint| {
            let Some(condition) = &breakpoint.condition else { return true };
            let scope = frames::scope(model, self.desk, frames);
            let mut judge = || -> Result<Value, Error> {
                let key = (breakpoint.number, body, frame.span, scope.context.entities.clone());
                if !self.conditions.contains_key(&key) {
                    let resolved = scope.resolve(model, &parse(model, condition)?)?;
                    self.conditions.insert(key.clone(), self.judge.program().add(&resolved));
                }
                self.judge
                    .run(self.conditions[&key], &scope.arguments)
                    .map_err(|fault| fault_error(model, &fault))
            };
            judge().map_err(|error| failure = Some(error)).map_or(true, |value| value.is_true())
        });
        let number = hit?.number;
        failure.iter().for_each(|error| self.desk.fail(error));
        Some(number)
    }

    fn converse(&mut self, frames: &[FrameView<'_, '_>], lead: &str) {
        let mut shell = Shell::new(self.workspace, self.desk, frames);
        shell.position(lead).into_iter().for_each(|line| shell.desk.say(line));
        self.mode = loop {
            let Some(text) = shell.read() else { break Resume::Abort };
            let result = match Request::parse(&text) {
                Ok(Request { command: Command::Resume(mode), argument: "" }) => break mode,
                Ok(request @ Request { command: Command::Look(look), .. }) => {
                    shell.obey(look, request)
                }
                Ok(Request { command, .. }) => Err(Error::new(match command {
                    Command::Change(Change::Set | Change::Undo | Change::Load) => {
                        "the data cannot change in a pause"
                    }
                    Command::Change(_) => "the schema cannot change in a pause",
                    _ => "an evaluation is already paused",
                })
                .with_help("end it first, with :continue or :abort")),
                Err(error) => Err(error),
            };
            result.unwrap_or_else(|error| shell.desk.fail(&error));
        };
        self.watched = shell.depth;
        self.desk.is_aborted = self.mode == Resume::Abort;
        // The variables that conditions were compiled with may have changed.
        self.conditions.clear();
    }
}

impl Hook for Debugger<'_> {
    fn enter(&mut self, _: &Chunk, _: u64) {
        self.entries.push(true);
    }

    fn leave(&mut self, _: bool, _: u64) {
        self.entries.pop();
        self.watched = self.watched.min(self.entries.len());
    }

    fn statement(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        let is_entry = self.entries.last_mut().is_some_and(std::mem::take);
        let Some(body) = chunk.body else { return Flow::Continue };
        let is_due = match self.mode {
            Resume::Step | Resume::Abort => true,
            Resume::Next => depth <= self.watched,
            Resume::Finish | Resume::Continue => false,
        };
        self.cause = Cause::Statement { is_entry, is_due };
        let is_marked = || self.desk.breakpoints.at(body, span, is_entry).next().is_some();
        if is_due || is_marked() { Flow::Pause } else { Flow::Continue }
    }

    fn returns(&mut self, chunk: &Chunk, value: &Value) -> Flow {
        let is_stepping = matches!(self.mode, Resume::Step | Resume::Next | Resume::Finish);
        if !is_stepping || self.entries.len() != self.watched || chunk.body.is_none() {
            return Flow::Continue;
        }
        let value = self.judge.runtime.display(value, SHORT_ROOM);
        self.desk.say(Line::plain(format!("{} returned {value}", chunk.name)));
        self.cause = Cause::Return;
        if self.mode == Resume::Finish { Flow::Pause } else { Flow::Continue }
    }

    fn paused(&mut self, frames: &[FrameView<'_, '_>]) -> bool {
        if self.is_interrupted() {
            return false;
        }
        let lead = match self.cause {
            // There is nothing to see in the typed expression itself.
            Cause::Return => {
                frames.last().and_then(|frame| frame.chunk.body).map(|_| "back in ".to_owned())
            }
            Cause::Statement { is_entry, is_due } => {
                let hit = self.hit(frames, is_entry).map(|number| format!("breakpoint {number}: "));
                hit.or_else(|| is_due.then(String::new))
            }
        };
        lead.iter().for_each(|lead| self.converse(frames, lead));
        self.mode != Resume::Abort
    }

    fn is_interrupted(&mut self) -> bool {
        self.mode == Resume::Abort || self.desk.interrupt.is_set()
    }
}

impl Observer for Debugger<'_> {}
