//! The operators and built-ins of clauses 12 and 14 to 16. Operands of unfit types give `?`.

mod arithmetic;
mod builtins;
mod collections;
mod comparison;
mod conform;
mod entities;
mod equality;
mod format;
mod indexing;
mod like;
mod operate;
mod reading;
pub(crate) mod reflection;
mod sharing;

use exprule_schema::{BinaryOp, Logical, UnaryOp};

pub(crate) use comparison::holds;
pub(crate) use equality::HASH_DEPTH;

use crate::{Result, Runtime, Value};

impl Runtime<'_> {
    pub fn unary(&mut self, op: UnaryOp, operand: &Value) -> Result<Value> {
        match op {
            UnaryOp::Not => Ok(Value::logical(!operand.truth())),
            UnaryOp::Plus => arithmetic::apply(BinaryOp::Add, &Value::integer(0), operand),
            UnaryOp::Minus => arithmetic::apply(BinaryOp::Subtract, &Value::integer(0), operand),
        }
    }

    /// Takes `left`, so that an aggregate or string with no other owner can grow in place.
    pub fn infix(&mut self, op: BinaryOp, left: Value, right: &Value) -> Result<Value> {
        use BinaryOp::*;
        let is_collection = left.elements().is_some() || right.elements().is_some();
        Ok(Value::logical(match op {
            And => left.truth().min(right.truth()),
            Or => left.truth().max(right.truth()),
            Xor => match (left.truth(), right.truth()) {
                (Logical::Unknown, _) | (_, Logical::Unknown) => Logical::Unknown,
                (left, right) => (left != right).into(),
            },
            Equal => self.equal(&left, right)?,
            NotEqual => !self.equal(&left, right)?,
            Same => self.same(&left, right)?,
            NotSame => !self.same(&left, right)?,
            Less | LessEqual | Greater | GreaterEqual => self.order(op, &left, right)?,
            In => self.member(&left, right)?,
            Like => self.like(&left, right)?,
            Combine => return self.combine(&left, right),
            Add if is_collection => return self.union(left, right),
            Subtract if is_collection => return self.difference(&left, right),
            Multiply if is_collection => return self.intersection(&left, right),
            Add if matches!(left, Value::Text(..) | Value::Binary(..)) => {
                return self.concatenate(left, right);
            }
            Add | Subtract | Multiply | Divide | Div | Mod | Power => {
                return arithmetic::apply(op, &left, right);
            }
        }))
    }
}
