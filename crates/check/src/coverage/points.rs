//! The places in a schema's text that coverage tells of, and what was seen at each.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use exprule_schema::hir::{Body, BodyKind, Expr, Op, Stmt, StmtKind};
use exprule_schema::{BinaryOp, Logical, ModuleId, Schema, Span};

use super::Measured;
use crate::Evaluations;

pub struct CoveredSchema {
    pub name: &'static str,
    /// Of its file.
    pub path: String,
    /// What messages call that file.
    pub short_name: String,
    /// Each comes before those inside it.
    points: BTreeMap<(u32, Reverse<u32>, PointKind), Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PointKind {
    Rule,
    /// A function, a procedure or a derived attribute.
    Callee,
    Statement,
    /// Of an IF, a REPEAT or an arm of a CASE.
    Condition,
    QueryCondition,
    /// An operand of a chain of AND, and so on.
    InAnd,
    InOr,
    InXor,
}

pub struct Point {
    pub kind: PointKind,
    /// The name of a rule or a callee, and the EXPRESS of anything else.
    pub text: String,
    pub line: u32,
    /// In the text of the schema.
    pub bytes: Range<u32>,
    pub has_run: bool,
    /// Those of a rule are counted. For a condition or an operand, each is 1 if it has occurred.
    pub values: Evaluations,
    /// Of a rule: on some file it took too long as it is written, or failed, and was followed no further.
    pub is_cut_short: bool,
}

impl CoveredSchema {
    /// In the order of the text.
    pub fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.points.values()
    }
}

impl Point {
    /// Whether it has run; and an operand or the condition of a QUERY, with the value that decides.
    pub fn is_covered(&self) -> bool {
        match self.kind {
            PointKind::InAnd => self.values.broken > 0,
            PointKind::InOr | PointKind::InXor | PointKind::QueryCondition => self.values.kept > 0,
            _ => self.has_run,
        }
    }
}

/// By name and path.
pub(super) type Schemas = BTreeMap<(&'static str, String), CoveredSchema>;

pub(super) fn add(measured: &Measured, schemas: &mut Schemas) {
    let (schema, seen) = (&*measured.schema, &measured.seen);
    for &id in &measured.rules {
        let (rule, name) = (&schema[id], schema.rule_name(id));
        let Some(mut lister) = Lister::new(measured, rule.module, schemas) else { continue };
        let verdicts = seen.verdicts.get(&id).copied().unwrap_or_default();
        let point = lister.point(PointKind::Rule, rule.span, &name);
        point.values.add(verdicts);
        point.has_run |= verdicts.total() > 0;
        point.is_cut_short |= seen.cut_short.contains(&id);
        lister.body(schema.body(rule.body));
    }
    for body in measured.callees.iter().map(|&id| schema.body(id)) {
        let module = schema.module_of(body.scope);
        let Some(mut lister) = Lister::new(measured, module, schemas) else { continue };
        let span = body.algorithm.map_or(body.span, |algorithm| schema[algorithm].syntax.span);
        lister.point(PointKind::Callee, span, &body.name).has_run |=
            body.statements.iter().any(|statement| seen.statements.contains(&statement.span));
        lister.body(body);
    }
}

struct Lister<'a> {
    measured: &'a Measured,
    schema: &'a Schema,
    covered: &'a mut CoveredSchema,
}

impl<'a> Lister<'a> {
    fn new(measured: &'a Measured, module: ModuleId, schemas: &'a mut Schemas) -> Option<Self> {
        let (schema, name) = (&*measured.schema, measured.schema[module].name.as_str());
        let source = schema.source(schema[module].syntax.span.source)?;
        let covered = schemas.entry((name, source.name().to_owned())).or_insert_with(|| {
            let (path, short_name) = (source.name().to_owned(), source.short_name().to_owned());
            CoveredSchema { name, path, short_name, points: BTreeMap::new() }
        });
        Some(Lister { measured, schema, covered })
    }

    fn point(&mut self, kind: PointKind, span: Span, text: &str) -> &mut Point {
        self.covered.points.entry((span.start, Reverse(span.end), kind)).or_insert_with(|| Point {
            kind,
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            line: self.schema.source(span.source).map_or(0, |it| it.line_column(span.start).0),
            bytes: span.start..span.end,
            has_run: false,
            values: Evaluations::default(),
            is_cut_short: false,
        })
    }

    fn body(&mut self, body: &Body) {
        // The RETURN of a rule or of a derived attribute is the thing itself.
        let is_expression = matches!(body.kind, BodyKind::Rule(_) | BodyKind::Attribute(_));
        for statement in body.statements.iter().filter(|_| body.faults.is_empty()) {
            statement.walk(&mut |statement| {
                let is_whole = is_expression && matches!(statement.kind, StmtKind::Return(_));
                if !statement.implicit && !is_whole {
                    let (span, schema) = (statement.span, self.schema);
                    self.point(PointKind::Statement, span, schema.text(span)).has_run |=
                        self.measured.seen.statements.contains(&span);
                }
                conditions(statement)
                    .into_iter()
                    .for_each(|it| self.tested(PointKind::Condition, it));
            });
            statement.walk_expressions(&mut |part| self.expression(part));
        }
    }

    fn expression(&mut self, part: &Expr) {
        let kind = match part.op {
            Op::Query(_) => return self.tested(PointKind::QueryCondition, &part.operands[1]),
            Op::Infix(BinaryOp::And) => PointKind::InAnd,
            Op::Infix(BinaryOp::Or) => PointKind::InOr,
            Op::Infix(BinaryOp::Xor) => PointKind::InXor,
            _ => return,
        };
        let operands = part.operands.iter().filter(|operand| operand.op != part.op);
        operands.for_each(|operand| self.tested(kind, operand));
    }

    fn tested(&mut self, kind: PointKind, &Expr { span, .. }: &Expr) {
        let (truths, text) = (&self.measured.seen.truths, self.schema.text(span));
        let has_been = |truth| u64::from(truths.contains(&(span, truth)));
        let point = self.point(kind, span, text);
        point.values.kept |= has_been(Logical::True);
        point.values.broken |= has_been(Logical::False);
        point.values.unknown |= has_been(Logical::Unknown);
        point.has_run = point.values.total() > 0;
    }
}

fn conditions(statement: &Stmt) -> Vec<&Expr> {
    match &statement.kind {
        StmtKind::If(condition, ..) => vec![condition],
        StmtKind::Repeat(it) => it.while_condition.iter().chain(&it.until_condition).collect(),
        _ => Vec::new(),
    }
}
