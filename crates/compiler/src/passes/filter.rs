//! Runs a query that only tests the type of each element as one instruction.
//!
//! ```express
//! QUERY(k <* x.kids | 'S.LEAF' IN TYPEOF(k))
//! QUERY(k <* x.kids | NOT ('S.LEAF' IN TYPEOF(k)))
//! ```

use exprule_schema::UnaryOp;
use exprule_schema::hir::Op;

use crate::tree::{Form, Pattern, Unit};
use crate::{Tally, TypeTest};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|_, query| {
        let (variable, tally) = match query.op {
            Form::Plain(Op::Query(variable)) => (variable, Tally::Collect),
            Form::Count(variable, limit) => (variable, Tally::CountTo(limit)),
            _ => return,
        };
        let condition = &query.operands[1];
        let is_negated = condition.op == Form::Plain(Op::Unary(UnaryOp::Not));
        let test = if is_negated { &condition.operands[0] } else { condition };
        if let Form::HasType(types) = &test.op
            && test.operands[0].is_local(variable)
        {
            query.op = Form::Filter(TypeTest { types: types.clone(), wanted: !is_negated, tally });
            query.operands.truncate(1);
        }
    });
}
