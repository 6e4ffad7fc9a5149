//! Rules whose verdict no population can change.

use std::cmp::Ordering;

use super::Context;
use crate::hir::{BodyKind, Expr, Literal, Local, Op, StmtKind};
use crate::{BinaryOp, Builtin, Code, Diagnostic, Logical, NamedType, RuleOwner, UnaryOp};

pub(super) fn check(cx: &Context) -> Option<Diagnostic> {
    let BodyKind::Rule(rule) = cx.body.kind else { return None };
    let StmtKind::Return(condition) = &cx.body.statements.last()?.kind else { return None };
    let owner = cx.schema[rule].owner;
    let outcome = match settled(cx, condition) {
        _ if matches!(owner, RuleOwner::Unique(_)) => return None,
        Some(true) => "can never be FALSE, so it checks nothing",
        Some(false) => "can never be TRUE",
        None if depends(condition, matches!(owner, RuleOwner::Global(_)), &mut Vec::new()) => {
            return None;
        }
        None => "reads nothing of what it constrains, so its verdict is always the same",
    };
    let message = format!("{} {outcome}", cx.body.name);
    Some(Diagnostic::warning(Code::ConstantRule, condition.span, message))
}

/// Whether `expression` reads SELF or the population. `bound` are the variables of queries around it.
fn depends(expression: &Expr, is_global: bool, bound: &mut Vec<Local>) -> bool {
    match expression.op {
        Op::Local(local) => return !bound.contains(&local),
        Op::Extent(_) | Op::Outer(..) => return true,
        // A function declared in a global rule can read its extents.
        Op::Call(_) if is_global => return true,
        Op::Query(variable) => bound.push(variable),
        _ => {}
    }
    expression.operands.iter().any(|operand| depends(operand, is_global, bound))
}

/// `Some(true)` if `expression` is never FALSE, `Some(false)` if never TRUE. Either may be UNKNOWN.
fn settled(cx: &Context, expression: &Expr) -> Option<bool> {
    use BinaryOp::*;
    match (&expression.op, &expression.operands[..]) {
        (Op::Literal(Literal::Logical(Logical::True)), _) => Some(true),
        (Op::Literal(Literal::Logical(Logical::False)), _) => Some(false),
        (Op::Unary(UnaryOp::Not), [operand]) => settled(cx, operand).map(|it| !it),
        (Op::Builtin(Builtin::Exists), [operand]) if is_self(cx, operand) => Some(true),
        (Op::Infix(op @ (And | Or)), [left, right]) => {
            let decisive = *op == Or;
            match (settled(cx, left), settled(cx, right)) {
                (first, second) if first == Some(decisive) || second == Some(decisive) => {
                    Some(decisive)
                }
                (Some(_), Some(_)) => Some(!decisive),
                _ => (are_opposite(left, right) || exclude(left, right, decisive))
                    .then_some(decisive),
            }
        }
        (Op::Infix(Xor), [left, right]) if left.same_as(right) => Some(false),
        (Op::Infix(Xor), [left, right]) if are_opposite(left, right) => Some(true),
        (Op::Infix(Xor), [left, right]) => Some(settled(cx, left)? != settled(cx, right)?),
        (Op::Infix(In), [name, types]) if types.op == Op::Builtin(Builtin::TypeOf) => {
            let named = cx.schema.type_of_bit(cx.schema.type_named(&name.constant_text()?)?)?;
            let NamedType::Entity(entity) = named else { return None };
            (is_self(cx, &types.operands[0]) && cx.schema.is_subtype(cx.body.entity?, entity))
                .then_some(true)
        }
        (Op::Infix(op), [left, right]) => compared(cx, *op, left, right),
        _ => None,
    }
}

fn is_self(cx: &Context, expression: &Expr) -> bool {
    cx.body.entity.is_some() && expression.op == Op::Local(Local::SELF)
}

fn are_opposite(left: &Expr, right: &Expr) -> bool {
    let negates =
        |not: &Expr, other| not.op == Op::Unary(UnaryOp::Not) && not.operands[0].same_as(other);
    negates(left, right) || negates(right, left)
}

/// `(x <> 'a') OR (x <> 'b')`, or `(x = 'a') AND (x = 'b')`.
fn exclude(left: &Expr, right: &Expr, is_or: bool) -> bool {
    let test = Op::Infix(if is_or { BinaryOp::NotEqual } else { BinaryOp::Equal });
    left.op == test
        && right.op == test
        && left.operands[0].same_as(&right.operands[0])
        && match (&left.operands[1].op, &right.operands[1].op) {
            (Op::Literal(Literal::String(one)), Op::Literal(Literal::String(other))) => {
                one != other
            }
            (Op::Literal(Literal::Integer(one)), Op::Literal(Literal::Integer(other))) => {
                one != other
            }
            (
                Op::Literal(Literal::Enumeration(one, _)),
                Op::Literal(Literal::Enumeration(other, _)),
            ) => one != other,
            _ => false,
        }
}

fn compared(cx: &Context, op: BinaryOp, left: &Expr, right: &Expr) -> Option<bool> {
    let holds = match op {
        BinaryOp::Equal | BinaryOp::Same => Ordering::is_eq,
        BinaryOp::NotEqual | BinaryOp::NotSame => Ordering::is_ne,
        BinaryOp::Less => Ordering::is_lt,
        BinaryOp::LessEqual => Ordering::is_le,
        BinaryOp::Greater => Ordering::is_gt,
        BinaryOp::GreaterEqual => Ordering::is_ge,
        _ => return None,
    };
    // Two constructors, or two calls that reach one, give two instances.
    let is_by_identity = matches!(op, BinaryOp::Same | BinaryOp::NotSame);
    let constructs = |it: &Expr| matches!(it.op, Op::Construct(..) | Op::Call(_));
    if left.same_as(right) && !(is_by_identity && left.any(&constructs)) {
        return Some(holds(Ordering::Equal));
    }
    let ((low, high), (other_low, other_high)) = (range(cx, left)?, range(cx, right)?);
    let orders = [
        (low < other_high, Ordering::Less),
        (low <= other_high && other_low <= high, Ordering::Equal),
        (high > other_low, Ordering::Greater),
    ];
    let mut verdicts = orders.into_iter().filter(|it| it.0).map(|(_, order)| holds(order));
    let first = verdicts.next()?;
    verdicts.all(|other| other == first).then_some(first)
}

/// The least and the greatest value of a number.
fn range(cx: &Context, expression: &Expr) -> Option<(f64, f64)> {
    match (&expression.op, &expression.operands[..]) {
        (&Op::Literal(Literal::Integer(value)), _) => {
            i32::try_from(value).ok().map(|it| (it.into(), it.into()))
        }
        (&Op::Literal(Literal::Real(value)), _) => Some((value, value)),
        (Op::Unary(UnaryOp::Minus), [operand]) => {
            range(cx, operand).map(|(low, high)| (-high, -low))
        }
        (Op::Builtin(Builtin::SizeOf), [aggregate]) => Some((0.0, most_elements(cx, aggregate))),
        (Op::Builtin(Builtin::Abs | Builtin::Length | Builtin::BLength), _) => {
            Some((0.0, f64::INFINITY))
        }
        _ => None,
    }
}

fn most_elements(cx: &Context, aggregate: &Expr) -> f64 {
    let is_array = || {
        cx.schema.aggregate(aggregate.ty).is_some_and(|it| it.kind == crate::AggregateKind::Array)
    };
    match (&aggregate.op, &aggregate.operands[..]) {
        (Op::Aggregate(counts), _) if !counts.contains(&true) => counts.len() as f64,
        (Op::Infix(BinaryOp::Multiply), [left, right]) => {
            most_elements(cx, left).min(most_elements(cx, right))
        }
        (Op::Query(_), [_, condition]) if !is_array() && settled(cx, condition) == Some(false) => {
            0.0
        }
        _ => f64::INFINITY,
    }
}
