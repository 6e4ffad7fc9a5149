//! The value of a bound, a width or a precision, at a place that needs it.

use exprule_syntax::ast;

use super::{Resolver, indeterminate, literal, node};
use crate::hir::{Expr, Literal, Local, Op};
use crate::ids::*;
use crate::{Bound, Code, Diagnostic, Span};

const LONGEST_CHAIN: usize = 8;
/// Of the text of bounds that other bounds need, in one body. It can double with each link.
const MOST_BYTES: usize = 1 << 20;

/// A variable's bound is written out wherever it is needed, and may measure another variable.
#[derive(Default)]
pub(super) struct Expansion {
    open: Vec<BoundId>,
    bytes: usize,
    has_failed: bool,
}

impl Resolver<'_> {
    pub(super) fn bound(&mut self, bound: Bound, span: Span) -> Expr {
        let (id, computed) = match bound {
            Bound::Open => return indeterminate(span),
            Bound::Fixed(value) => return literal(Literal::Integer(value), TyId::INTEGER, span),
            Bound::Computed(id) => (id, &self.schema.bounds[id.index()]),
        };
        let Some(body) = computed.body else { return self.expanded(id, &computed.value) };
        let is_ours = computed
            .entity
            .zip(self.body.entity)
            .is_some_and(|(owner, ours)| self.schema.is_subtype(ours, owner));
        let instance = if is_ours { self.local(Local::SELF, span) } else { indeterminate(span) };
        node(Op::Call(body), vec![instance], TyId::INTEGER, span)
    }

    /// Within itself, a bound is not known yet.
    fn expanded(&mut self, id: BoundId, written: &ast::Expr) -> Expr {
        let (expansion, span) = (&mut self.expansion, written.span);
        if expansion.has_failed || expansion.open.contains(&id) {
            return indeterminate(span);
        }
        if !expansion.open.is_empty() {
            expansion.bytes += (span.end - span.start) as usize;
        }
        if expansion.open.len() == LONGEST_CHAIN || expansion.bytes > MOST_BYTES {
            expansion.has_failed = true;
            let message = "the bounds of too many variables depend on one another";
            let fault = Diagnostic::error(Code::Limit, span, message);
            return self.fail(fault.with_help("keep the size in an INTEGER variable"));
        }
        expansion.open.push(id);
        let value = self.expression(written);
        self.expansion.open.pop();
        value
    }
}
