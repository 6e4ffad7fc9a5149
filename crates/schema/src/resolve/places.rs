//! Assignment (13.3). Assigning to a part of a variable assigns a changed copy to the whole.

use super::{Resolver, indeterminate, literal, node};
use crate::hir::{Expr, Literal, Op, StmtKind};
use crate::{AggregateKind, BinaryOp, Builtin, Code, Diagnostic, TyId};

impl Resolver<'_> {
    pub(super) fn assignment(&mut self, place: Expr, value: Expr) -> Option<StmtKind> {
        let value = self.conform(value, place.ty);
        self.store(place, value)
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
            operands[0] = self.or_blank_array(whole.clone());
        }
        let (ty, span) = (whole.ty, span.to(value.span));
        operands.push(value);
        self.store(whole, node(change, operands, ty, span))
    }

    /// An array has its elements from its declaration on, so they can be set one by one.
    fn or_blank_array(&mut self, array: Expr) -> Expr {
        let declared = self
            .schema
            .aggregate(array.ty)
            .filter(|declared| declared.kind == AggregateKind::Array);
        let Some((low, high)) = declared.and_then(|declared| declared.bounds) else { return array };
        let (ty, span) = (array.ty, array.span);
        let (low, high) = (self.bound(low, span), self.bound(high, span));
        let distance = self.infix(BinaryOp::Subtract, high, low, span);
        let len = self.infix(
            BinaryOp::Add,
            distance,
            literal(Literal::Integer(1), TyId::INTEGER, span),
            span,
        );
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
