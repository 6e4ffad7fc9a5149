//! What the shape of one instance tells of a condition, along with what the file has none of. The
//! condition then need not run for each instance.
//!
//! ```express
//! NOT ('S.LEAF' IN TYPEOF(x)) OR (x.n > 0)                   -- TRUE for all that is no leaf
//! SIZEOF(QUERY(l <* USEDIN(x, 'S.LINK.TARGET') | ...)) = 0   -- TRUE if no link has such a target
//! SIZEOF(QUERY(k <* x.kids | 'S.LEAF' IN TYPEOF(k))) > 0     -- never TRUE in a file with no leaf
//! ```

mod known;
mod reading;

use std::sync::Arc;

use exprule_schema::hir::Local;
use exprule_schema::{AttributeId, BinaryOp, EntityId, Logical, Shape, TypeBit};

use crate::SiteId;
use crate::tree::{Expr, Unit};
use known::{Known, Truths};

#[derive(Clone, Debug)]
pub struct Sieve {
    pub site: SiteId,
    /// Whether every shape decides it.
    pub is_complete: bool,
    purpose: Purpose,
    test: Test,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    Verdict,
    /// UNKNOWN is as good as FALSE.
    Selection,
}

/// What a file may have none of.
#[derive(Clone, Copy, Debug)]
pub enum Occurrence {
    Instance(EntityId),
    /// A reference by this attribute to any instance that is written like the one at hand.
    Use(AttributeId),
}

#[derive(Clone, Debug)]
enum Test {
    /// It takes more than the shape.
    Open,
    Known(Known),
    /// The same, if none of these occurs.
    Unless(Vec<Occurrence>, Known),
    HasType(Arc<[TypeBit]>),
    CountTypes(Arc<[TypeBit]>),
    Not(Box<Test>),
    Infix(BinaryOp, Box<[Test; 2]>),
    Choose(Box<[Test; 3]>),
    /// The source and the condition. The latter is open if the source may be an array, which keeps its size.
    Query(Box<[Test; 2]>),
    Size(Box<Test>),
}

impl Sieve {
    /// `None` if the shape of `subject` never decides `condition`.
    pub(crate) fn of(
        unit: &Unit,
        subject: Local,
        condition: &Expr,
        purpose: Purpose,
    ) -> Option<Sieve> {
        let test = unit.is_rewritable().then(|| reading::test(unit.schema, subject, condition))?;
        let is_complete = test.is_complete();
        (!test.is_open()).then(|| Sieve { site: unit.new_site(), is_complete, purpose, test })
    }

    pub fn verdict(&self, shape: &Shape, occurs: &dyn Fn(Occurrence) -> bool) -> Option<Logical> {
        let truths = Truths::of(self.test.value(shape, occurs));
        let is_left_out = self.purpose == Purpose::Selection && !truths.has(Logical::True);
        truths.only().or(is_left_out.then_some(Logical::False))
    }
}

impl Test {
    fn is_open(&self) -> bool {
        matches!(self, Test::Open)
    }

    fn is_complete(&self) -> bool {
        match self {
            Test::Known(_) | Test::HasType(_) | Test::CountTypes(_) => true,
            Test::Not(inner) => inner.is_complete(),
            Test::Infix(_, sides) => sides.iter().all(Test::is_complete),
            Test::Choose(parts) => parts.iter().all(Test::is_complete),
            _ => false,
        }
    }

    fn value(&self, shape: &Shape, occurs: &dyn Fn(Occurrence) -> bool) -> Option<Known> {
        let count =
            |types: &[TypeBit]| types.iter().filter(|&&it| shape.types.contains(it)).count();
        let of = |test: &Test| test.value(shape, occurs);
        match self {
            Test::Open => None,
            Test::Known(known) => Some(*known),
            Test::Unless(any, known) => (!any.iter().any(|&it| occurs(it))).then_some(*known),
            Test::HasType(types) => Some(Known::truth((count(types) > 0).into())),
            Test::CountTypes(types) => Some(Known::integer(count(types) as i64)),
            Test::Not(inner) => Some(Known::Truths(Truths::of(of(inner)).negated())),
            Test::Infix(op, sides) => known::infix(*op, of(&sides[0]), of(&sides[1])),
            Test::Choose(parts) => match Truths::of(of(&parts[0])) {
                truths if !truths.has(Logical::True) => of(&parts[2]),
                truths => truths.only().and_then(|_| of(&parts[1])),
            },
            Test::Query(parts) => of(&parts[0]).filter(Known::is_empty).or_else(|| {
                let may_pass = Truths::of(of(&parts[1])).has(Logical::True);
                (!may_pass).then_some(Known::Empty { or_unset: true })
            }),
            Test::Size(inner) => match of(inner)? {
                Known::Empty { or_unset } => Some(Known::Integer { value: 0, or_unset }),
                _ => None,
            },
        }
    }
}
