//! Finds the elements of a query through an index, where it matches a *key* of each element with a
//! *probe* from outside. The index picks those that can match, and the whole condition then decides.
//!
//! ```express
//! QUERY(k <* all | (k.owner :=: x) AND (k.n > 0))   -- the key is k.owner, the probe x; also with =
//! QUERY(k <* all | x IN k.kids)
//! QUERY(k <* all | k.owner IN x.kids)
//! QUERY(k <* all | SIZEOF(k.kids * x.kids) > 0)
//! QUERY(k <* all | meets(x, k))                     -- a function that `walks::meets` recognises
//! ```

use exprule_schema::hir::{Local, Op};
use exprule_schema::{BinaryOp, Builtin};

use super::walks::Recognised;
use crate::tree::{Expr, Form, Pattern, Unit, node};
use crate::{FragmentId, Goal, Join, Matching, Search};

pub(super) fn run(unit: &mut Unit) {
    unit.bottom_up(|unit, query| {
        let Some(variable) = query.binds().filter(|_| can_repeat(&query.operands[0])) else {
            return;
        };
        let mut conjuncts = Vec::new();
        split_conjunction(&query.operands[1], &mut conjuncts);
        // Identity picks fewer elements than equality does.
        conjuncts.sort_by_key(|conjunct| conjunct.infix(BinaryOp::Equal).is_some());
        if let Some((key, probe, matching)) =
            conjuncts.into_iter().find_map(|conjunct| match_of(unit, variable, conjunct))
        {
            let source = query.operands.remove(0);
            let (join, span) = (Join { site: unit.new_site(), key, matching }, source.span);
            query.operands.insert(0, node(Form::Candidates(join), vec![source, probe], span));
        }
    });
}

/// An initializer is made anew each time, so an index on it would serve only once.
fn can_repeat(source: &Expr) -> bool {
    !matches!(source.op, Form::Plain(Op::Aggregate(_)))
}

fn split_conjunction<'a>(condition: &'a Expr, conjuncts: &mut Vec<&'a Expr>) {
    match condition.infix(BinaryOp::And) {
        Some((left, right)) => {
            [left, right].into_iter().for_each(|part| split_conjunction(part, conjuncts))
        }
        None => conjuncts.push(condition),
    }
}

/// The key and the probe, if `conjunct` is TRUE only where they match.
fn match_of(unit: &Unit, variable: Local, conjunct: &Expr) -> Option<(FragmentId, Expr, Matching)> {
    let is_key = |side: &Expr| {
        side.reads(&|local| local == variable) && !side.reads(&|local| local != variable)
    };
    // The probe is evaluated even if no element would reach it, so it must be cheap and never fail.
    let is_probe = |side: &Expr| {
        side.reads(&|_| true) && !side.reads(&|local| local == variable) && is_lookup(unit, side)
    };
    let (sides, key_left, key_right) = match (&conjunct.op, &conjunct.operands[..]) {
        (Form::Plain(Op::Infix(BinaryOp::Same)), [left, right]) => {
            ((left, right), Matching::Same, Matching::Same)
        }
        (Form::Plain(Op::Infix(BinaryOp::Equal)), [left, right]) => {
            ((left, right), Matching::Equal, Matching::Equal)
        }
        (Form::Plain(Op::Infix(BinaryOp::In)), [left, right]) => {
            ((left, right), Matching::InProbe, Matching::InKey)
        }
        (Form::Plain(Op::Call(function)), [start, other])
            if other.is_local(variable) && is_probe(start) =>
        {
            let Recognised::Meets { walk, key, .. } = unit.program.walk_of(*function)? else {
                return None;
            };
            // One search is less work than a call for each element.
            let mut walk = *walk;
            if let Goal::Gather { search, .. } = &mut walk.goal {
                *search = Search::WithoutCycles;
            }
            return Some((
                *key,
                node(Form::Walk(walk), vec![start.clone()], start.span),
                Matching::Overlap,
            ));
        }
        _ => (
            conjunct.tested_nonempty()?.infix(BinaryOp::Multiply)?,
            Matching::Overlap,
            Matching::Overlap,
        ),
    };
    let (key, probe, matching) = match sides {
        (left, right) if is_key(left) && is_probe(right) => (left, right, key_left),
        (left, right) if is_key(right) && is_probe(left) => (right, left, key_right),
        _ => return None,
    };
    Some((unit.split_off(variable, key.clone()), probe.clone(), matching))
}

/// Whether `expression` only reads: it calls nothing and derives nothing.
fn is_lookup(unit: &Unit, expression: &Expr) -> bool {
    !expression.any(&|part| match &part.op {
        Form::Plain(Op::Attribute(access)) => unit.schema.may_be_computed(access),
        Form::Plain(
            Op::Local(_) | Op::Literal(_) | Op::Group(_) | Op::Index | Op::Builtin(Builtin::UsedIn),
        ) => false,
        _ => true,
    })
}
