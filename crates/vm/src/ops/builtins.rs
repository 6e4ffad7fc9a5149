//! The built-in functions and procedures (clauses 15 and 16).

use std::f64::consts::FRAC_PI_2;

use exprule_schema::{AggregateKind, Builtin, TyId};

use super::arithmetic::exact;
use crate::aggregate::Bounds;
use crate::{Aggregate, Result, Runtime, Value};

/// Far beyond this, every real is within rounding of a multiple of PI/2.
const MOST_QUARTERS: f64 = 1e6;

impl Runtime<'_> {
    /// `arguments` has [`Builtin::arity`] values, which this may take.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &mut [Value]) -> Result<Value> {
        use Builtin as B;
        let first = &arguments[0];
        let real = |function: fn(f64) -> f64| {
            first.as_real().map(|argument| Value::real(function(argument)))
        };
        let integer = Value::integer;
        let found = match (builtin, first) {
            (B::Exists, _) => Some(Value::logical(first.exists())),
            (B::SizeOf, _) => first.elements().map(|elements| Value::count(elements.len())),
            (B::LoIndex, Value::Aggregate(array, AggregateKind::Array, _)) => {
                Some(integer(array.array_start()))
            }
            (B::HiIndex, Value::Aggregate(array, AggregateKind::Array, _)) => {
                return exact(array.array_start().checked_add(array.len() as i64 - 1));
            }
            (B::LoIndex, _) => first.elements().map(|_| integer(1)),
            (B::HiIndex, _) => first.elements().map(|elements| Value::count(elements.len())),
            (B::LoBound, _) => self.declared_bounds(first).and_then(|bounds| bounds.0).map(integer),
            (B::HiBound, _) => self.declared_bounds(first).and_then(|bounds| bounds.1).map(integer),
            (B::TypeOf, _) => Some(self.type_of(first)),
            (B::RolesOf, _) => Some(self.roles_of(first)),
            (B::UsedIn, _) => Some(self.used_in(first, &arguments[1])),
            (B::Nvl, _) => arguments.iter().find(|argument| argument.exists()).cloned(),
            (B::Abs, Value::Integer(value, _)) => return exact(value.checked_abs()),
            (B::Abs, _) => real(f64::abs),
            (B::Acos, _) => real(f64::acos),
            (B::Asin, _) => real(f64::asin),
            (B::Cos, _) => {
                real(|angle| sine_and_cosine(angle).map_or(angle.cos(), |exact| exact.1))
            }
            (B::Exp, _) => real(f64::exp),
            (B::Log, _) => real(f64::ln),
            (B::Log2, _) => real(f64::log2),
            (B::Log10, _) => real(f64::log10),
            (B::Sin, _) => {
                real(|angle| sine_and_cosine(angle).map_or(angle.sin(), |exact| exact.0))
            }
            (B::Sqrt, _) => real(f64::sqrt),
            (B::Tan, _) => real(|angle| {
                sine_and_cosine(angle).map_or(angle.tan(), |(sine, cosine)| (sine / cosine).abs())
            }),
            (B::Atan, _) => first
                .as_real()
                .zip(arguments[1].as_real())
                .map(|(rise, run)| arc_tangent(rise, run)),
            (B::Odd, _) => first.as_integer().map(|value| Value::logical(value % 2 != 0)),
            (B::Length, Value::Text(text, _)) | (B::BLength, Value::Binary(text, _)) => {
                self.steps += first.weight();
                Some(Value::count(text.as_str().chars().count()))
            }
            (B::Value, Value::Text(text, _)) => {
                self.steps += first.weight() * 8;
                number(text.as_str())
            }
            (B::Length | B::BLength | B::Value, _) => None,
            (B::Format, _) => return self.format(first, &arguments[1]),
            (B::ValueIn, _) => Some(Value::logical(self.value_in(first, &arguments[1])?)),
            (B::ValueUnique, _) => Some(Value::logical(self.value_unique(first)?)),
            (B::Insert, _) => {
                return self.inserted(
                    std::mem::take(&mut arguments[0]),
                    &arguments[1],
                    &arguments[2],
                );
            }
            (B::Remove, _) => return self.removed(first, &arguments[1]),
        };
        Ok(found.into())
    }

    /// Those of a query on `source` (12.6.7), unless they are `[0:?]`.
    #[inline]
    pub(crate) fn query_bounds(
        &self,
        source: &Aggregate,
        kind: AggregateKind,
        ty: TyId,
    ) -> Option<Bounds> {
        let high = match source.bounds.as_deref() {
            own if kind == AggregateKind::Array => return own.copied(),
            Some(own) => own.high?,
            None => self.facts.of(ty).aggregate()?.bounds?.1.fixed()?,
        };
        Some(Bounds { low: Some(0), high: Some(high) })
    }

    /// Those of an array are its first and last index; those of the others, `[0:?]` unless declared.
    fn declared_bounds(&self, value: &Value) -> Option<(Option<i64>, Option<i64>)> {
        let Value::Aggregate(aggregate, kind, ty) = value else { return None };
        let written = self.schema.aggregate(*ty).and_then(|declared| declared.bounds);
        Some(match (kind, aggregate.bounds.as_deref(), written) {
            (AggregateKind::Array, bounds, _) => {
                let last = aggregate.array_start().checked_add(aggregate.len() as i64 - 1);
                (Some(aggregate.array_start()), bounds.and_then(|bounds| bounds.high).or(last))
            }
            (_, Some(computed), _) => (computed.low, computed.high),
            (_, None, Some((low, high))) => (low.fixed(), high.fixed()),
            (_, None, None) => (Some(0), None),
        })
    }
}

/// The exact values, if `angle` is a multiple of PI/2 but for rounding: PI itself is exact (clause 14).
fn sine_and_cosine(angle: f64) -> Option<(f64, f64)> {
    let quarters = (angle / FRAC_PI_2).round();
    let is_multiple = (angle - quarters * FRAC_PI_2).abs() <= 2.0 * f64::EPSILON * angle.abs();
    (is_multiple && quarters.abs() <= MOST_QUARTERS).then(|| {
        [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][quarters.rem_euclid(4.0) as usize]
    })
}

/// Between -PI/2 and PI/2, which is not what `atan2` gives (15.4).
fn arc_tangent(rise: f64, run: f64) -> Value {
    Value::real(if run == 0.0 && rise != 0.0 {
        FRAC_PI_2.copysign(rise)
    } else {
        (rise / run).atan()
    })
}

/// VALUE (15.27): a literal with an optional sign.
fn number(text: &str) -> Option<Value> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let rest = unsigned.trim_start_matches(|digit: char| digit.is_ascii_digit());
    // A real literal has its point before any exponent (7.5.3).
    if rest.len() == unsigned.len() || !(rest.is_empty() || rest.starts_with('.')) {
        return None;
    }
    text.parse().map(Value::integer).ok().or_else(|| text.parse().map(Value::real).ok())
}
