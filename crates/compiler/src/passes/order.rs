//! Tests first the side of an AND or OR that is quick and cannot fail, if the other calls a function.
//!
//! ```express
//! is_below(x, y) AND (SIZEOF(x.kids) <> y.n)   -- calls only where the sizes differ
//! ```

use exprule_schema::hir::Op;
use exprule_schema::{BinaryOp, Builtin, Schema, UnaryOp};

use crate::tree::{Expr, Form, Pattern, Unit, is_comparison};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, expression| {
        if let Some((left, right)) =
            expression.infix(BinaryOp::And).or(expression.infix(BinaryOp::Or))
            && is_quick(unit.schema, right)
            && left.any(&|part| matches!(part.op, Form::Plain(Op::Call(_))))
        {
            expression.operands.swap(0, 1);
        }
    });
}

fn is_quick(schema: &Schema, condition: &Expr) -> bool {
    fn measured(side: &Expr) -> Option<&Expr> {
        side.argument_of(Builtin::SizeOf).or(side.argument_of(Builtin::HiIndex))
    }
    match (&condition.op, &condition.operands[..]) {
        (Form::HasType(_), [value]) => is_lookup(schema, value),
        // Beside a number, `=` does not go deep.
        (Form::Plain(Op::Infix(op)), sides) if is_comparison(*op) => {
            sides.iter().any(|side| measured(side).is_some())
                && sides.iter().all(|side| is_lookup(schema, measured(side).unwrap_or(side)))
        }
        _ => false,
    }
}

/// Whether `expression` only reads: it calls nothing and derives nothing, so it cannot fail.
pub(super) fn is_lookup(schema: &Schema, expression: &Expr) -> bool {
    !expression.any(&|part| match &part.op {
        Form::Plain(Op::Attribute(access)) => schema.may_be_computed(access),
        Form::Plain(Op::Local(_) | Op::Literal(_) | Op::Group(_) | Op::Index | Op::Extent(_)) => {
            false
        }
        Form::Plain(Op::Builtin(Builtin::UsedIn | Builtin::Exists) | Op::Unary(UnaryOp::Not)) => {
            false
        }
        _ => true,
    })
}
