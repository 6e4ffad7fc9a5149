//! Finds the elements of a loop through an index, where it matches *keys* of each element with
//! *probes* from outside. The index picks those that can match, and the whole condition then decides.
//!
//! ```express
//! QUERY(k <* all | (k.owner :=: x) AND (k.n = x.n + 1))   -- one index, on both keys
//! QUERY(k <* all | (x IN k.kids) OR (k.owner IN x.kids))
//! QUERY(k <* all | SIZEOF(k.kids * x.kids) > 0)
//! QUERY(k <* all | meets(x, k))                           -- a function that `walks::meets` recognises
//! QUERY(k <* all | (k.n > 0) AND (k.n < x.n))             -- picks those with k.n > 0
//! ```

mod matches;
mod turns;

use crate::tree::{Form, Pattern, Unit, bottom_up, wrap};
use crate::{Obstacle, Picking};
use exprule_schema::hir::Op;
pub(super) use turns::in_loops;

pub(super) fn in_queries(unit: &mut Unit) {
    unit.for_each_root(&mut |unit, root| {
        bottom_up(root, &mut |query| {
            let (Some(variable), [source, condition]) = (query.binds(), &mut query.operands[..])
            else {
                return;
            };
            let obstacle = match source.op {
                Form::Plain(Op::Aggregate(_)) => Obstacle::FreshSource,
                _ if !condition.reads(&|local| local != variable) => Obstacle::Kept,
                _ => match matches::join(unit, variable, &[], &[condition], Picking::Elements) {
                    Ok((join, obstacle)) => {
                        wrap(source, join);
                        obstacle
                    }
                    Err(obstacle) => obstacle,
                },
            };
            unit.obstacles.push((query.span, obstacle));
        })
    });
}
