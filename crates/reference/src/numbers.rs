//! Arithmetic (12.1). Integers are worked in 128 bits, and must then fit in 64.

use std::cmp::Ordering;

use exprule_schema::BinaryOp;

use crate::{Data, Result, Stop, Value};

fn narrowed(wide: Option<i128>) -> Result<Value> {
    wide.and_then(|wide| i64::try_from(wide).ok()).map(Value::from).ok_or(Stop::Error)
}

pub(crate) fn negated(value: &Value) -> Result<Value> {
    match value.data {
        Data::Integer(value) => narrowed(Some(-i128::from(value))),
        _ => Ok(value.real().map(|value| -value).into()),
    }
}

pub(crate) fn absolute(value: &Value) -> Result<Value> {
    match value.data {
        Data::Integer(value) => narrowed(Some(i128::from(value).abs())),
        _ => Ok(value.real().map(f64::abs).into()),
    }
}

pub(crate) fn arithmetic(op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
    let (Some(x), Some(y)) = (left.real(), right.real()) else { return Ok(Value::INDETERMINATE) };
    let integers = match (&left.data, &right.data) {
        (&Data::Integer(a), &Data::Integer(b)) => Some((i128::from(a), i128::from(b))),
        _ => None,
    };
    match (op, integers) {
        (BinaryOp::Add, Some((a, b))) => narrowed(Some(a + b)),
        (BinaryOp::Add, None) => Ok((x + y).into()),
        (BinaryOp::Subtract, Some((a, b))) => narrowed(Some(a - b)),
        (BinaryOp::Subtract, None) => Ok((x - y).into()),
        (BinaryOp::Multiply, Some((a, b))) => narrowed(Some(a * b)),
        (BinaryOp::Multiply, None) => Ok((x * y).into()),
        (BinaryOp::Divide, _) => Ok((x / y).into()),
        (BinaryOp::Power, Some((a @ -1..=1, b @ 1..))) => {
            narrowed(Some(if b % 2 == 0 { a * a } else { a }))
        }
        (BinaryOp::Power, Some((a, b @ 0..))) => {
            narrowed(u32::try_from(b).ok().and_then(|b| a.checked_pow(b)))
        }
        (BinaryOp::Power, _) => Ok(x.powf(y).into()),
        (BinaryOp::Div | BinaryOp::Mod, _) => {
            let (a, b) = (truncated(left)?, truncated(right)?);
            if b == 0 {
                return Ok(Value::INDETERMINATE);
            }
            let quotient = if b > 0 { a.div_euclid(b) } else { (-a).div_euclid(-b) };
            narrowed(Some(if op == BinaryOp::Div { quotient } else { a - quotient * b }))
        }
        _ => unreachable!("{op:?} is not arithmetic"),
    }
}

fn truncated(number: &Value) -> Result<i128> {
    let whole = match number.data {
        Data::Real(value) => Value::from(value.trunc()).integer(),
        _ => number.integer(),
    };
    whole.map(i128::from).ok_or(Stop::Error)
}

/// Exactly, also between an integer and a real.
pub(crate) fn order(left: &Value, right: &Value) -> Option<Ordering> {
    let split = |value: &Value| match value.data {
        Data::Integer(value) => Some((i128::from(value), 0.0)),
        Data::Real(value) => Some((value as i128, value.fract())),
        _ => None,
    };
    match (&left.data, &right.data) {
        (Data::Real(left), Data::Real(right)) => left.partial_cmp(right),
        _ => split(left)?.partial_cmp(&split(right)?),
    }
}
