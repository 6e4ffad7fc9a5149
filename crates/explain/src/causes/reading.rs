//! Facts from the population. This is where every doubt begins.

use exprule_population::{CellId, InstanceId, Param, Root};
use exprule_schema::{
    Access, AggregateKind, AttributeKind, EntityId, NamedType, Role, SlotSource, Ty, TyId, TypeId,
};
use exprule_vm::Value;

use super::Doubter;
use super::fact::{Fact, Member};

/// Holding the values of an instance against an entity takes about this many steps.
const COST_OF_A_GUESS: usize = 8;
/// How many elements are imagined for an aggregate that has too few.
const MOST_IMAGINED: i64 = 16;

impl Doubter<'_> {
    pub(super) fn attribute(&mut self, owner: &Fact, access: &Access) -> Option<Fact> {
        let (instance, root) = match *owner {
            Fact::Sure(ref value) => {
                let shape = self.runtime.shape_of(value);
                return match shape.and_then(|shape| shape.find(access)) {
                    Some(slot) => self.slot(value, slot),
                    None => {
                        let root = value.as_instance().and_then(|it| self.damage.unknown(it));
                        Some(root.map_or(Fact::default(), Fact::Open))
                    }
                };
            }
            Fact::Stranger(instance, root, true) => (instance, root),
            _ => return owner.root().map(Fact::Open),
        };
        let attributes = match access {
            Access::Exact(attribute) => std::slice::from_ref(attribute),
            Access::Named { likely, .. } => likely,
        };
        for &attribute in attributes {
            self.spend(COST_OF_A_GUESS)?;
            let (declared, cell) =
                (&self.schema[attribute], self.damage.cell_of(instance, attribute));
            if let AttributeKind::Inverse(Some(role)) = declared.kind {
                return self.inverse(instance, role, declared.ty);
            } else if let Some(cell) = cell {
                let is_absent = self.runtime.population.written(cell) == Param::Absent;
                return self.read(cell, declared.ty, Some(root).filter(|_| !is_absent));
            }
        }
        Some(Fact::Open(root))
    }

    pub(super) fn slot(&mut self, owner: &Value, at: usize) -> Option<Fact> {
        let slot = &self.runtime.shape_of(owner)?.slots[at];
        match (slot.source, owner.as_instance()) {
            (SlotSource::Stored, _) => self.stored(owner, at),
            (SlotSource::Derived(body) | SlotSource::Bounded(body), _) => {
                self.call(body, vec![Fact::Sure(owner.clone())])
            }
            (SlotSource::Inverse(role), Some(owner)) => self.inverse(owner, role?, slot.ty),
            (SlotSource::Inverse(role), None) => {
                Some(Fact::Sure(self.runtime.inverse(owner, role?, slot.ty)))
            }
        }
    }

    pub(super) fn stored(&mut self, owner: &Value, at: usize) -> Option<Fact> {
        let (population, shape) = (self.runtime.population, self.runtime.shape_of(owner)?);
        let (value, slot) = (self.runtime.stored(owner, shape, at), &shape.slots[at]);
        let has_gap = matches!(&value, Value::Aggregate(all, ..) if all.has_indeterminate());
        let is_doubtful =
            |&it: &InstanceId| has_gap || !value.exists() || self.damage.is_suspect(it);
        let Some(instance) = owner.as_instance().filter(is_doubtful) else {
            return Some(Fact::Sure(value));
        };
        let root = self.damage.is_suspect(instance).then(|| self.damage.of_slot(instance, at));
        let fact = match population.cell(instance, at) {
            None => self.open(root.flatten()),
            Some(cell) => match population.written(cell) {
                Param::Absent | Param::Derived if slot.optional => Fact::default(),
                _ => self.read(cell, slot.ty, root.flatten())?,
            },
        };
        Some(if fact.value().is_some() { Fact::Sure(value) } else { fact })
    }

    /// `root` is the finding on the attribute that `cell` is in, if it has one.
    fn read(&mut self, cell: CellId, ty: TyId, root: Option<Root>) -> Option<Fact> {
        self.spend(1)?;
        let population = self.runtime.population;
        let inner = match (population.written(cell), population.exchange().param(cell)) {
            (Param::Reference(target), _) if population.shape(target).entities.is_empty() => {
                let root = self.damage.unknown(target)?;
                self.first_met.get_or_insert(root);
                Fact::Stranger(target, root, false)
            }
            (Param::Dangling(number), _) => self.open(self.damage.of_lost(number).or(root)),
            (Param::Unreadable, _) => self.open(self.damage.unread_values),
            (
                Param::Integer(_) | Param::Real(_) | Param::Text(_) | Param::Enumeration(_),
                Param::Unreadable,
            ) if self.selects_simple_values(ty) => {
                self.first_met = self.first_met.or(root);
                Fact::Untyped(root?)
            }
            (_, Param::Absent | Param::Derived | Param::Unreadable) => self.open(root),
            (Param::Reference(target), _) => match root.filter(|_| !population.fits(cell, ty)) {
                Some(root) => {
                    self.first_met.get_or_insert(root);
                    Fact::Stranger(target, root, false)
                }
                None => Fact::default(),
            },
            (Param::Typed { name, value }, _) => {
                self.read(value, self.schema[population.defined_type(name)?].ty, root)?
            }
            (Param::List { first, len }, _) if let Some(declared) = self.schema.aggregate(ty) => {
                let mut members = Vec::new();
                for cell in (first.0..first.0 + len).map(CellId) {
                    let is_left_out =
                        declared.optional && population.written(cell) == Param::Absent;
                    let root = root.filter(|_| !is_left_out);
                    members.push(Member::present(self.read(cell, declared.element, root)?));
                }
                let low = declared.bounds.and_then(|bounds| bounds.0.fixed()).unwrap_or(0);
                let is_array = declared.kind == AggregateKind::Array;
                if root.is_some() && !is_array {
                    let missing = (i64::from(len)..low.min(MOST_IMAGINED)).map(|_| self.open(root));
                    members.extend(missing.map(Member::present));
                }
                let fact = Fact::aggregate(declared.kind, members);
                // The members of a partial aggregate are counted from one.
                (fact.value().is_some() || !is_array || low == 1).then_some(fact)?
            }
            _ => Fact::default(),
        };
        Some(if inner.value().is_some() { Fact::Sure(self.runtime.read(cell, ty)) } else { inner })
    }

    fn selects_simple_values(&self, ty: TyId) -> bool {
        let schema = self.schema;
        let Ty::Defined(select) = *schema.base(ty) else { return false };
        let bit = schema.bit(NamedType::Defined(select));
        let mut simple =
            (0..schema.types.len()).map(TypeId::new).filter(|&it| !schema.is_select(it));
        schema.is_select(select) && simple.any(|it| schema.types_of_defined(it).contains(bit))
    }

    fn open(&mut self, root: Option<Root>) -> Fact {
        self.first_met = self.first_met.or(root);
        root.map_or(Fact::default(), Fact::Open)
    }

    fn inverse(&mut self, target: InstanceId, role: Role, ty: TyId) -> Option<Fact> {
        let seen = self.runtime.inverse(&Value::Instance(target), role, ty);
        if seen.elements().is_some() {
            return self.with_hidden_users(seen, target, Some(role));
        }
        let users = self.runtime.users(&Value::Instance(target), Some(role));
        Some(match self.with_hidden_users(users, target, Some(role))? {
            Fact::Partial(_, users, _) if users[0].doubt.is_some() => users[0].fact.clone(),
            _ => Fact::Sure(seen),
        })
    }

    /// The aggregate `seen`, and those that may refer to `target` unseen.
    pub(super) fn with_hidden_users(
        &mut self,
        seen: Value,
        target: InstanceId,
        role: Option<Role>,
    ) -> Option<Fact> {
        let hidden = self.damage.hidden_users(target, role);
        self.spend(hidden.len() * COST_OF_A_GUESS)?;
        let is_set = matches!(seen, Value::Aggregate(_, AggregateKind::Set, _));
        let mut hidden: Vec<(InstanceId, Root)> = hidden.flatten().collect();
        hidden.dedup();
        hidden.retain(|user| !is_set || !crate::queries::contains(&seen, &Value::Instance(user.0)));
        self.with_hidden(seen, &hidden)
    }

    pub(super) fn extent(&mut self, entity: EntityId) -> Option<Fact> {
        if !self.extents.contains_key(&entity) {
            let damage = self.damage;
            self.spend(damage.strangers.len() * COST_OF_A_GUESS)?;
            let likely = damage.strangers.iter().filter(|&&it| damage.is_likely(it, entity));
            let hidden: Vec<_> = likely.filter_map(|&it| Some((it, damage.unknown(it)?))).collect();
            let seen = self.runtime.extent(entity);
            let extent = self.with_hidden(seen, &hidden)?;
            self.extents.insert(entity, extent);
        }
        self.extents.get(&entity).cloned()
    }

    fn with_hidden(&mut self, seen: Value, hidden: &[(InstanceId, Root)]) -> Option<Fact> {
        let seen = Fact::Sure(seen);
        let Some(first) = hidden.first() else { return Some(seen) };
        self.first_met.get_or_insert(first.1);
        self.spend(seen.len())?;
        let mut members = seen.members();
        members.extend(hidden.iter().map(|&(instance, root)| {
            let fact = match self.runtime.population.shape(instance).entities.is_empty() {
                true => {
                    Fact::Stranger(instance, self.damage.unknown(instance).unwrap_or(root), true)
                }
                false => Fact::Sure(Value::Instance(instance)),
            };
            Member { fact, doubt: Some(root) }
        }));
        Some(Fact::aggregate(seen.kind()?, members))
    }
}
