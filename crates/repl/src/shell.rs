//! Evaluation, and the commands that leave the workspace as it is.

use std::sync::Arc;
use std::time::Instant;

use exprule_check::{Expression, Model, Scope};
use exprule_message::{Error, counted, cut_after};
use exprule_population::InstanceId;
use exprule_schema::{Name, Source, Span};
use exprule_syntax::ast::ExprKind;
use exprule_vm::{FrameView, Runtime, Value};

use crate::commands::{self, Look, Request};
use crate::debugger::Debugger;
use crate::state::SessionState;
use crate::workspace::Workspace;
use crate::{Completer, Ending, Line, Prompt, Tone, frames, invalid};

/// Characters of a result, and of a value that shares its line.
pub(crate) const ROOM: usize = 400;
pub(crate) const SHORT_ROOM: usize = 80;

pub(crate) struct Shell<'s> {
    pub workspace: &'s Workspace,
    pub model: &'s Model,
    pub state: &'s mut SessionState,
    /// Those of the paused evaluation, outermost first; none at the top.
    pub frames: &'s [FrameView<'s, 's>],
    /// Expressions are evaluated in `frames[depth - 1]`, which `:frame` selects.
    pub depth: usize,
}

impl<'s> Shell<'s> {
    pub fn new(
        workspace: &'s Workspace,
        state: &'s mut SessionState,
        frames: &'s [FrameView<'s, 's>],
    ) -> Self {
        Shell { workspace, model: &workspace.model, state, frames, depth: frames.len() }
    }

    pub fn read(&mut self) -> Option<String> {
        let prompt = if self.frames.is_empty() { Prompt::Top } else { Prompt::Paused };
        let completer = Completer::new(self.workspace.model.clone(), self.scope());
        self.state.read(prompt, &completer)
    }

    pub fn run_command(&mut self, look: Look, request: Request<'_>) -> Result<(), Error> {
        let text = request.argument;
        let lines = match look {
            Look::Evaluate => {
                let value =
                    self.evaluate(text, false).map_err(|error| or_missing_colon(error, text))?;
                vec![self.result("", &value)]
            }
            Look::Let => self.keep(request)?,
            Look::Subject => self.set_subject(text)?,
            Look::Time => self.time(text)?,
            Look::Show => self.show(text)?,
            Look::Users => self.users(self.instance(text)?),
            Look::Rules => self.rules(self.instance(text)?)?,
            Look::Source => self.source(text)?,
            Look::Bytecode => self.bytecode(text)?,
            Look::Wording => self.wordings(text)?,
            Look::Check => self.check(text)?,
            Look::Explain => return self.explain(text),
            Look::Break => self.set_breakpoint(request)?,
            Look::Delete => self.state.breakpoints.delete(text)?,
            Look::Stack => self.stack()?,
            Look::Frame => self.select_frame(text)?,
            Look::Locals => self.locals()?,
            Look::Help => commands::help(text, self.state.console.keys())?,
            Look::Quit => {
                self.state.ending = Some(Ending::Asked);
                Vec::new()
            }
        };
        lines.into_iter().for_each(|line| self.state.say(line));
        Ok(())
    }

    pub fn step_into(&mut self, text: &str) -> Result<(), Error> {
        let value = self.evaluate(text, true)?;
        self.state.say(self.result("", &value));
        Ok(())
    }

    pub fn scope(&self) -> Scope {
        frames::scope(self.model, self.state, &self.frames[..self.depth])
    }

    /// Whether an evaluation stops at breakpoints. One that is typed in a pause does not.
    pub fn is_debugging(&self) -> bool {
        self.frames.is_empty() && self.state.breakpoints.can_stop()
    }

    fn evaluate(&mut self, text: &str, steps_in: bool) -> Result<Value, Error> {
        let (model, expression) = (self.model, self.model.parse(text)?);
        if !steps_in && !self.is_debugging() {
            return self.value_of(&expression);
        }
        let (scope, program) = (self.scope(), model.program().scratch());
        let body = Arc::new(scope.resolve(model, &expression)?);
        self.state.debugged = Some((expression.source.clone(), body.clone()));
        let mut debugger = Debugger::new(self.workspace, self.state, &program, steps_in);
        let chunk = if debugger.follows_fragment(&body) {
            program.add_followed(&body)
        } else {
            program.add(&body)
        };
        let mut machine = model.machine(&program);
        model.prepare_for_debugger(&mut machine);
        machine.hook = Some(&mut debugger);
        let value = machine.run(chunk, &scope.arguments);
        value.map_err(|error| model.failure(&error, Some(&expression.source)))
    }

    /// Evaluates with no regard to breakpoints.
    pub fn value_of(&self, expression: &Expression) -> Result<Value, Error> {
        let program = self.model.program().scratch();
        expression.run(self.model, &self.scope(), &mut self.model.machine(&program))
    }

    /// The text that `span` is in: one of the schema's, or the expression that is being debugged.
    pub fn source_of(&self, span: Span) -> Option<&Source> {
        let typed =
            self.state.debugged.as_ref().map(|it| &*it.0).filter(|it| it.id() == span.source);
        typed.or_else(|| self.model.schema().source(span.source))
    }

    pub fn runtime(&self) -> Runtime<'s> {
        Runtime::new(&self.model.population, self.model.budgets())
    }

    /// What a command is to work on: any expression, a bare number for an instance, or else SELF.
    pub fn operand(&self, text: &str) -> Result<Value, Error> {
        if let Ok(number) = text.parse() {
            return self.model.instance_numbered(number).map(Value::Instance);
        }
        if !text.is_empty() {
            return self.value_of(&self.model.parse(text)?);
        }
        let mut scope = self.scope();
        scope.has_self.then(|| scope.arguments.swap_remove(0)).ok_or_else(|| {
            invalid("no instance is given, and nothing is SELF").with_help("name one, such as #12")
        })
    }

    pub fn instance(&self, text: &str) -> Result<InstanceId, Error> {
        self.as_instance(&self.operand(text)?)
    }

    pub fn as_instance(&self, value: &Value) -> Result<InstanceId, Error> {
        value.as_instance().ok_or_else(|| {
            invalid(format!("{} is not an instance of the file", self.display(value, SHORT_ROOM)))
        })
    }

    pub fn display(&self, value: &Value, room: usize) -> String {
        self.runtime().display(value, room)
    }

    pub fn number(&self, instance: InstanceId) -> u64 {
        self.model.population.exchange().number(instance)
    }

    /// The entities of an instance, as a remark to follow it; empty for any other value.
    pub fn kind_remark(&self, value: &Value) -> String {
        let name = |instance| self.model.schema().shape_name(self.model.population.shape(instance));
        let name = value.as_instance().map(name).filter(|name| !name.is_empty());
        name.map_or(String::new(), |name| format!("  -- {}", cut_after(&name, SHORT_ROOM)))
    }

    fn result(&self, lead: &str, value: &Value) -> Line {
        Line::plain(format!("{lead}{}", self.display(value, ROOM)))
            .and(Tone::Aside, self.kind_remark(value))
    }

    fn keep(&mut self, request: Request<'_>) -> Result<Vec<Line>, Error> {
        if request.argument.is_empty() {
            let variables = self.state.variables.iter();
            let lines = variables.map(|(name, value)| self.result(&format!("{name} = "), value));
            return Ok(or_else(lines.collect(), "no variables"));
        }
        let (name, text) =
            commands::assignment(request.argument).ok_or_else(|| request.misused())?;
        let name: Name = match self.model.parse(name).map(|parsed| parsed.tree.kind) {
            Ok(ExprKind::Name(name)) => name,
            _ => return Err(invalid(format!("`{name}` cannot be the name of a variable"))),
        };
        let value = self.evaluate(text, false)?;
        let line = self.result(&format!("{name} = "), &value);
        self.state.variables.insert(name, value);
        Ok(vec![line])
    }

    fn set_subject(&mut self, text: &str) -> Result<Vec<Line>, Error> {
        if !text.is_empty() {
            self.state.subject = Some(self.operand(text)?).filter(Value::exists);
        }
        let line = self.state.subject.iter().map(|subject| self.result("SELF = ", subject));
        Ok(or_else(line.collect(), "nothing is SELF"))
    }

    fn time(&self, text: &str) -> Result<Vec<Line>, Error> {
        let (expression, program) = (self.model.parse(text)?, self.model.program().scratch());
        let mut machine = self.model.machine(&program);
        let start = Instant::now();
        let value = expression.run(self.model, &self.scope(), &mut machine)?;
        let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
        let cost = format!("{milliseconds:.3} ms, {}", counted(machine.steps(), "step"));
        Ok(vec![self.result("", &value), Line::of(Tone::Faint, cost)])
    }
}

/// `lines`, or if there are none, `instead`.
pub(crate) fn or_else(lines: Vec<Line>, instead: impl Into<String>) -> Vec<Line> {
    if lines.is_empty() { vec![Line::plain(instead)] } else { lines }
}

/// `error`, unless `text` is a command with its colon left out.
fn or_missing_colon(error: Error, text: &str) -> Error {
    let word = commands::first_word(text).0;
    let is_command =
        word != "self" && (word == "exit" || commands::names().any(|name| name == word));
    if is_command {
        Error::new(error.kind(), error.to_string()).with_help(format!("did you mean :{word}?"))
    } else {
        error
    }
}
