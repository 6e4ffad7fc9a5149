//! What an instance and all that it reaches have, by a function that calls itself on each neighbour.
//!
//! ```express
//! FUNCTION users_below(x : node) : SET OF node;
//!   LOCAL found : SET OF node := []; END_LOCAL;
//!   found := found + USEDIN(x, '');                  -- what `x` has of its own
//!   REPEAT i := 1 TO SIZEOF(x.kids); found := found + users_below(x.kids[i]); END_REPEAT;
//!   RETURN (found);
//! END_FUNCTION;
//! ```

use exprule_schema::hir::Local;

use super::START;
use super::matching::{added, arguments, reads_only};
use crate::passes::summary::Term;
use crate::tree::{Expr, Pattern, Unit};
use crate::{Goal, Search, Walk};

/// A function of one instance that adds `own`, and then `each` for every `member` of `source`.
pub(super) struct Gathering<'t> {
    pub own: &'t Expr,
    pub member: Local,
    pub source: &'t Expr,
    pub each: &'t Expr,
}

impl<'t> Gathering<'t> {
    pub fn of(unit: &Unit, terms: &'t [Term]) -> Option<Gathering<'t>> {
        let [first, Term::Each(member, source, body)] = terms else { return None };
        let [each] = &body[..] else { return None };
        let (own, each) = (added(first)?, added(each)?);
        (unit.body.parameter_count == 1 && reads_only(own, START)).then_some(Gathering {
            own,
            member: *member,
            source,
            each,
        })
    }
}

pub(super) fn recognise(unit: &Unit, terms: &[Term]) -> Option<Walk> {
    let Gathering { own, member, source, each } = Gathering::of(unit, terms)?;
    let calls_itself_on_member = arguments(each, unit.id?)?[0].is_local(member);
    (calls_itself_on_member && reads_only(source, START)).then(|| Walk {
        site: unit.new_site(),
        next: unit.split_off(source.clone()),
        goal: Goal::Gather { own: unit.split_off(own.clone()), search: Search::WithoutCycles },
    })
}
