//! The rewrites, each of which opens with the EXPRESS that it recognises.
//!
//! Each recognises a shape of code, never a name, and keeps every value. It may skip work
//! that cannot change the value, and with it an error that this work would have met.

mod build;
mod constructs;
mod copies;
mod count;
mod fold;
mod hoist;
pub(crate) mod inline;
mod join;
mod moves;
mod order;
mod prefix;
mod reflection;
pub(crate) mod seen;
mod settle;
mod summary;
mod unset;
pub(crate) mod walks;

use exprule_schema::hir::{BodyKind, Local};

use crate::Sieve;
use crate::sieve::Purpose;
use crate::tree::{Expr, Pattern, StmtKind, Unit};

pub(crate) fn optimize(unit: &mut Unit) {
    fold::run(unit);
    walks::run(unit);
    if !unit.is_isolated {
        return optimize_expressions(unit);
    }
    prefix::run(unit);
    seen::run(unit);
    optimize_statements(unit);
}

/// The passes that also serve a variant of a function.
fn optimize_statements(unit: &mut Unit) {
    inline::run(unit);
    join::in_queries(unit);
    // A body that is stepped through must take every turn.
    if unit.id.is_some() || !unit.program.options().statements {
        settle::run(unit);
        join::in_loops(unit);
    }
    optimize_expressions(unit);
    moves::run(unit);
}

/// The passes that also serve a piece split off by another.
pub(crate) fn optimize_expressions(unit: &mut Unit) {
    copies::run(unit);
    reflection::run(unit);
    if unit.is_isolated {
        build::run(unit);
        count::run(unit);
        order::run(unit);
        hoist::run(unit);
    }
}

pub(crate) fn rule_sieve(unit: &Unit) -> Option<Sieve> {
    match (unit.body.kind, unit.id, unit.body.parameter_count, &unit.statements[..]) {
        (BodyKind::Rule(_), Some(_), 1, [only]) if let StmtKind::Return(value) = &only.kind => {
            Sieve::of(unit, Local::SELF, value, Purpose::Verdict)
        }
        _ => None,
    }
}

/// The variables that `value` reads from outside.
pub(crate) fn inputs(value: &Expr) -> Vec<Local> {
    let found = std::cell::RefCell::new(Vec::new());
    value.reads(&|local| {
        found.borrow_mut().push(local);
        false
    });
    let mut found = found.into_inner();
    found.sort_unstable();
    found.dedup();
    found
}
