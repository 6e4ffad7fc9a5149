//! Some of a file's instances, each with some of its values.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use exprule_check::Model;
use exprule_part21::{InstanceId, Record, Written};
use exprule_schema::{AggregateKind, Schema, Slot, SlotSource, TyId};

use crate::frame::escaped;
use crate::target::Target;

/// A clone shares the entries.
#[derive(Clone)]
pub(crate) struct Draft<'m> {
    pub model: &'m Model,
    entries: BTreeMap<InstanceId, Rc<Entry<'m>>>,
}

pub(crate) struct Entry<'m> {
    pub instance: InstanceId,
    pub number: u64,
    pub body: Body<'m>,
    /// The numbers that it names, whether or not the file has them.
    pub references: Vec<u64>,
    line: String,
    /// Its characters stay as they are, since they may be the fault.
    is_raw: bool,
}

#[derive(Clone)]
pub(crate) enum Body<'m> {
    Record(Record<'m>),
    /// The whole text of an instance whose syntax is at fault.
    Verbatim(String),
}

/// What becomes of an instance whose last user is taken out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Orphans {
    Go,
    Stay,
}

/// What the schema asks of one top-level value.
#[derive(Clone, Copy)]
pub(crate) struct Due {
    pub is_optional: bool,
    pub ty: TyId,
}

impl Due {
    /// By position. Nothing is known of a value that is no attribute's.
    pub fn of_values(model: &Model, instance: InstanceId, count: usize) -> Vec<Due> {
        let mut all = vec![Due { is_optional: false, ty: TyId::GENERIC }; count];
        let shape = model.population.shape(instance);
        for (at, slot) in shape.slots[..shape.explicit_count].iter().enumerate() {
            let position = model.population.written_position(instance, at);
            if let Some(due) = position.and_then(|position| all.get_mut(position as usize)) {
                *due = Due { is_optional: slot.optional, ty: slot.ty };
            }
        }
        all
    }
}

/// How many of its `len` elements a list of type `ty` must keep, and the type of those.
pub(crate) fn least_elements(schema: &Schema, ty: TyId, len: usize) -> (usize, TyId) {
    let Some(declared) = schema.aggregate(ty) else { return (len.min(1), TyId::GENERIC) };
    let least = match declared.bounds.map(|(low, _)| low.fixed()) {
        _ if declared.kind == AggregateKind::Array => len,
        None => 0,
        Some(low) => low.map_or(len, |low| usize::try_from(low).unwrap_or(0)),
    };
    (least.min(len), declared.element)
}

/// `value` without the references for which `keeps` is false; `None` if too little is left.
fn pruned<'m>(
    schema: &Schema,
    value: &Written<'m>,
    ty: TyId,
    keeps: &dyn Fn(u64) -> bool,
) -> Option<Written<'m>> {
    match value {
        Written::Reference(number) if !keeps(*number) => None,
        Written::Typed(name, inner) => {
            Some(Written::Typed(name, Box::new(pruned(schema, inner, TyId::GENERIC, keeps)?)))
        }
        Written::List(elements) => {
            let (least, element) = least_elements(schema, ty, elements.len());
            let kept: Vec<_> =
                elements.iter().filter_map(|it| pruned(schema, it, element, keeps)).collect();
            (kept.len() >= least).then_some(Written::List(kept))
        }
        _ => Some(value.clone()),
    }
}

impl<'m> Entry<'m> {
    pub fn read(target: &Target<'m>, instance: InstanceId) -> Entry<'m> {
        let exchange = target.view.population.exchange();
        let is_raw = target.finding.rule.is_none() && target.instance == Some(instance);
        let verbatim = || Body::Verbatim(exchange.instance_text(instance).to_owned());
        let body = exchange.record_of(instance).map_or_else(verbatim, Body::Record);
        Entry::new(instance, exchange.number(instance), body, is_raw)
    }

    fn new(instance: InstanceId, number: u64, body: Body<'m>, is_raw: bool) -> Entry<'m> {
        let mut references = Vec::new();
        let line = match &body {
            Body::Record(record) => {
                for value in &record.values {
                    value.walk(&mut |part| {
                        if let Written::Reference(number) = part {
                            references.push(*number);
                        }
                    });
                }
                format!("#{number}={record};")
            }
            Body::Verbatim(text) => {
                let digits =
                    text.split('#').flat_map(|it| it.split(|it: char| !it.is_ascii_digit()).next());
                references.extend(digits.flat_map(str::parse::<u64>));
                text.clone()
            }
        };
        let line = if is_raw || line.is_ascii() { line } else { escaped(&line) };
        Entry { instance, number, body, references, line, is_raw }
    }

    pub fn line(&self) -> &str {
        &self.line
    }

    pub fn with_body(&self, body: Body<'m>) -> Entry<'m> {
        Entry::new(self.instance, self.number, body, self.is_raw)
    }

    /// Without the references for which `keeps` is false; `None` if it cannot do without one.
    pub fn pruned(&self, model: &Model, keeps: &dyn Fn(u64) -> bool) -> Option<Entry<'m>> {
        let Body::Record(mut record) = self.body.clone() else { return None };
        let dues = Due::of_values(model, self.instance, record.values.len());
        for (value, due) in record.values.iter_mut().zip(dues) {
            let absent = due.is_optional.then_some(Written::Token("$"));
            *value = pruned(model.schema(), value, due.ty, keeps).or(absent)?;
        }
        Some(self.with_body(Body::Record(record)))
    }
}

impl<'m> Draft<'m> {
    pub fn new(model: &'m Model) -> Self {
        Draft { model, entries: BTreeMap::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn bytes(&self) -> usize {
        self.entries().map(|entry| entry.line.len()).sum()
    }

    /// In file order.
    pub fn entries(&self) -> impl Iterator<Item = &Entry<'m>> {
        self.entries.values().map(|entry| &**entry)
    }

    pub fn get(&self, instance: InstanceId) -> Option<&Entry<'m>> {
        self.entries.get(&instance).map(|entry| &**entry)
    }

    pub fn set(&mut self, entry: Entry<'m>) {
        self.entries.insert(entry.instance, Rc::new(entry));
    }

    /// Without the instances of those `numbers`, and without all that cannot do without them.
    /// `None` if that takes one of `needed`.
    pub fn without(
        &self,
        numbers: &[u64],
        needed: &AHashSet<u64>,
        orphans: Orphans,
    ) -> Option<Draft<'m>> {
        let mut users: AHashMap<u64, Vec<InstanceId>> = AHashMap::new();
        for entry in self.entries() {
            entry
                .references
                .iter()
                .for_each(|&it| users.entry(it).or_default().push(entry.instance));
        }
        let (exchange, mut draft) = (self.model.population.exchange(), self.clone());
        let (mut gone, mut wave) = (AHashSet::new(), numbers.to_vec());
        while !wave.is_empty() {
            let (mut referring, mut referred) = (BTreeSet::new(), BTreeSet::new());
            for number in wave.drain(..) {
                (!needed.contains(&number)).then_some(())?;
                gone.insert(number);
                let entry = exchange.find_own(number).and_then(|it| draft.entries.remove(&it));
                referred.extend(entry.iter().flat_map(|it| it.references.iter().copied()));
                referring.extend(users.remove(&number).unwrap_or_default());
            }
            for user in referring {
                let Some(entry) = draft.get(user) else { continue };
                match entry.pruned(self.model, &|number| !gone.contains(&number)) {
                    Some(pruned) => draft.set(pruned),
                    None => wave.push(entry.number),
                }
            }
            for number in referred {
                let Some((instance, users)) = exchange.find_own(number).zip(users.get_mut(&number))
                else {
                    continue;
                };
                users.retain(|&user| draft.get(user).is_some());
                let is_orphan =
                    users.is_empty() && orphans == Orphans::Go && !needed.contains(&number);
                wave.extend((is_orphan || self.lacks_users(instance, users)).then_some(number));
            }
        }
        Some(draft)
    }

    /// Whether the structure asks for more than `users`, and the original has more.
    fn lacks_users(&self, instance: InstanceId, users: &[InstanceId]) -> bool {
        let (population, schema) = (&self.model.population, self.model.schema());
        let (shape, uses) = (population.shape(instance), population.uses(instance));
        let lacks = |slot: &Slot| {
            let SlotSource::Inverse(Some(role)) = slot.source else { return false };
            let least =
                least_elements(schema, slot.ty, population.count_uses(instance, role.attribute)).0;
            let has_role = |&&user: &&InstanceId| {
                uses.binary_search_by_key(&(role.attribute, user), |it| (it.attribute(), it.user()))
                    .is_ok()
            };
            users.iter().filter(has_role).take(least).count() < least
        };
        (users.is_empty() && schema.is_dependent(shape)) || shape.slots.iter().any(lacks)
    }
}
