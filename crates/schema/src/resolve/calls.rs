//! Function calls, entity constructors and procedure calls (12.8, 9.2.6, 13.8).

use exprule_message::counted;
use exprule_syntax::ast::{self, AlgorithmKind, Ident};

use super::{Resolver, literal, node};
use crate::hir::{Expr, Literal, Op, StmtKind};
use crate::ids::*;
use crate::{Builtin, Code, Declared, Diagnostic, Name, Span};

impl Resolver<'_> {
    pub(super) fn call(&mut self, name: Ident, written: &[ast::Expr], span: Span) -> Expr {
        let (schema, arguments) = (self.schema, self.expressions(written));
        let is_function =
            |id: AlgorithmId| matches!(schema[id].syntax.kind, AlgorithmKind::Function { .. });
        let builtin = Builtin::named(&name.name).filter(|builtin| !builtin.is_procedure());
        match (self.declared(name.name), builtin) {
            (Some(Declared::Algorithm(id)), _) if is_function(id) => {
                self.algorithm_call(id, name, arguments, span)
            }
            (_, Some(builtin)) => self.builtin_call(builtin, name, arguments, span),
            (Some(Declared::Entity(entity)), _) => self.constructor(entity, name, arguments, span),
            // Not in the standard, but plain in meaning: the value as one of that type.
            (Some(Declared::Type(defined)), _) if arguments.len() == 1 => {
                let value = arguments.into_iter().next().expect("there is one argument");
                Expr { span, ..self.conform(value, schema[defined].ty) }
            }
            _ => {
                let is_callable =
                    |declared| matches!(declared, Declared::Entity(_) | Declared::Algorithm(_));
                let builtins = Builtin::ALL.iter().map(|builtin| Name::from(builtin.name()));
                self.fail(schema.undeclared(
                    self.body.scope,
                    name,
                    "a function or an entity",
                    is_callable,
                    builtins,
                ))
            }
        }
    }

    fn wrong_count(&mut self, name: Ident, due: usize, given: usize) -> Expr {
        let message = format!("`{}` takes {}, not {given}", name.name, counted(due, "argument"));
        self.fail(Diagnostic::error(Code::ArgumentCount, name.span, message))
    }

    fn algorithm_call(
        &mut self,
        id: AlgorithmId,
        name: Ident,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let algorithm = &self.schema[id];
        if arguments.len() != algorithm.parameters.len() {
            return self.wrong_count(name, algorithm.parameters.len(), arguments.len());
        }
        node(Op::Call(algorithm.body), arguments, algorithm.result, span)
    }

    fn builtin_call(
        &mut self,
        builtin: Builtin,
        name: Ident,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        if arguments.len() != builtin.arity() {
            return self.wrong_count(name, builtin.arity(), arguments.len());
        }
        let ty = self.builtin_type(builtin, &arguments);
        let arguments = arguments.into_iter().map(|it| self.measured(builtin, it)).collect();
        node(Op::Builtin(builtin), arguments, ty, span)
    }

    /// Takes the entity's own attributes, or, as some published schemas do, the inherited ones too.
    fn constructor(
        &mut self,
        entity: EntityId,
        name: Ident,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let schema = self.schema;
        let own: Vec<AttributeId> = schema.stored_attributes(entity).collect();
        let all: Vec<AttributeId> = schema[entity]
            .lineage
            .iter()
            .flat_map(|&owner| schema.stored_attributes(owner))
            .collect();
        let attributes = match arguments.len() {
            count if count == own.len() => own,
            count if count == all.len() => all,
            count => return self.wrong_count(name, own.len(), count),
        };
        let values = arguments
            .into_iter()
            .zip(&attributes)
            .map(|(value, &attribute)| self.conform(value, schema[attribute].ty));
        let values = values.collect();
        node(Op::Construct(entity, attributes.into()), values, schema[entity].ty, span)
    }

    /// A procedure gives back its VAR parameters, and the call assigns them.
    pub(super) fn procedure_call(
        &mut self,
        name: Ident,
        written: &[ast::Expr],
        span: Span,
    ) -> Vec<StmtKind> {
        let (schema, mut arguments) = (self.schema, self.expressions(written));
        let mut statements = Vec::new();
        match (self.declared(name.name), Builtin::named(&name.name)) {
            (Some(Declared::Algorithm(id)), _)
                if matches!(schema[id].syntax.kind, AlgorithmKind::Procedure) =>
            {
                let by_reference = arguments
                    .iter_mut()
                    .zip(&schema[id].syntax.parameters)
                    .filter(|(_, parameter)| parameter.is_var);
                let places: Vec<Expr> = by_reference
                    .map(|(place, _)| self.pinned(place, &mut statements).clone())
                    .collect();
                let results = self.temporary(TyId::GENERIC, span);
                statements.push(StmtKind::Assign(
                    results,
                    self.algorithm_call(id, name, arguments, span),
                ));
                for (place, position) in places.into_iter().zip(1..) {
                    let operands = vec![
                        self.local(results, place.span),
                        literal(Literal::Integer(position), TyId::INTEGER, place.span),
                    ];
                    let value = node(Op::Index, operands, TyId::GENERIC, place.span);
                    statements.extend(self.assignment(place, value));
                }
            }
            (_, Some(builtin)) if builtin.is_procedure() => {
                let place = arguments.first().cloned();
                let changed = self.builtin_call(builtin, name, arguments, span);
                statements.extend(place.and_then(|place| self.assignment(place, changed)));
            }
            _ => {
                let is_algorithm = |declared| matches!(declared, Declared::Algorithm(_));
                self.fail(schema.undeclared(
                    self.body.scope,
                    name,
                    "a procedure",
                    is_algorithm,
                    ["insert", "remove"].map(Name::from).into_iter(),
                ));
            }
        }
        statements
    }
}
