//! What a rule cannot see because the file is damaged, and which finding tells of it.

use std::cell::RefCell;

use ahash::{AHashMap, AHashSet};
use exprule_part21::{CellId, Param, Part, ProblemKind};
use exprule_schema::{AttributeId, AttributeKind, Declared, EntityId, Name, Role, TyId};

use crate::{Breach, InstanceId, Population};

/// A finding that others may follow from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// An index into [`Population::faults`].
    Fault(u32),
    /// An index into the problems of the exchange.
    Problem(u32),
}

/// A reference that the reverse index lacks, or may have under the wrong attribute.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reference {
    target: InstanceId,
    user: InstanceId,
    /// Among the values of the user; `None` if they could not be read.
    position: Option<u32>,
    is_indexed: bool,
}

pub struct Damage<'p> {
    population: &'p Population,
    suspects: AHashSet<InstanceId>,
    /// The instances of no known entity, in file order.
    pub strangers: Vec<InstanceId>,
    /// Sorted.
    references: Vec<Reference>,
    /// The statements that could not be read, by their numbers.
    unread: AHashMap<u64, Root>,
    cut_off: Option<Root>,
    /// The sections whose schema is not at hand, by their index.
    unchecked: AHashMap<usize, Root>,
    /// The finding on values such as NaN, if there is just one.
    pub unread_values: Option<Root>,
    /// One long list can be asked about for each of its elements, so answers are kept.
    fitting_lists: RefCell<AHashMap<(CellId, TyId), bool>>,
    /// The entities that are named in each statement that could not be read.
    named: AHashMap<InstanceId, Vec<EntityId>>,
}

impl<'p> Damage<'p> {
    /// `None` if rules see all that the file has.
    pub fn of(population: &'p Population) -> Option<Damage<'p>> {
        let (mut unread, mut cut_off, mut unread_values) = (AHashMap::new(), None, Vec::new());
        let (exchange, mut unchecked) = (&population.exchange, AHashMap::new());
        for (problem, at) in exchange.problems().iter().zip(0..) {
            if problem.kind == ProblemKind::NotChecked {
                let first = problem.instance.and_then(|number| exchange.find(number));
                unchecked.extend(first.map(|it| (exchange.section_of(it), Root::Problem(at))));
            } else if problem.kind == ProblemKind::UnreadValues {
                unread_values.push(Root::Problem(at));
            } else if let Some(number) = problem.instance {
                let read = population.exchange.find(number);
                if read.is_none_or(|instance| population.parts(instance).is_empty()) {
                    unread.entry(number).or_insert(Root::Problem(at));
                }
            }
            cut_off =
                cut_off.or((problem.kind == ProblemKind::CutOff).then_some(Root::Problem(at)));
        }
        let strangers = population.select(|shape| shape.entities.is_empty());
        let faults = population.faults.iter().filter(|fault| fault.breach != Breach::Spelling);
        let mut suspects: AHashSet<InstanceId> = faults.map(|fault| fault.instance).collect();
        suspects.extend(population.erased.values().map(|erased| erased.0));
        suspects.extend(&strangers);
        let sections = unchecked.keys().map(|&at| exchange.sections()[at].instances.clone());
        suspects.extend(sections.flatten().map(InstanceId));
        if suspects.is_empty() && unread_values.is_empty() {
            return None;
        }
        let mut references = Vec::new();
        suspects.iter().for_each(|&user| gather_references(population, user, &mut references));
        references.sort_unstable();
        references.dedup();
        let unread_values = unread_values.pop().filter(|_| unread_values.is_empty());
        let unparsed = strangers.iter().filter(|&&it| population.parts(it).is_empty());
        let named = unparsed.map(|&it| (it, entities_named(population, it))).collect();
        let fitting_lists = RefCell::default();
        Some(Damage {
            population,
            suspects,
            strangers,
            references,
            unread,
            cut_off,
            unchecked,
            unread_values,
            fitting_lists,
            named,
        })
    }

    fn fits(&self, cell: CellId, ty: TyId) -> bool {
        let fits = || self.population.fits(cell, ty);
        match self.population.exchange.param(cell) {
            Param::List { .. } | Param::Typed { .. } => {
                *self.fitting_lists.borrow_mut().entry((cell, ty)).or_insert_with(fits)
            }
            _ => fits(),
        }
    }

    /// Whether the instance has a finding on its structure, or a value that was erased.
    pub fn is_suspect(&self, instance: InstanceId) -> bool {
        self.suspects.contains(&instance)
    }

    fn fault(&self, instance: InstanceId, is_wanted: impl Fn(&Breach) -> bool) -> Option<Root> {
        let faults = &self.population.faults;
        let first = faults.partition_point(|fault| fault.instance < instance);
        let mut own = faults[first..].iter().take_while(|fault| fault.instance == instance);
        Some(Root::Fault((first + own.position(|fault| is_wanted(&fault.breach))?) as u32))
    }

    /// Why some or all of what the instance claims to be is not known.
    pub fn unknown(&self, instance: InstanceId) -> Option<Root> {
        if self.population.layout(instance).is_understood {
            return None;
        }
        (self.unchecked.get(&self.population.exchange.section_of(instance)).copied())
            .or_else(|| self.fault(instance, |breach| matches!(breach, Breach::Entity(_))))
            .or_else(|| self.unread.get(&self.population.exchange.number(instance)).copied())
    }

    /// The finding on the value in `slot`, or on the number of values, or on a part that is missing.
    pub fn of_slot(&self, instance: InstanceId, slot: usize) -> Option<Root> {
        let layout = self.population.layout(instance);
        let name = self.population.schema.attribute_name(layout.shape.slots[slot].attribute);
        self.fault(instance, |breach| match breach {
            Breach::Attribute(broken) if layout.is_miscounted[slot] => !broken.contains('.'),
            Breach::Attribute(broken) => **broken == name,
            Breach::Entity(_) => layout.positions[slot].is_none() && !layout.is_miscounted[slot],
            Breach::Spelling | Breach::Unused(_) => false,
        })
    }

    /// Why the file has no instance of that number, if its syntax tells.
    pub fn of_lost(&self, number: u64) -> Option<Root> {
        self.unread.get(&number).copied().or(self.cut_off)
    }

    /// What the finding on `slot` follows from, if it only tells of references to lost statements.
    pub fn behind_slot(&self, instance: InstanceId, slot: usize) -> Option<Root> {
        let (population, cell) = (self.population, self.population.cell(instance, slot)?);
        let mut roots = Vec::new();
        each_value(population, cell, false, &mut |param, is_erased| match param {
            Param::Dangling(number) => roots.push(self.of_lost(number)),
            Param::Reference(target) if self.unknown(target).is_some() => {}
            _ => roots.extend(is_erased.then_some(None)),
        });
        let is_otherwise_sound = population.fits(cell, population.shape(instance).slots[slot].ty);
        roots.first().copied().flatten().filter(|_| is_otherwise_sound && !roots.contains(&None))
    }

    /// The stored attributes of `entity` with the cells that an unknown subtype would have them in.
    fn as_subtype(
        &self,
        stranger: InstanceId,
        entity: EntityId,
    ) -> Option<Vec<(AttributeId, u32)>> {
        let (population, schema) = (self.population, &self.population.schema);
        let [Part { values, .. }] = *population.parts(stranger) else { return None };
        let first = population.exchange.first_cell(stranger).0;
        let stored = schema[entity].lineage.iter().flat_map(|&it| schema.stored_attributes(it));
        let placed = stored.zip(0..).map(|(attribute, position)| {
            let cell = (position < values).then_some(CellId(first + position))?;
            let is_left_out = matches!(population.written(cell), Param::Absent | Param::Derived);
            (is_left_out || self.fits(cell, schema[attribute].ty)).then_some((attribute, position))
        });
        placed.collect()
    }

    /// Where a stranger has `attribute`, if its values fit the entity that declares it.
    pub fn cell_of(&self, stranger: InstanceId, attribute: AttributeId) -> Option<CellId> {
        let placed = self.as_subtype(stranger, self.population.schema[attribute].entity)?;
        let position = placed.iter().find(|entry| entry.0 == attribute)?.1;
        Some(CellId(self.population.exchange.first_cell(stranger).0 + position))
    }

    /// Whether a stranger may be an `entity`: by the names in a statement that could not be read,
    /// and otherwise by its values.
    pub fn may_be(&self, stranger: InstanceId, entity: EntityId) -> bool {
        let schema = &self.population.schema;
        match self.named.get(&stranger) {
            Some(named) => named.iter().any(|&own| schema[own].lineage.contains(&entity)),
            None => self.as_subtype(stranger, entity).is_some(),
        }
    }

    /// As [`Damage::may_be`], but values count only with a reference among them: strings fit too much.
    pub fn is_likely(&self, stranger: InstanceId, entity: EntityId) -> bool {
        let Some(placed) = self.as_subtype(stranger, entity) else {
            return self.population.parts(stranger).is_empty() && self.may_be(stranger, entity);
        };
        let (first, mut refers) = (self.population.exchange.first_cell(stranger).0, false);
        for (_, position) in placed {
            each_value(self.population, CellId(first + position), false, &mut |param, _| {
                refers |= matches!(param, Param::Reference(_));
            });
        }
        refers
    }

    /// One entry for each doubtful reference to `target`: its user and the finding that hides it,
    /// if it may be in `role`, or with `None`, in any.
    pub fn hidden_users(
        &self,
        target: InstanceId,
        role: Option<Role>,
    ) -> impl ExactSizeIterator<Item = Option<(InstanceId, Root)>> {
        let from = &self.references[self.references.partition_point(|it| it.target < target)..];
        from[..from.partition_point(|it| it.target == target)].iter().map(move |reference| {
            let (user, layout) = (reference.user, self.population.layout(reference.user));
            let slot = layout.positions.iter().position(|&at| at == reference.position);
            if !role.map_or(!reference.is_indexed, |role| self.may_be_in(reference, role)) {
                return None;
            }
            let root = (self.unknown(target).or_else(|| self.of_slot(user, slot?)))
                .or_else(|| self.unknown(user))
                .or_else(|| self.fault(user, |breach| *breach != Breach::Spelling));
            Some((user, root?))
        })
    }

    fn may_be_in(&self, reference: &Reference, role: Role) -> bool {
        let (population, user) = (self.population, reference.user);
        let (schema, layout) = (population.schema(), population.layout(user));
        // A derived or an inverse attribute uses nothing.
        if !matches!(schema[schema[role.attribute].root].kind, AttributeKind::Explicit { .. }) {
            return false;
        }
        let Some(position) = reference.position else { return self.may_be(user, role.entity) };
        if layout.shape.entities.is_empty() {
            let placed = self.as_subtype(user, role.entity).unwrap_or_default();
            return placed.contains(&(role.attribute, position));
        }
        let slot = layout.shape.position(role.attribute);
        let Some(slot) = slot.filter(|_| layout.shape.has_part(role.entity)) else { return false };
        if layout.positions[slot] == Some(position) {
            return !reference.is_indexed;
        }
        // With a value too many or too few, the others may have slipped.
        let is_sound = |cell| {
            !population.erased.contains_key(&cell) && self.fits(cell, layout.shape.slots[slot].ty)
        };
        layout.is_miscounted[slot] && !population.cell(user, slot).is_some_and(is_sound)
    }
}

impl Population {
    /// The first instance of no known entity that the value in `cell` refers to. Rules read `?` there.
    pub fn stranger_in(&self, cell: CellId) -> Option<InstanceId> {
        let mut found = None;
        each_value(self, cell, false, &mut |param, _| {
            if let Param::Reference(target) = param {
                found = found.or(self.shape(target).entities.is_empty().then_some(target));
            }
        });
        found
    }
}

/// The names and numbers in the text of an instance, after its own number and outside strings.
fn words(population: &Population, instance: InstanceId) -> impl Iterator<Item = &str> {
    let code = population.exchange.instance_text(instance).split('\'').step_by(2);
    let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '#');
    code.flat_map(move |code| code.split(is_gap)).filter(|word| !word.is_empty()).skip(1)
}

fn entities_named(population: &Population, instance: InstanceId) -> Vec<EntityId> {
    let declared = words(population, instance).filter_map(|word| {
        match population.schema.lookup_anywhere(Name::from_existing(&word.to_ascii_lowercase())?)? {
            Declared::Entity(entity) => Some(entity),
            _ => None,
        }
    });
    declared.collect::<AHashSet<_>>().into_iter().collect()
}

fn gather_references(population: &Population, user: InstanceId, found: &mut Vec<Reference>) {
    let (exchange, layout) = (&population.exchange, population.layout(user));
    if population.parts(user).is_empty() {
        let numbers = words(population, user).flat_map(|word| word.split('#').skip(1));
        let targets = numbers.filter_map(|number| exchange.find(number.parse().ok()?));
        let reference = |target| Reference { target, user, position: None, is_indexed: false };
        found.extend(targets.map(reference));
    }
    for at in 0..population.parts(user).iter().map(|part| part.values).sum() {
        let (position, cell) = (Some(at), CellId(exchange.first_cell(user).0 + at));
        let slot = layout.positions.iter().position(|&own| own == position);
        each_value(population, cell, false, &mut |param, is_erased| {
            let is_indexed = slot.is_some() && !is_erased;
            if let Param::Reference(target) = param
                && (!is_indexed || slot.is_some_and(|slot| layout.is_miscounted[slot]))
            {
                found.push(Reference { target, user, position, is_indexed });
            }
        });
    }
}

/// Visits a value and all inside it as the file has them, and says which were erased.
fn each_value(
    population: &Population,
    cell: CellId,
    is_erased: bool,
    visit: &mut dyn FnMut(Param, bool),
) {
    let param = population.written(cell);
    let is_erased = is_erased || param != population.exchange.param(cell);
    visit(param, is_erased);
    let inner = match param {
        Param::List { first, len } => first.0..first.0 + len,
        Param::Typed { value, .. } => value.0..value.0 + 1,
        _ => return,
    };
    inner.for_each(|inner| each_value(population, CellId(inner), is_erased, visit));
}
