//! A rule that wants values to differ: the two that do not.

use exprule_schema::hir::{Expr, Local, Op, Stmt};
use exprule_schema::{BinaryOp, Builtin};
use exprule_vm::Value;

use crate::conditions::{argument_of, chain};
use crate::explanation::Reason;
use crate::narrator::{Narrator, is_literal};
use crate::probe::Frame;
use crate::queries::contains;
use crate::variables::{assigned_to, is_accumulated};

impl<'p> Narrator<'p> {
    /// The repeat behind `comparison`, if that asks whether a set already has a value, or finds a
    /// set smaller than the count of what a loop put in it.
    pub fn repeat_behind(&mut self, comparison: &'p Expr, frame: &Frame<'p>) -> Option<Reason> {
        let (Op::Infix(op), [left, right]) = (&comparison.op, &comparison.operands[..]) else {
            return None;
        };
        if *op == BinaryOp::In {
            return self.repeat(gathered_set(right, frame)?, left, frame);
        }
        [(left, right), (right, left)].into_iter().find_map(|(own, other)| {
            let set = chain(own.as_written(), BinaryOp::Add).into_iter().find_map(|term| {
                let counted = argument_of(term, Builtin::SizeOf);
                gathered_set(counted.or(argument_of(term, Builtin::HiIndex))?, frame)
            })?;
            let [own_count, due] = [own, other].map(|it| self.probe.value(it, frame)?.as_integer());
            (own_count? < due? && !is_literal(other)).then_some(())?;
            let again = self.idle_addition(set, frame)?;
            self.repeat(set, added(set, again.statement())?, &again)
        })
    }

    /// The frame of the first statement that added to `set` and left its size as it was.
    fn idle_addition(&mut self, set: Local, frame: &Frame<'p>) -> Option<Frame<'p>> {
        let (run, mut before, mut idle) = (&frame.run, None, None);
        self.probe.watch(run, frame.moment, |moment, variables| {
            let size = variables[set.index()].elements().map(<[Value]>::len);
            if before.take().is_some_and(|before| before == size) {
                idle = idle.or(Some(moment - 1));
            }
            before = added(set, run.statement(moment)).map(|_| size);
        })?;
        self.probe.rewind(run, idle?)
    }

    /// That `later` gives a value which a statement before `frame` has put in `set`.
    fn repeat(&mut self, set: Local, later: &'p Expr, frame: &Frame<'p>) -> Option<Reason> {
        let value = self.evaluate(later, frame)?;
        (value.exists() && contains(&frame.variables[set.index()], &value)).then_some(())?;
        let moment = self.assignment(set, frame, Some(&value))?;
        let first = self.probe.rewind(&frame.run, moment)?;
        let earlier = added(set, first.statement())?;
        self.evaluate(earlier, &first).filter(|it| it.elements().is_none())?;
        let (name, shown) = (self.variable_name(set, frame), self.display(&value));
        let mut reason =
            self.reason(format!("{shown} comes a second time: `{name}` already has it"));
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

/// The variable that `expression` is, if it is an aggregate that statements add to.
fn gathered_set(expression: &Expr, frame: &Frame) -> Option<Local> {
    let Op::Local(set) = expression.as_written().op else { return None };
    (frame.variables[set.index()].elements().is_some() && is_accumulated(set, frame)).then_some(set)
}

/// The `x` of `set := set + x` or `set := set + [x]`.
fn added(set: Local, statement: &Stmt) -> Option<&Expr> {
    let sum = assigned_to(statement, set)?.as_written();
    let (Op::Infix(BinaryOp::Add), [left, right]) = (&sum.op, &sum.operands[..]) else {
        return None;
    };
    let added = [(left, right), (right, left)].into_iter().find(|it| it.0.op == Op::Local(set))?.1;
    match (&added.op, &added.operands[..]) {
        (Op::Aggregate(_), [only]) => Some(only),
        _ => Some(added),
    }
}
