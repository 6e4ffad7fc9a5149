//! Whether an instance can get into a value.
//!
//! A variable or a result keeps whatever is assigned to it, even against its type. So this follows
//! values back to where they come from, and trusts only the types of explicit attributes, which
//! binding enforces.

use ahash::AHashSet;

use super::Footprints;
use crate::hir::{Body, Expr, Local, Op, StmtKind};
use crate::{AttributeKind, BinaryOp, BodyId, Builtin, NamedType, Schema, Ty, TyId, Underlying};

/// The expressions whose values may get into the one that is asked about.
struct Sources<'b> {
    pending: Vec<(&'b Body, &'b Expr)>,
    /// Each body is told by its address.
    variables: AHashSet<(usize, Local)>,
    results: AHashSet<BodyId>,
}

impl<'b> Sources<'b> {
    fn add_results(&mut self, schema: &'b Schema, id: BodyId) {
        let body = schema.body(id);
        for statement in body.statements.iter().filter(|_| !self.results.contains(&id)) {
            statement.walk(&mut |statement| {
                if let StmtKind::Return(value) = &statement.kind {
                    self.pending.push((body, value));
                }
            });
        }
        self.results.insert(id);
    }

    fn add_values(&mut self, body: &'b Body, variable: Local) {
        if !self.variables.insert((std::ptr::from_ref(body).addr(), variable)) {
            return;
        }
        for statement in &body.statements {
            statement.walk(&mut |statement| match &statement.kind {
                StmtKind::Assign(own, value) if *own == variable => {
                    self.pending.push((body, value))
                }
                _ => {}
            });
            statement.walk_expressions(&mut |part| {
                if part.op == Op::Query(variable) {
                    self.pending.push((body, &part.operands[0]));
                }
            });
        }
    }
}

impl Footprints<'_> {
    pub(super) fn may_hold_instance(&self, body: &Body, expression: &Expr) -> bool {
        let (schema, (variables, results)) = (self.schema, Default::default());
        let mut sources = Sources { pending: vec![(body, expression)], variables, results };
        while let Some((body, part)) = sources.pending.pop() {
            match &part.op {
                Op::Local(variable) if variable.index() < body.parameter_count => return true,
                Op::Local(_) if schema.has_nested(body) => return true,
                Op::Local(variable) => sources.add_values(body, *variable),
                Op::Call(callee) => sources.add_results(schema, *callee),
                Op::Attribute(access) => {
                    for declared in self.roots(access).iter().flat_map(|&it| self.declarations(it))
                    {
                        match (declared.kind, declared.body) {
                            (AttributeKind::Derived, Some(id)) => sources.add_results(schema, id),
                            _ if admits_instance(schema, declared.ty) => return true,
                            _ => {}
                        }
                    }
                }
                Op::Index | Op::Slice | Op::Conform(_) | Op::Query(_) => {
                    sources.pending.push((body, &part.operands[0]))
                }
                Op::Aggregate(_)
                | Op::WithIndex
                | Op::WithSlice
                | Op::Infix(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply)
                | Op::Builtin(Builtin::Nvl | Builtin::Insert | Builtin::Remove) => {
                    sources.pending.extend(part.operands.iter().map(|operand| (body, operand)))
                }
                Op::Infix(BinaryOp::Combine) | Op::Builtin(Builtin::UsedIn) => return true,
                Op::Literal(_)
                | Op::Unary(_)
                | Op::Infix(_)
                | Op::Interval(..)
                | Op::Builtin(_) => {}
                _ => return true,
            }
        }
        false
    }
}

fn admits_instance(schema: &Schema, ty: TyId) -> bool {
    let (mut pending, mut seen) = (vec![ty], AHashSet::new());
    while let Some(ty) = pending.pop() {
        match *schema.ty(ty) {
            _ if !seen.insert(ty) => {}
            Ty::Generic | Ty::GenericEntity | Ty::Unresolved | Ty::Entity(_) => return true,
            Ty::Aggregate(crate::AggregateTy { element: inner, .. }) | Ty::Formal(inner) => {
                pending.push(inner)
            }
            Ty::Defined(defined) => match &schema[defined].underlying {
                Underlying::Concrete(inner) => pending.push(*inner),
                Underlying::Select(items) => {
                    pending.extend(items.iter().map(|&item: &NamedType| schema.ty_of(item)))
                }
                Underlying::Enumeration(_) => {}
            },
            _ => {}
        }
    }
    false
}
