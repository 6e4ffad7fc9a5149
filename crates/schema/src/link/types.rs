//! Fills in defined types: underlying types, extended lists and rules (8.3.2, 8.4).

use std::hash::Hash;
use std::sync::Arc;

use ahash::AHashSet;
use exprule_syntax::ast;

use super::{Linker, clauses};
use crate::ids::*;
use crate::model::BodyOwner;
use crate::{Code, Declared, Diagnostic, NamedType, RuleOwner, Ty, Underlying};

/// Work on a chain grows with the square of its length, and for BASED_ON with the cube.
const LONGEST_CHAIN: usize = 256;
const LONGEST_EXTENSION: usize = 64;

impl Linker {
    pub(super) fn fill_types(&mut self) {
        let ids = || (0..self.schema.types.len()).map(TypeId::new);
        let all: Vec<TypeId> = ids().collect();
        let mut bases = vec![None; all.len()];
        for &id in &all {
            let (scope, syntax) = (self.schema[id].scope, self.schema[id].syntax.clone());
            self.schema.types[id.index()].underlying = self.underlying(scope, &syntax.underlying);
            self.set_type_rules(id, scope, &syntax);
            bases[id.index()] = self.based_on(scope, &syntax.underlying);
        }
        for (id, scope, syntax) in std::mem::take(&mut self.overlaid_types) {
            let added = self.underlying(scope, &syntax.underlying);
            extend(&mut self.schema.types[id.index()].underlying, &added);
            self.set_type_rules(id, scope, &syntax);
        }
        self.join_extensions(&bases);
        for &id in &all {
            self.find_base(id);
        }
        for &id in &all {
            self.index_members(id);
        }
    }

    fn set_type_rules(&mut self, id: TypeId, scope: ScopeId, syntax: &Arc<ast::TypeDeclaration>) {
        let body = |rule, at| BodyOwner::TypeRule(rule, scope, syntax.clone(), at);
        self.schema.types[id.index()].rules =
            self.add_rules(RuleOwner::Type(id), scope, clauses(&syntax.rules), body);
    }

    fn underlying(&mut self, scope: ScopeId, written: &ast::Underlying) -> Underlying {
        match written {
            ast::Underlying::Concrete(ty) => {
                let ty = self.read_type(scope, None, ty);
                match *self.schema.ty(ty) {
                    Ty::Entity(entity) => Underlying::Select(vec![NamedType::Entity(entity)]),
                    _ => Underlying::Concrete(ty),
                }
            }
            ast::Underlying::Enumeration(list) => {
                Underlying::Enumeration(list.items.iter().map(|item| item.name).collect())
            }
            ast::Underlying::Select(list) => {
                let items = list.items.iter().filter_map(|&item| {
                    let declared = self.schema.lookup_type(scope, item.name);
                    if declared != Some(Declared::NotInHost)
                        && declared.and_then(Declared::named_type).is_none()
                    {
                        self.fault(self.schema.not_a_type(scope, item));
                    }
                    declared?.named_type()
                });
                Underlying::Select(items.collect())
            }
        }
    }

    fn based_on(&mut self, scope: ScopeId, written: &ast::Underlying) -> Option<TypeId> {
        let (ast::Underlying::Enumeration(list) | ast::Underlying::Select(list)) = written else {
            return None;
        };
        let name = list.based_on?;
        match self.schema.lookup_type(scope, name.name) {
            Some(Declared::Type(base)) => {
                let extended = &self.schema[base].syntax.underlying;
                if std::mem::discriminant(extended) == std::mem::discriminant(written) {
                    return Some(base);
                }
                self.fault(Diagnostic::error(
                    Code::WrongKind,
                    name.span,
                    format!("`{}` is another kind of type, and cannot be extended here", name.name),
                ));
            }
            Some(Declared::NotInHost) => {}
            _ => self.fault(self.schema.not_a_type(scope, name)),
        }
        None
    }

    /// A type has its own items, those of the types it is based on, and those of its extensions.
    fn join_extensions(&mut self, bases: &[Option<TypeId>]) {
        let copy = |underlying: &Underlying| match underlying {
            Underlying::Concrete(ty) => Underlying::Concrete(*ty),
            Underlying::Enumeration(items) => Underlying::Enumeration(items.clone()),
            Underlying::Select(items) => Underlying::Select(items.clone()),
        };
        if bases.iter().all(Option::is_none) {
            return;
        }
        let own: Vec<Underlying> =
            self.schema.types.iter().map(|defined| copy(&defined.underlying)).collect();
        for (extension, &first) in bases.iter().enumerate() {
            let chain = || {
                std::iter::successors(first, |base| bases[base.index()]).take(LONGEST_EXTENSION + 1)
            };
            let distinct: AHashSet<TypeId> = chain().collect();
            if distinct.len() > LONGEST_EXTENSION {
                return self.too_long(TypeId::new(extension), LONGEST_EXTENSION);
            }
            for base in chain().take(distinct.len()) {
                if base.index() == extension {
                    self.circular(base);
                    break;
                }
                extend(&mut self.schema.types[base.index()].underlying, &own[extension]);
                let mut inherited = copy(&own[base.index()]);
                extend(&mut inherited, &self.schema.types[extension].underlying);
                self.schema.types[extension].underlying = inherited;
            }
        }
    }

    fn find_base(&mut self, id: TypeId) {
        let mut seen = AHashSet::new();
        let repeated =
            self.schema.type_chain(id).take(LONGEST_CHAIN + 2).find(|&link| !seen.insert(link));
        if let Some(link) = repeated {
            self.circular(link);
            self.schema.types[link.index()].underlying = Underlying::Concrete(TyId::UNRESOLVED);
        } else if seen.len() > LONGEST_CHAIN + 1 {
            self.too_long(id, LONGEST_CHAIN);
            self.schema.types[id.index()].underlying = Underlying::Concrete(TyId::UNRESOLVED);
        }
        let last = &self.schema[self.schema.type_chain(id).last().unwrap_or(id)];
        self.schema.types[id.index()].base = match last.underlying {
            Underlying::Concrete(ty) => ty,
            _ => last.ty,
        };
    }

    fn too_long(&mut self, id: TypeId, limit: usize) {
        let name = self.schema[id].syntax.name;
        let message = format!("`{}` is defined through more than {limit} other types", name.name);
        self.fault(Diagnostic::error(Code::Circular, name.span, message));
    }

    fn circular(&mut self, id: TypeId) {
        let name = self.schema[id].syntax.name;
        self.fault(Diagnostic::error(
            Code::Circular,
            name.span,
            format!("`{}` is defined by itself", name.name),
        ));
    }

    fn index_members(&mut self, id: TypeId) {
        let members = match &self.schema.types[id.index()].underlying {
            Underlying::Select(items) => items.clone(),
            // A type declared as a select admits what that select does.
            Underlying::Concrete(_) if self.schema.is_select(id) => {
                self.schema.type_chain(id).nth(1).map(NamedType::Defined).into_iter().collect()
            }
            Underlying::Concrete(_) => return,
            Underlying::Enumeration(items) => {
                for &item in items {
                    self.schema.enumeration_items.entry(item).or_default().push(id);
                }
                return;
            }
        };
        for member in members {
            match member {
                NamedType::Entity(entity) => {
                    self.schema.entities[entity.index()].listed_in.push(id)
                }
                NamedType::Defined(defined) => {
                    self.schema.types[defined.index()].listed_in.push(id)
                }
            }
        }
    }
}

fn extend(list: &mut Underlying, more: &Underlying) {
    fn add_new<T: Copy + Eq + Hash>(items: &mut Vec<T>, more: &[T]) {
        let mut known: AHashSet<T> = items.iter().copied().collect();
        items.extend(more.iter().filter(|&&item| known.insert(item)));
    }
    match (list, more) {
        (Underlying::Enumeration(items), Underlying::Enumeration(more)) => add_new(items, more),
        (Underlying::Select(items), Underlying::Select(more)) => add_new(items, more),
        _ => {}
    }
}
