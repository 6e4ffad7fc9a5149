//! Whether two values are one member: instance equality (12.2.2) as sets and UNIQUE need it.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

use exprule_schema::AggregateKind;
use smallvec::SmallVec;

use crate::{Aggregate, Text, Value};

/// Whether `left :=: right` is TRUE, and the file does not write them as different types of a select.
#[inline]
pub fn identical(left: &Value, right: &Value) -> bool {
    alike(left, right) && !are_other_choices(left, right)
}

/// `HEIGHT(5.)` and `WIDTH(5.)` are equal, but they are two values of their select, and a set holds both.
#[inline]
fn are_other_choices(left: &Value, right: &Value) -> bool {
    let (left, right) = (left.tag(), right.tag());
    left != right && left.is_selected() && right.is_selected()
}

/// Whether the two are identical, and to the same values. Identity alone is not transitive: `5.` is
/// identical to both `HEIGHT(5.)` and `WIDTH(5.)`, and a name from TYPEOF to both `'A'` and `'a'`.
#[inline]
pub(crate) fn interchangeable(left: &Value, right: &Value) -> bool {
    identical(left, right)
        && left.tag() == right.tag()
        && match (left, right) {
            (Value::Text(left, _), Value::Text(right, _)) => left.is_caseless == right.is_caseless,
            (Value::Aggregate(left, left_kind, _), Value::Aggregate(right, right_kind, _)) => {
                let mut pairs = left.items().iter().zip(right.items());
                left_kind == right_kind && pairs.all(|(left, right)| interchangeable(left, right))
            }
            _ => true,
        }
}

/// Whether the two are simple values, instances of the file or `?`, and nothing can tell them apart.
#[inline]
pub(crate) fn same_atom(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Indeterminate, Value::Indeterminate) => true,
        (Value::Real(left, own), Value::Real(right, other)) => {
            (left.to_bits(), own) == (right.to_bits(), other)
        }
        (Value::Text(left, own), Value::Text(right, other)) => {
            (left.as_str(), left.is_caseless, own) == (right.as_str(), right.is_caseless, other)
        }
        (Value::Aggregate(..) | Value::Built(_), _) => false,
        _ => discriminant(left) == discriminant(right) && interchangeable(left, right),
    }
}

/// As [`identical`], whatever the types that the two themselves are written with.
pub(crate) fn alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Instance(left), Value::Instance(right)) => left == right,
        (Value::Text(left, _), Value::Text(right, _)) => texts_equal(left, right),
        (Value::Built(left), Value::Built(right)) => Rc::ptr_eq(left, right),
        (Value::Enumeration(left, _), Value::Enumeration(right, _)) => left == right,
        (Value::Logical(left, _), Value::Logical(right, _)) => left == right,
        (Value::Binary(left, _), Value::Binary(right, _)) => left.as_str() == right.as_str(),
        (Value::Aggregate(left, left_kind, _), Value::Aggregate(right, right_kind, _)) => {
            match alignment(left, *left_kind, right, *right_kind) {
                Alignment::InOrder => left
                    .items()
                    .iter()
                    .zip(right.items())
                    .all(|(left, right)| identical(left, right)),
                Alignment::AnyOrder => !pair_off(left.items(), right).contains(&false),
                Alignment::Unequal | Alignment::Unfit => false,
            }
        }
        _ => compare_numbers(left, right) == Some(Ordering::Equal),
    }
}

/// How the elements of two aggregates are paired to compare them (12.2.1.6).
pub(crate) enum Alignment {
    InOrder,
    AnyOrder,
    Unequal,
    Unfit,
}

pub(crate) fn alignment(
    left: &Aggregate,
    left_kind: AggregateKind,
    right: &Aggregate,
    right_kind: AggregateKind,
) -> Alignment {
    use AggregateKind::*;
    match (left_kind, right_kind) {
        (Array | List, Bag | Set) | (Bag | Set, Array | List) => Alignment::Unfit,
        _ if left.len() != right.len() => Alignment::Unequal,
        (Array, Array) if left.array_start() != right.array_start() => Alignment::Unequal,
        (Bag | Set, _) | (_, Bag | Set) => Alignment::AnyOrder,
        _ => Alignment::InOrder,
    }
}

type Flags = SmallVec<[bool; 16]>;

/// For each of `items`, whether `pool` has one like it that no earlier item has used up.
pub(crate) fn pair_off(items: &[Value], pool: &Aggregate) -> Flags {
    // Each item uses up the first that is left, which is the first of all unless two want the same.
    let places: SmallVec<[Option<usize>; 8]> =
        items.iter().map(|item| pool.position(item)).collect();
    let mut taken: SmallVec<[usize; 8]> = places.iter().flatten().copied().collect();
    taken.sort_unstable();
    if taken.windows(2).all(|pair| pair[0] != pair[1]) {
        return places.iter().map(Option::is_some).collect();
    }
    pair_off_one_by_one(items, pool.items())
}

fn pair_off_one_by_one(items: &[Value], pool: &[Value]) -> Flags {
    let mut unused = std::collections::HashMap::<u64, Vec<&Value>, crate::Unseeded>::default();
    for value in pool.iter().rev().filter(|value| value.exists()) {
        unused.entry(identity_hash(value)).or_default().push(value);
    }
    let mut take = |item: &Value| {
        let alike = unused.get_mut(&identity_hash(item))?;
        Some(alike.remove(alike.iter().rposition(|other| identical(other, item))?))
    };
    items.iter().map(|item| take(item).is_some()).collect()
}

#[inline]
pub(crate) fn texts_equal(left: &Text, right: &Text) -> bool {
    if left.is_caseless || right.is_caseless {
        text_hash(left) == text_hash(right) && left.as_str().eq_ignore_ascii_case(right.as_str())
    } else {
        left.as_str() == right.as_str()
    }
}

/// Exact, also between an integer and a real that differ past the real's precision.
#[inline]
pub(crate) fn compare_numbers(left: &Value, right: &Value) -> Option<Ordering> {
    let mixed = |integer: i64, real: f64| {
        Some((integer as f64).partial_cmp(&real)?.then(i128::from(integer).cmp(&(real as i128))))
    };
    match (left, right) {
        (Value::Integer(left, _), Value::Integer(right, _)) => Some(left.cmp(right)),
        (Value::Real(left, _), Value::Real(right, _)) => left.partial_cmp(right),
        (Value::Integer(left, _), Value::Real(right, _)) => mixed(*left, *right),
        (Value::Real(left, _), Value::Integer(right, _)) => {
            mixed(*right, *left).map(Ordering::reverse)
        }
        _ => None,
    }
}

/// Equal for [`identical`] values. That of an instance or a simple value is the same on every thread.
#[inline]
pub fn identity_hash(value: &Value) -> u64 {
    mix(match value {
        Value::Instance(instance) => u64::from(instance.0),
        Value::Text(text, _) | Value::Binary(text, _) => u64::from(text_hash(text)),
        Value::Integer(value, _) => (*value as f64).to_bits(),
        // Adding zero makes a negative zero positive.
        Value::Real(value, _) => (value + 0.0).to_bits(),
        Value::Enumeration(item, _) => item.precomputed_hash(),
        Value::Logical(value, _) => *value as u64,
        Value::Built(built) => Rc::as_ptr(built).addr() as u64,
        Value::Aggregate(aggregate, ..) => {
            aggregate.items().iter().map(identity_hash).fold(1, u64::wrapping_add)
        }
        Value::Indeterminate => 0,
    })
}

#[inline]
pub(crate) fn mix(bits: u64) -> u64 {
    let product = u128::from(bits ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// Blind to case, because a name from TYPEOF is.
#[inline]
fn text_hash(text: &Text) -> u32 {
    text.hash.get().unwrap_or_else(|| {
        let mut hasher = ahash::RandomState::with_seeds(1, 2, 3, 4).build_hasher();
        for chunk in text.as_str().as_bytes().chunks(16) {
            let mut folded = [0; 16];
            folded[..chunk.len()].copy_from_slice(chunk);
            folded.make_ascii_lowercase();
            hasher.write_u128(u128::from_ne_bytes(folded));
        }
        let hash = hasher.finish() as u32;
        text.hash.set(Some(hash));
        hash
    })
}
