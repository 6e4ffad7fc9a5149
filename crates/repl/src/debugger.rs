//! The hook that stops a machine, and runs the user's commands for as long as it is stopped.
//!
//! It follows only the calls that can reach a breakpoint, or that are stepped into. All others run
//! optimised, and with their memos.

use ahash::AHashMap;
use exprule_check::Expression;
use exprule_compiler::{Chunk, Program};
use exprule_message::Error;
use exprule_schema::hir::Body;
use exprule_schema::{BodyId, EntityId, Reaching, Span};
use exprule_vm::{Flow, FrameView, Hook, Machine, Value};

use crate::commands::{Change, Command, Request};
use crate::shell::{SHORT_ROOM, Shell};
use crate::state::SessionState;
use crate::workspace::Workspace;
use crate::{Line, frames, invalid};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Resume {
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

/// The number of a breakpoint, where it stopped, and the entities of SELF there.
type ConditionKey = (usize, BodyId, Span, Vec<EntityId>);

pub(crate) struct Debugger<'d> {
    workspace: &'d Workspace,
    state: &'d mut SessionState,
    mode: Resume,
    /// The depth of the frame in which the user last resumed. When that returns, its caller's.
    watched: usize,
    /// For each frame, whether it has yet to reach its first statement.
    entries: Vec<bool>,
    cause: Cause,
    /// If the user last resumed at a turn of a QUERY, the place of its condition.
    turn: Option<Span>,
    reaching: Reaching<'d>,
    /// Evaluates conditions, which are compiled once for each breakpoint and place.
    judge: Machine<'d>,
    conditions: AHashMap<ConditionKey, (&'d Chunk, Expression)>,
}

impl<'d> Debugger<'d> {
    /// `program` is a scratch one, for the conditions of breakpoints.
    pub fn new(
        workspace: &'d Workspace,
        state: &'d mut SessionState,
        program: &'d Program,
        steps_in: bool,
    ) -> Self {
        Debugger {
            judge: workspace.model.machine(program),
            reaching: Reaching::new(workspace.model.schema(), state.breakpoints.bodies()),
            turn: None,
            workspace,
            state,
            mode: if steps_in { Resume::Step } else { Resume::Continue },
            watched: 0,
            entries: Vec::new(),
            cause: Cause::Return,
            conditions: AHashMap::new(),
        }
    }

    /// As [`Hook::follows`], for an expression that was typed.
    pub fn follows_fragment(&mut self, body: &Body) -> bool {
        self.mode == Resume::Step || self.reaching.has_fragment(body)
    }

    /// Whether to pause where the statement or the turn at `span` begins.
    fn flow_at(&mut self, chunk: &Chunk, span: Span, is_entry: bool, is_next: bool) -> Flow {
        let is_due = match self.mode {
            Resume::Step | Resume::Abort => true,
            Resume::Next => is_next,
            Resume::Finish | Resume::Continue => false,
        };
        self.cause = Cause::Statement { is_entry, is_due };
        let is_marked = |body| self.state.breakpoints.at(body, span, is_entry).next().is_some();
        if is_due || chunk.body.is_some_and(is_marked) { Flow::Pause } else { Flow::Continue }
    }

    /// The first breakpoint here whose condition is TRUE, or cannot be evaluated.
    fn hit(&mut self, frames: &[FrameView<'_, '_>], is_entry: bool) -> Option<usize> {
        let frame = frames.last()?;
        let (model, body) = (&*self.workspace.model, frame.chunk.body?);
        let mut failure = None;
        let hit = self.state.breakpoints.at(body, frame.span, is_entry).find(|breakpoint| {
            let Some(condition) = &breakpoint.condition else { return true };
            let scope = frames::scope(model, self.state, frames);
            let mut judge = || -> Result<Value, Error> {
                let key = (breakpoint.number, body, frame.span, scope.context.entities.clone());
                if !self.conditions.contains_key(&key) {
                    let expression = model.parse(condition)?;
                    let chunk = self.judge.program().add(&scope.resolve(model, &expression)?);
                    self.conditions.insert(key.clone(), (chunk, expression));
                }
                let (chunk, expression) = &self.conditions[&key];
                let value = self.judge.run(chunk, &scope.arguments);
                value.map_err(|error| model.failure(&error, Some(&expression.source)))
            };
            judge().map_err(|error| failure = Some(error)).map_or(true, |value| value.is_true())
        });
        let number = hit?.number;
        failure.iter().for_each(|error| self.state.fail(error));
        Some(number)
    }

    fn prompt_until_resumed(&mut self, frames: &[FrameView<'_, '_>], lead: &str) {
        let mut shell = Shell::new(self.workspace, self.state, frames);
        shell.position(lead).into_iter().for_each(|line| shell.state.say(line));
        self.mode = loop {
            let Some(text) = shell.read() else { break Resume::Abort };
            let result = match Request::parse(&text) {
                Ok(Request { command: Command::Resume(mode), argument: "" }) => break mode,
                Ok(request @ Request { command: Command::Look(look), .. }) => {
                    shell.run_command(look, request)
                }
                Ok(Request { command, .. }) => Err(invalid(match command {
                    Command::Change(
                        Change::Set | Change::Add | Change::Remove | Change::Undo | Change::Load,
                    ) => "the data cannot change in a pause",
                    Command::Bench(_) => "no file can be written or tested in a pause",
                    Command::Change(_) => "the schema cannot change in a pause",
                    _ => "an evaluation is already paused",
                })
                .with_help("end it first, with :continue or :abort")),
                Err(error) => Err(error),
            };
            result.unwrap_or_else(|error| shell.state.fail(&error));
        };
        self.watched = shell.depth;
        self.turn = shell.turn().map(|(span, ..)| span);
        self.reaching.set_goals(self.state.breakpoints.bodies());
        self.state.is_aborted = self.mode == Resume::Abort;
        if self.state.is_aborted {
            self.state.cancel.cancel();
        }
        // The variables that conditions were compiled with may have changed.
        self.conditions.clear();
    }
}

impl Hook for Debugger<'_> {
    fn follows(&mut self, body: BodyId) -> bool {
        self.mode == Resume::Step || self.reaching.has(body)
    }

    fn enter(&mut self, _: &Chunk, _: u64) {
        self.entries.push(true);
    }

    fn leave(&mut self, _: bool, _: u64) {
        self.entries.pop();
        self.turn = self.turn.filter(|_| self.watched <= self.entries.len());
        self.watched = self.watched.min(self.entries.len());
    }

    fn statement(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        let is_entry = self.entries.last_mut().is_some_and(std::mem::take);
        // A typed expression is one statement, and the user has just seen it.
        match chunk.body {
            Some(_) => self.flow_at(chunk, span, is_entry, depth <= self.watched),
            None => Flow::Continue,
        }
    }

    fn query_turn(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        // From a turn, the next is one of the same QUERY, or of one around it.
        let is_next = depth == self.watched && self.turn.is_some_and(|turn| span.contains(turn));
        self.flow_at(chunk, span, false, is_next)
    }

    fn returns(&mut self, chunk: &Chunk, value: &Value) -> Flow {
        let is_stepping = matches!(self.mode, Resume::Step | Resume::Next | Resume::Finish);
        if !is_stepping || self.entries.len() != self.watched || chunk.body.is_none() {
            return Flow::Continue;
        }
        let value = self.judge.runtime.display(value, SHORT_ROOM);
        self.state.say(Line::plain(format!("{} returned {value}", chunk.name)));
        self.cause = Cause::Return;
        if self.mode == Resume::Finish { Flow::Pause } else { Flow::Continue }
    }

    fn paused(&mut self, frames: &[FrameView<'_, '_>]) -> bool {
        if self.state.cancel.is_cancelled() {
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
        lead.iter().for_each(|lead| self.prompt_until_resumed(frames, lead));
        self.mode != Resume::Abort
    }
}
