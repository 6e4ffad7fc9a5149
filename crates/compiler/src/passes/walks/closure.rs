//! All that can be reached from an instance, by a function that passes on what it has seen.
//!
//! ```express
//! FUNCTION below(x : node; seen : SET OF node) : SET OF node;
//!   LOCAL found : SET OF node := []; END_LOCAL;
//!   REPEAT i := 1 TO SIZEOF(x.kids);                 -- `x.kids` are the neighbours
//!     IF NOT (x.kids[i] IN seen + x) THEN
//!       found := found + x.kids[i] + below(x.kids[i], seen + x);
//!     END_IF;
//!   END_REPEAT;
//!   RETURN (found);
//! END_FUNCTION;
//! ```

use exprule_schema::hir::Op;
use exprule_schema::{BinaryOp, UnaryOp};

use super::matching::{arguments, reads_only, without_set_conversions};
use super::{SECOND, START};
use crate::passes::summary::Term;
use crate::tree::{Expr, Form, Pattern, Unit};
use crate::{Goal, Walk};

pub(super) fn recognise(unit: &Unit, terms: &[Term]) -> Option<Walk> {
    let next = unit.split_off(neighbours(unit, terms)?);
    Some(Walk { site: unit.new_site(), next, goal: Goal::Reachable })
}

/// The expression for the neighbours of the first parameter, if the function has this shape.
pub(super) fn neighbours(unit: &Unit, terms: &[Term]) -> Option<Expr> {
    let [Term::Each(member, next, body)] = terms else { return None };
    let [Term::When(is_new, additions)] = &body[..] else { return None };
    let [Term::Add(first), Term::Add(call)] = &additions[..] else { return None };
    let is_path = |path: &Expr| {
        without_set_conversions(unit, path).infix(BinaryOp::Add).is_some_and(|(seen, start)| {
            let start = start.elements().map_or(std::slice::from_ref(start), |elements| elements);
            without_set_conversions(unit, seen).is_local(SECOND)
                && matches!(start, [only] if only.is_local(START))
        })
    };
    let (Form::Plain(Op::Unary(UnaryOp::Not)), [is_seen]) = (&is_new.op, &is_new.operands[..])
    else {
        return None;
    };
    let ((tested, path), [neighbour, passed]) =
        (is_seen.infix(BinaryOp::In)?, arguments(call, unit.id?)?)
    else {
        return None;
    };
    let are_member = [tested, first, neighbour].iter().all(|use_of| use_of.is_local(*member));
    (are_member && is_path(path) && is_path(passed) && reads_only(next, START))
        .then(|| next.clone())
}
