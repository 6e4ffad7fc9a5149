//! Lets a variable change in place: its last read in an assignment to it takes the value, and makes no copy.
//!
//! ```express
//! found := found + x;   -- appends, however long `found` is
//! ```

use exprule_schema::hir::Local;

use crate::tree::{Expr, Form, Pattern, StmtKind, Unit, evaluation_order, for_each_statement};

pub(super) fn run(unit: &mut Unit) {
    for_each_statement(&mut unit.statements, &mut |statement| {
        if let StmtKind::Assign(local, value) = &mut statement.kind {
            take_last_read(value, *local);
        }
    });
}

/// Whether the last read was found, which ends the search.
fn take_last_read(expression: &mut Expr, local: Local) -> bool {
    if expression.is_local(local) {
        expression.op = Form::Take(local);
        return true;
    }
    // The condition of a query is evaluated again and again.
    if expression.binds().is_some() && expression.operands[1].reads(&|read| read == local) {
        return true;
    }
    evaluation_order(expression)
        .rev()
        .any(|position| take_last_read(&mut expression.operands[position], local))
}
