//! Evaluation, and the commands that leave the workspace as it is.

use std::time::Instant;

use exprule_population::InstanceId;
use exprule_schema::Name;
use exprule_syntax::ast::{self, ExprKind};
use exprule_vm::{FrameView, Machine, Runtime, Value};

use super::commands::{self, Look, Request};
use super::console::{counted, cut};
use super::debugger::Debugger;
use super::desk::{Desk, Interrupt};
use super::workspace::Workspace;
use super::{Completer, Line, Prompt, Tone, frames};
use crate::evaluate::{Scope, fault_error, instance_numbered, parse};
use crate::{Error, Model};

/// Characters of a result, and of a value that shares its line.
pub(super) const ROOM: usize = 400;
pub(super) const SHORT_ROOM: usize = 80;

pub(super) struct Shell<'s> {
    pub workspace: &'s Workspace,
    pub model: &'s Model,
    pub desk: &'s mut Desk,
    /// Those of the paused evaluation, outermost first; none at the top.
    pub frames: &'s [FrameView<'s, 's>],
    /// How many of them lead to the one that expressions are evaluated in.
    pub depth: usize,
}

impl<'s> Shell<'s> {
    pub fn new(
        workspace: &'s Workspace,
        desk: &'s mut Desk,
        frames: &'s [FrameView<'s, 's>],
    ) -> Self {
        Shell { workspace, model: &workspace.model, desk, frames, depth: frames.len() }
    }

    pub fn read(&mut self) -> Option<String> {
        let prompt = if self.frames.is_empty() { Prompt::Top } else { Prompt::Paused };
        let completer = Completer::new(self.workspace.model.clone(), self.scope());
        self.desk.read(prompt, &completer)
    }

    pub fn obey(&mut self, look: Look, request: Request<'_>) -> Result<(), Error> {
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
            Look::Check => self.check(text)?,
            Look::Explain => return self.explain(text),
            Look::Break => self.set_breakpoint(request)?,
            Look::Delete => self.desk.breakpoints.delete(text)?,
            Look::Stack => self.stack()?,
            Look::Frame => self.select_frame(text)?,
            Look::Locals => self.locals()?,
            Look::Help => commands::help(text)?,
            Look::Quit => {
                self.desk.is_over = true;
                Vec::new()
            }
        };
        lines.into_iter().for_each(|line| self.desk.say(line));
        Ok(())
    }

    pub fn step_into(&mut self, text: &str) -> Result<(), Error> {
        let value = self.evaluate(text, true)?;
        self.desk.say(self.result("", &value));
        Ok(())
    }

    pub fn scope(&self) -> Scope {
        frames::scope(self.model, self.desk, &self.frames[..self.depth])
    }

    /// What is typed in a pause runs past breakpoints.
    pub fn is_debugging(&self) -> bool {
        self.frames.is_empty() && self.desk.breakpoints.can_stop()
    }

    pub fn machine(&self) -> Machine<'s, Interrupt> {
        let (program, budgets) = self.workspace.for_speed();
        Machine::with_hook(program, &self.model.population, budgets, self.desk.interrupt.clone())
    }

    fn evaluate(&mut self, text: &str, steps_in: bool) -> Result<Value, Error> {
        let (model, expression) = (self.model, parse(self.model, text)?);
        if !steps_in && !self.is_debugging() {
            return self.value_of(&expression);
        }
        let scope = self.scope();
        let body = scope.resolve(model, &expression)?;
        let (program, budgets) = self.workspace.for_debugging();
        let debugger = Debugger::new(self.workspace, self.desk, steps_in);
        let mut machine = Machine::with_hook(program, &model.population, budgets, debugger);
        machine.memoises = false;
        machine
            .run(program.add(&body), &scope.arguments)
            .map_err(|fault| fault_error(model, &fault))
    }

    /// Evaluates with no regard to breakpoints.
    pub fn value_of(&self, expression: &ast::Expr) -> Result<Value, Error> {
        self.run(&mut self.machine(), expression)
    }

    fn run(
        &self,
        machine: &mut Machine<'s, Interrupt>,
        expression: &ast::Expr,
    ) -> Result<Value, Error> {
        let scope = self.scope();
        let chunk = machine.program().add(&scope.resolve(self.model, expression)?);
        machine.run(chunk, &scope.arguments).map_err(|fault| fault_error(self.model, &fault))
    }

    /// What a command is to work on: any expression, a bare number for an instance, or else SELF.
    pub fn operand(&self, text: &str) -> Result<Value, Error> {
        if let Ok(number) = text.parse() {
            return instance_numbered(self.model, number).map(Value::Instance);
        }
        if !text.is_empty() {
            return self.value_of(&parse(self.model, text)?);
        }
        let mut scope = self.scope();
        scope.has_self.then(|| scope.arguments.swap_remove(0)).ok_or_else(|| {
            Error::new("no instance is given, and nothing is SELF")
                .with_help("name one, such as #12")
        })
    }

    pub fn instance(&self, text: &str) -> Result<InstanceId, Error> {
        self.as_instance(&self.operand(text)?)
    }

    pub fn as_instance(&self, value: &Value) -> Result<InstanceId, Error> {
        value.as_instance().ok_or_else(|| {
            Error::new(format!(
                "{} is not an instance of the file",
                self.display(value, SHORT_ROOM)
            ))
        })
    }

    pub fn display(&self, value: &Value, room: usize) -> String {
        Runtime::new(&self.model.population, self.model.budgets()).display(value, room)
    }

    pub fn number(&self, instance: InstanceId) -> u64 {
        self.model.population.exchange().number(instance)
    }

    /// The entities of an instance, as a remark to follow it; empty for any other value.
    pub fn kind_remark(&self, value: &Value) -> String {
        let name = |instance| self.model.schema().shape_name(self.model.population.shape(instance));
        let name = value.as_instance().map(name).filter(|name| !name.is_empty());
        name.map_or(String::new(), |name| format!("  -- {}", cut(&name, SHORT_ROOM)))
    }

    fn result(&self, lead: &str, value: &Value) -> Line {
        Line::plain(format!("{lead}{}", self.display(value, ROOM)))
            .and(Tone::Aside, self.kind_remark(value))
    }

    fn keep(&mut self, request: Request<'_>) -> Result<Vec<Line>, Error> {
        if request.argument.is_empty() {
            let variables = self.desk.variables.iter();
            let lines = variables.map(|(name, value)| self.result(&format!("{name} = "), value));
            return Ok(or_else(lines.collect(), "no variables"));
        }
        let (name, text) =
            commands::assignment(request.argument).ok_or_else(|| request.misused())?;
        let name: Name = match parse(self.model, name).map(|parsed| parsed.kind) {
            Ok(ExprKind::Name(name)) => name,
            _ => return Err(Error::new(format!("`{name}` cannot be the name of a variable"))),
        };
        let value = self.evaluate(text, false)?;
        let line = self.result(&format!("{name} = "), &value);
        self.desk.variables.insert(name, value);
        Ok(vec![line])
    }

    fn set_subject(&mut self, text: &str) -> Result<Vec<Line>, Error> {
        if !text.is_empty() {
            self.desk.subject = Some(self.operand(text)?).filter(Value::exists);
        }
        let line = self.desk.subject.iter().map(|subject| self.result("SELF = ", subject));
        Ok(or_else(line.collect(), "nothing is SELF"))
    }

    fn time(&self, text: &str) -> Result<Vec<Line>, Error> {
        let (expression, mut machine) = (parse(self.model, text)?, self.machine());
        let start = Instant::now();
        let value = self.run(&mut machine, &expression)?;
        let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
        let cost = format!("{milliseconds:.3} ms, {}", counted(machine.steps() as usize, "step"));
        Ok(vec![self.result("", &value), Line::of(Tone::Faint, cost)])
    }
}

/// `lines`, or if there are none, `instead`.
pub(super) fn or_else(lines: Vec<Line>, instead: impl Into<String>) -> Vec<Line> {
    if lines.is_empty() { vec![Line::plain(instead)] } else { lines }
}

/// `error`, unless `text` is a command with its colon left out.
fn or_missing_colon(error: Error, text: &str) -> Error {
    let word = commands::first_word(text).0;
    let is_command =
        word != "self" && (word == "exit" || commands::names().any(|name| name == word));
    if is_command {
        Error::new(error.to_string()).with_help(format!("did you mean :{word}?"))
    } else {
        error
    }
}
