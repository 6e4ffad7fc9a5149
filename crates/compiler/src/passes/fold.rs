//! Joins strings and inlines plain constants, so that later passes see type and role names whole.
//!
//! ```express
//! CONSTANT qualifier : STRING := 'S.'; END_CONSTANT;
//!
//! qualifier + 'NODE' + '.KIDS'   -- becomes 'S.NODE.KIDS'
//! ```

use exprule_schema::hir::{self, BodyKind, Literal, Op};
use exprule_schema::{BinaryOp, Schema, UnaryOp};

use crate::tree::{Expr, Form, Pattern, Unit, bottom_up};

const LONGEST_TEXT: usize = 4096;
/// Constants may be defined by one another, in a circle too.
const DEEPEST_CONSTANT: u32 = 3;

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, expression| fold(unit.schema, expression, 0));
}

fn fold(schema: &Schema, expression: &mut Expr, depth: u32) {
    if let Some(literal) = value_of(schema, expression, depth) {
        expression.op = Form::Plain(Op::Literal(literal));
        expression.operands.clear();
    }
}

fn value_of(schema: &Schema, expression: &Expr, depth: u32) -> Option<Literal> {
    match (&expression.op, &expression.operands[..]) {
        (Form::Plain(Op::Infix(BinaryOp::Add)), [left, right]) => {
            let (left, right) = (left.text()?, right.text()?);
            (left.len() + right.len() <= LONGEST_TEXT)
                .then(|| Literal::String([left, right].concat().into()))
        }
        (Form::Plain(Op::Unary(UnaryOp::Minus)), [operand]) => match operand.literal()? {
            Literal::Integer(value) => value.checked_neg().map(Literal::Integer),
            Literal::Real(value) => Some(Literal::Real(-value)),
            _ => None,
        },
        (Form::Plain(Op::Call(id)), []) if depth < DEEPEST_CONSTANT => {
            let body = schema.body(*id);
            let (BodyKind::Constant(_), [], [only]) =
                (body.kind, &body.faults[..], &body.statements[..])
            else {
                return None;
            };
            let hir::StmtKind::Return(value) = &only.kind else { return None };
            let mut value = value.map(&|op| Form::Plain(op.clone()));
            bottom_up(&mut value, &mut |part| fold(schema, part, depth + 1));
            value.literal().cloned()
        }
        _ => None,
    }
}
