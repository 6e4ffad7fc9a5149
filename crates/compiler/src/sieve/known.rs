//! What a sieve can know of a value.

use exprule_schema::{BinaryOp, Logical};

use crate::tree::compared;

const ALL: [Logical; 3] = [Logical::False, Logical::Unknown, Logical::True];

/// With `or_unset`, the value may be `?` instead.
#[derive(Clone, Copy, Debug)]
pub(super) enum Known {
    Truths(Truths),
    Integer { value: i64, or_unset: bool },
    Empty { or_unset: bool },
}

/// Those that a condition may have, a bit for each.
#[derive(Clone, Copy, Debug)]
pub(super) struct Truths(u8);

impl Known {
    pub fn truth(truth: Logical) -> Known {
        Known::Truths([truth].into_iter().collect())
    }

    pub fn integer(value: i64) -> Known {
        Known::Integer { value, or_unset: false }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Known::Empty { .. })
    }
}

impl Truths {
    pub fn of(known: Option<Known>) -> Truths {
        if let Some(Known::Truths(truths)) = known { truths } else { ALL.into_iter().collect() }
    }

    pub fn has(self, truth: Logical) -> bool {
        self.0 & 1 << truth as u8 != 0
    }

    fn each(self) -> impl Iterator<Item = Logical> {
        ALL.into_iter().filter(move |&truth| self.has(truth))
    }

    pub fn only(self) -> Option<Logical> {
        self.each().next().filter(|_| self.0.is_power_of_two())
    }

    pub fn negated(self) -> Truths {
        self.each().map(|truth| !truth).collect()
    }
}

impl FromIterator<Logical> for Truths {
    fn from_iter<I: IntoIterator<Item = Logical>>(truths: I) -> Truths {
        Truths(truths.into_iter().fold(0, |bits, truth| bits | 1 << truth as u8))
    }
}

pub(super) fn infix(op: BinaryOp, left: Option<Known>, right: Option<Known>) -> Option<Known> {
    let logical: fn(Logical, Logical) -> Logical = match op {
        BinaryOp::And => Logical::min,
        BinaryOp::Or => Logical::max,
        BinaryOp::Xor => |left, right| left.max(right).min(!left.min(right)),
        _ => return of_integers(op, left?, right?),
    };
    let with_each = |left| Truths::of(right).each().map(move |right| logical(left, right));
    Some(Known::Truths(Truths::of(left).each().flat_map(with_each).collect()))
}

fn of_integers(op: BinaryOp, left: Known, right: Known) -> Option<Known> {
    let (
        Known::Integer { value: left, or_unset },
        Known::Integer { value: right, or_unset: other },
    ) = (left, right)
    else {
        return None;
    };
    let or_unset = or_unset || other;
    if op == BinaryOp::Add {
        return left.checked_add(right).map(|value| Known::Integer { value, or_unset });
    }
    let unknown = or_unset.then_some(Logical::Unknown);
    Some(Known::Truths([compared(op, left, right)?].into_iter().chain(unknown).collect()))
}
