//! Sums up a function that loops over aggregates, so that the many ways of writing one look alike.
//!
//! ```express
//! kids := x.kids;
//! IF SIZEOF(kids) > 0 THEN
//!   REPEAT i := 1 TO HIINDEX(kids); found := found + [kids[i]]; END_REPEAT;
//! END_IF;                                  -- all of this is `Each(i, x.kids, [Add(i)])`
//! ```
//!
//! Variables are replaced by their values and counted loops by [`Term::Each`]. A summary says what
//! the function does where every aggregate that it loops over is a list, bag or set of instances;
//! whoever uses it must see to that at run time.

use ahash::AHashMap;
use exprule_schema::hir::{Local, Op, Repeat};
use exprule_schema::{AggregateKind, BinaryOp, Builtin, Schema, TyId};

use super::constructs::may_construct;
use crate::flow::assigned;
use crate::tree::{Expr, Form, Pattern, Stmt, StmtKind, Unit};

/// Replacing variables can double an expression with each statement.
const MOST_NODES: usize = 2000;

#[derive(Debug)]
pub(super) enum Term {
    /// The accumulator becomes `[]`.
    Start,
    /// The accumulator gains an element, or the elements of an aggregate.
    Add(Expr),
    /// The variable stands for each element in turn.
    Each(Local, Expr, Vec<Term>),
    When(Expr, Vec<Term>),
    Return(Expr),
}

/// What the function does, up to its first RETURN at the top level.
pub(super) fn summarise(unit: &Unit, accumulator: Option<Local>) -> Option<Vec<Term>> {
    let parameters = (0..unit.body.parameter_count as u32).map(Local);
    let values = parameters
        .map(|local| (local, crate::tree::plain(Op::Local(local), Vec::new(), unit.body.span)))
        .collect();
    Summariser { schema: unit.schema, accumulator, values, loops: Vec::new(), nodes: 0 }
        .block(&unit.statements)
}

/// Whether `ty` is an aggregate of one of `kinds` that neither converts its elements nor computes its bounds.
pub(super) fn is_plain(schema: &Schema, ty: TyId, kinds: &[AggregateKind]) -> bool {
    schema.aggregate(ty).is_some_and(|aggregate| {
        kinds.contains(&aggregate.kind)
            && !aggregate.has_computed_bounds()
            && !schema.converts(aggregate.element)
    })
}

struct Summariser<'s> {
    schema: &'s Schema,
    accumulator: Option<Local>,
    /// The variables whose value is known here.
    values: AHashMap<Local, Expr>,
    /// The counter of each open loop, and what it counts through.
    loops: Vec<(Local, Expr)>,
    nodes: usize,
}

impl Summariser<'_> {
    fn block(&mut self, block: &[Stmt]) -> Option<Vec<Term>> {
        let mut terms = Vec::new();
        for statement in block {
            match &statement.kind {
                StmtKind::Assign(local, value) if Some(*local) == self.accumulator => {
                    terms.extend(self.accumulation(*local, value)?)
                }
                StmtKind::Assign(local, value) => {
                    let value = self.substituted(value)?;
                    // Each copy of it would construct another instance.
                    if may_construct(self.schema, &value, Some(Local(0))) {
                        self.values.remove(local);
                    } else {
                        self.values.insert(*local, value);
                    }
                }
                StmtKind::If(condition, then, otherwise) => {
                    terms.extend(self.conditional(condition, then, otherwise)?)
                }
                StmtKind::Repeat(repeat) => terms.push(self.repeat(repeat)?),
                StmtKind::Return(value) => {
                    let is_accumulator = self.accumulator.is_some_and(|local| {
                        value.operands.len() == 1 && value.operands[0].is_local(local)
                    });
                    terms.push(Term::Return(if is_accumulator {
                        value.clone()
                    } else {
                        self.substituted(value)?
                    }));
                }
                StmtKind::AssignOuter(..) | StmtKind::Escape | StmtKind::Skip => return None,
            }
            if let Some(last) = terms.iter().position(|term| matches!(term, Term::Return(_))) {
                terms.truncate(last + 1);
                break;
            }
        }
        Some(terms)
    }

    fn accumulation(&mut self, accumulator: Local, value: &Expr) -> Option<Vec<Term>> {
        let (Form::Plain(Op::Conform(_)), [sum]) = (&value.op, &value.operands[..]) else {
            return None;
        };
        let (mut rest, mut terms) = (sum, Vec::new());
        while let Some((left, right)) = rest.infix(BinaryOp::Add) {
            let added = match right.elements() {
                Some([only]) if self.is_element(only) => only,
                _ => right,
            };
            terms.insert(0, Term::Add(self.substituted(added)?));
            rest = left;
        }
        if terms.is_empty() && rest.elements().is_some_and(<[Expr]>::is_empty) {
            return Some(vec![Term::Start]);
        }
        rest.is_local(accumulator).then_some(terms)
    }

    /// Whether `expression` is the element that an open loop is at, and so an instance.
    fn is_element(&mut self, expression: &Expr) -> bool {
        self.substituted(expression)
            .is_some_and(|value| self.loops.iter().any(|(counter, _)| value.is_local(*counter)))
    }

    fn conditional(
        &mut self,
        condition: &Expr,
        then: &[Stmt],
        otherwise: &[Stmt],
    ) -> Option<Vec<Term>> {
        let condition = self.substituted(condition)?;
        let before = self.values.clone();
        let mut inner = self.block(then)?;
        self.values = before;
        if let [Term::Return(_)] = inner[..] {
            let mut terms = vec![Term::When(condition, inner)];
            terms.extend(self.block(otherwise)?);
            return Some(terms);
        }
        self.forget_assigned(then);
        // A loop over nothing does nothing, so a test for that adds nothing.
        let guards_loop = match (&inner[..], condition.tested_nonempty()) {
            ([Term::Each(_, source, _)], Some(tested)) => source.same_as(tested),
            _ => false,
        };
        if !guards_loop {
            inner = vec![Term::When(condition, inner)];
        }
        otherwise.is_empty().then_some(inner)
    }

    fn repeat(&mut self, repeat: &Repeat<Form>) -> Option<Term> {
        let counter = repeat
            .counter
            .as_ref()
            .filter(|_| repeat.while_condition.is_none() && repeat.until_condition.is_none())?;
        let counted =
            counter.to.argument_of(Builtin::HiIndex).or(counter.to.argument_of(Builtin::SizeOf))?;
        let from_first = counter.from.integer() == Some(1)
            || counter.from.argument_of(Builtin::LoIndex).is_some_and(|of| of.same_as(counted));
        if !from_first
            || counter.by.integer() != Some(1)
            || assigned(&repeat.body).contains(&counter.variable)
        {
            return None;
        }
        let source = self.substituted(counted)?;
        self.forget_assigned(&repeat.body);
        self.loops.push((counter.variable, source));
        let body = self.block(&repeat.body)?;
        self.forget_assigned(&repeat.body);
        let (variable, source) = self.loops.pop()?;
        Some(Term::Each(variable, source, body))
    }

    fn forget_assigned(&mut self, block: &[Stmt]) {
        assigned(block).iter().for_each(|local| _ = self.values.remove(local));
    }

    /// `expression` in terms of the parameters and the loops' elements.
    fn substituted(&mut self, expression: &Expr) -> Option<Expr> {
        self.nodes += 1;
        match (&expression.op, &expression.operands[..]) {
            _ if self.nodes > MOST_NODES => return None,
            // It changes every variable that holds the instance.
            (Form::Plain(op), _) if op.changes_instance() => return None,
            (Form::Plain(Op::Local(local)), _) => {
                let value = self.values.get(local)?.clone();
                value.walk(&mut |_| self.nodes += 1);
                return Some(value);
            }
            (Form::Plain(Op::Index), [source, index])
                if self.loops.iter().any(|(counter, _)| index.is_local(*counter)) =>
            {
                let source = self.substituted(source)?;
                return self
                    .loops
                    .iter()
                    .any(|(counter, counted)| index.is_local(*counter) && counted.same_as(&source))
                    .then(|| index.clone());
            }
            _ => {}
        }
        if let Some(variable) = expression.binds() {
            self.values.insert(
                variable,
                crate::tree::plain(Op::Local(variable), Vec::new(), expression.span),
            );
        }
        let operands = expression
            .operands
            .iter()
            .map(|operand| self.substituted(operand))
            .collect::<Option<_>>()?;
        Some(Expr { op: expression.op.clone(), operands, ty: expression.ty, span: expression.span })
    }
}
