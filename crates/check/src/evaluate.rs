//! Expressions that are given at run time.

use std::sync::Arc;

use exprule_message::{Error, ErrorKind};
use exprule_schema::hir::{Body, Local, Op};
use exprule_schema::{Code, Diagnostic, FragmentContext, Name, Schema, Source, Span, TyId};
use exprule_syntax::ast;
use exprule_vm::{EvalError, EvalErrorKind, Machine, Value};

use crate::Model;

/// An expression with its text. Neither the schema nor its program keeps anything of it, so a
/// model can evaluate any number of them.
pub struct Expression {
    pub source: Arc<Source>,
    pub tree: ast::Expr,
}

impl Model {
    /// `subject` is the number of the instance that is SELF.
    pub fn evaluate(&self, text: &str, subject: Option<u64>) -> Result<crate::Value, Error> {
        self.environment.pool.install(|| {
            let subject = subject.map(|number| self.instance_numbered(number)).transpose()?;
            let scope = Scope::new(self, subject.map(Value::Instance));
            let (expression, program) = (self.parse(text)?, self.program().scratch());
            self.detached(&expression.run(self, &scope, &mut self.machine(&program))?)
        })
    }

    pub fn parse(&self, text: &str) -> Result<Expression, Error> {
        let source = Arc::new(Source::new("<expression>", text.to_owned()));
        let tree = exprule_syntax::parse_expression(&source, &self.environment.parse_options())
            .map_err(|faults| self.placed(ErrorKind::InvalidExpression, &faults, Some(&source)))?;
        Ok(Expression { source, tree })
    }

    /// An error that says what the first of `faults` says, and marks them all in the schema or in `other`.
    pub fn placed(&self, kind: ErrorKind, faults: &[Diagnostic], other: Option<&Source>) -> Error {
        let first = faults.first();
        let mut error =
            Error::new(kind, first.map_or("the text is malformed", |first| &first.message));
        if let Some(help) = first.and_then(|first| first.help.as_deref()) {
            error = error.with_help(help);
        }
        let source = |id| other.filter(|it| it.id() == id).or_else(|| self.schema().source(id));
        exprule_syntax::excerpts(faults, &source, self.vocabulary()).under(error)
    }

    /// Why an evaluation gave no value. `typed` is its text, if the schema does not have that.
    pub fn failure(&self, error: &EvalError, typed: Option<&Source>) -> Error {
        let (kind, mut message) = (error.public_kind(), self.describe(error));
        if kind == ErrorKind::NoSuchInstance && self.population.is_empty() {
            message += ", since no data is loaded";
        }
        if error.kind() == EvalErrorKind::Cancelled || error.span() == Span::default() {
            return Error::new(kind, message);
        }
        self.placed(kind, &[Diagnostic::error(Code::Evaluation, error.span(), message)], typed)
    }
}

impl Expression {
    /// `tree` is a part of this one.
    pub fn part(&self, tree: &ast::Expr) -> Expression {
        Expression { source: self.source.clone(), tree: tree.clone() }
    }

    /// An error that marks all of it.
    pub fn error(&self, model: &Model, message: &str) -> Error {
        let fault = Diagnostic::error(Code::Evaluation, self.tree.span, message);
        model.placed(ErrorKind::InvalidExpression, &[fault], Some(&self.source))
    }

    /// The code is added to the machine's program, which should be a scratch one.
    pub fn run(&self, model: &Model, scope: &Scope, machine: &mut Machine) -> Result<Value, Error> {
        model.unless_cancelled(())?;
        let chunk = machine.program().add(&scope.resolve(model, self)?);
        machine
            .run(chunk, &scope.arguments)
            .map_err(|error| model.failure(&error, Some(&self.source)))
    }
}

/// What the names in an expression mean, and their values.
pub struct Scope {
    pub context: FragmentContext,
    /// SELF, then the variables of `context`.
    pub arguments: Vec<Value>,
    pub has_self: bool,
}

impl Scope {
    pub fn new(model: &Model, subject: Option<Value>) -> Scope {
        let entities = match &subject {
            Some(Value::Instance(instance)) => model.population.shape(*instance).entities.clone(),
            Some(Value::Built(built)) => model.schema().shape(built.shape).entities.clone(),
            _ => Vec::new(),
        };
        let context = FragmentContext { entities, ..FragmentContext::default() };
        Scope { context, has_self: subject.is_some(), arguments: vec![subject.into()] }
    }

    /// A later name hides an earlier one.
    pub fn bind(&mut self, name: Name, ty: TyId, value: Value) {
        self.context.variables.push((name, ty));
        self.arguments.push(value);
    }

    pub fn resolve(&self, model: &Model, expression: &Expression) -> Result<Body, Error> {
        let schema = model.schema();
        let body = schema.resolve_fragment(&expression.tree, &self.context);
        let mut faults = body.faults.clone();
        for statement in &body.statements {
            // Either would quietly read as `?`.
            statement.walk_expressions(&mut |part| {
                let message = match part.op {
                    Op::Local(Local::SELF) if !self.has_self => "nothing is SELF here".to_owned(),
                    Op::Call(callee) if reads_outer_variables(schema, schema.body(callee)) => {
                        let name = &schema.body(callee).name;
                        format!("{name} can run only inside the algorithm that declares it")
                    }
                    _ => return,
                };
                faults.push(Diagnostic::error(Code::Evaluation, part.span, message));
            });
        }
        if faults.is_empty() {
            return Ok(body);
        }
        Err(model.placed(ErrorKind::InvalidExpression, &faults, Some(&expression.source)))
    }
}

fn reads_outer_variables(schema: &Schema, body: &Body) -> bool {
    let mut reads = false;
    for statement in body.statements.iter().filter(|_| schema.is_nested(body)) {
        statement.walk_expressions(&mut |part| reads |= matches!(part.op, Op::Outer(..)));
    }
    reads
}
