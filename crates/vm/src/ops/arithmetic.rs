//! Arithmetic (12.1).

use exprule_schema::BinaryOp;

use crate::{EvalErrorKind, Result, Value};

/// An integer has no bound in EXPRESS, so one that outgrows ours is an error and not a value.
pub(super) fn exact(result: Option<i64>) -> Result<Value> {
    result.map(Value::integer).ok_or_else(|| EvalErrorKind::IntegerOverflow.into())
}

pub(super) fn apply(op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
    use BinaryOp::*;
    let (Some(a), Some(b)) = (left.as_real(), right.as_real()) else {
        return Ok(Value::Indeterminate);
    };
    let integers = match (left, right) {
        (Value::Integer(left, _), Value::Integer(right, _)) => Some((*left, *right)),
        _ => None,
    };
    match (op, integers) {
        (Add, Some((a, b))) => exact(a.checked_add(b)),
        (Subtract, Some((a, b))) => exact(a.checked_sub(b)),
        (Multiply, Some((a, b))) => exact(a.checked_mul(b)),
        (Power, Some((a @ -1..=1, b @ 1..))) => exact(Some(if b % 2 == 0 { a * a } else { a })),
        (Power, Some((a, b @ 0..))) => exact(u32::try_from(b).ok().and_then(|b| a.checked_pow(b))),
        (Add, None) => Ok(Value::real(a + b)),
        (Subtract, None) => Ok(Value::real(a - b)),
        (Multiply, None) => Ok(Value::real(a * b)),
        (Power, _) => Ok(Value::real(a.powf(b))),
        (Div | Mod, _) => divide_integers(op, truncated(left)?, truncated(right)?),
        _ => Ok(Value::real(a / b)),
    }
}

fn truncated(number: &Value) -> Result<i64> {
    let whole = number.as_integer().or_else(|| Value::real(number.as_real()?.trunc()).as_integer());
    whole.ok_or_else(|| EvalErrorKind::IntegerOverflow.into())
}

/// The remainder has the sign of the divisor, so the quotient rounds down.
fn divide_integers(op: BinaryOp, dividend: i64, divisor: i64) -> Result<Value> {
    if divisor == 0 {
        return Ok(Value::Indeterminate);
    }
    let (dividend, divisor) = (i128::from(dividend), i128::from(divisor));
    let remainder = (dividend % divisor + divisor) % divisor;
    exact(
        i64::try_from(if op == BinaryOp::Mod {
            remainder
        } else {
            (dividend - remainder) / divisor
        })
        .ok(),
    )
}
