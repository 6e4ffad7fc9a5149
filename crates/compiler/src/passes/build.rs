//! Constructs a complex instance at once, and not part by part.
//!
//! ```express
//! CONSTANT blank : item := item(''); END_CONSTANT;
//!
//! blank || point(1, 2.0) || spot(x)   -- makes one instance, not four
//! ```

use exprule_schema::hir::Op;
use exprule_schema::{AttributeId, BinaryOp, EntityId, Schema};

use super::fold::constant;
use crate::tree::{Expr, Form, Pattern, Unit, bottom_up};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, expression| {
        if expression.infix(BinaryOp::Combine).is_some() {
            expression.operands.iter_mut().for_each(|side| spell_out(unit.schema, side));
            merge(expression);
        }
    });
}

/// `||` only copies the values of a constant, so it does not matter which instance has them.
fn spell_out(schema: &Schema, side: &mut Expr) {
    let (Form::Plain(Op::Call(id)), []) = (&side.op, &side.operands[..]) else { return };
    let Some(mut value) = constant(schema, *id) else { return };
    bottom_up(&mut value, &mut merge);
    let is_simple = |it: &Expr| match it.op {
        Form::Plain(Op::Conform(_)) => it.operands.iter().all(|it| it.literal().is_some()),
        _ => it.literal().is_some(),
    };
    if parts(&value).is_some() && value.operands.iter().all(is_simple) {
        *side = value;
    }
}

fn merge(expression: &mut Expr) {
    let Some((left, right)) = expression.infix(BinaryOp::Combine) else { return };
    let (Some(left), Some(right)) = (parts(left), parts(right)) else { return };
    if !left.1.iter().any(|attribute| right.1.contains(attribute)) {
        expression.op = Form::Build([left.0, right.0].concat(), [left.1, right.1].concat());
        let sides = std::mem::take(&mut expression.operands);
        expression.operands = sides.into_iter().flat_map(|side| side.operands).collect();
    }
}

fn parts(constructor: &Expr) -> Option<(&[EntityId], &[AttributeId])> {
    match &constructor.op {
        Form::Plain(Op::Construct(entity, given)) => Some((std::slice::from_ref(entity), given)),
        Form::Build(entities, given) => Some((entities, given)),
        _ => None,
    }
}
