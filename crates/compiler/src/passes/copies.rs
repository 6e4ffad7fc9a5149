//! A function that adds each element of its argument to a set, called on a USEDIN, is a conversion.

use exprule_schema::Builtin;
use exprule_schema::hir::Op;

use super::walks::copied_into;
use crate::tree::{Form, Pattern, Unit, wrap};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, call| {
        let (Form::Plain(Op::Call(function)), [users]) = (&call.op, &call.operands[..]) else {
            return;
        };
        // With a role that is a string, USEDIN is always a bag of instances, as a summary needs.
        if users.argument_of(Builtin::UsedIn).is_some()
            && users.operands[1].text().is_some()
            && let Some([set, result]) = copied_into(unit.program, *function)
        {
            call.op = Form::Plain(Op::Conform(set));
            wrap(call, Form::Plain(Op::Conform(result)));
        }
    });
}
