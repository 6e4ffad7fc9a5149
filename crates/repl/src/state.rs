//! What outlasts a change of schema or data: the variables, SELF, the breakpoints and the console.

use std::collections::BTreeMap;
use std::sync::Arc;

use exprule_check::{Model, Scope};
use exprule_message::Error;
use exprule_schema::hir::Body;
use exprule_schema::{Name, Source, TyId};
use exprule_vm::{CancelToken, Runtime, Value};

use crate::breakpoints::Breakpoints;
use crate::commands::{self, Change, Command, Request};
use crate::{Completer, Console, Ending, Input, Line, Prompt};

pub(crate) struct SessionState {
    pub console: Box<dyn Console>,
    pub variables: BTreeMap<Name, Value>,
    pub subject: Option<Value>,
    pub breakpoints: Breakpoints,
    /// The one that the workspace's models have.
    pub cancel: CancelToken,
    /// The expression that was last run under the debugger, which its outermost frame is in.
    pub debugged: Option<(Arc<Source>, Arc<Body>)>,
    /// The user ended the evaluation with `:abort`, so its error is not shown.
    pub is_aborted: bool,
    /// `None` while the session goes on.
    pub ending: Option<Ending>,
    /// A command that was typed while an earlier entry was unfinished. It is run after that entry.
    held: Option<String>,
}

impl SessionState {
    pub fn new(console: Box<dyn Console>, cancel: CancelToken) -> SessionState {
        SessionState {
            console,
            variables: BTreeMap::new(),
            subject: None,
            breakpoints: Breakpoints::default(),
            cancel,
            debugged: None,
            is_aborted: false,
            ending: None,
            held: None,
        }
    }

    pub fn say(&mut self, line: Line) {
        self.console.print(&line);
    }

    pub fn fail(&mut self, error: &Error) {
        if !self.is_aborted {
            self.console.error(error);
            self.count_failure();
        }
    }

    /// For a failure that the user has been told of.
    pub fn count_failure(&mut self) {
        if self.console.stops_on_error() {
            self.ending = Some(Ending::Error);
        }
    }

    /// The kept variables, around `subject` as SELF.
    pub fn scope(&self, model: &Model, subject: Option<Value>) -> Scope {
        let mut scope = Scope::new(model, subject);
        for (&name, value) in &self.variables {
            scope.bind(name, TyId::GENERIC, value.clone());
        }
        scope
    }

    /// The next whole entry; `None` once the session is over.
    pub fn read(&mut self, prompt: Prompt, completer: &Completer) -> Option<String> {
        let mut text = String::new();
        while self.ending.is_none() {
            let prompt = if text.is_empty() { prompt } else { Prompt::More };
            let input = self.held.take().map(Input::Line);
            match input.unwrap_or_else(|| self.console.read(prompt, completer.clone())) {
                Input::Cancelled => text.clear(),
                Input::End if text.is_empty() => self.ending = Some(Ending::Asked),
                Input::End => break,
                // An open bracket must not swallow the rest of a script.
                Input::Line(line) if !text.is_empty() && commands::begun(&line).is_some() => {
                    self.held = Some(line);
                    break;
                }
                Input::Line(line) => {
                    text += &line;
                    if commands::after_remarks(&text).is_empty() {
                        text.clear();
                    } else if needs_more(&text, &line) {
                        text.push('\n');
                    } else {
                        break;
                    }
                }
            }
        }
        if self.ending.is_some() {
            return None;
        }
        self.console.entered(text.trim_end());
        self.cancel.reset();
        self.is_aborted = false;
        Some(text.trim_end().to_owned())
    }

    /// Takes the variables, SELF and the breakpoints from `old` to `new`.
    pub fn carry_over(&mut self, old: &Model, new: &Model) {
        let variables = std::mem::take(&mut self.variables);
        let values: Vec<Value> = variables.values().chain(&self.subject).cloned().collect();
        let runtime = Runtime::new(&new.population, new.budgets());
        let mut adopted = runtime.adopt(&values, &old.population).into_iter();
        let mut lost = Vec::new();
        for (name, value) in variables.into_keys().zip(&mut adopted) {
            match value {
                Some(value) => _ = self.variables.insert(name, value),
                None => lost.push(name.as_str()),
            }
        }
        if let Some(subject) = adopted.next() {
            lost.extend(subject.is_none().then_some("SELF"));
            self.subject = subject;
        }
        for name in lost {
            self.console.note(&format!("{name} is dropped: what it held is no longer there"));
        }
        if !std::ptr::eq(old.schema(), new.schema()) {
            for note in self.breakpoints.place_again(new.schema()) {
                self.console.note(&note);
            }
        }
    }
}

/// An empty line ends an expression, but not a declaration.
fn needs_more(text: &str, last_line: &str) -> bool {
    Request::parse(text).is_ok_and(|request| {
        request.is_incomplete()
            && (request.command == Command::Change(Change::Declare) || !last_line.trim().is_empty())
    })
}
