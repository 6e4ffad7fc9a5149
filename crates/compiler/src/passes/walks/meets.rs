//! Whether an instance, or one that it reaches, has something in common with a second instance.
//!
//! ```express
//! FUNCTION meets(x, y : node) : BOOLEAN;
//!   IF SIZEOF(USEDIN(x, '') * y.kids) > 0 THEN RETURN (TRUE); END_IF;   -- `own` of x, `key` of y
//!   REPEAT i := 1 TO SIZEOF(x.kids);
//!     IF meets(x.kids[i], y) THEN RETURN (TRUE); END_IF;
//!   END_REPEAT;
//!   RETURN (FALSE);
//! END_FUNCTION;
//! ```

use exprule_schema::hir::Literal;
use exprule_schema::{BinaryOp, Logical};

use super::matching::{arguments, reads_only};
use super::{Recognised, SECOND, START};
use crate::passes::summary::{Term, summarise};
use crate::tree::{Expr, Pattern, Unit};
use crate::{Goal, Search, Walk};

pub(super) fn recognise(unit: &Unit) -> Option<Recognised> {
    let terms = summarise(unit, None)?;
    let [Term::When(meets, found), Term::Each(member, next, body), Term::Return(otherwise)] =
        &terms[..]
    else {
        return None;
    };
    let [Term::When(call, found_above)] = &body[..] else { return None };
    let is = |value: &Expr, logical| value.literal() == Some(&Literal::Logical(logical));
    let returns_true =
        |terms: &[Term]| matches!(terms, [Term::Return(value)] if is(value, Logical::True));
    let ((left, right), [neighbour, other]) =
        (meets.tested_nonempty()?.infix(BinaryOp::Multiply)?, arguments(call, unit.id?)?)
    else {
        return None;
    };
    let (own, key) = if reads_only(left, START) { (left, right) } else { (right, left) };
    let is_shaped =
        returns_true(found) && returns_true(found_above) && is(otherwise, Logical::False);
    let is_wired = neighbour.is_local(*member)
        && other.is_local(SECOND)
        && reads_only(next, START)
        && reads_only(own, START)
        && reads_only(key, SECOND);
    (is_shaped && is_wired).then(|| {
        let goal = Goal::Gather { own: unit.split_off(own.clone()), search: Search::Never };
        Recognised::Meets {
            walk: Walk { site: unit.new_site(), next: unit.split_off(next.clone()), goal },
            key: unit.split_off(key.clone()),
            key_value: key.clone(),
        }
    })
}
