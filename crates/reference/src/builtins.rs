//! The built-in functions and procedures (clauses 15 and 16).

use std::f64::consts::FRAC_PI_2;

use exprule_schema::{AggregateKind, Builtin, Logical};

use crate::{Aggregate, Data, Result, Stop, Value, Walker, numbers, parts};

impl Walker<'_> {
    pub(crate) fn builtin(&self, builtin: Builtin, arguments: &[Value]) -> Result<Value> {
        let first = &arguments[0];
        let of_real = |function: fn(f64) -> f64| Value::from(first.real().map(function));
        let of_aggregate = |function: fn(&Aggregate) -> Option<i64>| {
            Value::from(first.aggregate().and_then(function))
        };
        Ok(match builtin {
            Builtin::Abs => numbers::absolute(first)?,
            Builtin::Acos => of_real(f64::acos),
            Builtin::Asin => of_real(f64::asin),
            Builtin::Atan => arctangent(first, &arguments[1]).into(),
            Builtin::BLength => match &first.data {
                Data::Binary(bits) => (bits.len() as i64).into(),
                _ => Value::INDETERMINATE,
            },
            Builtin::Cos => of_real(|angle| on_axis(angle, angle.cos())),
            Builtin::Exists => first.exists().into(),
            Builtin::Exp => of_real(f64::exp),
            Builtin::Format => return Err(Stop::GaveUp),
            Builtin::HiBound => of_aggregate(|it| {
                it.bounds.and_then(|bounds| bounds.1).or(last_index(it).filter(|_| is_array(it)))
            }),
            Builtin::HiIndex => of_aggregate(last_index),
            Builtin::Length => first.text().map(|text| text.chars().count() as i64).into(),
            Builtin::LoBound => of_aggregate(|it| {
                if is_array(it) {
                    Some(it.first_index())
                } else {
                    it.bounds.map_or(Some(0), |bounds| bounds.0)
                }
            }),
            Builtin::Log => of_real(f64::ln),
            Builtin::Log2 => of_real(f64::log2),
            Builtin::Log10 => of_real(f64::log10),
            Builtin::LoIndex => of_aggregate(|it| Some(it.first_index())),
            Builtin::Nvl => unreachable!("NVL may skip an argument"),
            Builtin::Odd => first.integer().map(|value| value % 2 != 0).into(),
            Builtin::RolesOf => self.roles_of(first)?,
            Builtin::Sin => of_real(|angle| on_axis(angle, angle.sin())),
            Builtin::SizeOf => of_aggregate(|it| Some(it.items.len() as i64)),
            Builtin::Sqrt => of_real(f64::sqrt),
            Builtin::Tan => of_real(|angle| match right_angles(angle) {
                Some(count) if count % 2 == 0 => 0.0,
                Some(_) => f64::NAN,
                None => angle.tan(),
            }),
            Builtin::TypeOf => self.type_of(first),
            Builtin::UsedIn => self.used_in(first, &arguments[1])?,
            Builtin::Value => first.text().map(number_in).into(),
            Builtin::ValueIn => match (first.aggregate(), &arguments[1]) {
                (Some(aggregate), wanted) if wanted.exists() => {
                    match self.has_equal(&aggregate.items, wanted)? {
                        false if !aggregate.items.iter().all(Value::exists) => {
                            Logical::Unknown.into()
                        }
                        is_found => is_found.into(),
                    }
                }
                _ => Logical::Unknown.into(),
            },
            Builtin::ValueUnique => match first.aggregate() {
                Some(Aggregate { items, .. }) => {
                    let mut all = Logical::True;
                    for (at, item) in items.iter().enumerate() {
                        all = all.min(match self.has_equal(&items[..at], item)? {
                            false if !item.exists() => Logical::Unknown,
                            is_repeated => (!is_repeated).into(),
                        });
                    }
                    all.into()
                }
                None => Logical::Unknown.into(),
            },
            Builtin::Insert | Builtin::Remove if !arguments.iter().all(Value::exists) => {
                first.clone()
            }
            Builtin::Insert => parts::inserted(first, &arguments[1], &arguments[2]).into(),
            Builtin::Remove => parts::removed(first, &arguments[1]).into(),
        })
    }

    fn has_equal(&self, items: &[Value], wanted: &Value) -> Result<bool> {
        items
            .iter()
            .try_fold(false, |any, item| Ok(any || self.equal(item, wanted)? == Logical::True))
    }
}

fn is_array(aggregate: &Aggregate) -> bool {
    aggregate.kind == AggregateKind::Array
}

fn last_index(aggregate: &Aggregate) -> Option<i64> {
    aggregate.first_index().checked_add(aggregate.items.len() as i64 - 1)
}

/// How many right angles `angle` is, if it is a whole number of them but for rounding.
fn right_angles(angle: f64) -> Option<i64> {
    let count = (angle / FRAC_PI_2).round();
    let error = (count * FRAC_PI_2 - angle).abs();
    (count.abs() <= 1e6 && error <= angle.abs() * f64::EPSILON * 2.0).then_some(count as i64)
}

/// The sine or cosine `near`, which is a whole number on an axis.
fn on_axis(angle: f64, near: f64) -> f64 {
    if right_angles(angle).is_some() { near.round() } else { near }
}

/// 15.4: between -PI/2 and PI/2.
fn arctangent(rise: &Value, run: &Value) -> Option<f64> {
    match (rise.real()?, run.real()?) {
        (0.0, 0.0) => None,
        (rise, 0.0) => Some(FRAC_PI_2.copysign(rise)),
        (rise, run) => Some((rise / run).atan()),
    }
}

/// 15.27: a literal, perhaps with a sign. What is too large for an integer is a real.
fn number_in(text: &str) -> Value {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    match text.parse::<i64>() {
        Ok(whole) => whole.into(),
        Err(_) => text
            .parse::<f64>()
            .ok()
            .filter(|_| unsigned.starts_with(|c: char| c.is_ascii_digit()))
            .filter(|_| unsigned.contains('.') || !unsigned.contains(['e', 'E']))
            .into(),
    }
}
