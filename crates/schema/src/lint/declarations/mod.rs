//! Declarations that link, but that clauses 8 to 11 forbid. Each message ends with its clause.

mod algorithms;
mod attributes;
mod imports;
mod inverses;
mod subtypes;
mod types;

use ahash::AHashMap;
use exprule_syntax::ast::{self, Declaration, Ident};

use crate::{Code, Declared, Diagnostic, ModuleId, Schema, ScopeId, Span};

pub(super) fn check(schema: &Schema, module: ModuleId) -> Vec<Diagnostic> {
    let mut review = Review { schema, found: Vec::new() };
    review.imports(module);
    review.scope(schema[module].scope, &schema[module].syntax.declarations);
    review.found
}

struct Review<'s> {
    schema: &'s Schema,
    found: Vec<Diagnostic>,
}

impl Review<'_> {
    /// A warning or an error, as `code` is.
    fn report(&mut self, code: Code, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        let new =
            if Code::WARNINGS.contains(&code) { Diagnostic::warning } else { Diagnostic::error };
        self.found.push(new(code, span, message.into()));
        self.found.last_mut().expect("it was just added")
    }

    fn scope(&mut self, scope: ScopeId, declarations: &[Declaration]) {
        let schema = self.schema;
        let mut constraints = Vec::new();
        for declaration in declarations {
            let name = declaration.name();
            let declared = schema.scopes[scope.index()].names.get(&name.name).copied();
            if let Declaration::SubtypeConstraint(constraint) = declaration {
                self.subtype_constraint(scope, constraint);
                constraints.extend(declared.map(|it| Ident { span: schema.name_span(it), ..name }));
                constraints.push(name);
                continue;
            }
            // Linking has reported a second declaration of the name.
            match declared.filter(|&it| schema.name_span(it) == name.span) {
                Some(Declared::Type(id)) => self.defined_type(id),
                Some(Declared::Constant(id)) => self.constant(id),
                Some(Declared::Entity(id)) => {
                    self.supertype(id);
                    self.attributes(id);
                    self.inverses(id);
                }
                Some(Declared::Algorithm(id)) => {
                    self.algorithm(id);
                    self.scope(schema[id].scope, &schema[id].syntax.declarations);
                }
                Some(Declared::NotInHost) | None => {}
            }
        }
        self.distinct(constraints, "10.1");
    }

    fn distinct(&mut self, names: impl IntoIterator<Item = Ident>, clause: &str) {
        let mut known = AHashMap::new();
        for name in names {
            let first = *known.entry(name.name).or_insert(name.span);
            if first != name.span {
                let message = format!("`{}` is declared twice ({clause})", name.name);
                let related = (first, "also declared here".to_owned());
                self.report(Code::Duplicate, name.span, message).related.push(related);
            }
        }
    }

    /// Labels share a scope with `others`. Linking has compared those of one list.
    fn labels(&mut self, labels: impl Iterator<Item = Ident>, others: &[Ident], clause: &str) {
        for label in labels {
            if let Some(other) = others.iter().find(|other| other.name == label.name) {
                let message =
                    format!("the label `{}` is already a name here ({clause})", label.name);
                let related = (other.span, "also declared here".to_owned());
                self.report(Code::DuplicateLabel, label.span, message).related.push(related);
            }
        }
    }
}

fn labels(rules: &[ast::DomainRule]) -> impl Iterator<Item = Ident> {
    rules.iter().filter_map(|rule| rule.label)
}

/// Whether a path of at least one step leads from `start` back to it.
fn is_on_cycle<T: Copy + Eq + std::hash::Hash>(start: T, next: impl Fn(T) -> Vec<T>) -> bool {
    let (mut pending, mut seen) = (next(start), ahash::AHashSet::new());
    while let Some(node) = pending.pop() {
        if node == start {
            return true;
        }
        if seen.insert(node) {
            pending.extend(next(node));
        }
    }
    false
}
