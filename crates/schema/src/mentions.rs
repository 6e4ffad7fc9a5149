//! The declarations that the text of another one needs (11.4.1 to 11.4.6). This reads the syntax,
//! since resolving a body depends on the answer.

use exprule_syntax::ast::{self, ExprKind, StatementKind, TypeKind};

use crate::{AlgorithmId, Declared, EntityId, Name, Schema, ScopeId, TypeId};

struct Mentions<'s> {
    schema: &'s Schema,
    scope: ScopeId,
    /// The attributes or variables, which hide what is declared outside.
    hiding: Vec<Name>,
    /// A constant or an entity implies any type that it names; the others, only declared ones.
    counts_types_in_expressions: bool,
    found: Vec<Declared>,
}

impl Schema {
    /// What importing `declared` imports too, beyond its supertypes and the types of its attributes.
    pub(crate) fn implied_by_text(&self, declared: Declared) -> Vec<Declared> {
        let Some(scope) = self.scope_of(declared) else { return Vec::new() };
        let mut mentions = Mentions {
            schema: self,
            scope,
            hiding: Vec::new(),
            counts_types_in_expressions: matches!(
                declared,
                Declared::Entity(_) | Declared::Constant(_)
            ),
            found: Vec::new(),
        };
        match declared {
            Declared::Entity(id) => mentions.entity(id),
            Declared::Type(id) => mentions.defined_type(id),
            Declared::Algorithm(id) => mentions.algorithm(id),
            Declared::Constant(id) => {
                mentions.ty(&self[id].syntax.ty);
                mentions.expression(&self[id].syntax.value);
            }
            Declared::NotInHost => {}
        }
        mentions.found
    }
}

impl Mentions<'_> {
    fn entity(&mut self, id: EntityId) {
        let (schema, syntax) = (self.schema, &self.schema[id].syntax);
        self.hiding.extend(schema.attribute_names_of(id));
        syntax.explicit.iter().for_each(|it| self.ty(&it.ty));
        syntax.inverse.iter().for_each(|it| self.ty(&it.ty));
        for derived in &syntax.derived {
            self.ty(&derived.ty);
            self.expression(&derived.value);
        }
        syntax.rules.iter().for_each(|rule| self.expression(&rule.condition));
        self.selects(Declared::Entity(id), &schema[id].listed_in);
    }

    fn defined_type(&mut self, id: TypeId) {
        let defined = &self.schema[id];
        if let ast::Underlying::Concrete(ty) = &defined.syntax.underlying {
            self.ty(ty);
        }
        defined.syntax.rules.iter().for_each(|rule| self.expression(&rule.condition));
        self.selects(Declared::Type(id), &defined.listed_in);
    }

    /// Those of `admitting` that have `item` in a list of their own.
    fn selects(&mut self, item: Declared, admitting: &[TypeId]) {
        let schema = self.schema;
        let lists_it = |&&select: &&TypeId| {
            let mut items = schema[select].list().into_iter().flat_map(|list| &list.items);
            items.any(|it| schema.lookup(schema[select].scope, it.name) == Some(item))
        };
        self.found.extend(admitting.iter().filter(lists_it).map(|&it| Declared::Type(it)));
    }

    fn algorithm(&mut self, id: AlgorithmId) {
        let syntax = &self.schema[id].syntax;
        self.hiding.extend(syntax.variable_names().map(|it| it.name));
        syntax.parameters.iter().for_each(|parameter| self.ty(&parameter.ty));
        for locals in &syntax.locals {
            self.ty(&locals.ty);
            locals.initial.iter().for_each(|initial| self.expression(initial));
        }
        match &syntax.kind {
            ast::AlgorithmKind::Function { result } => self.ty(result),
            ast::AlgorithmKind::Rule { rules, .. } => {
                rules.iter().for_each(|rule| self.expression(&rule.condition))
            }
            ast::AlgorithmKind::Procedure => {}
        }
        for statement in &syntax.body {
            statement.walk(&mut |inner| {
                if let StatementKind::Call { procedure, .. } = inner.kind {
                    self.name(procedure.name, false);
                }
                inner.expressions().into_iter().for_each(|it| self.expression(it));
            });
        }
    }

    fn ty(&mut self, written: &ast::Type) {
        for level in written.levels() {
            if let TypeKind::Named(name) = level.kind {
                self.found.extend(self.schema.lookup_type(self.scope, name.name));
            }
            level.expressions().into_iter().for_each(|it| self.expression(it));
        }
    }

    fn expression(&mut self, written: &ast::Expr) {
        written.walk(&mut |part| match &part.kind {
            ExprKind::Name(name) if !self.hiding.contains(name) => self.name(*name, false),
            ExprKind::Call(name, _) | ExprKind::Group(_, name) => {
                self.name(name.name, self.counts_types_in_expressions)
            }
            // `enumeration.item`
            ExprKind::Dot(owner, _) if self.counts_types_in_expressions => {
                if let ExprKind::Name(name) = owner.kind
                    && !self.hiding.contains(&name)
                {
                    let found = self.schema.lookup(self.scope, name);
                    self.found.extend(found.filter(|it| matches!(it, Declared::Type(_))));
                }
            }
            _ => {}
        });
    }

    fn name(&mut self, name: Name, may_be_type: bool) {
        let found = self.schema.lookup(self.scope, name);
        self.found.extend(found.filter(|it| may_be_type || it.named_type().is_none()));
    }
}
