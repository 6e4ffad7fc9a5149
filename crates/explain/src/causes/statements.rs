//! Runs a body on facts. Where damage leaves a condition open, both ways are taken and then joined.

use exprule_population::Root;
use exprule_schema::hir::{Expr, Op, Repeat, Stmt, StmtKind};
use exprule_schema::{BinaryOp, BodyId};
use exprule_vm::Value;

use super::Doubter;
use super::fact::Fact;

/// The variables on one way through a body; `None` once that way has left the block.
type State = Option<Vec<Fact>>;

/// Where the ways that left a block have gone.
#[derive(Default)]
struct Exits {
    result: Option<Fact>,
    escaped: State,
    skipped: State,
    /// The first doubt that made one way leave while another went on.
    parting: Option<Root>,
}

impl<'p> Doubter<'p> {
    /// Like all that follow, it gives `None` where it gives up.
    pub(super) fn call(&mut self, id: BodyId, mut variables: Vec<Fact>) -> Option<Fact> {
        let body = self.schema.body(id);
        // A recursion on an unknown value would never end.
        if let Some(open) = variables.iter().find(|it| matches!(it, Fact::Open(_)))
            && self.calls.contains(&id)
        {
            return Some(open.clone());
        }
        body.faults.is_empty().then_some(())?;
        variables.resize(body.variables.len(), Fact::default());
        let (mut state, mut exits) = (Some(variables), Exits::default());
        self.calls.push(id);
        self.block(&body.statements, &mut state, &mut exits)?;
        self.calls.pop();
        exits.result
    }

    fn block(&mut self, block: &'p [Stmt], state: &mut State, exits: &mut Exits) -> Option<()> {
        self.descend()?;
        for statement in block {
            let Some(variables) = state else { break };
            match &statement.kind {
                StmtKind::Assign(local, value) => {
                    // `x := x + y` lets go of `x`, so that it grows in place.
                    let (sum, own) = (value.as_written(), Op::Local(*local));
                    if let (Op::Infix(BinaryOp::Add), [left, right]) = (&sum.op, &sum.operands[..])
                        && left.op == own
                        && !right.any(&|part| part.op == own)
                    {
                        self.last_reading = Some(left);
                    }
                    variables[local.index()] = self.evaluate(value, variables)?;
                }
                StmtKind::AssignOuter(..) => return None,
                StmtKind::If(condition, then, otherwise) => {
                    let condition = self.evaluate(condition, variables)?;
                    let mut chosen = self.split(state, &condition)?;
                    let before = exits.parting;
                    exits.parting = before.or(condition.root());
                    self.block(then, &mut chosen, exits)?;
                    self.block(otherwise, state, exits)?;
                    self.merge(state, chosen, condition.root().or(exits.parting))?;
                    if exits.result.is_none() && exits.escaped.is_none() && exits.skipped.is_none()
                    {
                        exits.parting = before;
                    }
                }
                StmtKind::Repeat(repeat) => {
                    let outer = (exits.escaped.take(), exits.skipped.take());
                    self.repeat(repeat, state, exits)?;
                    *state = exits.escaped.take();
                    (exits.escaped, exits.skipped) = outer;
                }
                StmtKind::Escape => self.merge(&mut exits.escaped, state.take(), exits.parting)?,
                StmtKind::Skip => self.merge(&mut exits.skipped, state.take(), exits.parting)?,
                StmtKind::Return(value) => {
                    let result = self.evaluate(value, variables)?;
                    *state = None;
                    exits.result = Some(match exits.result.take() {
                        Some(earlier) => self.either(earlier, result, exits.parting)?,
                        None => result,
                    });
                }
            }
        }
        self.depth -= 1;
        Some(())
    }

    /// Every way out ends in `exits.escaped`.
    fn repeat(&mut self, repeat: &'p Repeat, state: &mut State, exits: &mut Exits) -> Option<()> {
        let mut counting = None;
        if let (Some(counter), Some(variables)) = (&repeat.counter, &mut *state) {
            let from = self.evaluate(&counter.from, variables)?;
            let to = self.evaluate(&counter.to, variables)?;
            let by = self.evaluate(&counter.by, variables)?.value()?.as_integer()?;
            counting = Some((counter.variable, from, to, by));
        }
        // A loop whose end is open has one more round, which stands for the rest.
        let mut is_last = false;
        while let Some(variables) = state.as_mut().filter(|_| !is_last) {
            self.spend(1)?;
            let mut goes_on = Fact::logical(true);
            if let Some((variable, next, to, by)) = &mut counting {
                let within = if *by > 0 { BinaryOp::LessEqual } else { BinaryOp::GreaterEqual };
                goes_on = self.infix(within, next.clone(), to.clone())?;
                is_last = next.value().is_none() || matches!(to, Fact::Open(_));
                variables[variable.index()] = next.clone();
                *next = self.infix(BinaryOp::Add, next.clone(), Fact::Sure(Value::integer(*by)))?;
            }
            self.go_on_if(&goes_on, state, exits)?;
            is_last |=
                self.test(&repeat.while_condition, false, state, exits)? && counting.is_none();
            self.block(&repeat.body, state, exits)?;
            self.merge(state, exits.skipped.take(), exits.parting)?;
            is_last |=
                self.test(&repeat.until_condition, true, state, exits)? && counting.is_none();
        }
        self.merge(&mut exits.escaped, state.take(), exits.parting)
    }

    /// Applies a WHILE or an UNTIL, and says whether it was open.
    fn test(
        &mut self,
        condition: &'p Option<Expr>,
        is_until: bool,
        state: &mut State,
        exits: &mut Exits,
    ) -> Option<bool> {
        let (Some(condition), Some(variables)) = (condition, &mut *state) else {
            return Some(false);
        };
        let fact = self.evaluate(condition, variables)?;
        let goes_on = fact.value().map(|value| Fact::logical(value.is_true() != is_until));
        self.go_on_if(goes_on.as_ref().unwrap_or(&fact), state, exits)?;
        Some(goes_on.is_none())
    }

    fn go_on_if(&mut self, condition: &Fact, state: &mut State, exits: &mut Exits) -> Option<()> {
        exits.parting = exits.parting.or(condition.root());
        let going_on = self.split(state, condition)?;
        self.merge(&mut exits.escaped, std::mem::replace(state, going_on), exits.parting)
    }

    /// Gives the way on which `condition` is TRUE, and leaves the other in `state`.
    fn split(&mut self, state: &mut State, condition: &Fact) -> Option<State> {
        if let Some(value) = condition.value() {
            return Some(state.take_if(|_| value.is_true()));
        }
        self.spend(state.as_ref().map_or(0, Vec::len))?;
        Some(state.clone())
    }

    fn merge(&mut self, state: &mut State, other: State, root: Option<Root>) -> Option<()> {
        match (&mut *state, other) {
            (Some(variables), Some(others)) => {
                for (variable, other) in variables.iter_mut().zip(others) {
                    *variable = self.either(std::mem::take(variable), other, root)?;
                }
            }
            (None, other) => *state = other,
            (_, None) => {}
        }
        Some(())
    }

    fn either(&mut self, left: Fact, right: Fact, root: Option<Root>) -> Option<Fact> {
        if !left.is(&right) {
            self.spend_on_pairs(&left, &right)?;
        }
        Some(left.either(right, root?))
    }
}
