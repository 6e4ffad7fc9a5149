//! Asks the VM for the value of any part of a body, and for the statements that a call runs.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use exprule_check::Model;
use exprule_compiler::{Chunk, CompileOptions, Program};
use exprule_schema::hir::{Body, BodyKind, Expr, Local, Stmt, StmtKind};
use exprule_schema::{BodyId, Schema, Span};
use exprule_vm::{CancelToken, EvalError, Flow, Hook, Machine, Outcome, Value};

/// A run of more statements than this is not gone into.
const LONGEST_PATH: usize = 8_000_000;
const FREE_DEPTH: u64 = 64;

/// Pauses at each statement of the outermost frame.
struct Stepper;

impl Hook for Stepper {
    fn statement(&mut self, _: &Chunk, _: Span, depth: usize) -> Flow {
        if depth == 1 { Flow::Pause } else { Flow::Continue }
    }
}

/// A body whose statements are numbered, each before those inside it.
pub(crate) struct Outline<'p> {
    chunk: &'p Chunk,
    pub statements: Vec<&'p Stmt>,
    /// By statement: the one that it is directly inside.
    pub parents: Vec<Option<usize>>,
}

/// One call of a body.
pub(crate) struct Run<'p> {
    pub id: BodyId,
    pub body: &'p Body,
    pub outline: Rc<Outline<'p>>,
    pub arguments: Vec<Value>,
    /// The numbers of the statements that ran, in order. A position in it is a moment.
    pub path: Vec<u32>,
    /// The text of the arguments, and where it was evaluated.
    pub caller: Option<(&'p [Expr], Frame<'p>)>,
    /// Calls between the rule and this one.
    pub depth: usize,
    /// The statements that the explanation has already described.
    told: RefCell<AHashSet<u32>>,
}

/// The variables of a run as a statement is about to begin.
#[derive(Clone)]
pub(crate) struct Frame<'p> {
    pub run: Rc<Run<'p>>,
    pub moment: usize,
    pub variables: Vec<Value>,
}

impl<'p> Run<'p> {
    pub fn statement(&self, moment: usize) -> &'p Stmt {
        self.outline.statements[self.path[moment] as usize]
    }

    /// True once for each statement, so that a loop is not unrolled.
    pub fn is_untold(&self, moment: usize) -> bool {
        self.told.borrow_mut().insert(self.path[moment])
    }

    pub fn is_in_loop(&self, moment: usize) -> bool {
        let mut around = self.outline.ancestors(self.path[moment] as usize);
        around.any(|outer| matches!(self.outline.statements[outer].kind, StmtKind::Repeat(_)))
    }
}

impl<'p> Frame<'p> {
    pub fn with(&self, variable: Local, value: &Value) -> Frame<'p> {
        let mut frame = self.clone();
        frame.variables[variable.index()] = value.clone();
        frame
    }

    pub fn statement(&self) -> &'p Stmt {
        self.run.statement(self.moment)
    }
}

pub(crate) struct Probe<'p> {
    pub machine: Machine<'p>,
    schema: &'p Schema,
    /// By the address of the expression.
    fragments: AHashMap<usize, &'p Chunk>,
    outlines: AHashMap<BodyId, Rc<Outline<'p>>>,
    /// The machine's count of steps at which to give up.
    pub last_step: u64,
}

impl<'p> Probe<'p> {
    /// A program of its own, so that the fragments go when the explanation is done.
    pub fn program(model: &Model, optimize: bool) -> Program {
        Program::new(
            model.program().schema().clone(),
            CompileOptions { optimize, statements: true },
        )
    }

    /// For what a report says beside the verdicts. That has few steps, so it would come out
    /// otherwise if the rewrites were left off with those of the check.
    pub fn program_for_report(model: &Model) -> Program {
        Probe::program(model, true)
    }

    pub fn new(model: &'p Model, program: &'p Program) -> Probe<'p> {
        let mut machine = model.machine(program);
        // It has no size, so nothing is allocated or lost.
        machine.hook = Some(Box::leak(Box::new(Stepper)));
        Probe {
            machine,
            schema: model.schema(),
            fragments: AHashMap::new(),
            outlines: AHashMap::new(),
            last_step: 0,
        }
    }

    /// Zero once the model is cancelled, which ends an explanation as a spent budget does.
    pub fn steps_left(&self) -> u64 {
        if self.machine.cancel.is_some_and(CancelToken::is_cancelled) {
            return 0;
        }
        self.last_step.saturating_sub(self.machine.steps())
    }

    /// The machine, with what is left of the steps as its budget.
    pub fn machine(&mut self) -> Option<&mut Machine<'p>> {
        self.machine.runtime.budgets.steps = self.steps_left();
        (self.steps_left() > 0).then_some(&mut self.machine)
    }

    /// `None` if the evaluation fails or the steps are used up.
    pub fn value(&mut self, expression: &'p Expr, frame: &Frame<'p>) -> Option<Value> {
        let (program, body) = (self.machine.program(), frame.run.body);
        let address = std::ptr::from_ref(expression).addr();
        if !self.fragments.contains_key(&address) {
            let cost = compile_steps(expression, 0);
            if cost > self.steps_left() {
                return None;
            }
            self.last_step -= cost;
        }
        let chunk = *self.fragments.entry(address).or_insert_with(|| {
            let kind = StmtKind::Return(expression.clone());
            let statements = vec![Stmt { kind, span: expression.span, implicit: true }];
            program.add(&Body { statements, parameter_count: body.variables.len(), ..body.clone() })
        });
        self.machine()?.run(chunk, &frame.variables).ok()
    }

    pub fn call(&mut self, id: BodyId, arguments: &[Value]) -> Option<Result<Value, EvalError>> {
        Some(self.machine()?.call(id, arguments))
    }

    /// Runs a body, and gives its frame at the RETURN that it takes.
    pub fn trace(
        &mut self,
        id: BodyId,
        arguments: Vec<Value>,
        caller: Option<(&'p [Expr], Frame<'p>)>,
        depth: usize,
    ) -> Option<Frame<'p>> {
        let (body, outline) = (self.schema.body(id), self.outline(id));
        let mut path = Vec::new();
        let variables = self.replay(&outline, &arguments, |number, variables| {
            path.push(number as u32);
            match outline.statements[number].kind {
                StmtKind::Return(_) => {
                    ControlFlow::Break(Some(variables[..body.variables.len()].to_vec()))
                }
                _ if path.len() == LONGEST_PATH => ControlFlow::Break(None),
                _ => ControlFlow::Continue(()),
            }
        })??;
        let moment = path.len() - 1;
        let run = Rc::new(Run {
            id,
            body,
            outline,
            arguments,
            path,
            caller,
            depth,
            told: RefCell::default(),
        });
        Some(Frame { run, moment, variables })
    }

    /// The frame of `run` at an earlier moment. Running again costs less than keeping every frame.
    pub fn rewind(&mut self, run: &Rc<Run<'p>>, moment: usize) -> Option<Frame<'p>> {
        let variables = self.watch(run, moment, |_, _| {})?;
        Some(Frame { run: run.clone(), moment, variables })
    }

    /// Shows `visit` the variables at each moment up to `last`, and gives those at `last`.
    pub fn watch(
        &mut self,
        run: &Run<'p>,
        last: usize,
        mut visit: impl FnMut(usize, &[Value]),
    ) -> Option<Vec<Value>> {
        let mut moment = 0;
        self.replay(&run.outline, &run.arguments, |_, variables| {
            visit(moment, variables);
            if moment == last {
                return ControlFlow::Break(variables[..run.body.variables.len()].to_vec());
            }
            moment += 1;
            ControlFlow::Continue(())
        })
    }

    fn replay<T>(
        &mut self,
        outline: &Outline<'p>,
        arguments: &[Value],
        mut visit: impl FnMut(usize, &[Value]) -> ControlFlow<T>,
    ) -> Option<T> {
        let machine = self.machine()?;
        let mut outcome = machine.start(outline.chunk, arguments);
        while let Ok(Outcome::Paused) = outcome {
            let frame = machine.frames().next()?;
            if let ControlFlow::Break(result) = visit(frame.span.start as usize, frame.variables) {
                return Some(result);
            }
            outcome = machine.resume();
        }
        None
    }

    /// The copy that is compiled marks every statement, with its number for a span. As it is no
    /// function, no rewrite skips its statements, so every replay takes the same path. All that it
    /// calls runs at full speed.
    fn outline(&mut self, id: BodyId) -> Rc<Outline<'p>> {
        let (program, body) = (self.machine.program(), self.schema.body(id));
        let outline = self.outlines.entry(id).or_insert_with(|| {
            let mut copy = Body { kind: BodyKind::Fragment, ..body.clone() };
            number(&mut copy.statements, &mut 0);
            let mut outline =
                Outline { chunk: program.add(&copy), statements: Vec::new(), parents: Vec::new() };
            outline.enter(&body.statements, None);
            Rc::new(outline)
        });
        outline.clone()
    }
}

/// Compiling goes through a part once for each level above it, which tells only in a very deep tree.
fn compile_steps(expression: &Expr, depth: u64) -> u64 {
    let inner = expression.operands.iter().map(|operand| compile_steps(operand, depth + 1));
    depth.saturating_sub(FREE_DEPTH) + inner.sum::<u64>()
}

fn number(block: &mut [Stmt], next: &mut u32) {
    for statement in block {
        (statement.span, statement.implicit) = (Span { start: *next, ..Span::default() }, false);
        *next += 1;
        statement.parts_mut().1.into_iter().for_each(|inner| number(inner, next));
    }
}

impl<'p> Outline<'p> {
    fn enter(&mut self, block: &'p [Stmt], parent: Option<usize>) {
        for statement in block {
            let number = self.statements.len();
            self.statements.push(statement);
            self.parents.push(parent);
            statement.parts().1.into_iter().for_each(|inner| self.enter(inner, Some(number)));
        }
    }

    /// The statements around statement `number`, innermost first.
    pub fn ancestors(&self, number: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.parents[number], |&inner| self.parents[inner])
    }
}
