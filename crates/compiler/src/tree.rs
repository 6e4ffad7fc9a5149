//! The tree that passes rewrite: a resolved body, plus the forms that only a rewrite makes.

use std::sync::Arc;

use exprule_schema::hir::{self, Body, Literal, Local, Op};
use exprule_schema::{AttributeId, BinaryOp, BodyId, Builtin, Role, Schema, Span, TyId, TypeBit};

use crate::program::Origin;
use crate::{FragmentId, Join, Program, SiteId, TypeTest, Walk};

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
    /// The source.
    Filter(TypeTest),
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
    /// The source and the probe.
    Candidates(Join),
    /// The start, and for a goal that has one, the set to avoid.
    Walk(Walk),
}

/// A body on its way to bytecode.
pub(crate) struct Unit<'p> {
    pub program: &'p Program,
    pub schema: &'p Schema,
    pub body: &'p Body,
    pub id: Option<BodyId>,
    pub statements: Vec<Stmt>,
    pub frame_size: u32,
    /// No other algorithm reads or sets this one's variables, nor this one another's.
    pub is_isolated: bool,
    /// See [`Chunk::gathers`](crate::Chunk::gathers).
    pub gathers: Option<(SiteId, [TyId; 2])>,
}

impl<'p> Unit<'p> {
    pub fn new(program: &'p Program, body: &'p Body, id: Option<BodyId>) -> Self {
        let schema = &**program.schema();
        Unit {
            program,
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
            is_isolated: !schema.is_nested(body) && !schema.has_nested(body),
        }
    }

    fn origin(&self) -> Origin {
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

    /// Compiles `value`, which reads no variable from outside but `parameter`, as a function of it.
    pub fn split_off(&self, parameter: Local, value: Expr) -> FragmentId {
        let statements =
            vec![Stmt { span: value.span, kind: StmtKind::Return(value), implicit: true }];
        let mut piece = Unit { statements, is_isolated: true, ..*self };
        crate::passes::optimize_expressions(&mut piece);
        self.program.add_fragment(
            self.origin(),
            crate::Chunk {
                is_piece: true,
                first_parameter: parameter.index(),
                ..crate::emit::chunk(&piece)
            },
        )
    }
}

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
    fn is_local(&self, local: Local) -> bool;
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

    fn is_local(&self, local: Local) -> bool {
        self.op == Form::Plain(Op::Local(local))
    }

    fn infix(&self, op: BinaryOp) -> Option<(&Expr, &Expr)> {
        (self.op == Form::Plain(Op::Infix(op))).then(|| (&self.operands[0], &self.operands[1]))
    }

    fn argument_of(&self, builtin: Builtin) -> Option<&Expr> {
        (self.op == Form::Plain(Op::Builtin(builtin))).then(|| &self.operands[0])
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
            (_, Some(bound)) => {
                self.operands[0].reads(test)
                    || self.operands[1].reads(&|local| local != bound && test(local))
            }
            _ => self.operands.iter().any(|operand| operand.reads(test)),
        }
    }

    fn tested_nonempty(&self) -> Option<&Expr> {
        let forms = [(BinaryOp::Greater, 0), (BinaryOp::NotEqual, 0), (BinaryOp::GreaterEqual, 1)];
        let (size, _) = forms.into_iter().find_map(|(op, bound)| {
            self.infix(op).filter(|(_, right)| right.integer() == Some(bound))
        })?;
        size.argument_of(Builtin::SizeOf)
    }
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
