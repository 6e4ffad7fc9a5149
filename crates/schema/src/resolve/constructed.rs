//! Lets USEDIN and ROLESOF see the instances that an algorithm has constructed (12.8, 15.20).

use super::{Resolver, indeterminate, node};
use crate::hir::{Expr, Local, Op, Stmt, StmtKind};
use crate::{BinaryOp, Builtin};

impl Resolver<'_> {
    /// Does nothing unless the body gives a variable a value with a constructor in it.
    pub(super) fn add_local_uses(&mut self) {
        let Some(id) = self.body.algorithm else { return };
        let mut constructs = false;
        for statement in &self.body.statements {
            statement.walk(&mut |inner| {
                constructs |= matches!(&inner.kind, StmtKind::Assign(_, value)
                    if value.any(&|part| matches!(part.op, Op::Construct(..))));
            });
        }
        if constructs {
            let locals = self.schema[id].syntax.locals.iter().map(|it| it.names.len());
            let declared = self.body.parameter_count + locals.sum::<usize>();
            let mut statements = std::mem::take(&mut self.body.statements);
            self.extend_block(&mut statements, declared as u32);
            self.body.statements = statements;
        }
    }

    fn extend_block(&self, block: &mut [Stmt], declared: u32) {
        for statement in block {
            let (roots, blocks) = statement.parts_mut();
            roots.into_iter().for_each(|root| self.extend_lookups(root, declared));
            blocks.into_iter().for_each(|inner| self.extend_block(inner, declared));
        }
    }

    fn extend_lookups(&self, expression: &mut Expr, declared: u32) {
        let (ty, span) = (expression.ty, expression.span);
        // The arguments are evaluated twice, and a nested function may set a variable each time.
        let may_repeat = |lookup: &Expr| {
            !(self.schema.is_nested(&self.body) || self.schema.has_nested(&self.body))
                || !lookup.any(&|part| matches!(part.op, Op::Call(_)))
        };
        let local_uses = match expression.op {
            Op::Builtin(builtin @ (Builtin::UsedIn | Builtin::RolesOf))
                if may_repeat(expression) =>
            {
                // NVL, because it is no fault if one of them is not set yet.
                let variables =
                    (0..declared).map(|at| self.local(Local(at), span)).map(|variable| {
                        let ty = variable.ty;
                        node(
                            Op::Builtin(Builtin::Nvl),
                            vec![variable, indeterminate(span)],
                            ty,
                            span,
                        )
                    });
                let operands = expression.operands.iter().cloned().chain(variables).collect();
                Some(node(Op::LocalUses(builtin), operands, ty, span))
            }
            _ => None,
        };
        expression.operands.iter_mut().for_each(|operand| self.extend_lookups(operand, declared));
        if let Some(local_uses) = local_uses {
            let in_file = std::mem::replace(expression, indeterminate(span));
            *expression = node(Op::Infix(BinaryOp::Add), vec![in_file, local_uses], ty, span);
        }
    }
}
