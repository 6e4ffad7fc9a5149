//! The tree that passes rewrite: a resolved body, plus the forms that only a rewrite makes.

use std::sync::Arc;

use exprule_schema::hir::{self, Body, Literal, Local, Op};
use exprule_schema::{
    AttributeId, BinaryOp, BodyId, Builtin, EntityId, Logical, Role, Schema, Span, TyId, TypeBit,
};

use crate::program::{Origin, Piece};
use crate::{FragmentId, Join, Obstacle, Program, Reading, SiteId, Trace, TrailOp, Walk};

pub(crate) type Expr = hir::Expr<Form>;
pub(crate) type Stmt = hir::Stmt<Form>;
pub(crate) type StmtKind = hir::StmtKind<Form>;

/// Each form's comment lists its operands; the [`Instruction`](crate::Instruction) of the same name says what it does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Plain(Op),
    Take(Local),
    /// The value.
    HasType(Arc<[TypeBit]>),
    CountTypes(Arc<[TypeBit]>),
    HasRole(AttributeId),
    /// The instance. `None` is any role.
    Users(Option<Role>),
    CountUsers(Option<Role>),
    /// The source and the condition; the size of the query, or the limit if that is less.
    Count(Local, u32),
    /// A value for each of the attributes; gives one instance of all the entities.
    Build(Vec<EntityId>, Vec<AttributeId>),
    /// A condition, the value if it is TRUE, and the value if it is not.
    Choose,
    /// A value for the variable, and the one expression that reads it.
    Let(Local),
    /// An expression to evaluate once until the variable is unset.
    Once(Local),
    /// An expression to evaluate after unsetting the variables.
    Afresh(Vec<Local>),
    /// An expression to evaluate once for all runs.
    Shared(SiteId),
    /// The instance, and the strings that a prefix reads.
    RecallPrefix(SiteId),
    /// The same, and then its results.
    KeepPrefix(SiteId),
    /// The source. The variables are those that the probes read.
    Candidates(Arc<Join>, Vec<Local>),
    SkipTurns(Local, Local),
    /// The values.
    Unchanged(Local),
    /// The start, and for a goal that has one, the set to avoid.
    Walk(Walk),
    /// The instance that is sought, if one is, and the arguments.
    Trace(Arc<Trace>),
    /// The arguments.
    Descend(u32),
    Trail(TrailOp),
}

/// A body on its way to bytecode.
pub(crate) struct Unit<'p> {
    pub program: &'p Program,
    /// See [`Chunk::is_followed`](crate::Chunk::is_followed).
    pub is_followed: bool,
    pub schema: &'p Schema,
    pub body: &'p Body,
    pub id: Option<BodyId>,
    pub statements: Vec<Stmt>,
    pub frame_size: u32,
    /// No other algorithm reads or sets this one's variables, nor this one another's.
    pub is_isolated: bool,
    /// See [`Chunk::gathers`](crate::Chunk::gathers).
    pub gathers: Option<(Walk, [TyId; 2])>,
    pub obstacles: Vec<(Span, Obstacle)>,
}

impl<'p> Unit<'p> {
    pub fn new(program: &'p Program, body: &'p Body, id: Option<BodyId>) -> Self {
        let schema = &**program.schema();
        Unit {
            program,
            is_followed: false,
            schema,
            body,
            id,
            statements: body
                .statements
                .iter()
                .map(|statement| statement.map(&|op| Form::Plain(op.clone())))
                .collect(),
            frame_size: body.variables.len() as u32,
            gathers: None,
            obstacles: Vec::new(),
            is_isolated: !schema.is_nested(body) && !schema.has_nested(body),
        }
    }

    pub fn is_optimized(&self) -> bool {
        self.program.options().optimize && !self.is_followed
    }

    /// Whether code may be skipped or moved.
    pub fn is_rewritable(&self) -> bool {
        self.is_isolated && self.is_optimized()
    }

    pub fn origin(&self) -> Origin {
        if self.id.is_some() { Origin::Declared } else { Origin::Added }
    }

    pub fn new_site(&self) -> SiteId {
        self.program.new_site(self.origin())
    }

    pub fn new_local(&mut self) -> Local {
        self.frame_size += 1;
        Local(self.frame_size - 1)
    }

    /// Calls `rewrite` on the root of each expression.
    pub fn for_each_root(&mut self, rewrite: &mut impl FnMut(&mut Self, &mut Expr)) {
        let mut statements = std::mem::take(&mut self.statements);
        for_each_statement(&mut statements, &mut |statement| {
            statement.parts_mut().0.into_iter().for_each(|root| rewrite(self, root))
        });
        self.statements = statements;
    }

    /// Calls `rewrite` on every expression, operands first.
    pub fn bottom_up(&mut self, rewrite: impl Fn(&Self, &mut Expr)) {
        self.for_each_root(&mut |unit, root| {
            bottom_up(root, &mut |expression| rewrite(unit, expression))
        });
    }

    /// Calls `rewrite` on each REPEAT, outer ones first. It gives the statements to put before that.
    pub fn for_each_loop(&mut self, rewrite: &mut LoopRewrite<'p, '_>) {
        let mut statements = std::mem::take(&mut self.statements);
        self.loops_in(&mut statements, rewrite);
        self.statements = statements;
    }

    fn loops_in(&mut self, block: &mut Vec<Stmt>, rewrite: &mut LoopRewrite<'p, '_>) {
        for mut statement in std::mem::take(block) {
            if let StmtKind::Repeat(repeat) = &mut statement.kind {
                block.extend(rewrite(self, repeat, statement.span));
            }
            statement.parts_mut().1.into_iter().for_each(|inner| self.loops_in(inner, rewrite));
            block.push(statement);
        }
    }

    /// Makes `value` a function of the variables that it reads, to be compiled if it is ever run.
    pub fn split_off(&self, value: Expr) -> FragmentId {
        let (variables, statements) = (Vec::new(), Vec::new());
        let (name, faults) = (self.body.name.clone(), Vec::new());
        let body = Body { name, variables, statements, faults, ..*self.body };
        let piece = Piece { body, id: self.id, frame_size: self.frame_size, value };
        self.program.add_piece(self.origin(), piece)
    }
}

type LoopRewrite<'p, 'f> = dyn FnMut(&mut Unit<'p>, &mut hir::Repeat<Form>, Span) -> Vec<Stmt> + 'f;

pub(crate) fn for_each_statement(block: &mut [Stmt], visit: &mut impl FnMut(&mut Stmt)) {
    for statement in block {
        visit(statement);
        statement.parts_mut().1.into_iter().for_each(|inner| for_each_statement(inner, visit));
    }
}

pub(crate) fn bottom_up(expression: &mut Expr, rewrite: &mut impl FnMut(&mut Expr)) {
    expression.operands.iter_mut().for_each(|operand| bottom_up(operand, rewrite));
    rewrite(expression);
}

pub(crate) fn node(op: Form, operands: Vec<Expr>, span: Span) -> Expr {
    Expr { op, operands, ty: TyId::GENERIC, span }
}

pub(crate) fn plain(op: Op, operands: Vec<Expr>, span: Span) -> Expr {
    node(Form::Plain(op), operands, span)
}

pub(crate) fn local(local: Local, span: Span) -> Expr {
    plain(Op::Local(local), Vec::new(), span)
}

pub(crate) fn literal(literal: Literal, span: Span) -> Expr {
    plain(Op::Literal(literal), Vec::new(), span)
}

/// A statement that the text does not have.
pub(crate) fn implicit(kind: StmtKind, span: Span) -> Stmt {
    Stmt { kind, span, implicit: true }
}

/// Puts `value` wherever `expression` reads `variable`.
pub(crate) fn substitute(expression: &mut Expr, variable: Local, value: &Expr) {
    bottom_up(expression, &mut |part| {
        if part.is_local(variable) {
            *part = value.clone();
        }
    });
}

pub(crate) fn is_comparison(op: BinaryOp) -> bool {
    compared(op, 0, 0).is_some()
}

/// `None` if `op` is no comparison of values.
pub(crate) fn compared(op: BinaryOp, left: i64, right: i64) -> Option<Logical> {
    Some(Logical::from(match op {
        BinaryOp::Equal => left == right,
        BinaryOp::NotEqual => left != right,
        BinaryOp::Less => left < right,
        BinaryOp::LessEqual => left <= right,
        BinaryOp::Greater => left > right,
        BinaryOp::GreaterEqual => left >= right,
        _ => return None,
    }))
}

/// Makes `expression` the only operand of `op`.
pub(crate) fn wrap(expression: &mut Expr, op: Form) {
    let wrapper = node(op, Vec::new(), expression.span);
    let inner = std::mem::replace(expression, wrapper);
    expression.operands.push(inner);
}

/// Questions that passes ask of an expression.
pub(crate) trait Pattern {
    fn literal(&self) -> Option<&Literal>;
    fn integer(&self) -> Option<i64>;
    fn text(&self) -> Option<&str>;
    fn as_local(&self) -> Option<Local>;
    fn is_local(&self, local: Local) -> bool;
    /// The instance whose attribute it reads, and how.
    fn reading(&self) -> Option<(&Expr, Reading)>;
    fn infix(&self, op: BinaryOp) -> Option<(&Expr, &Expr)>;
    /// The first argument of a call of `builtin`.
    fn argument_of(&self, builtin: Builtin) -> Option<&Expr>;
    /// The elements of an initializer with no repetition.
    fn elements(&self) -> Option<&[Expr]>;
    /// The variable of a query.
    fn binds(&self) -> Option<Local>;
    /// Whether it reads a variable that passes `test` and that it does not bind itself.
    fn reads(&self, test: &dyn Fn(Local) -> bool) -> bool;
    /// The `s` of `SIZEOF(s) > 0`, however that is put.
    fn tested_nonempty(&self) -> Option<&Expr>;
    /// The `s` of `SIZEOF(s) = 0`.
    fn tested_empty(&self) -> Option<&Expr>;
}

impl Pattern for Expr {
    fn literal(&self) -> Option<&Literal> {
        match &self.op {
            Form::Plain(Op::Literal(literal)) => Some(literal),
            _ => None,
        }
    }

    fn integer(&self) -> Option<i64> {
        match self.literal()? {
            Literal::Integer(value) => Some(*value),
            _ => None,
        }
    }

    fn text(&self) -> Option<&str> {
        match self.literal()? {
            Literal::String(text) => Some(text),
            _ => None,
        }
    }

    fn as_local(&self) -> Option<Local> {
        if let Form::Plain(Op::Local(local)) = self.op { Some(local) } else { None }
    }

    fn is_local(&self, local: Local) -> bool {
        self.as_local() == Some(local)
    }

    fn reading(&self) -> Option<(&Expr, Reading)> {
        let (Form::Plain(Op::Attribute(access)), [owner]) = (&self.op, &self.operands[..]) else {
            return None;
        };
        let access = access.clone();
        Some(match owner.op {
            Form::Plain(Op::Group(part)) => {
                (&owner.operands[0], Reading { part: Some(part), access })
            }
            _ => (owner, Reading { part: None, access }),
        })
    }

    fn infix(&self, op: BinaryOp) -> Option<(&Expr, &Expr)> {
        matches!(self.op, Form::Plain(Op::Infix(own)) if own == op)
            .then(|| (&self.operands[0], &self.operands[1]))
    }

    fn argument_of(&self, builtin: Builtin) -> Option<&Expr> {
        matches!(self.op, Form::Plain(Op::Builtin(own)) if own == builtin)
            .then(|| &self.operands[0])
    }

    fn elements(&self) -> Option<&[Expr]> {
        matches!(&self.op, Form::Plain(Op::Aggregate(repeats)) if !repeats.contains(&true))
            .then_some(&self.operands)
    }

    fn binds(&self) -> Option<Local> {
        match self.op {
            Form::Plain(Op::Query(variable)) | Form::Count(variable, _) => Some(variable),
            _ => None,
        }
    }

    fn reads(&self, test: &dyn Fn(Local) -> bool) -> bool {
        match (&self.op, self.binds()) {
            (Form::Plain(Op::Local(local)) | Form::Take(local), _) => test(*local),
            (Form::Candidates(_, probed), _) if probed.iter().any(|&local| test(local)) => true,
            (&Form::Let(bound), _) | (_, Some(bound)) => {
                self.operands[0].reads(test)
                    || self.operands[1].reads(&|local| local != bound && test(local))
            }
            _ => self.operands.iter().any(|operand| operand.reads(test)),
        }
    }

    fn tested_nonempty(&self) -> Option<&Expr> {
        measured(
            self,
            [(BinaryOp::Greater, 0), (BinaryOp::NotEqual, 0), (BinaryOp::GreaterEqual, 1)],
        )
    }

    fn tested_empty(&self) -> Option<&Expr> {
        measured(self, [(BinaryOp::Equal, 0), (BinaryOp::LessEqual, 0), (BinaryOp::Less, 1)])
    }
}

/// The aggregate whose size `test` compares in one of these ways.
fn measured(test: &Expr, ways: [(BinaryOp, i64); 3]) -> Option<&Expr> {
    let (size, _) = ways.into_iter().find_map(|(op, bound)| {
        test.infix(op).filter(|(_, right)| right.integer() == Some(bound))
    })?;
    size.argument_of(Builtin::SizeOf)
}

/// The positions of the operands in the order that they are evaluated.
pub(crate) fn evaluation_order(
    expression: &Expr,
) -> impl DoubleEndedIterator<Item = usize> + use<> {
    // The whole comes last, so that it can be taken from its variable.
    let shift = matches!(&expression.op, Form::Plain(op) if op.is_change()) as usize;
    let count = expression.operands.len();
    (0..count).map(move |position| (position + shift) % count)
}
