//! What statements read and set.

use exprule_schema::hir::{Local, Repeat};

use crate::tree::{Expr, Form, Pattern, Stmt, StmtKind};

/// The variables that `block` may set, the counters of its loops included.
pub(crate) fn assigned(block: &[Stmt]) -> Vec<Local> {
    let mut locals = Vec::new();
    for statement in block {
        statement.walk(&mut |statement| match &statement.kind {
            StmtKind::Assign(local, _) => locals.push(*local),
            StmtKind::Repeat(repeat) => locals.extend(repeat.counter.iter().map(|it| it.variable)),
            _ => {}
        });
    }
    locals.sort_unstable();
    locals.dedup();
    locals
}

/// How many parts of the expressions in `block` pass `test`.
pub(crate) fn count(block: &[Stmt], test: impl Fn(&Expr) -> bool) -> usize {
    let mut count = 0;
    block.iter().for_each(|it| it.walk_expressions(&mut |part| count += usize::from(test(part))));
    count
}

pub(crate) fn reads(block: &[Stmt], local: Local) -> bool {
    count(block, |part| part.is_local(local)) > 0
}

/// A REPEAT or a query.
pub(crate) fn has_loop(block: &[Stmt]) -> bool {
    block.iter().any(Stmt::has_repeat) || count(block, |part| part.binds().is_some()) > 0
}

/// Such an assignment also changes every other variable that holds the instance.
pub(crate) fn changes_instance(block: &[Stmt]) -> bool {
    count(block, |part| matches!(&part.op, Form::Plain(op) if op.changes_instance())) > 0
}

pub(crate) fn conditions(repeat: &Repeat<Form>) -> impl Iterator<Item = &Expr> {
    repeat.while_condition.iter().chain(&repeat.until_condition)
}

/// The variables in which one turn of `repeat` may leave something for the next.
pub(crate) fn carried(repeat: &Repeat<Form>) -> Vec<Local> {
    let mut locals = assigned(&repeat.body);
    locals.retain(|&local| {
        conditions(repeat).any(|condition| condition.reads(&|read| read == local))
            || reads_before_setting(&repeat.body, local)
    });
    locals
}

fn reads_before_setting(block: &[Stmt], local: Local) -> bool {
    for statement in block {
        let (roots, blocks) = statement.parts();
        if roots.iter().any(|root| root.reads(&|read| read == local)) {
            return true;
        }
        match &statement.kind {
            StmtKind::Assign(target, _) if *target == local => return false,
            StmtKind::Repeat(inner) if inner.counter.iter().any(|it| it.variable == local) => {}
            _ if blocks.iter().any(|inner| reads_before_setting(inner, local)) => return true,
            _ => {}
        }
    }
    false
}
