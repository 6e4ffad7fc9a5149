//! Recognises functions that walk a graph of instances, and tries a shared search before their own code.
//!
//! Their own code follows every path. The search visits each instance once, in the same order, and
//! gives `?` wherever it is not sure to agree; the function then goes on as written.

use exprule_schema::hir::{BodyKind, Literal, Local, Op};
use exprule_schema::{AggregateKind, BinaryOp, BodyId, Builtin, Logical, TyId, UnaryOp};

use super::summary::{Term, is_plain, summarise};
use crate::tree::{Expr, Form, Pattern, Stmt, StmtKind, Unit, bottom_up, node, plain};
use crate::{FragmentId, Goal, Program, Walk};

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
    let walk = |next: Expr, goal| Walk {
        site: program.new_site(),
        next: unit.split_off(START, next),
        goal,
    };
    let gather = |next, own, allows_cycles| {
        walk(next, Goal::Gather { own: unit.split_off(START, own), allows_cycles })
    };
    let Some((terms, types)) = set_terms(&unit) else {
        let (own, key_value, next) = meeting(&unit)?;
        return Some(Recognised::Meets {
            walk: gather(next, own, false),
            key: unit.split_off(SECOND, key_value.clone()),
            key_value,
        });
    };
    if let Some(next) = closure_step(&unit, &terms) {
        return Some(Recognised::Set { walk: walk(next, Goal::Reachable), types });
    }
    let [first, Term::Each(member, source, body)] = &terms[..] else { return None };
    let own =
        added(first).filter(|own| unit.body.parameter_count == 1 && reads_only(own, START))?;
    let [each] = &body[..] else { return None };
    // The function gathers from the start, and then calls itself on each neighbour.
    if added(each)
        .and_then(|call| arguments(call, id))
        .is_some_and(|arguments| arguments[0].is_local(*member))
    {
        return reads_only(source, START)
            .then(|| Recognised::Set { walk: gather(source.clone(), own.clone(), false), types });
    }
    // It gathers from the start, and then from each member of a closure that another function finds.
    let call = without_set_conversions(&unit, source);
    let (Form::Plain(Op::Call(callee)), [start, avoided]) = (&call.op, &call.operands[..]) else {
        return None;
    };
    let closure = walker(program, *callee)?;
    let next = closure_step(&closure, &set_terms(&closure)?.0)?;
    let gathered = added(each).filter(|gathered| reads_only(gathered, *member))?;
    (start.is_local(START)
        && avoided.elements()?.is_empty()
        && renamed(gathered, *member, START).same_as(own))
    .then(|| {
        let goal = Goal::Gather { own: unit.split_off(START, own.clone()), allows_cycles: true };
        Recognised::Set {
            walk: Walk { site: program.new_site(), next: closure.split_off(START, next), goal },
            types,
        }
    })
}

pub(super) fn run(unit: &mut Unit) {
    let Some(recognised) = unit.id.and_then(|id| unit.program.walk_of(id)) else { return };
    let (found, span) = (unit.new_local(), unit.body.span);
    let read = |local| plain(Op::Local(local), Vec::new(), span);
    let literal = |value| plain(Op::Literal(value), Vec::new(), span);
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
    if let (Recognised::Set { types, .. }, Goal::Gather { .. }) = (recognised, walk.goal) {
        unit.gathers = Some((walk.site, *types));
    }
    let operands = if walk.goal == Goal::Reachable {
        vec![read(START), read(SECOND)]
    } else {
        vec![read(START)]
    };
    let statement = |kind| Stmt { kind, span, implicit: true };
    let exists = plain(Op::Builtin(Builtin::Exists), vec![read(found)], span);
    let shortcut = [
        statement(StmtKind::Assign(found, node(Form::Walk(*walk), operands, span))),
        statement(StmtKind::If(exists, vec![statement(StmtKind::Return(result))], Vec::new())),
    ];
    unit.statements.splice(0..0, shortcut);
}

/// The types of the set, if the function does nothing but add to one each element of its argument.
pub(super) fn copied_into(program: &Program, id: BodyId) -> Option<[TyId; 2]> {
    let unit = candidate(program, id).filter(|unit| unit.body.parameter_count == 1)?;
    let (terms, types) = set_terms(&unit)?;
    let [only] = &terms[..] else { return None };
    without_set_conversions(&unit, added(only)?).is_local(START).then_some(types)
}

/// A candidate whose first parameter leaves an instance as it is.
fn walker(program: &Program, id: BodyId) -> Option<Unit<'_>> {
    candidate(program, id).filter(|unit| !unit.schema.converts(unit.body.variables[0].ty))
}

/// A function of one or two things, with a loop.
fn candidate(program: &Program, id: BodyId) -> Option<Unit<'_>> {
    let body = program.schema().body(id);
    let mut has_loop = false;
    body.statements.iter().for_each(|top| {
        top.walk(&mut |inner| {
            has_loop |= matches!(inner.kind, exprule_schema::hir::StmtKind::Repeat(_))
        })
    });
    let fits = matches!(body.kind, BodyKind::Function(_))
        && body.faults.is_empty()
        && (1..=2).contains(&body.parameter_count);
    if !(fits && has_loop) {
        return None;
    }
    let mut unit = Unit::new(program, body, Some(id));
    super::fold::run(&mut unit);
    unit.is_isolated.then_some(unit)
}

/// What a function that starts a set, adds to it and returns it does in between; and the set's types.
fn set_terms(unit: &Unit) -> Option<(Vec<Term>, [TyId; 2])> {
    let returned = unit.statements.iter().find_map(|statement| match &statement.kind {
        StmtKind::Return(value) => Some(value),
        _ => None,
    })?;
    let (Form::Plain(Op::Conform(result)), [Expr { op: Form::Plain(Op::Local(set)), .. }]) =
        (&returned.op, &returned.operands[..])
    else {
        return None;
    };
    let types = [unit.body.variables[set.index()].ty, *result];
    let mut terms = summarise(unit, Some(*set))?;
    let is_whole = matches!((terms.first(), terms.last()), (Some(Term::Start), Some(Term::Return(last))) if last.same_as(returned));
    let are_sets = types.iter().all(|&ty| is_plain(unit.schema, ty, &[AggregateKind::Set]));
    (is_whole && are_sets && set.index() >= unit.body.parameter_count).then(|| {
        terms.pop();
        (terms.split_off(1), types)
    })
}

/// The neighbours in `f(x, seen)`, which adds each neighbour `n` not in `seen + x`, and `f(n, seen + x)`.
fn closure_step(unit: &Unit, terms: &[Term]) -> Option<Expr> {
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

/// `own`, `key` and `next` in `f(x, y)`, which is TRUE if `own(x)` meets `key(y)` or `f` is TRUE of some `next(x)`.
fn meeting(unit: &Unit) -> Option<(Expr, Expr, Expr)> {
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
    (is_shaped && is_wired).then(|| (own.clone(), key.clone(), next.clone()))
}

/// The aggregate whose elements `term` adds.
fn added(term: &Term) -> Option<&Expr> {
    match term {
        Term::Add(aggregate) => Some(aggregate),
        Term::Each(element, aggregate, body) => {
            matches!(&body[..], [Term::Add(only)] if only.is_local(*element)).then_some(aggregate)
        }
        _ => None,
    }
}

fn arguments(call: &Expr, function: BodyId) -> Option<&[Expr]> {
    (call.op == Form::Plain(Op::Call(function))).then_some(&call.operands)
}

fn reads_only(expression: &Expr, only: Local) -> bool {
    !expression.reads(&|local| local != only)
}

/// Making a set of instances a list, a bag or another set changes neither its members nor their order.
fn without_set_conversions<'a>(unit: &Unit, mut expression: &'a Expr) -> &'a Expr {
    while let Form::Plain(Op::Conform(ty)) = expression.op
        && is_plain(unit.schema, ty, &[AggregateKind::Set, AggregateKind::Bag, AggregateKind::List])
    {
        expression = &expression.operands[0];
    }
    expression
}

fn renamed(expression: &Expr, from: Local, to: Local) -> Expr {
    let mut copy = expression.clone();
    bottom_up(&mut copy, &mut |part| {
        if part.is_local(from) {
            part.op = Form::Plain(Op::Local(to));
        }
    });
    copy
}
