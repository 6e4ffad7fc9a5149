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
        (BinaryOp::Power, Some((a @ -1..=1, b))) if a != 0 || b > 0 => {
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
            let excess = (a % b + b.abs()) % b.abs();
            narrowed(Some(if op == BinaryOp::Div { (a - excess) / b } else { excess * b.signum() }))
        }
        _ => unreachable!("{op:?} is not arithmetic"),
    }
}

/// The steps that 12.1 gives for rounding to `precision` digits.
pub(crate) fn rounded(real: f64, precision: i64) -> f64 {
    let text = format!("{:e}", real.abs());
    let (mantissa, exponent) = text.split_once('e').expect("the format has an exponent");
    // The leading zero takes the last carry.
    let mut digits: Vec<u32> =
        format!("0{mantissa}").chars().filter_map(|c| c.to_digit(10)).collect();
    if !(1..digits.len() as i64 - 1).contains(&precision) {
        return real;
    }
    let mut at = precision as usize;
    let dropped = digits.split_off(at + 1)[0];
    digits[at] += u32::from(dropped > 5 || (dropped == 5 && real > 0.0));
    while digits[at] == 10 {
        digits[at] = 0;
        at -= 1;
        digits[at] += 1;
    }
    let digits: String = digits.iter().map(u32::to_string).collect();
    let nearest: f64 =
        format!("{}.{}e{exponent}", &digits[..2], &digits[2..]).parse().expect("it is a number");
    if nearest.is_finite() { nearest * real.signum() } else { real }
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
