//! Puts the code of a small function that has no loop in place of its call. Other passes then see
//! through it, and an argument that is not needed is not evaluated.
//!
//! ```express
//! FUNCTION pick(first : BOOLEAN; a, b : GENERIC) : GENERIC;
//!   IF first THEN RETURN (a); END_IF;
//!   RETURN (b);
//! END_FUNCTION;
//!
//! pick(x.b, x.next, x.before)   -- reads x.b, and then one of the others
//! ```

use exprule_schema::hir::{self, BodyKind, Literal, Local, Op};
use exprule_schema::{BinaryOp, BodyId, Builtin, Logical, Schema, Span, Ty};

use super::fold::{fold, listed_texts};
use super::unset::gives_nothing;
use crate::tree::{Expr, Form, Pattern, Unit, bottom_up, literal, local, node, substitute};

const MOST_NODES: usize = 160;

/// Where a function may be inlined.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Inlining {
    Anywhere,
    /// Anywhere, as `?`.
    Unset,
    /// It may take long, so it needs a memo: its own, or that of a derived attribute of its argument.
    UnderMemo,
}

impl Inlining {
    pub fn of(schema: &Schema, id: BodyId) -> Option<Inlining> {
        let body = schema.body(id);
        let mut fits = matches!(body.kind, BodyKind::Function(_))
            && body.faults.is_empty()
            && !(schema.is_nested(body) || schema.has_nested(body));
        if fits && gives_nothing(body) {
            return Some(Inlining::Unset);
        }
        let (mut nodes, mut may_take_long) = (0, false);
        for statement in &body.statements {
            fits &= !statement.has_repeat();
            statement.walk_expressions(&mut |part| {
                nodes += 1;
                fits &= !matches!(part.op, Op::Query(_) | Op::LocalUses(_) | Op::Extent(_));
                fits &= !part.op.is_change() && part.op != Op::Call(id);
                may_take_long |= takes_long(schema, part);
            });
        }
        let inlining = if may_take_long { Inlining::UnderMemo } else { Inlining::Anywhere };
        (fits && nodes <= MOST_NODES).then_some(inlining)
    }
}

/// Whether the operation itself may take time in step with the data.
fn takes_long(schema: &Schema, part: &hir::Expr) -> bool {
    let is_small = |side: &hir::Expr| {
        matches!(schema.base(side.ty), Ty::Integer | Ty::Real | Ty::Number | Ty::String(_))
    };
    let is_typeof = |side: &hir::Expr| side.op == Op::Builtin(Builtin::TypeOf);
    match part.op {
        Op::Infix(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply) => {
            !part.operands.iter().all(is_small) && !part.operands.iter().any(is_typeof)
        }
        Op::Infix(BinaryOp::LessEqual | BinaryOp::GreaterEqual) => {
            part.operands.iter().all(|side| schema.aggregate(side.ty).is_some())
        }
        Op::Call(_) => !part.operands.is_empty(),
        Op::Builtin(builtin) => {
            matches!(builtin, Builtin::UsedIn | Builtin::ValueIn | Builtin::ValueUnique)
        }
        _ => false,
    }
}

pub(super) fn run(unit: &mut Unit) {
    unit.for_each_root(&mut |unit, root| {
        bottom_up(root, &mut |call| match inlined(unit, call) {
            Some(value) => *call = value,
            None if matches!(call.op, Form::Plain(Op::Conform(_))) => fold(unit.schema, call, 0),
            None => {}
        })
    });
}

fn inlined(unit: &mut Unit, call: &Expr) -> Option<Expr> {
    let Form::Plain(Op::Call(id)) = call.op else { return None };
    let is_under_memo = matches!(unit.body.kind, BodyKind::Attribute(_))
        && call.operands.iter().all(|argument| argument.is_local(Local::SELF));
    match unit.program.inlining(id)? {
        Inlining::Unset => return Some(literal(Literal::Indeterminate, call.span)),
        Inlining::UnderMemo if !is_under_memo => return None,
        _ => {}
    }
    let body = unit.schema.body(id);
    let mut inliner = Inliner { unit, room: 2 * MOST_NODES, span: call.span };
    let mut values = vec![literal(Literal::Indeterminate, call.span); body.variables.len()];
    let arguments = call.operands.iter().zip(&mut values);
    let bindings: Vec<_> =
        arguments.map(|(argument, value)| inliner.name(argument.clone(), value)).collect();
    let result = inliner.block(&[&body.statements], values)?;
    Some(bindings.into_iter().rfold(result, |reader, binding| bound(unit.schema, reader, binding)))
}

struct Inliner<'u, 'p> {
    unit: &'u mut Unit<'p>,
    /// In nodes. What follows an IF is copied into both its branches.
    room: usize,
    span: Span,
}

/// A new variable, and its value.
type Binding = Option<(Local, Expr)>;

impl Inliner<'_, '_> {
    /// Makes `slot` stand for `value`: by that itself if it may be repeated, or else by a new variable.
    fn name(&mut self, value: Expr, slot: &mut Expr) -> Binding {
        let is_element = value.op == Form::Plain(Op::Index)
            && value.operands.iter().all(|it| it.as_local().is_some());
        let is_plain = value.literal().is_some() || value.as_local().is_some() || is_element;
        if is_plain || listed_texts(self.unit.schema, &value).is_some() {
            *slot = value;
            return None;
        }
        let variable = self.unit.new_local();
        *slot = local(variable, value.span);
        Some((variable, value))
    }

    /// The result of running `blocks`, the last first. `values` has what each variable stands for.
    fn block(&mut self, blocks: &[&[hir::Stmt]], mut values: Vec<Expr>) -> Option<Expr> {
        let (innermost, outer) = blocks.split_last()?;
        let Some((first, rest)) = innermost.split_first() else { return self.block(outer, values) };
        let after = [outer, &[rest]].concat();
        match &first.kind {
            hir::StmtKind::Return(value) => self.expression(value, &values),
            hir::StmtKind::Assign(target, value) => {
                let value = self.expression(value, &values)?;
                let binding = self.name(value, &mut values[target.index()]);
                Some(bound(self.unit.schema, self.block(&after, values)?, binding))
            }
            hir::StmtKind::If(condition, then, otherwise) => {
                let condition = self.expression(condition, &values)?;
                let span = self.span;
                let mut branch = |block: &[hir::Stmt]| {
                    self.block(&[&after[..], &[block]].concat(), values.clone())
                };
                match condition.literal() {
                    Some(Literal::Logical(Logical::True)) => branch(then),
                    Some(_) => branch(otherwise),
                    None => {
                        let operands = vec![condition, branch(then)?, branch(otherwise)?];
                        Some(node(Form::Choose, operands, span))
                    }
                }
            }
            _ => None,
        }
    }

    fn expression(&mut self, written: &hir::Expr, values: &[Expr]) -> Option<Expr> {
        self.room = self.room.checked_sub(1)?;
        if let Op::Local(variable) = written.op {
            return Some(values[variable.index()].clone());
        }
        if let Op::Call(id) = written.op
            && self.unit.program.inlining(id) == Some(Inlining::Unset)
        {
            return Some(literal(Literal::Indeterminate, written.span));
        }
        let operands = written.operands.iter().map(|operand| self.expression(operand, values));
        let (op, operands) = (Form::Plain(written.op.clone()), operands.collect::<Option<_>>()?);
        let mut copy = Expr { op, operands, ty: written.ty, span: written.span };
        fold(self.unit.schema, &mut copy, 0);
        Some(copy)
    }
}

/// `reader` has no loop, so a value that it reads in one place is evaluated at most once there.
fn bound(schema: &Schema, mut reader: Expr, binding: Binding) -> Expr {
    let Some((variable, value)) = binding else { return reader };
    let mut reads = 0;
    reader.walk(&mut |part| reads += usize::from(part.is_local(variable)));
    if reads > 1 {
        let span = reader.span;
        return node(Form::Let(variable), vec![value, reader], span);
    }
    substitute(&mut reader, variable, &value);
    bottom_up(&mut reader, &mut |part| fold(schema, part, 0));
    reader
}
