//! Lets the calls for all goals share their results, in a recursion that also has a trail.
//!
//! ```express
//! IF x.kids[i] :=: goal THEN RETURN (TRUE); END_IF;
//! IF leads_to(x.kids[i], goal, seen + x) THEN RETURN (TRUE); END_IF;
//! ```
//!
//! Whether an instance is the goal is then one more question. That is right as long as the goal is
//! only compared with instances, looked for among them, and passed on.

use exprule_schema::hir::{Local, Op};
use exprule_schema::{BinaryOp, Ty, UnaryOp};

use super::parameters;
use super::trails::Draft;
use crate::tree::{Expr, Form, Pattern, wrap};
use crate::{Parameter, TrailOp, flow};

/// Rewrites the uses of the first parameter that is such a goal, and gives that.
pub(super) fn rewrite(Draft { unit, trail }: &mut Draft) -> Option<Local> {
    matches!(trail, Some((_, Parameter::Set))).then_some(())?;
    let count = |test: &dyn Fn(&Expr) -> bool| flow::count(&unit.statements, test);
    let goal = parameters(unit.body).find(|&goal| {
        let passes_on =
            |it: &Expr| it.op == Form::Descend(0) && it.operands[goal.index()].is_local(goal);
        let (calls, questions) = (count(&passes_on), count(&|it| asked_about(it, goal).is_some()));
        matches!(
            unit.schema.base(unit.body.variables[goal.index()].ty),
            Ty::Entity(_) | Ty::GenericEntity
        ) && !flow::assigned(&unit.statements).contains(&goal)
            && calls == count(&|it| it.op == Form::Descend(0))
            && questions > 0
            && calls + questions == count(&|it| it.is_local(goal))
    })?;
    unit.bottom_up(|_, test| {
        let Some(at) = asked_about(test, goal) else { return };
        if test.infix(BinaryOp::In).is_some() {
            return wrap(&mut test.operands[at], Form::Trail(TrailOp::Narrow));
        }
        test.operands.swap(0, at);
        let op = std::mem::replace(&mut test.op, Form::Trail(TrailOp::IsGoal));
        if op == Form::Plain(Op::Infix(BinaryOp::NotSame)) {
            wrap(test, Form::Plain(Op::Unary(UnaryOp::Not)));
        }
    });
    Some(goal)
}

/// The position of the other operand, if `test` compares `goal` with that or looks for it there.
fn asked_about(test: &Expr, goal: Local) -> Option<usize> {
    match (&test.op, &test.operands[..]) {
        (Form::Plain(Op::Infix(BinaryOp::Same | BinaryOp::NotSame)), [_, right])
            if right.is_local(goal) =>
        {
            Some(0)
        }
        (Form::Plain(Op::Infix(BinaryOp::Same | BinaryOp::NotSame | BinaryOp::In)), [left, _])
            if left.is_local(goal) =>
        {
            Some(1)
        }
        _ => None,
    }
}
