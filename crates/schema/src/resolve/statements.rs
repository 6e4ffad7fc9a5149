//! Statements (clause 13).

use exprule_syntax::ast::{self, StatementKind};

use super::{Binding, Resolver, literal, node};
use crate::hir::{BodyKind, Counter, Expr, Literal, Local, Op, Repeat, Stmt, StmtKind};
use crate::{BinaryOp, Code, Diagnostic, Span, TyId};

impl Resolver<'_> {
    pub(super) fn block(&mut self, written: &[ast::Statement]) -> Vec<Stmt> {
        let mut block = Vec::new();
        written.iter().for_each(|statement| self.statement(statement, &mut block));
        block
    }

    fn statement(&mut self, written: &ast::Statement, block: &mut Vec<Stmt>) {
        let span = written.span;
        let mut push_all = |kinds: Vec<StmtKind>| {
            block.extend(kinds.into_iter().enumerate().map(|(at, kind)| Stmt {
                kind,
                span,
                implicit: at > 0,
            }));
        };
        match &written.kind {
            StatementKind::Null => {}
            StatementKind::Compound(inner) => block.extend(self.block(inner)),
            StatementKind::Alias { name, target, body } => {
                let (mut place, mut indices) = (self.expression(target), Vec::new());
                self.pinned(&mut place, &mut indices);
                push_all(indices);
                self.bindings.push((name.name, Binding::Alias(place)));
                block.extend(self.block(body));
                self.bindings.pop();
            }
            StatementKind::Assign { target, value } => {
                let (place, value) = (self.expression(target), self.expression(value));
                push_all(self.assignment(place, value).into_iter().collect());
            }
            StatementKind::Case { selector, arms, otherwise } => {
                let selector = self.expression(selector);
                let chosen = self.temporary(selector.ty, selector.span);
                push_all(vec![StmtKind::Assign(chosen, selector)]);
                block.extend(self.case_arms(chosen, arms, otherwise.as_deref()));
            }
            StatementKind::Escape | StatementKind::Skip if self.loop_depth == 0 => {
                self.fail(Diagnostic::error(
                    Code::OutsideRepeat,
                    span,
                    "ESCAPE and SKIP have a meaning only inside REPEAT",
                ));
            }
            StatementKind::Escape => push_all(vec![StmtKind::Escape]),
            StatementKind::Skip => push_all(vec![StmtKind::Skip]),
            StatementKind::If { condition, then, otherwise } => {
                push_all(vec![StmtKind::If(
                    self.expression(condition),
                    self.block(then),
                    self.block(otherwise),
                )]);
            }
            StatementKind::Call { procedure, arguments } => {
                push_all(self.procedure_call(*procedure, arguments, span))
            }
            StatementKind::Repeat(repeat) => {
                push_all(vec![StmtKind::Repeat(Box::new(self.repeat(repeat, span)))])
            }
            StatementKind::Return(value) => {
                push_all(vec![StmtKind::Return(self.returned(value.as_ref(), span))])
            }
        }
    }

    fn returned(&mut self, written: Option<&ast::Expr>, span: Span) -> Expr {
        match (self.body.kind, written) {
            (BodyKind::Rule(_), _) => {
                self.fail(Diagnostic::error(Code::MisplacedReturn, span, "a rule has no RETURN"))
            }
            (BodyKind::Procedure(_), Some(_)) => self.fail(Diagnostic::error(
                Code::MisplacedReturn,
                span,
                "a procedure returns no value",
            )),
            (_, None) => self.default_result(span),
            (_, Some(value)) => {
                let value = self.expression(value);
                self.conform(value, self.result)
            }
        }
    }

    /// The first arm with a label equal to the selector runs (13.4).
    fn case_arms(
        &mut self,
        selector: Local,
        arms: &[ast::CaseArm],
        otherwise: Option<&ast::Statement>,
    ) -> Vec<Stmt> {
        // Each arm nests in the one before, and later passes recurse.
        const MOST_LABELS: usize = 10_000;
        if arms.iter().map(|arm| arm.labels.len()).sum::<usize>() > MOST_LABELS {
            self.fail(Diagnostic::error(
                Code::TooLarge,
                arms[0].action.span,
                format!("a CASE has more than {MOST_LABELS} labels"),
            ));
            return Vec::new();
        }
        let mut tests = Vec::new();
        for arm in arms {
            let labels = self.expressions(&arm.labels).into_iter().map(|label| {
                let span = label.span;
                let selector = self.local(selector, self.body.variables[selector.index()].span);
                node(Op::Infix(BinaryOp::Equal), vec![selector, label], TyId::LOGICAL, span)
            });
            let condition = labels.reduce(|left, right| {
                let span = left.span.to(right.span);
                node(Op::Infix(BinaryOp::Or), vec![left, right], TyId::LOGICAL, span)
            });
            let action = self.block(std::slice::from_ref(&arm.action));
            tests.extend(condition.map(|condition| (condition, action)));
        }
        let last =
            otherwise.map_or(Vec::new(), |otherwise| self.block(std::slice::from_ref(otherwise)));
        tests.into_iter().rfold(last, |rest, (condition, action)| {
            vec![Stmt {
                span: condition.span,
                kind: StmtKind::If(condition, action, rest),
                implicit: true,
            }]
        })
    }

    fn repeat(&mut self, written: &ast::Repeat, span: Span) -> Repeat {
        let outside = self.bindings.len();
        let counter = written.counter.as_ref().map(|counter| {
            let (from, to) = (self.expression(&counter.from), self.expression(&counter.to));
            let by = counter
                .by
                .as_ref()
                .map_or(literal(Literal::Integer(1), TyId::INTEGER, to.span), |by| {
                    self.expression(by)
                });
            Counter { variable: self.declare(counter.variable, TyId::NUMBER, span), from, to, by }
        });
        let while_condition =
            written.while_condition.as_ref().map(|condition| self.expression(condition));
        let until_condition =
            written.until_condition.as_ref().map(|condition| self.expression(condition));
        self.loop_depth += 1;
        let body = self.block(&written.body);
        self.loop_depth -= 1;
        self.bindings.truncate(outside);
        Repeat { counter, while_condition, until_condition, body }
    }
}
