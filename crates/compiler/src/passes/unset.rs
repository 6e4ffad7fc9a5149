//! Tells a function that can only give `?`, as some published ones do that never start their result.
//!
//! ```express
//! FUNCTION below(x : node) : SET OF node;
//!   LOCAL found : SET OF node; END_LOCAL;   -- `found` is `?`, and adding to that gives `?`
//!   REPEAT i := 1 TO SIZEOF(x.kids); found := found + below(x.kids[i]); END_REPEAT;
//!   RETURN (found);
//! END_FUNCTION;
//! ```

use exprule_schema::BinaryOp;
use exprule_schema::hir::{Body, Expr, Literal, Local, Op, StmtKind};

/// No other algorithm may set the variables of `body`.
pub(super) fn gives_nothing(body: &Body) -> bool {
    let (mut assignments, mut results, mut counters) = (Vec::new(), Vec::new(), Vec::new());
    for statement in &body.statements {
        statement.walk(&mut |inner| match &inner.kind {
            StmtKind::Assign(target, value) => assignments.push((*target, value)),
            StmtKind::Return(value) => results.push(value),
            StmtKind::Repeat(repeat) => {
                counters.push(repeat.counter.as_ref().map(|it| it.variable))
            }
            _ => {}
        });
    }
    // A loop with no counter may never end, and its author should hear of that.
    let Some(counters) = counters.into_iter().collect::<Option<Vec<_>>>() else { return false };
    let mut unset: Vec<Local> = assignments.iter().map(|it| it.0).collect();
    unset.retain(|local| local.index() >= body.parameter_count && !counters.contains(local));
    while results.iter().all(|result| is_unset(result, &unset)) {
        let is_set = |it: &&(Local, &Expr)| unset.contains(&it.0) && !is_unset(it.1, &unset);
        let Some(&(set, _)) = assignments.iter().find(is_set) else { return true };
        unset.retain(|&local| local != set);
    }
    false
}

fn is_unset(value: &Expr, unset: &[Local]) -> bool {
    match value.op {
        Op::Literal(Literal::Indeterminate) => true,
        Op::Local(local) => unset.contains(&local),
        Op::Conform(_) => is_unset(&value.operands[0], unset),
        Op::Infix(BinaryOp::Add) => value.operands.iter().any(|side| is_unset(side, unset)),
        _ => false,
    }
}
