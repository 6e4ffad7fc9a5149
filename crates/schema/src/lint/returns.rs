//! Functions that can end with no value, which then reads as `?`.

use super::Context;
use crate::hir::{BodyKind, Expr, Literal, Op, Repeat, Stmt, StmtKind};
use crate::{BinaryOp, Code, Diagnostic, Logical, Schema, Span, Ty, TyId, Underlying};

pub(super) fn check(cx: &Context) -> Vec<Diagnostic> {
    let (BodyKind::Function(id), Some((_implied, written))) =
        (cx.body.kind, cx.body.statements.split_last())
    else {
        return Vec::new();
    };
    let (name, mut found) = (cx.schema[id].syntax.name, Vec::new());
    let warning = |span: Span, message: String| {
        Diagnostic::warning(Code::MissingReturn, span, message).with_help(
            "the result is then `?`, which violates no rule; if that is meant, write RETURN (?)",
        )
    };
    if can_finish(cx.schema, written) {
        found.push(warning(name.span, format!("`{}` can end without RETURN", name.name)));
    }
    for statement in written {
        statement.walk(&mut |inner| {
            // For a RETURN with no value, the resolver supplies a `?` that has the span of the whole statement.
            if matches!(&inner.kind, StmtKind::Return(value) if value.span == inner.span) {
                found.push(warning(
                    inner.span,
                    format!("this RETURN gives `{}` no value", name.name),
                ));
            }
        });
    }
    found
}

/// Whether control can pass the end of `block`.
pub(super) fn can_finish(schema: &Schema, block: &[Stmt]) -> bool {
    block.iter().all(|statement| match &statement.kind {
        StmtKind::Assign(..) | StmtKind::AssignOuter(..) => true,
        StmtKind::Return(_) | StmtKind::Escape | StmtKind::Skip => false,
        StmtKind::If(..) if statement.implicit => case_can_finish(schema, statement),
        StmtKind::If(_, then, otherwise) => {
            can_finish(schema, then) || can_finish(schema, otherwise)
        }
        StmtKind::Repeat(repeat) => has_control(repeat) || escapes(&repeat.body),
    })
}

/// A CASE is a chain of implicit IFs. It needs no OTHERWISE if its labels cover the selector's type.
fn case_can_finish(schema: &Schema, first: &Stmt) -> bool {
    let (mut rest, mut labels, mut ty) = (std::slice::from_ref(first), Vec::new(), TyId::GENERIC);
    while let [Stmt { kind: StmtKind::If(test, action, next), implicit: true, .. }] = rest {
        if can_finish(schema, action) {
            return true;
        }
        test.walk(&mut |part: &Expr| {
            if let (Op::Infix(BinaryOp::Equal), [selector, label]) = (&part.op, &part.operands[..])
            {
                ty = selector.ty;
                labels.push(&label.op);
            }
        });
        rest = next;
    }
    let has = |value| labels.contains(&&Op::Literal(Literal::Logical(value)));
    let is_covered = match *schema.base(ty) {
        Ty::Boolean => has(Logical::True) && has(Logical::False),
        Ty::Logical => has(Logical::True) && has(Logical::False) && has(Logical::Unknown),
        Ty::Defined(defined) => match &schema[defined].underlying {
            Underlying::Enumeration(items) => items.iter().all(|item| {
                labels
                    .iter()
                    .any(|it| matches!(it, Op::Literal(Literal::Enumeration(it, _)) if it == item))
            }),
            _ => false,
        },
        _ => false,
    };
    !is_covered && can_finish(schema, rest)
}

fn has_control(repeat: &Repeat) -> bool {
    let can_differ = |condition: &Option<Expr>, from| {
        condition.as_ref().is_some_and(|it| it.op != Op::Literal(Literal::Logical(from)))
    };
    repeat.counter.is_some()
        || can_differ(&repeat.while_condition, Logical::True)
        || can_differ(&repeat.until_condition, Logical::False)
}

fn escapes(block: &[Stmt]) -> bool {
    block.iter().any(|statement| match &statement.kind {
        StmtKind::Escape => true,
        StmtKind::If(_, then, otherwise) => escapes(then) || escapes(otherwise),
        _ => false,
    })
}
