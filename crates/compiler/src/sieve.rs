//! What the shape of one instance tells of a condition, so that it need not run for each instance.
//!
//! ```express
//! NOT ('S.LEAF' IN TYPEOF(x)) OR (x.n > 0)                -- TRUE for all that is no leaf
//! SIZEOF(QUERY(l <* USEDIN(x, 'S.LINK.TARGET') | ...)) = 0   -- TRUE in a file with no link
//! ```

use std::sync::Arc;

use exprule_schema::hir::{Literal, Local, Op};
use exprule_schema::{BinaryOp, Builtin, EntityId, Logical, Schema, Shape, TypeBit, UnaryOp};

use crate::SiteId;
use crate::tree::{Expr, Form, Pattern, Unit, compared, is_comparison};

#[derive(Clone, Debug)]
pub struct Sieve {
    pub site: SiteId,
    /// Whether every shape decides it.
    pub is_complete: bool,
    test: Test,
}

#[derive(Clone, Debug)]
enum Test {
    /// It takes more than the shape.
    Open,
    Known(Known),
    /// The same, if no instance is of the entity.
    Unless(EntityId, Known),
    HasType(Arc<[TypeBit]>),
    CountTypes(Arc<[TypeBit]>),
    Not(Box<Test>),
    Infix(BinaryOp, Box<[Test; 2]>),
    Choose(Box<[Test; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Known {
    Logical(Logical),
    Integer(i64),
}

impl Sieve {
    /// `None` if the shape of `subject` never decides `condition`.
    pub(crate) fn of(unit: &Unit, subject: Local, condition: &Expr) -> Option<Sieve> {
        let test = unit.is_rewritable().then(|| Test::of(unit.schema, subject, condition))?;
        let is_complete = test.is_complete();
        (!matches!(test, Test::Open)).then(|| Sieve { site: unit.new_site(), is_complete, test })
    }

    /// `occurs` tells whether any instance is of an entity.
    pub fn verdict(&self, shape: &Shape, occurs: &dyn Fn(EntityId) -> bool) -> Option<Logical> {
        match self.test.value(shape, occurs)? {
            Known::Logical(verdict) => Some(verdict),
            Known::Integer(_) => None,
        }
    }
}

impl Test {
    fn of(schema: &Schema, subject: Local, expression: &Expr) -> Test {
        let of = |operand| Test::of(schema, subject, operand);
        let is_open = |test: &Test| matches!(test, Test::Open);
        match (&expression.op, &expression.operands[..]) {
            (Form::Plain(Op::Literal(Literal::Logical(it))), _) => Test::Known(Known::Logical(*it)),
            (Form::Plain(Op::Literal(Literal::Integer(it))), _) => Test::Known(Known::Integer(*it)),
            (Form::Plain(Op::Builtin(Builtin::Exists)), [it]) if it.is_local(subject) => {
                Test::Known(Known::Logical(Logical::True))
            }
            (Form::HasType(types), [it]) if it.is_local(subject) => Test::HasType(types.clone()),
            (Form::CountTypes(types), [it]) if it.is_local(subject) => {
                Test::CountTypes(types.clone())
            }
            (Form::HasRole(attribute), _) => {
                Test::Unless(schema[*attribute].entity, Known::Logical(Logical::False))
            }
            (Form::CountUsers(Some(role)), _) => Test::Unless(role.entity, Known::Integer(0)),
            (Form::Count(..) | Form::Plain(Op::Builtin(Builtin::SizeOf)), [source, ..]) => {
                user_entity(source).map_or(Test::Open, |it| Test::Unless(it, Known::Integer(0)))
            }
            (Form::Plain(Op::Unary(UnaryOp::Not)), [operand]) => match of(operand) {
                Test::Open => Test::Open,
                inner => Test::Not(Box::new(inner)),
            },
            (Form::Plain(Op::Infix(op)), [left, right]) => {
                let sides = [of(left), of(right)];
                let may_decide = match op {
                    BinaryOp::And | BinaryOp::Or => !sides.iter().all(is_open),
                    BinaryOp::Xor | BinaryOp::Add => !sides.iter().any(is_open),
                    _ => is_comparison(*op) && !sides.iter().any(is_open),
                };
                if may_decide { Test::Infix(*op, Box::new(sides)) } else { Test::Open }
            }
            (Form::Choose, [condition, then, otherwise]) => match of(condition) {
                Test::Open => Test::Open,
                condition => Test::Choose(Box::new([condition, of(then), of(otherwise)])),
            },
            (Form::Once(_) | Form::Afresh(_) | Form::Shared(_), [inner]) => of(inner),
            _ => Test::Open,
        }
    }

    fn is_complete(&self) -> bool {
        match self {
            Test::Open | Test::Unless(..) => false,
            Test::Not(inner) => inner.is_complete(),
            Test::Infix(_, sides) => sides.iter().all(Test::is_complete),
            Test::Choose(parts) => parts.iter().all(Test::is_complete),
            _ => true,
        }
    }

    fn value(&self, shape: &Shape, occurs: &dyn Fn(EntityId) -> bool) -> Option<Known> {
        let count = |types: &[TypeBit]| types.iter().filter(|&&it| shape.types.contains(it)).count();
        match self {
            Test::Open => None,
            Test::Known(known) => Some(*known),
            Test::Unless(entity, known) => (!occurs(*entity)).then_some(*known),
            Test::HasType(types) => Some(Known::Logical((count(types) > 0).into())),
            Test::CountTypes(types) => Some(Known::Integer(count(types) as i64)),
            Test::Not(inner) => match inner.value(shape, occurs)? {
                Known::Logical(truth) => Some(Known::Logical(!truth)),
                Known::Integer(_) => None,
            },
            Test::Infix(op, sides) => {
                infix(*op, sides[0].value(shape, occurs), sides[1].value(shape, occurs))
            }
            Test::Choose(parts) => {
                let holds = parts[0].value(shape, occurs)? == Known::Logical(Logical::True);
                parts[if holds { 1 } else { 2 }].value(shape, occurs)
            }
        }
    }
}

fn infix(op: BinaryOp, left: Option<Known>, right: Option<Known>) -> Option<Known> {
    use Known::{Integer, Logical as Truth};
    let decisive = Some(Truth((op == BinaryOp::Or).into()));
    if matches!(op, BinaryOp::And | BinaryOp::Or) && (left == decisive || right == decisive) {
        return decisive;
    }
    match (op, left?, right?) {
        (BinaryOp::And, Truth(left), Truth(right)) => Some(Truth(left.min(right))),
        (BinaryOp::Or, Truth(left), Truth(right)) => Some(Truth(left.max(right))),
        (BinaryOp::Xor, Truth(left), Truth(right)) => {
            Some(Truth(left.max(right).min(!left.min(right))))
        }
        (BinaryOp::Add, Integer(left), Integer(right)) => left.checked_add(right).map(Integer),
        (_, Integer(left), Integer(right)) => compared(op, left, right).map(Truth),
        _ => None,
    }
}

/// The entity of the role, if `aggregate` is some or all of a USEDIN.
fn user_entity(aggregate: &Expr) -> Option<EntityId> {
    match &aggregate.op {
        Form::Users(role) => role.map(|role| role.entity),
        Form::Plain(Op::Conform(_) | Op::Query(_))
        | Form::Once(_)
        | Form::Afresh(_)
        | Form::Candidates(..) => user_entity(&aggregate.operands[0]),
        _ => None,
    }
}
