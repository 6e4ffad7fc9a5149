//! Joins strings and inlines plain constants, so that later passes see type and role names whole.
//!
//! ```express
//! CONSTANT qualifier : STRING := 'S.'; END_CONSTANT;
//!
//! qualifier + 'NODE' + '.KIDS'   -- becomes 'S.NODE.KIDS'
//! {0 <= 3 <= 3} AND (3 = 2)      -- as an inlined function may have it, becomes FALSE
//! ```

use exprule_schema::hir::{self, BodyKind, Literal, Op};
use exprule_schema::{AggregateKind, BinaryOp, BodyId, Builtin, Schema, Ty, TyId, UnaryOp};

use crate::tree::{Expr, Form, Pattern, Unit, bottom_up, compared};

const LONGEST_TEXT: usize = 4096;
/// Constants may be defined by one another, in a circle too.
const DEEPEST_CONSTANT: u32 = 3;

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, expression| fold(unit.schema, expression, 0));
}

pub(super) fn fold(schema: &Schema, expression: &mut Expr, depth: u32) {
    if let (&Form::Plain(Op::Conform(ty)), [value]) = (&expression.op, &expression.operands[..])
        && is_conformed(value, ty)
    {
        *expression = expression.operands.remove(0);
    }
    if let Some(literal) = value_of(schema, expression, depth) {
        expression.op = Form::Plain(Op::Literal(literal));
        expression.operands.clear();
    }
}

/// Conforming twice changes no more than once.
fn is_conformed(value: &Expr, ty: TyId) -> bool {
    match (&value.op, &value.operands[..]) {
        (Form::Plain(Op::Conform(own)), [_]) => *own == ty,
        (Form::Plain(Op::Literal(Literal::Indeterminate)), _) => true,
        (Form::Choose | Form::Let(_), [_, results @ ..]) => {
            results.iter().all(|it| is_conformed(it, ty))
        }
        _ => false,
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
        (Form::Plain(Op::Unary(UnaryOp::Not)), [operand]) => match operand.literal()? {
            Literal::Logical(value) => Some(Literal::Logical(!*value)),
            _ => None,
        },
        (Form::Plain(Op::Infix(op)), [left, right]) => {
            Some(Literal::Logical(match (op, left.literal()?, right.literal()?) {
                (BinaryOp::And, Literal::Logical(left), Literal::Logical(right)) => {
                    *left.min(right)
                }
                (BinaryOp::Or, Literal::Logical(left), Literal::Logical(right)) => *left.max(right),
                _ => compared(*op, left.integer()?, right.integer()?)?,
            }))
        }
        (Form::Plain(Op::Interval(below, above)), [low, item, high]) => {
            let is_above = compared(*below, low.integer()?, item.integer()?)?;
            Some(Literal::Logical(is_above.min(compared(
                *above,
                item.integer()?,
                high.integer()?,
            )?)))
        }
        (Form::Plain(Op::Builtin(Builtin::SizeOf)), [list]) => {
            let mut texts = listed_texts(schema, list)?;
            texts.sort_unstable();
            let differ = texts.windows(2).all(|pair| pair[0] != pair[1]);
            differ.then_some(Literal::Integer(texts.len() as i64))
        }
        (Form::Plain(Op::Call(id)), []) if depth < DEEPEST_CONSTANT => {
            let mut value = constant(schema, *id)?;
            bottom_up(&mut value, &mut |part| fold(schema, part, depth + 1));
            value.literal().cloned()
        }
        _ => None,
    }
}

/// The expression of `id`, if that is a constant.
pub(super) fn constant(schema: &Schema, id: BodyId) -> Option<Expr> {
    let body = schema.body(id);
    match (body.kind, &body.faults[..], &body.statements[..]) {
        (BodyKind::Constant(_), [], [hir::Stmt { kind: hir::StmtKind::Return(value), .. }]) => {
            Some(value.map(&|op| Form::Plain(op.clone())))
        }
        _ => None,
    }
}

/// The strings of an initializer that has nothing else, and may have been made a list, bag or set of them.
pub(super) fn listed_texts<'a>(schema: &Schema, list: &'a Expr) -> Option<Vec<&'a str>> {
    if let (Form::Plain(Op::Conform(ty)), [inner]) = (&list.op, &list.operands[..]) {
        let declared = schema.aggregate(*ty).filter(|it| it.kind != AggregateKind::Array)?;
        let is_flat = matches!(schema.base(declared.element), Ty::String(_) | Ty::Generic);
        return listed_texts(schema, inner).filter(|_| is_flat);
    }
    list.elements()?.iter().map(Pattern::text).collect()
}
