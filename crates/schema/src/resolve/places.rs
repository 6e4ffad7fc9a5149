//! Assignment (13.3). Assigning to a part of a variable assigns a changed copy to the whole.

use super::{Resolver, indeterminate, indexed, list, literal, node};
use crate::hir::{Expr, Literal, Op, StmtKind};
use crate::{AggregateKind, BinaryOp, Bound, Builtin, Code, Diagnostic, TyId};

impl Resolver<'_> {
    pub(super) fn assignment(&mut self, place: Expr, value: Expr) -> Option<StmtKind> {
        let value = self.conform(value, place.ty);
        let Op::Group(entity) = place.op else { return self.store(place, value) };
        let (whole, span) = (place.operands[0].clone(), place.span.to(value.span));
        let changed = node(Op::WithPart(entity), vec![whole.clone(), value], whole.ty, span);
        self.store(whole, changed)
    }

    fn store(&mut self, place: Expr, value: Expr) -> Option<StmtKind> {
        let Expr { op, mut operands, span, .. } = place;
        let change = match op {
            Op::Local(local) => return Some(StmtKind::Assign(local, value)),
            Op::Outer(owner, local) => return Some(StmtKind::AssignOuter(owner, local, value)),
            Op::Group(_) => return self.store(operands.remove(0), value),
            Op::Attribute(access) => Op::WithAttribute(access),
            Op::Index => Op::WithIndex,
            Op::Slice => Op::WithSlice,
            // The name did not resolve, which is already reported.
            Op::Literal(Literal::Indeterminate) if !self.body.faults.is_empty() => return None,
            _ => {
                self.fail(Diagnostic::error(
                    Code::NotAVariable,
                    span,
                    "only a variable or a part of one can be assigned to",
                ));
                return None;
            }
        };
        let whole = operands[0].clone();
        if change == Op::WithIndex {
            operands[0] = self.or_blank(whole.clone());
        }
        let (ty, span) = (whole.ty, span.to(value.span));
        operands.push(value);
        self.store(whole, node(change, operands, ty, span))
    }

    /// The argument of a built-in that gives what is declared of an array (15.10 to 15.22), which a
    /// local variable has before it is set.
    pub(super) fn measured(&mut self, builtin: Builtin, argument: Expr) -> Expr {
        let whole = indexed(&argument);
        let is_local = self.body.algorithm.is_some()
            && matches!(whole.op, Op::Local(local) if local.index() >= self.body.parameter_count);
        let is_declared = match builtin {
            Builtin::HiBound | Builtin::LoBound | Builtin::LoIndex => true,
            Builtin::HiIndex | Builtin::SizeOf => self.array_bounds(&argument).is_some(),
            _ => false,
        };
        if is_declared && is_local && self.array_bounds(whole).is_some() {
            return self.or_blank(argument);
        }
        argument
    }

    fn array_bounds(&self, array: &Expr) -> Option<(Bound, Bound)> {
        self.schema.aggregate(array.ty).filter(|it| it.kind == AggregateKind::Array)?.bounds
    }

    fn is_within_array(&self, part: &Expr) -> bool {
        part.op == Op::Index
            && (self.array_bounds(&part.operands[0]).is_some()
                || self.is_within_array(&part.operands[0]))
    }

    /// An array has its elements from its declaration on, so they can be set one by one. So can
    /// those of the aggregates in it, which begin empty (15.11).
    fn or_blank(&mut self, array: Expr) -> Expr {
        let (ty, span) = (array.ty, array.span);
        let Some((low, high)) = self.array_bounds(&array) else {
            if self.schema.aggregate(ty).is_none() || !self.is_within_array(&array) {
                return array;
            }
            let empty = self.conform(list(Vec::new(), span), ty);
            return node(Op::Builtin(Builtin::Nvl), vec![array, empty], ty, span);
        };
        let (low, high) = (self.bound(low, span), self.bound(high, span));
        let distance = self.infix(BinaryOp::Subtract, high, low, span);
        let integer = |value| literal(Literal::Integer(value), TyId::INTEGER, span);
        let len = self.infix(BinaryOp::Add, distance, integer(1), span);
        // With no size there is no array: a repetition of `?` would give an empty one (12.9).
        let len = node(Op::Builtin(Builtin::Nvl), vec![len, integer(-1)], TyId::INTEGER, span);
        let blank = self.conform(
            node(Op::Aggregate([true].into()), vec![indeterminate(span), len], ty, span),
            ty,
        );
        node(Op::Builtin(Builtin::Nvl), vec![array, blank], ty, span)
    }

    /// Computes the indices in `place` now, so that it means the same element later.
    pub(super) fn pinned<'a>(
        &mut self,
        place: &'a mut Expr,
        statements: &mut Vec<StmtKind>,
    ) -> &'a Expr {
        if let (Op::Attribute(_) | Op::Group(_) | Op::Index | Op::Slice, [whole, indices @ ..]) =
            (&place.op, &mut place.operands[..])
        {
            self.pinned(whole, statements);
            for index in indices {
                let temporary = self.temporary(index.ty, index.span);
                let reference = self.local(temporary, index.span);
                statements.push(StmtKind::Assign(temporary, std::mem::replace(index, reference)));
            }
        }
        place
    }
}
