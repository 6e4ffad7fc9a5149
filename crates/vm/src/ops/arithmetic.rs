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
        (Power, Some((0, 1..))) => exact(Some(0)),
        (Power, Some((a @ (-1 | 1), b))) => exact(Some(if b % 2 == 0 { 1 } else { a })),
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

/// The quotient leaves a remainder that is not negative, to which MOD gives the sign of the divisor.
fn divide_integers(op: BinaryOp, dividend: i64, divisor: i64) -> Result<Value> {
    match op {
        _ if divisor == 0 => Ok(Value::Indeterminate),
        BinaryOp::Mod => exact(Some(dividend.wrapping_rem_euclid(divisor) * divisor.signum())),
        _ => exact(dividend.checked_div_euclid(divisor)),
    }
}

/// `real` with `digits` significant digits. The first digit that is dropped decides, and a 5 goes upwards.
pub(super) fn rounded(real: f64, digits: i64) -> Option<f64> {
    let (text, kept) = (format!("{:e}", real.abs()), usize::try_from(digits).ok()?);
    let (mantissa, exponent) = text.split_once('e')?;
    let mantissa = mantissa.replace('.', "");
    let carries = *mantissa.as_bytes().get(kept)? >= if real < 0.0 { b'6' } else { b'5' };
    let whole = mantissa[..kept].parse::<u64>().ok()? + u64::from(carries);
    let magnitude: f64 =
        format!("{whole}e{}", exponent.parse::<i64>().ok()? + 1 - digits).parse().ok()?;
    magnitude.is_finite().then(|| magnitude.copysign(real))
}
