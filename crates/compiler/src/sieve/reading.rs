//! From a condition to the test that a sieve keeps of it.

use exprule_schema::hir::{Literal, Local, Op};
use exprule_schema::{
    AggregateKind, BinaryOp, Builtin, Logical, NamedType, Role, Schema, TypeBit, UnaryOp,
};

use super::known::Known;
use super::{Occurrence, Test};
use crate::tree::{Expr, Form, Pattern, is_comparison};

pub(super) fn test(schema: &Schema, subject: Local, condition: &Expr) -> Test {
    Reader { schema, subject, in_file: vec![subject] }.test(condition)
}

struct Reader<'s> {
    schema: &'s Schema,
    subject: Local,
    /// The variables that hold nothing constructed.
    in_file: Vec<Local>,
}

/// `test` put together by `make`, unless all of it is open.
fn unless_open<const N: usize>(
    parts: [Test; N],
    make: impl FnOnce(Box<[Test; N]>) -> Test,
) -> Test {
    if parts.iter().all(Test::is_open) { Test::Open } else { make(Box::new(parts)) }
}

fn around(inner: Test, make: fn(Box<Test>) -> Test) -> Test {
    if inner.is_open() { inner } else { make(Box::new(inner)) }
}

/// The operand whose value, or some of whose elements, `expression` gives.
fn passed_on(expression: &Expr) -> Option<&Expr> {
    match expression.op {
        Form::Once(_) | Form::Afresh(_) | Form::Shared(_) | Form::Candidates(..) => {
            expression.operands.first()
        }
        _ => None,
    }
}

impl Reader<'_> {
    fn test(&mut self, expression: &Expr) -> Test {
        let is_subject = |operand: &Expr| operand.is_local(self.subject);
        match (&expression.op, &expression.operands[..]) {
            _ if let Some(inner) = passed_on(expression) => self.test(inner),
            (Form::Plain(Op::Literal(Literal::Logical(it))), _) => Test::Known(Known::truth(*it)),
            (Form::Plain(Op::Literal(Literal::Integer(it))), _) => Test::Known(Known::integer(*it)),
            (Form::Plain(Op::Builtin(Builtin::Exists)), [it]) if is_subject(it) => {
                Test::Known(Known::truth(Logical::True))
            }
            (Form::HasType(types), [it]) if is_subject(it) => Test::HasType(types.clone()),
            (Form::CountTypes(types), [it]) if is_subject(it) => Test::CountTypes(types.clone()),
            (Form::HasType(types), [it]) => {
                self.unless_any(types, it, Known::truth(Logical::False))
            }
            (Form::CountTypes(types), [it]) => self.unless_any(types, it, Known::integer(0)),
            (&Form::HasRole(attribute), [it]) => {
                let role = Role { entity: self.schema[attribute].entity, attribute };
                self.unless_used(role, it, Known::truth(Logical::False))
            }
            (Form::CountUsers(Some(role)), [it]) => self.unless_used(*role, it, Known::integer(0)),
            (Form::Users(Some(role)), [it]) => {
                self.unless_used(*role, it, Known::Empty { or_unset: false })
            }
            (Form::Plain(Op::Conform(_)), [it]) => match self.test(it) {
                aggregate @ (Test::Query(_) | Test::Unless(_, Known::Empty { .. })) => aggregate,
                _ => Test::Open,
            },
            (Form::Plain(Op::Query(variable)), [source, it]) => self.query(*variable, source, it),
            (Form::Count(variable, _), [source, it]) => {
                around(self.query(*variable, source, it), Test::Size)
            }
            (Form::Plain(Op::Builtin(Builtin::SizeOf)), [it]) => around(self.test(it), Test::Size),
            (Form::Plain(Op::Unary(UnaryOp::Not)), [it]) => around(self.test(it), Test::Not),
            (Form::Plain(Op::Infix(op)), [left, right]) => {
                let needs_both = matches!(op, BinaryOp::Xor | BinaryOp::Add) || is_comparison(*op);
                if !(needs_both || matches!(op, BinaryOp::And | BinaryOp::Or)) {
                    return Test::Open;
                }
                match [self.test(left), self.test(right)] {
                    sides if needs_both && sides.iter().any(Test::is_open) => Test::Open,
                    sides => unless_open(sides, |sides| Test::Infix(*op, sides)),
                }
            }
            (Form::Choose, [condition, then, otherwise]) => match self.test(condition) {
                Test::Open => Test::Open,
                first => Test::Choose(Box::new([first, self.test(then), self.test(otherwise)])),
            },
            _ => Test::Open,
        }
    }

    fn query(&mut self, variable: Local, source: &Expr, condition: &Expr) -> Test {
        let outside = self.in_file.len();
        self.in_file.extend(self.is_in_file(source).then_some(variable));
        let condition = if self.may_be_array(source) { Test::Open } else { self.test(condition) };
        self.in_file.truncate(outside);
        unless_open([self.test(source), condition], Test::Query)
    }

    /// A value of the file is of no entity that has no instance.
    fn unless_any(&self, types: &[TypeBit], value: &Expr, known: Known) -> Test {
        let entities = types.iter().map(|&bit| match self.schema.type_of_bit(bit)? {
            NamedType::Entity(entity) => Some(Occurrence::Instance(entity)),
            NamedType::Defined(_) => None,
        });
        let entities = entities.collect::<Option<_>>().filter(|_| self.is_in_file(value));
        entities.map_or(Test::Open, |entities| Test::Unless(entities, known))
    }

    fn unless_used(&self, role: Role, target: &Expr, known: Known) -> Test {
        let is_own =
            target.is_local(self.subject) && self.schema[role.attribute].entity == role.entity;
        let occurrence = if is_own {
            Occurrence::Use(role.attribute)
        } else {
            Occurrence::Instance(role.entity)
        };
        Test::Unless(vec![occurrence], known)
    }

    fn is_in_file(&self, value: &Expr) -> bool {
        match &value.op {
            _ if let Some(inner) = passed_on(value) => self.is_in_file(inner),
            Form::Plain(Op::Local(local)) => self.in_file.contains(local),
            Form::Plain(Op::Attribute(access)) if self.schema.may_be_computed(access) => false,
            Form::Plain(
                Op::Attribute(_) | Op::Group(_) | Op::Index | Op::Conform(_) | Op::Query(_),
            ) => self.is_in_file(&value.operands[0]),
            Form::Users(_) | Form::Plain(Op::Extent(_)) => true,
            _ => false,
        }
    }

    fn may_be_array(&self, value: &Expr) -> bool {
        use AggregateKind::{Bag, List, Set};
        match &value.op {
            _ if let Some(inner) = passed_on(value) => self.may_be_array(inner),
            Form::Plain(Op::Attribute(access)) => self.schema.may_be_array(access),
            Form::Plain(Op::Query(_)) => self.may_be_array(&value.operands[0]),
            Form::Plain(Op::Conform(ty)) => {
                !self.schema.aggregate(*ty).is_some_and(|it| matches!(it.kind, List | Set | Bag))
            }
            Form::Users(_) | Form::Plain(Op::Extent(_)) => false,
            _ => true,
        }
    }
}
