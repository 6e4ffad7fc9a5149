//! What the shapes of walk have in common.

use exprule_schema::hir::{self, BodyKind, Local, Op};
use exprule_schema::{AggregateKind, BodyId, TyId};

use crate::Program;
use crate::passes::summary::{Term, is_plain, summarise};
use crate::tree::{Expr, Form, Pattern, StmtKind, Unit};

/// A function that starts with an empty set, adds to it, and returns it.
pub(super) struct SetFunction {
    /// What it does between the start and the RETURN.
    pub terms: Vec<Term>,
    /// The type of the set, and that of the result.
    pub types: [TyId; 2],
}

impl SetFunction {
    pub fn of(unit: &Unit) -> Option<SetFunction> {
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
        let is_whole =
            matches!(&terms[..], [Term::Start, .., Term::Return(last)] if last.same_as(returned));
        let are_sets = types.iter().all(|&ty| is_plain(unit.schema, ty, &[AggregateKind::Set]));
        (is_whole && are_sets && set.index() >= unit.body.parameter_count).then(|| {
            terms.pop();
            SetFunction { terms: terms.split_off(1), types }
        })
    }
}

/// A candidate whose first parameter leaves an instance as it is.
pub(super) fn walker(program: &Program, id: BodyId) -> Option<Unit<'_>> {
    candidate(program, id).filter(|unit| !unit.schema.converts(unit.body.variables[0].ty))
}

/// A function of one or two parameters, with a loop.
pub(super) fn candidate(program: &Program, id: BodyId) -> Option<Unit<'_>> {
    let body = program.schema().body(id);
    let fits = matches!(body.kind, BodyKind::Function(_))
        && body.faults.is_empty()
        && (1..=2).contains(&body.parameter_count);
    if !(fits && body.statements.iter().any(hir::Stmt::has_repeat)) {
        return None;
    }
    let mut unit = Unit::new(program, body, Some(id));
    crate::passes::fold::run(&mut unit);
    unit.is_isolated.then_some(unit)
}

/// The aggregate whose elements `term` adds.
pub(super) fn added(term: &Term) -> Option<&Expr> {
    match term {
        Term::Add(aggregate) => Some(aggregate),
        Term::Each(element, aggregate, body) => {
            matches!(&body[..], [Term::Add(only)] if only.is_local(*element)).then_some(aggregate)
        }
        _ => None,
    }
}

pub(super) fn arguments(call: &Expr, function: BodyId) -> Option<&[Expr]> {
    (call.op == Form::Plain(Op::Call(function))).then_some(&call.operands)
}

pub(super) fn reads_only(expression: &Expr, only: Local) -> bool {
    !expression.reads(&|local| local != only)
}

/// Making a set of instances a list, a bag or another set changes neither its members nor their order.
pub(super) fn without_set_conversions<'a>(unit: &Unit, mut expression: &'a Expr) -> &'a Expr {
    while let Form::Plain(Op::Conform(ty)) = expression.op
        && is_plain(unit.schema, ty, &[AggregateKind::Set, AggregateKind::Bag, AggregateKind::List])
    {
        expression = &expression.operands[0];
    }
    expression
}
