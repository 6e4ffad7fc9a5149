//! Recognises functions that walk a graph of instances, and tries a shared search before their own code.
//!
//! Their own code follows every path. The search visits each instance once, in the same order, and
//! gives `?` wherever it is not sure to agree; the function then goes on as written.
//!
//! There are four shapes, each in a module that shows it. They are matched on a
//! [summary](super::summary) of the function, so the wording of its loops does not matter.

mod closure;
mod gather;
mod gather_over_closure;
mod matching;
mod meets;

use exprule_schema::hir::{Literal, Local, Op};
use exprule_schema::{BinaryOp, BodyId, Builtin, Role, TyId};

use crate::sieve::Purpose;
use crate::tree::{Expr, Form, Pattern, StmtKind, Unit, implicit, literal, local, node, plain};
use crate::{FragmentId, Goal, Program, Search, Sieve, Walk};
use matching::{SetFunction, added, candidate, walker, without_set_conversions};

/// The first parameter, which is the instance that a walk starts from.
const START: Local = Local(0);
const SECOND: Local = Local(1);

pub(crate) enum Recognised {
    /// Gives the set that the walk finds, conformed to each type in turn.
    Set { walk: Walk, types: [TyId; 2] },
    /// Tells whether what the walk gathers meets the `key` of the second parameter.
    Meets { walk: Walk, key: FragmentId, key_value: Expr },
}

pub(crate) fn recognise(program: &Program, id: BodyId) -> Option<Recognised> {
    let unit = walker(program, id)?;
    let Some(SetFunction { terms, types }) = SetFunction::of(&unit) else {
        return meets::recognise(&unit);
    };
    let walk = closure::recognise(&unit, &terms)
        .or_else(|| gather::recognise(&unit, &terms))
        .or_else(|| gather_over_closure::recognise(&unit, &terms))?;
    Some(Recognised::Set { walk, types })
}

/// Puts the search before the first statement of a function that is recognised.
pub(super) fn run(unit: &mut Unit) {
    let Some(recognised) = unit.id.and_then(|id| unit.program.walk_of(id)) else { return };
    let (found, span) = (unit.new_local(), unit.body.span);
    let (read, literal) = (|variable| local(variable, span), |value| literal(value, span));
    let (walk, result) = match recognised {
        Recognised::Set { walk, types } => (
            walk,
            types.iter().fold(read(found), |set, &ty| plain(Op::Conform(ty), vec![set], span)),
        ),
        Recognised::Meets { walk, key_value, .. } => {
            let common =
                plain(Op::Infix(BinaryOp::Multiply), vec![read(found), key_value.clone()], span);
            let size = plain(Op::Builtin(Builtin::SizeOf), vec![common], span);
            let size =
                plain(Op::Builtin(Builtin::Nvl), vec![size, literal(Literal::Integer(0))], span);
            (
                walk,
                plain(Op::Infix(BinaryOp::Greater), vec![size, literal(Literal::Integer(0))], span),
            )
        }
    };
    if let (Recognised::Set { types, .. }, Goal::Gather { own, .. }) = (recognised, walk.goal) {
        let goal = Goal::Gather { own, search: Search::Never };
        unit.gathers = Some((Walk { goal, ..*walk }, *types));
    }
    let operands = if walk.goal == Goal::Reachable {
        vec![read(START), read(SECOND)]
    } else {
        vec![read(START)]
    };
    try_first(unit, found, node(Form::Walk(*walk), operands, span), result);
}

/// Makes the function begin by setting `found` to `attempt`, and return `result` unless that is `?`.
pub(super) fn try_first(unit: &mut Unit, found: Local, attempt: Expr, result: Expr) {
    let span = attempt.span;
    let exists = plain(Op::Builtin(Builtin::Exists), vec![local(found, span)], span);
    let done = vec![implicit(StmtKind::Return(result), span)];
    let shortcut = [StmtKind::Assign(found, attempt), StmtKind::If(exists, done, Vec::new())];
    unit.statements.splice(0..0, shortcut.map(|kind| implicit(kind, span)));
}

/// See [`Chunk::users`](crate::Chunk::users). A walk minds neither the kind of aggregate nor repeats.
pub(crate) fn users(piece: &Unit) -> Option<(Option<Role>, Option<Sieve>)> {
    let StmtKind::Return(value) = &piece.statements[0].kind else { return None };
    let (mut source, mut sieve) = (without_set_conversions(piece, value), None);
    if let Form::Plain(Op::Query(variable)) = source.op {
        sieve = Some(
            Sieve::of(piece, variable, &source.operands[1], Purpose::Selection)
                .filter(|it| it.is_complete)?,
        );
        source = without_set_conversions(piece, &source.operands[0]);
    }
    let Form::Users(role) = source.op else { return None };
    source.operands[0].as_local().map(|_| (role, sieve))
}

/// The types of the set, if the function does nothing but add to one each element of its argument.
pub(super) fn copied_into(program: &Program, id: BodyId) -> Option<[TyId; 2]> {
    let unit = candidate(program, id).filter(|unit| unit.body.parameter_count == 1)?;
    let SetFunction { terms, types } = SetFunction::of(&unit)?;
    let [only] = &terms[..] else { return None };
    without_set_conversions(&unit, added(only)?).is_local(START).then_some(types)
}
