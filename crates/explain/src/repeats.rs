//! A rule that wants values to differ: the two that do not.

use exprule_schema::hir::{Expr, Local, Op, Stmt};
use exprule_schema::{AggregateKind, BinaryOp, Builtin};
use exprule_vm::Value;

use crate::conditions::{argument_of, chain};
use crate::explanation::Reason;
use crate::narrator::{Narrator, is_literal};
use crate::probe::Frame;
use crate::queries::contains;
use crate::variables::{assigned_to, is_accumulated};

impl<'p> Narrator<'p> {
    /// Why two counts differ, if the smaller is of a set to which a loop added a value twice.
    pub fn short_set(
        &mut self,
        sides: &'p [Expr],
        counts: &[Value],
        frame: &Frame<'p>,
    ) -> Option<Reason> {
        let (left, right) = (counts.first()?.as_integer()?, counts.get(1)?.as_integer()?);
        let smaller = usize::from(left > right);
        (left != right && !is_literal(&sides[1 - smaller])).then_some(())?;
        chain(sides[smaller].as_written(), BinaryOp::Add).into_iter().find_map(|term| {
            let counted =
                argument_of(term, Builtin::SizeOf).or(argument_of(term, Builtin::HiIndex))?;
            let Op::Local(set) = counted.op else { return None };
            let again = self.idle_addition(set, frame)?;
            let added = self.added(set, &again)?;
            self.repeat(set, added, &again)
        })
    }

    /// The frame of the first statement that added to `set` and left its size as it was.
    fn idle_addition(&mut self, set: Local, frame: &Frame<'p>) -> Option<Frame<'p>> {
        let is_set =
            matches!(frame.variables[set.index()], Value::Aggregate(_, AggregateKind::Set, _));
        (is_set && is_accumulated(set, frame)).then_some(())?;
        let (run, mut before, mut idle) = (&frame.run, None, None);
        self.probe.watch(run, frame.moment, |moment, variables| {
            let size = variables[set.index()].elements().map(<[Value]>::len);
            if before.take().is_some_and(|before| before == size) {
                idle = idle.or(Some(moment - 1));
            }
            before = addend(set, run.statement(moment)).map(|_| size);
        })?;
        self.probe.rewind(run, idle?)
    }

    /// What the statement at `frame` adds to `set`, without the brackets of `[x]`.
    fn added(&self, set: Local, frame: &Frame<'p>) -> Option<&'p Expr> {
        let added = addend(set, frame.statement())?;
        match (&added.op, &added.operands[..]) {
            (Op::Aggregate(_), [only]) => Some(only),
            _ => Some(added),
        }
    }

    /// That `later` gives a value which a statement before `frame` has put in `set`.
    pub fn repeat(&mut self, set: Local, later: &'p Expr, frame: &Frame<'p>) -> Option<Reason> {
        let value = self.evaluate(later, frame)?;
        (value.exists() && contains(&frame.variables[set.index()], &value)).then_some(())?;
        let moment = self.assignment(set, frame, Some(&value))?;
        let first = self.probe.rewind(&frame.run, moment)?;
        let earlier = self.added(set, &first)?;
        self.evaluate(earlier, &first).filter(|it| it.elements().is_none())?;
        let (name, shown) = (self.variable_name(set, frame), self.display(&value));
        let mut reason = self.reason(format!("{shown} comes twice, and {name} holds it once"));
        for (source, at) in [(earlier, &first), (later, frame)] {
            let mut told = self.value(source, at, &value);
            if let Some(told) = told.first_mut() {
                told.text += &self.counters(at);
                told.place = told.place.take().or(self.place(at.statement().span));
            }
            reason.reasons.extend(told);
        }
        let names = self.plain_name(earlier, &first).zip(self.plain_name(later, frame));
        reason.gist = names.map(|names| format!("{} and {} are both {shown}", names.0, names.1));
        Some(reason)
    }
}

/// The `x` of `set := set + x`.
fn addend(set: Local, statement: &Stmt) -> Option<&Expr> {
    let sum = assigned_to(statement, set)?.as_written();
    let (Op::Infix(BinaryOp::Add), [left, right]) = (&sum.op, &sum.operands[..]) else {
        return None;
    };
    let own = Op::Local(set);
    [(left, right), (right, left)].into_iter().find(|it| it.0.op == own).map(|it| it.1.as_written())
}
