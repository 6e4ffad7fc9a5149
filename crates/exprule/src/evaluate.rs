//! Expressions that are given at run time.

use std::sync::Arc;

use exprule_population::InstanceId;
use exprule_schema::hir::{Body, Local, Op};
use exprule_schema::{Diagnostic, FragmentContext, Logical, Name, Schema, Source, Span, TyId};
use exprule_syntax::ast;
use exprule_vm::{Fault, FaultKind, Machine, Value};

use crate::load::excerpts;
use crate::{Error, Model};

impl Model {
    /// Evaluates an EXPRESS expression, in which `#12` is an instance and an entity's name is its
    /// extent. `subject` is the number of the instance that is SELF, whose attributes need no qualifier.
    ///
    /// ```
    /// # let schema = "SCHEMA shop; ENTITY bolt; size : INTEGER; END_ENTITY; END_SCHEMA;";
    /// # let file = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','','');
    /// #     FILE_SCHEMA(('SHOP')); ENDSEC; DATA; #1=BOLT(20); #2=BOLT(5); ENDSEC; END-ISO-10303-21;";
    /// # let mut settings = exprule::Settings::default();
    /// # settings.schema_texts.push(("shop.exp".into(), schema.into()));
    /// # let model = exprule::Checker::new(settings)?.open_reader("bolts.stp", file.as_bytes())?;
    /// assert_eq!(model.evaluate("size + 1", Some(2))?, exprule::Value::Integer(6));
    /// assert_eq!(model.evaluate("QUERY(b <* bolt | b.size > 9)", None)?.to_string(), "[#1]");
    /// # Ok::<(), exprule::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the expression is malformed, names what does not exist, or runs past a limit.
    pub fn evaluate(&self, expression: &str, subject: Option<u64>) -> Result<crate::Value, Error> {
        self.environment.pool.install(|| {
            let subject = subject.map(|number| instance_numbered(self, number)).transpose()?;
            let scope = Scope::new(self, subject.map(Value::Instance));
            let body = scope.resolve(self, &parse(self, expression)?)?;
            let program = &self.compiled.program;
            let value = Machine::new(program, &self.population, self.budgets())
                .run(program.add(&body), &scope.arguments)
                .map_err(|fault| fault_error(self, &fault))?;
            let mut room = self.budgets().memory;
            detached(self, &value, &mut room)
                .ok_or_else(|| fault_error(self, &FaultKind::Memory(self.budgets().memory).into()))
        })
    }
}

pub(crate) fn instance_numbered(model: &Model, number: u64) -> Result<InstanceId, Error> {
    let instance = model.population.exchange().find(number);
    instance.ok_or_else(|| fault_error(model, &FaultKind::NoSuchInstance(number).into()))
}

pub(crate) fn parse(model: &Model, text: &str) -> Result<ast::Expr, Error> {
    let source = Arc::new(Source::new("<expression>", text.to_owned()));
    model.schema().add_source(source.clone());
    exprule_syntax::parse_expression(&source, &model.environment.settings.parse_options())
        .map_err(|faults| placed_error(model.schema(), faults))
}

/// An error that says what the first of `faults` says, and shows them all.
pub(crate) fn placed_error(schema: &Schema, faults: Vec<Diagnostic>) -> Error {
    let first = faults.first();
    let mut error = Error::new(first.map_or("the text is malformed", |first| &first.message));
    if let Some(help) = first.and_then(|first| first.help.as_deref()) {
        error = error.with_help(help);
    }
    error.with_excerpts(excerpts(schema, faults))
}

pub(crate) fn error_at(schema: &Schema, span: Span, message: impl Into<String>) -> Error {
    placed_error(schema, vec![Diagnostic::error("evaluation", span, message)])
}

pub(crate) fn fault_error(model: &Model, fault: &Fault) -> Error {
    let schema = model.schema();
    let mut message = fault.describe(schema);
    if matches!(fault.kind(), FaultKind::NoSuchInstance(_)) && model.population.is_empty() {
        message += ", since no data is loaded";
    }
    match fault.kind() {
        FaultKind::Interrupted => Error::new(message),
        _ if fault.span() == Span::default() => Error::new(message),
        _ => error_at(schema, fault.span(), message),
    }
}

/// What the names in an expression mean, and their values.
pub(crate) struct Scope {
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

    pub fn resolve(&self, model: &Model, expression: &ast::Expr) -> Result<Body, Error> {
        let schema = model.schema();
        let body = schema.resolve_fragment(expression, &self.context);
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
                faults.push(Diagnostic::error("evaluation", part.span, message));
            });
        }
        if faults.is_empty() { Ok(body) } else { Err(placed_error(schema, faults)) }
    }
}

fn reads_outer_variables(schema: &Schema, body: &Body) -> bool {
    let mut reads = false;
    for statement in body.statements.iter().filter(|_| schema.is_nested(body)) {
        statement.walk_expressions(&mut |part| reads |= matches!(part.op, Op::Outer(..)));
    }
    reads
}

/// A copy that shares nothing, unless it takes more than `room` bytes.
pub(crate) fn detached(model: &Model, value: &Value, room: &mut usize) -> Option<crate::Value> {
    use crate::Value as Detached;
    let length = match value {
        Value::Text(text, _) | Value::Binary(text, _) => text.as_str().len(),
        _ => 0,
    };
    *room = room.checked_sub(size_of::<Detached>() + length)?;
    Some(match value {
        Value::Indeterminate => Detached::Indeterminate,
        Value::Logical(Logical::Unknown, _) => Detached::Logical(None),
        Value::Logical(..) => Detached::Logical(Some(value.is_true())),
        Value::Integer(value, _) => Detached::Integer(*value),
        Value::Real(value, _) => Detached::Real(*value),
        Value::Enumeration(item, _) => Detached::Enumeration(item.to_string()),
        Value::Instance(id) => Detached::Instance(model.population.exchange().number(*id)),
        Value::Text(text, _) => Detached::String(text.as_str().to_owned()),
        Value::Binary(bits, _) => Detached::Binary(bits.as_str().to_owned()),
        Value::Aggregate(aggregate, ..) => {
            let elements = aggregate.items().iter().map(|item| detached(model, item, room));
            Detached::Aggregate(elements.collect::<Option<_>>()?)
        }
        Value::Built(built) => {
            let (schema, shape) = (model.schema(), model.schema().shape(built.shape));
            let parts = shape.entities.iter().map(|&entity| {
                let values = schema.stored_attributes(entity).map(|attribute| {
                    detached(model, built.values.get(shape.position(attribute)?)?, room)
                });
                Some((schema[entity].name.to_string(), values.collect::<Option<_>>()?))
            });
            Detached::Constructed(parts.collect::<Option<_>>()?)
        }
    })
}
