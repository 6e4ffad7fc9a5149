//! What a schema imports implicitly, along with what it names (11.4).

use fixedbitset::FixedBitSet;
use ustr::UstrMap;

use crate::ids::*;
use crate::{Declared, Name, NamedType, Schema, Ty, Underlying};
use exprule_syntax::ast;

/// The entities and types of one module, under the names they have there.
pub(crate) struct Visible {
    pub names: UstrMap<NamedType>,
    members: FixedBitSet,
    /// Those known by a name other than the declared one.
    aliases: Vec<(NamedType, Name)>,
}

impl Schema {
    pub(crate) fn visible(&self, module: ModuleId) -> &Visible {
        self[module].visible.get_or_init(|| self.gather_visible(module))
    }

    fn gather_visible(&self, module: ModuleId) -> Visible {
        let mut visible =
            Visible { names: UstrMap::default(), members: self.no_types().0, aliases: Vec::new() };
        let mut pending = Vec::new();
        let aics =
            self.modules.iter().filter(|other| other.is_aic && module == ModuleId::GOVERNING);
        for scope in std::iter::once(&self[module]).chain(aics).map(|module| module.scope) {
            for (&name, &declared) in &self.scopes[scope.index()].names {
                match declared {
                    Declared::Constant(constant) => pending.push(self[constant].ty),
                    Declared::Algorithm(id) => {
                        pending.extend(self[id].parameters.iter().chain([&self[id].result]))
                    }
                    _ => {}
                }
                let Some(named) = declared.named_type() else { continue };
                visible.names.entry(name).or_insert(named);
                if name != self.type_name(named) {
                    visible.aliases.push((named, name));
                }
                if !visible.members.put(self.bit(named).index()) {
                    self.push_implied(named, &mut pending);
                }
            }
        }
        visible.aliases.sort_by_key(|&(_, name)| name);
        while let Some(ty) = pending.pop() {
            let named = match *self.ty(ty) {
                Ty::Entity(entity) => NamedType::Entity(entity),
                Ty::Defined(defined) => NamedType::Defined(defined),
                Ty::Aggregate(aggregate) => {
                    pending.push(aggregate.element);
                    continue;
                }
                _ => continue,
            };
            if !visible.members.put(self.bit(named).index()) {
                visible.names.entry(self.type_name(named)).or_insert(named);
                self.push_implied(named, &mut pending);
            }
        }
        visible
    }

    /// The items of a select are not implied by it (11.4.2).
    fn push_implied(&self, named: NamedType, pending: &mut Vec<TyId>) {
        match named {
            NamedType::Entity(entity) => {
                pending.extend(self[entity].supertypes.iter().map(|&supertype| self[supertype].ty));
                pending.extend(self[entity].attributes.iter().map(|&attribute| self[attribute].ty));
            }
            NamedType::Defined(defined) => {
                match (&self[defined].underlying, &self[defined].syntax.underlying) {
                    (Underlying::Concrete(ty), _) => pending.push(*ty),
                    (_, ast::Underlying::Select(list) | ast::Underlying::Enumeration(list)) => {
                        if let Some(Declared::Type(base)) = list
                            .based_on
                            .and_then(|base| self.lookup(self[defined].scope, base.name))
                        {
                            pending.push(self[base].ty);
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    /// The names that `named` has in `module`.
    pub(crate) fn names_in(
        &self,
        module: ModuleId,
        named: NamedType,
    ) -> impl Iterator<Item = Name> {
        let visible = self.visible(module);
        let own =
            Some(self.type_name(named)).filter(|name| visible.names.get(name) == Some(&named));
        own.into_iter().chain(
            visible.aliases.iter().filter(move |alias| alias.0 == named).map(|alias| alias.1),
        )
    }

    /// The entity or type that a population of the governing schema calls `name`.
    pub fn governed_type(&self, name: Name) -> Option<NamedType> {
        self.visible(ModuleId::GOVERNING).names.get(&name).copied()
    }

    /// The clauses of the global rules whose entities the governing schema all sees (11.4.3).
    pub fn global_rules(&self) -> impl Iterator<Item = RuleId> {
        let members = &self.visible(ModuleId::GOVERNING).members;
        let is_visible =
            move |&entity: &EntityId| members.contains(self.bit(NamedType::Entity(entity)).index());
        let in_force = self
            .algorithms
            .iter()
            .filter(move |algorithm| algorithm.extents.iter().all(is_visible));
        in_force.flat_map(|algorithm| algorithm.rules.iter().copied())
    }
}
