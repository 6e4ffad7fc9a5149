//! The rewrites, each of which opens with the EXPRESS that it recognises.
//!
//! Each recognises a shape of code, never a name, and keeps every value. It may skip work
//! that cannot change the value, and with it an error that this work would have met.

mod constructs;
mod copies;
mod count;
mod filter;
mod fold;
mod hoist;
mod join;
mod moves;
mod prefix;
mod reflection;
mod summary;
pub(crate) mod walks;

use crate::tree::Unit;

pub(crate) fn optimize(unit: &mut Unit) {
    fold::run(unit);
    walks::run(unit);
    if unit.is_isolated {
        prefix::run(unit);
        join::run(unit);
    }
    optimize_expressions(unit);
    if unit.is_isolated {
        moves::run(unit);
    }
}

/// The passes that also serve a piece split off by another.
pub(crate) fn optimize_expressions(unit: &mut Unit) {
    copies::run(unit);
    reflection::run(unit);
    count::run(unit);
    filter::run(unit);
    if unit.is_isolated {
        hoist::run(unit);
    }
}
