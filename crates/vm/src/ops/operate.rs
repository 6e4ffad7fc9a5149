//! The operations of a resolved body, for those who walk one without compiling it.

use std::mem::take;

use exprule_compiler::OptionalType;
use exprule_schema::hir::{Literal, Op};

use crate::{Result, Runtime, Text, Value};

impl Runtime<'_> {
    /// `op` on `operands`, which it may take; `None` if it needs variables or may run a body.
    /// After an operation that [changes an instance](Op::changes_instance), call [`Runtime::share`].
    pub fn operate(&mut self, op: &Op, operands: &mut [Value]) -> Result<Option<Value>> {
        Ok(Some(match (op, operands) {
            (Op::Literal(literal), _) => match literal {
                Literal::Indeterminate => Value::Indeterminate,
                Literal::Logical(value) => Value::logical(*value),
                Literal::Integer(value) => Value::integer(*value),
                Literal::Real(value) => Value::real(*value),
                Literal::String(text) => Value::text(&**text),
                Literal::Binary(bits) => {
                    Value::Binary(Text::new(&**bits, false), OptionalType::NONE)
                }
                Literal::Enumeration(item, defined) => Value::Enumeration(*item, (*defined).into()),
            },
            (Op::Builtin(builtin), all) => self.builtin(*builtin, all)?,
            (Op::Construct(entity, attributes), all) => {
                self.construct(*entity, attributes.iter().copied().zip(all.iter_mut().map(take)))?
            }
            (Op::Group(entity), [instance]) => {
                let has_part = self.shape_of(instance).is_some_and(|it| it.has_part(*entity));
                has_part.then(|| take(instance)).into()
            }
            (Op::Partial(entity), [instance]) => self.partial(instance, *entity)?,
            (Op::Index, [whole, index]) => self.index(whole, index),
            (Op::Slice, [whole, first, last]) => self.slice(whole, first, last),
            (Op::Unary(op), [operand]) => self.unary(*op, operand)?,
            (Op::Infix(op), [left, right]) => self.infix(*op, take(left), right)?,
            (Op::Interval(below, above), [low, item, high]) => {
                Value::logical(self.interval([low, item, high], *below, *above)?)
            }
            (Op::Aggregate(repeats), all) => self.initializer(repeats, all.iter_mut().map(take))?,
            (Op::Conform(ty), [value, bounds @ ..]) => self.conform(take(value), *ty, bounds)?,
            (Op::WithAttribute(access), [instance, new]) => {
                self.with_attribute(instance, access, take(new))?
            }
            (Op::WithPart(entity), [instance, new]) => self.with_part(instance, *entity, new)?,
            (Op::LocalUses(builtin), all) => self.local_uses(*builtin, all)?,
            (Op::WithIndex, [whole, index, new]) => {
                self.with_index(take(whole), index, take(new))?
            }
            (Op::WithSlice, [whole, first, last, new]) => {
                self.with_slice(whole, first, last, new)?
            }
            _ => return Ok(None),
        }))
    }
}
