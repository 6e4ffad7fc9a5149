//! Constants, and the heads of functions, procedures and rules (9.4 to 9.6); the labels of CASE.

use ahash::AHashSet;
use exprule_syntax::ast::{self, AlgorithmKind, ExprKind, Ident, StatementKind};

use super::types::generalized;
use super::{Review, is_on_cycle, labels};
use crate::{AlgorithmId, Code, ConstantId, Declared, Name, Ty};

impl Review<'_> {
    pub(super) fn constant(&mut self, id: ConstantId) {
        let (schema, syntax) = (self.schema, &self.schema[id].syntax);
        self.instantiable_type(&syntax.ty);
        if let Ty::Entity(entity) = *schema.ty(schema[id].ty)
            && schema[entity].is_abstract
        {
            let message =
                format!("{} is abstract, so no constant is of it (8.6.1)", schema[entity].name);
            self.report(Code::Nonstandard, syntax.ty.span, message);
        }
        let constants = |of| {
            let mut named = schema.implied_by_text(of);
            named.retain(|it| matches!(it, Declared::Constant(_)));
            named
        };
        if is_on_cycle(Declared::Constant(id), constants) {
            let message = format!("`{}` is defined by itself (9.4)", syntax.name.name);
            self.report(Code::Circular, syntax.name.span, message);
        }
    }

    pub(super) fn algorithm(&mut self, id: AlgorithmId) {
        let syntax = &*self.schema[id].syntax;
        let mut names: Vec<Ident> = match &syntax.kind {
            AlgorithmKind::Rule { extents, .. } => extents.clone(),
            _ => Vec::new(),
        };
        // Naming an entity twice after FOR declares nothing new.
        names.sort_by_key(|name| name.name);
        names.dedup_by_key(|name| name.name);
        // Linking has compared the nested declarations with one another.
        let mut nested = AHashSet::new();
        names.extend(
            syntax.declarations.iter().map(|it| it.name()).filter(|it| nested.insert(it.name)),
        );
        names.extend(syntax.variable_names());
        names.sort_by_key(|name| name.span);
        self.distinct(names.iter().copied(), "10.1");

        syntax.parameters.iter().for_each(|parameter| self.written_type(&parameter.ty));
        syntax.locals.iter().for_each(|locals| self.labelled_type(id, &locals.ty));
        match &syntax.kind {
            AlgorithmKind::Function { result } => {
                self.labelled_type(id, result);
                for parameter in syntax.parameters.iter().filter(|it| it.is_var) {
                    self.report(
                        Code::Nonstandard,
                        parameter.name.span,
                        "a function has no VAR parameter (9.5.1)",
                    )
                    .help = Some("the caller does not see a change to it".into());
                }
            }
            AlgorithmKind::Rule { rules, .. } => self.labels(labels(rules), &names, "10.3.11"),
            AlgorithmKind::Procedure => {}
        }
        self.initial_values(syntax);
        for statement in &syntax.body {
            statement.walk(&mut |inner| {
                if let StatementKind::Case { arms, .. } = &inner.kind {
                    self.case_labels(arms);
                }
            });
        }
    }

    /// A result or a local takes a generalized type from a parameter, by its label (9.5.3.4).
    fn labelled_type(&mut self, id: AlgorithmId, written: &ast::Type) {
        let schema = self.schema;
        self.written_type(written);
        let is_declared = |label: Name| {
            let owners =
                schema.enclosing(schema[id].scope).filter_map(|scope| Some(scope.parent?.0));
            let types =
                owners.flat_map(|it| &schema[it].syntax.parameters).flat_map(|it| it.ty.levels());
            types.filter_map(|level| generalized(level)?.1).any(|it| it.name == label)
        };
        for level in written.levels() {
            let (span, message) = match generalized(level) {
                Some((keyword, None)) => (
                    level.span,
                    format!(
                        "{keyword} in a result or a local needs the type label of a parameter (9.5.3)"
                    ),
                ),
                Some((_, Some(label))) if !is_declared(label.name) => (
                    label.span,
                    format!("no parameter declares the type label `{}` (9.5.3.4)", label.name),
                ),
                _ => continue,
            };
            self.report(Code::Nonstandard, span, message);
        }
    }

    fn initial_values(&mut self, syntax: &ast::Algorithm) {
        let read_by = |local: Name| {
            let declaration =
                syntax.locals.iter().find(|it| it.names.iter().any(|it| it.name == local));
            let (mut read, mut bound) = (Vec::new(), Vec::new());
            for initial in declaration.iter().flat_map(|it| &it.initial) {
                initial.walk(&mut |part| match part.kind {
                    ExprKind::Name(name) => read.push(name),
                    ExprKind::Query { variable, .. } => bound.push(variable.name),
                    _ => {}
                });
            }
            read.retain(|name| !bound.contains(name));
            read
        };
        for local in syntax.locals.iter().flat_map(|locals| &locals.names) {
            if is_on_cycle(local.name, read_by) {
                let message =
                    format!("the initial value of `{}` depends on itself (9.5.4)", local.name);
                self.report(Code::Circular, local.span, message);
            }
        }
    }

    fn case_labels(&mut self, arms: &[ast::CaseArm]) {
        let mut known = ahash::AHashMap::new();
        for label in arms.iter().flat_map(|arm| &arm.labels) {
            let value = match &label.kind {
                ExprKind::Name(name) => name.to_string(),
                ExprKind::Dot(owner, item) => match owner.kind {
                    ExprKind::Name(owner) => format!("{owner}.{}", item.name),
                    _ => continue,
                },
                ExprKind::String(text) => format!("'{text}'"),
                ExprKind::Logical(value) => format!("{value:?}"),
                ExprKind::Real(value) => value.to_string(),
                _ => match crate::link::integer(label) {
                    Some(value) => value.to_string(),
                    None => continue,
                },
            };
            let first = *known.entry(value).or_insert(label.span);
            if first != label.span {
                let message =
                    "an earlier label has this value, and only the first is chosen (13.4)";
                let related = (first, "the first".to_owned());
                self.report(Code::DuplicateCase, label.span, message).related.push(related);
            }
        }
    }
}
