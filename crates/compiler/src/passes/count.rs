//! Counts the elements of a query without collecting them, and stops once a comparison is decided.
//!
//! ```express
//! SIZEOF(QUERY(k <* x.kids | k.n > 0))       -- builds no aggregate
//! SIZEOF(QUERY(k <* x.kids | k.n > 0)) = 0   -- also stops at the first match
//! ```

use exprule_schema::Builtin;
use exprule_schema::hir::Op;

use crate::tree::{Expr, Form, Pattern, Unit, is_comparison};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|_, expression| {
        if let Some(Form::Plain(Op::Query(variable))) =
            expression.argument_of(Builtin::SizeOf).map(|query| &query.op)
        {
            let op = Form::Count(*variable, u32::MAX);
            *expression = Expr { op, ty: expression.ty, ..expression.operands.remove(0) };
        }
        if let (Form::Plain(Op::Infix(op)), [left, right]) =
            (&expression.op, &mut expression.operands[..])
            && is_comparison(*op)
        {
            let (count, other) =
                if matches!(left.op, Form::Count(..)) { (left, right) } else { (right, left) };
            // Every count above the number compares with it alike.
            if let (Form::Count(_, limit), Some(number)) = (&mut count.op, other.integer()) {
                *limit = u32::try_from(number.saturating_add(1)).unwrap_or(u32::MAX);
            }
        }
    });
}
