//! Locals that are read where no path has set them. They are `?` there (9.5.4), even a SET.

use fixedbitset::FixedBitSet;

use super::Context;
use super::returns::can_finish;
use crate::hir::{Expr, Local, Op, Stmt, StmtKind};
use crate::model::BodyOwner;
use crate::{AlgorithmId, Builtin, Code, Diagnostic, Schema};

pub(super) fn check(cx: &Context) -> Vec<Diagnostic> {
    let Some(id) = cx.body.algorithm else { return Vec::new() };
    let locals = cx.schema[id].syntax.locals.iter().map(|it| it.names.len()).sum::<usize>();
    let mut unset = FixedBitSet::with_capacity(cx.body.variables.len());
    unset.insert_range(cx.body.parameter_count..cx.body.parameter_count + locals);
    remove_set_from_within(cx.schema, id, &mut unset);
    let mut flow = Flow { cx, unreported: unset.clone(), found: Vec::new() };
    flow.block(&cx.body.statements, &mut unset, &FixedBitSet::new());
    flow.found
}

/// A nested algorithm may set a variable at any time.
fn remove_set_from_within(schema: &Schema, id: AlgorithmId, unset: &mut FixedBitSet) {
    if schema[id].syntax.declarations.is_empty() {
        return;
    }
    let is_within =
        |scope| schema.enclosing(scope).any(|it| it.parent.is_some_and(|it| it.0 == id));
    for nested in schema.algorithms.iter().filter(|other| is_within(other.scope)) {
        for statement in &schema.body(nested.body).statements {
            statement.walk(&mut |inner| match inner.kind {
                StmtKind::AssignOuter(owner, local, _) if owner == id => {
                    unset.remove(local.index())
                }
                _ => {}
            });
        }
    }
}

struct Flow<'a> {
    cx: &'a Context<'a>,
    unreported: FixedBitSet,
    found: Vec<Diagnostic>,
}

impl Flow<'_> {
    /// `carried` holds what an earlier round of a loop around `block` may have set.
    fn block(&mut self, block: &[Stmt], unset: &mut FixedBitSet, carried: &FixedBitSet) {
        for statement in block {
            match &statement.kind {
                StmtKind::Assign(local, value) => {
                    self.read(value, unset);
                    unset.remove(local.index());
                }
                StmtKind::AssignOuter(_, _, value) | StmtKind::Return(value) => {
                    self.read(value, unset)
                }
                StmtKind::Escape | StmtKind::Skip => {}
                // A branch may be taken in later rounds only.
                StmtKind::If(condition, then, otherwise) => {
                    unset.difference_with(carried);
                    self.read(condition, unset);
                    let before = unset.clone();
                    for branch in [then, otherwise] {
                        let mut after = before.clone();
                        self.block(branch, &mut after, carried);
                        if can_finish(self.cx.schema, branch) {
                            unset.intersect_with(&after);
                        }
                    }
                }
                StmtKind::Repeat(repeat) => {
                    unset.difference_with(carried);
                    let bounds = repeat.counter.iter().flat_map(|it| [&it.from, &it.to, &it.by]);
                    bounds.chain(&repeat.while_condition).for_each(|it| self.read(it, unset));
                    let set_here = self.set_in(statement);
                    self.block(&repeat.body, unset, &set_here);
                    unset.difference_with(&set_here);
                    repeat.until_condition.iter().for_each(|it| self.read(it, unset));
                }
            }
        }
    }

    /// `x := x + y` does not count: it leaves an unset `x` unset.
    fn set_in(&self, statement: &Stmt) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.cx.body.variables.len());
        statement.walk(&mut |inner| {
            if let StmtKind::Assign(local, value) = &inner.kind {
                let mut needs_itself = false;
                self.reads(value, &mut |read, _| needs_itself |= read == *local);
                if !needs_itself || matches!(value.as_written().op, Op::Call(_)) {
                    set.insert(local.index());
                }
            }
        });
        set
    }

    fn read(&mut self, expression: &Expr, unset: &FixedBitSet) {
        let mut reads = Vec::new();
        self.reads(expression, &mut |local, at| reads.push((local, at.span)));
        for (local, span) in reads {
            if !unset.contains(local.index()) || !self.unreported.contains(local.index()) {
                continue;
            }
            self.unreported.remove(local.index());
            let variable = &self.cx.body.variables[local.index()];
            let name = variable.name.unwrap_or_default();
            let help = match self.cx.schema.aggregate(variable.ty) {
                Some(_) => "an aggregate starts as `?`, not empty: declare it with `:= []`",
                None => "give it a value in its declaration, with `:=`",
            };
            let message = format!("`{name}` is read before it is set, so it is `?`");
            let warning = Diagnostic::warning(Code::UnsetLocal, span, message);
            self.found.push(warning.with_related(variable.span, "declared here").with_help(help));
        }
    }

    /// The reads that need a value: not those of EXISTS, NVL or a VAR parameter.
    fn reads(&self, expression: &Expr, visit: &mut impl FnMut(Local, &Expr)) {
        let schema = self.cx.schema;
        if let Op::Local(local) = expression.op {
            visit(local, expression);
        }
        for (position, operand) in expression.operands.iter().enumerate() {
            let may_be_unset = match expression.op {
                Op::Builtin(Builtin::Exists | Builtin::Nvl) => position == 0,
                Op::Call(id) => matches!(schema.bodies[id.index()].0,
                    BodyOwner::Algorithm(id) if schema[id].syntax.parameters[position].is_var),
                _ => false,
            };
            if !may_be_unset {
                self.reads(operand, visit);
            }
        }
    }
}
