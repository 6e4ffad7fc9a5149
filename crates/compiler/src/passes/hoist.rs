//! Evaluates once what does not change, and still only when it is first needed.
//!
//! ```express
//! QUERY(k <* x.kids | k.n + x.n IN [1, 2])
//! ```
//!
//! `x.n` does not read `k`, so it is evaluated once for the query. `[1, 2]` reads no variable at
//! all, so it is evaluated once for the whole check.

use exprule_schema::hir::{Local, Op};

use crate::tree::{Expr, Form, Pattern, Unit, wrap};

pub(super) fn run(unit: &mut Unit) {
    unit.for_each_root(&mut |unit, root| {
        share_closed(unit, root);
        hoist_from_queries(unit, root);
    });
}

fn is_worth_keeping(expression: &Expr) -> bool {
    match &expression.op {
        Form::Shared(_) | Form::Once(_) => false,
        Form::Plain(Op::Aggregate(_)) => true,
        Form::Plain(Op::Group(_)) | Form::HasType(_) => is_worth_keeping(&expression.operands[0]),
        _ => !expression.operands.is_empty(),
    }
}

fn share_closed(unit: &Unit, expression: &mut Expr) {
    // An extent is large, and is let go after each rule.
    let is_closed = || {
        !expression.reads(&|_| true)
            && !expression.any(&|part| matches!(part.op, Form::Plain(Op::Extent(_))))
    };
    if is_worth_keeping(expression) && is_closed() {
        wrap(expression, Form::Shared(unit.new_site()));
    } else {
        expression.operands.iter_mut().for_each(|operand| share_closed(unit, operand));
    }
}

/// Outer queries come first, so each expression is kept for the longest time that it can be.
fn hoist_from_queries(unit: &mut Unit, expression: &mut Expr) {
    let mut kept = Vec::new();
    if let Some(variable) = expression.binds() {
        keep_invariants(unit, &mut expression.operands[1], &mut vec![variable], &mut kept);
    }
    expression.operands.iter_mut().for_each(|operand| hoist_from_queries(unit, operand));
    if !kept.is_empty() {
        wrap(expression, Form::Afresh(kept));
    }
}

fn keep_invariants(
    unit: &mut Unit,
    expression: &mut Expr,
    varying: &mut Vec<Local>,
    kept: &mut Vec<Local>,
) {
    if matches!(expression.op, Form::Shared(_) | Form::Once(_)) {
        return;
    }
    if is_worth_keeping(expression) && !expression.reads(&|local| varying.contains(&local)) {
        let local = unit.new_local();
        kept.push(local);
        return wrap(expression, Form::Once(local));
    }
    varying.extend(expression.binds());
    expression
        .operands
        .iter_mut()
        .for_each(|operand| keep_invariants(unit, operand, varying, kept));
}
