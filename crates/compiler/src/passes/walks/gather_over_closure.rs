//! As [`gather`](super::gather), by a function that has another find the [`closure`] first.
//!
//! ```express
//! FUNCTION users_below(x : node) : SET OF node;
//!   LOCAL found : SET OF node := []; all : SET OF node := below(x, []); END_LOCAL;
//!   found := found + USEDIN(x, '');                  -- the same of `x` as of each in `all`
//!   REPEAT i := 1 TO SIZEOF(all); found := found + USEDIN(all[i], ''); END_REPEAT;
//!   RETURN (found);
//! END_FUNCTION;
//! ```

use exprule_schema::hir::{Local, Op};

use super::gather::Gathering;
use super::matching::{SetFunction, reads_only, walker, without_set_conversions};
use super::{START, closure};
use crate::passes::summary::Term;
use crate::tree::{Expr, Form, Pattern, Unit, local, substitute};
use crate::{Goal, Search, Walk};

pub(super) fn recognise(unit: &Unit, terms: &[Term]) -> Option<Walk> {
    let Gathering { own, member, source, each } = Gathering::of(unit, terms)?;
    let call = without_set_conversions(unit, source);
    let (Form::Plain(Op::Call(callee)), [start, seen]) = (&call.op, &call.operands[..]) else {
        return None;
    };
    let callee = walker(unit.program, *callee)?;
    let next = closure::neighbours(&callee, &SetFunction::of(&callee)?.terms)?;
    let starts_afresh = start.is_local(START) && seen.elements()?.is_empty();
    let gathers_alike = reads_only(each, member) && renamed(each, member, START).same_as(own);
    (starts_afresh && gathers_alike).then(|| Walk {
        site: unit.new_site(),
        next: callee.split_off(next),
        goal: Goal::Gather { own: unit.split_off(own.clone()), search: Search::Always },
    })
}

fn renamed(expression: &Expr, from: Local, to: Local) -> Expr {
    let mut copy = expression.clone();
    substitute(&mut copy, from, &local(to, expression.span));
    copy
}
