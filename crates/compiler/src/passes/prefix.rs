//! Memoises the *prefix* of a function: its first statements, if they have a loop and see the
//! argument only through one attribute. They then run once for all arguments that share its value,
//! such as all occurrences of one part in an assembly.
//!
//! ```express
//! FUNCTION f(x : link) : LOGICAL;
//!   LOCAL sum : INTEGER := 0; END_LOCAL;                       -- these two lines run
//!   REPEAT i := 1 TO x.target.n; sum := sum + i; END_REPEAT;   -- once for each x.target
//!   RETURN (sum > x.weight);
//! END_FUNCTION;
//! ```

use std::ops::Range;

use exprule_schema::hir::{BodyKind, Literal, Local, Op};
use exprule_schema::{Builtin, Ty};

use crate::flow::{assigned, reads};
use crate::tree::{
    Expr, Form, Pattern, Stmt, StmtKind, Unit, implicit, literal, local, node, plain,
};

pub(super) fn run(unit: &mut Unit) {
    if !matches!(unit.body.kind, BodyKind::Function(_)) {
        return;
    }
    let parameters = || (0..unit.body.parameter_count as u32).map(Local);
    let Some((range, key)) = parameters().find_map(|subject| find_prefix(unit, subject)) else {
        return;
    };
    let (within, after) = (&unit.statements[range.clone()], &unit.statements[range.end..]);
    let texts: Vec<Local> =
        parameters().filter(|&it| is_text(unit, it) && reads(within, it)).collect();
    let results: Vec<Local> = assigned(within).into_iter().filter(|&it| reads(after, it)).collect();

    let (site, known, span) = (unit.new_site(), unit.new_local(), key.span);
    let (read, statement) = (|variable| local(variable, span), |kind| implicit(kind, span));
    let operands = |locals: &[Local]| {
        std::iter::once(key.clone()).chain(locals.iter().copied().map(read)).collect()
    };
    let restored = results.iter().zip(texts.len() as i64 + 1..).map(|(&local, position)| {
        let position = literal(Literal::Integer(position), span);
        statement(StmtKind::Assign(local, plain(Op::Index, vec![read(known), position], span)))
    });
    let recall = node(Form::RecallPrefix(site), operands(&texts), span);
    let keep = node(Form::KeepPrefix(site), operands(&[&texts[..], &results].concat()), span);
    let mut as_written: Vec<Stmt> = unit.statements.drain(range.clone()).collect();
    as_written.push(statement(StmtKind::Assign(known, keep)));
    let exists = plain(Op::Builtin(Builtin::Exists), vec![read(known)], span);
    let shared = [
        statement(StmtKind::Assign(known, recall)),
        statement(StmtKind::If(exists, restored.collect(), as_written)),
    ];
    unit.statements.splice(range.start..range.start, shared);
}

/// The statements that depend only on one attribute of `subject` and on strings, and that attribute.
fn find_prefix(unit: &Unit, subject: Local) -> Option<(Range<usize>, Expr)> {
    let is_parameter = |local: Local| local.index() < unit.body.parameter_count;
    let is_conversion = |it: &&Stmt| matches!(it.kind, StmtKind::Assign(to, _) if is_parameter(to));
    let start = unit.statements.iter().take_while(is_conversion).count();
    let (mut key, mut end, mut has_loop) = (None, start, false);
    for statement in &unit.statements[start..] {
        let (mut fits, mut found) = (true, key);
        let mut loops = false;
        statement.walk(&mut |inner| {
            fits &= match inner.kind {
                StmtKind::Return(_) => false,
                StmtKind::Assign(local, _) => !is_parameter(local),
                _ => true,
            };
            fits &= inner.parts().0.into_iter().all(|it| sees_only(unit, it, subject, &mut found));
            loops |= matches!(inner.kind, StmtKind::Repeat(_));
        });
        if !fits {
            break;
        }
        (key, end, has_loop) = (found, end + 1, has_loop || loops);
    }
    key.filter(|_| has_loop).map(|key| (start..end, key.clone()))
}

/// Whether the parameters in `expression` are strings, or `subject` within `key`, which is set when first met.
fn sees_only<'a>(
    unit: &Unit,
    expression: &'a Expr,
    subject: Local,
    key: &mut Option<&'a Expr>,
) -> bool {
    let is_subject = |owner: &Expr| match &owner.op {
        Form::Plain(Op::Group(_)) => owner.operands[0].is_local(subject),
        _ => owner.is_local(subject),
    };
    match &expression.op {
        // It may change a parameter that holds the same instance.
        Form::Plain(op) if op.changes_instance() => false,
        // The key is read even where the code would not reach it, so it must never fail.
        Form::Plain(Op::Attribute(access))
            if is_subject(&expression.operands[0]) && !unit.schema.may_be_computed(access) =>
        {
            key.get_or_insert(expression).same_as(expression)
        }
        Form::Plain(Op::Local(local)) => {
            local.index() >= unit.body.parameter_count || is_text(unit, *local)
        }
        _ => expression.operands.iter().all(|operand| sees_only(unit, operand, subject, key)),
    }
}

fn is_text(unit: &Unit, parameter: Local) -> bool {
    matches!(unit.schema.base(unit.body.variables[parameter.index()].ty), Ty::String(_))
}
