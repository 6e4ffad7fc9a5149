//! What a name means at a place (clause 10).

use ahash::AHashMap;

use crate::ids::*;
use crate::{Code, Diagnostic, Name, NamedType, Schema, closest, hir};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Declared {
    Entity(EntityId),
    Type(TypeId),
    Constant(ConstantId),
    Algorithm(AlgorithmId),
    /// An AIC imports the name and its host has no such thing, so nothing is of that type.
    NotInHost,
}

impl Declared {
    pub fn named_type(self) -> Option<NamedType> {
        match self {
            Declared::Entity(entity) => Some(NamedType::Entity(entity)),
            Declared::Type(defined) => Some(NamedType::Defined(defined)),
            _ => None,
        }
    }
}

impl From<NamedType> for Declared {
    fn from(named: NamedType) -> Declared {
        match named {
            NamedType::Entity(entity) => Declared::Entity(entity),
            NamedType::Defined(defined) => Declared::Type(defined),
        }
    }
}

pub(crate) struct Scope {
    pub module: ModuleId,
    /// The algorithm that this scope belongs to, and the scope around it.
    pub parent: Option<(AlgorithmId, ScopeId)>,
    pub names: AHashMap<Name, Declared>,
}

impl Schema {
    pub fn module_of(&self, scope: ScopeId) -> ModuleId {
        self.scopes[scope.index()].module
    }

    /// `scope` and the scopes around it.
    pub(crate) fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = &Scope> {
        let outer = |scope: &&Scope| scope.parent.map(|(_, parent)| &self.scopes[parent.index()]);
        std::iter::successors(Some(&self.scopes[scope.index()]), outer)
    }

    /// Whether `body` is inside an algorithm, whose variables it can read and set.
    pub fn is_nested(&self, body: &hir::Body) -> bool {
        self.enclosing(body.scope).count() > 1 + usize::from(body.algorithm.is_some())
    }

    /// Whether `body` declares anything inside itself.
    pub fn has_nested(&self, body: &hir::Body) -> bool {
        body.algorithm.is_some() && !self.scopes[body.scope.index()].names.is_empty()
    }

    /// What `name` is declared or explicitly imported as. In an AIC or a companion, all the host's names count.
    pub fn lookup(&self, scope: ScopeId, name: Name) -> Option<Declared> {
        let declared = self.enclosing(scope).find_map(|scope| scope.names.get(&name).copied());
        let has_host = || self[self.module_of(scope)].has_host();
        declared.or_else(|| has_host().then(|| self.lookup_anywhere(name)).flatten())
    }

    /// As [`Schema::lookup`], where a type is due: only another type hides one (10.2 d).
    pub(crate) fn lookup_type(&self, scope: ScopeId, name: Name) -> Option<Declared> {
        let mut all = self.enclosing(scope).filter_map(|scope| scope.names.get(&name).copied());
        all.find(|declared| declared.named_type().is_some()).or_else(|| self.lookup(scope, name))
    }

    /// What `name` means in any linked schema, the governing one first.
    pub fn lookup_anywhere(&self, name: Name) -> Option<Declared> {
        self.everything.get(&name).copied()
    }

    /// Every name of [`Schema::lookup_anywhere`], in no order.
    pub fn all_names(&self) -> impl Iterator<Item = (Name, Declared)> {
        self.everything.iter().map(|(&name, &declared)| (name, declared))
    }

    /// The error for a `name` that is not `wanted` in `scope`, with the nearest one that is.
    pub(crate) fn undeclared(
        &self,
        scope: ScopeId,
        name: exprule_syntax::ast::Ident,
        wanted: &str,
        fits: impl Fn(Declared) -> bool,
        others: impl Iterator<Item = Name>,
    ) -> Diagnostic {
        if self.lookup(scope, name.name).is_some_and(|found| found != Declared::NotInHost) {
            return Diagnostic::error(
                Code::WrongKind,
                name.span,
                format!("`{}` is not {wanted}", name.name),
            );
        }
        let module = &self[self.module_of(scope)];
        let place = if module.has_host() {
            format!("{} or its host {}", module.name, self.name())
        } else {
            module.name.to_string()
        };
        let error = Diagnostic::error(
            Code::Undeclared,
            name.span,
            format!("`{}` is not declared in {place}", name.name),
        );
        if let Some(home) = self
            .lookup_anywhere(name.name)
            .filter(|&found| fits(found))
            .and_then(|found| self.home(found))
        {
            return error.with_help(format!(
                "import it: REFERENCE FROM {} ({});",
                self[home].name, name.name
            ));
        }
        let tables = self
            .enclosing(scope)
            .map(|scope| &scope.names)
            .chain(module.has_host().then_some(&self.everything));
        let declared =
            tables.flatten().filter(|(_, declared)| fits(**declared)).map(|(name, _)| *name);
        match closest(&name.name, declared.chain(others).map(|name| name.as_str())) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error,
        }
    }

    /// The module that declares `declared`.
    pub fn home(&self, declared: Declared) -> Option<ModuleId> {
        Some(self.module_of(self.scope_of(declared)?))
    }

    /// The scope in which the text of `declared` is read.
    pub(crate) fn scope_of(&self, declared: Declared) -> Option<ScopeId> {
        Some(match declared {
            Declared::Entity(id) => self[id].scope,
            Declared::Type(id) => self[id].scope,
            Declared::Constant(id) => self[id].scope,
            Declared::Algorithm(id) => self[id].scope,
            Declared::NotInHost => return None,
        })
    }
}
