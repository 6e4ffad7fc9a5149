//! Finds the elements of a loop through an index, where it matches *keys* of each element with
//! *probes* from outside. The index picks those that can match, and the whole condition then decides.
//!
//! ```express
//! QUERY(k <* all | (k.owner :=: x) AND (k.n = x.n + 1))   -- one index, on both keys
//! QUERY(k <* all | (x IN k.kids) OR (k.owner IN x.kids))
//! QUERY(k <* all | SIZEOF(k.kids * x.kids) > 0)
//! QUERY(k <* all | meets(x, k))                           -- a function that `walks::meets` recognises
//! QUERY(k <* all | (k.n > 0) AND (k.n < x.n))             -- picks those with k.n > 0
//! QUERY(k <* QUERY(j <* all - x | j.n = x.n) | k.s = x.s) -- one index on `all`, which lasts
//! ```

mod matches;
mod turns;

use exprule_schema::hir::{Literal, Op};
use exprule_schema::{BinaryOp, Logical};

use crate::tree::{Expr, Form, Pattern, Unit, bottom_up, literal, local, node, substitute, wrap};
use crate::{Obstacle, Picking};
pub(super) use turns::in_loops;

pub(super) fn in_queries(unit: &mut Unit) {
    unit.bottom_up(fuse);
    unit.for_each_root(&mut |unit, root| {
        bottom_up(root, &mut |query| {
            let (Some(variable), [source, condition]) = (query.binds(), &mut query.operands[..])
            else {
                return;
            };
            let (source, picking) = match source.infix(BinaryOp::Subtract) {
                Some(_) => (&mut source.operands[0], Picking::Instances),
                None => (source, Picking::Elements),
            };
            let obstacle = match source.op {
                Form::Plain(Op::Aggregate(_)) => Obstacle::FreshSource,
                _ if !condition.reads(&|local| local != variable) => Obstacle::Kept,
                _ => match matches::join(unit, variable, &[], &[condition], picking) {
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

/// Makes one query of two, if one is the source of the other and an index can serve each.
fn fuse(unit: &Unit, query: &mut Expr) {
    let (Some(variable), [inner, second]) = (query.binds(), &query.operands[..]) else { return };
    let (Some(own), [source, first]) = (inner.binds(), &inner.operands[..]) else { return };
    if matches::has_match(unit, own, first) && matches::has_match(unit, variable, second) {
        let (mut first, span) = (first.clone(), second.span);
        substitute(&mut first, own, &local(variable, span));
        let neither = literal(Literal::Logical(Logical::False), span);
        let both = node(Form::Choose, vec![first, second.clone(), neither], span);
        query.operands = vec![source.clone(), both];
    }
}
