//! Turns the call of a function that only copies a USEDIN into a set into a conversion.
//!
//! ```express
//! FUNCTION as_set(all : BAG OF GENERIC) : SET OF GENERIC;
//!   LOCAL kept : SET OF GENERIC := []; END_LOCAL;
//!   REPEAT i := 1 TO SIZEOF(all); kept := kept + all[i]; END_REPEAT;
//!   RETURN (kept);
//! END_FUNCTION;
//!
//! as_set(USEDIN(x, ''))   -- makes no call and runs no loop
//! ```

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
