//! The first draft that shows the finding. Each try begins with more instances than the last, and
//! adds what the structure needs.

use std::collections::{BTreeSet, VecDeque};

use ahash::AHashMap;
use exprule_check::{Model, read_by, rule_id};
use exprule_part21::{InstanceId, Written};
use exprule_schema::{RuleOwner, SlotSource, TyId};

use crate::draft::{Body, Draft, Due, Entry, least_elements};
use crate::judge::Judge;
use crate::target::Target;

/// Among how many instances the one that brings least with it is looked for.
const MOST_CANDIDATES: usize = 32;
const DEEPEST_COST: usize = 32;
const GROWTH: usize = 8;

type Instances = BTreeSet<InstanceId>;

/// Which references of an instance bring their targets into a draft.
#[derive(Clone, Copy, PartialEq)]
enum Follow {
    Required,
    All,
}

pub(crate) fn first_draft<'m>(judge: &mut Judge<'m>) -> Option<Draft<'m>> {
    let target = judge.target;
    let (view, finding, population) = (target.view, &target.finding, &target.view.population);
    let mut of_each_kind = Instances::new();
    if !judge.has_schema_by_header() {
        of_each_kind.extend(population.groups().map(|(_, members)| members[0]));
    }
    let mut attempt = |seeds: &Instances, follow| {
        let draft = Closure::of(target, &(seeds | &of_each_kind), follow);
        Some(draft).filter(|draft| judge.accepts(draft))
    };
    let exchange = population.exchange();
    let mut seeds: Instances =
        target.grounds.instances().filter_map(|it| exchange.find(it)).collect();
    seeds.extend(target.instance);
    let least = attempt(&seeds, Follow::Required);
    let (None, Some(name)) = (&least, &finding.rule) else { return least };

    let read = |about: &[InstanceId]| read_by(view, target.instance, rule_id(finding), name, about);
    seeds.extend(&target.grounds.shown);
    seeds.extend(read(&Vec::from_iter(seeds.iter().copied())));
    let near = attempt(&seeds, Follow::Required).or_else(|| attempt(&seeds, Follow::All));
    if near.is_some() {
        return near;
    }
    if let Some(RuleOwner::Global(rule)) = rule_id(finding).map(|rule| view.schema()[rule].owner) {
        let extents = view.schema()[rule].extents.iter().flat_map(|&it| population.extent(it));
        let extents: Vec<InstanceId> = extents.collect();
        let all = seeds.iter().copied().chain(read(&extents)).chain(extents).collect();
        if let found @ Some(_) = attempt(&all, Follow::Required) {
            return found;
        }
    }
    while grow(view, &mut seeds) {
        if let found @ Some(_) = attempt(&seeds, Follow::All) {
            return found;
        }
    }
    attempt(&population.instances().collect(), Follow::All)
}

/// Adds the nearest instances, by references either way. False if there are none.
fn grow(view: &Model, seeds: &mut Instances) -> bool {
    let (population, before) = (&view.population, seeds.len());
    let mut pending: VecDeque<InstanceId> = seeds.iter().copied().collect();
    while let Some(next) = pending.pop_front() {
        let users = population.uses(next).iter().map(|it| it.user());
        for neighbour in users.chain(population.references(next).into_iter().map(|it| it.1)) {
            if seeds.len() >= GROWTH * before {
                return true;
            }
            pending.extend(seeds.insert(neighbour).then_some(neighbour));
        }
    }
    seeds.len() > before
}

/// Some instances, on their way to having all that they need.
struct Closure<'a, 'm> {
    target: &'a Target<'m>,
    members: Instances,
    /// Members whose references, and whose users, are still to be seen to.
    unread: Vec<InstanceId>,
    unused: Vec<InstanceId>,
    costs: AHashMap<InstanceId, usize>,
}

impl<'a, 'm> Closure<'a, 'm> {
    fn of(target: &'a Target<'m>, seeds: &Instances, follow: Follow) -> Draft<'m> {
        let (members, unread, unused, costs) = Default::default();
        let (mut closure, mut entries) =
            (Closure { target, members, unread, unused, costs }, Vec::new());
        seeds.iter().for_each(|&seed| closure.add(seed));
        loop {
            if let Some(instance) = closure.unread.pop() {
                entries.push(Entry::read(target, instance));
                closure.add_targets(&entries[entries.len() - 1], follow);
            } else if let Some(instance) = closure.unused.pop() {
                closure.add_users(instance);
            } else {
                break;
            }
        }
        let mut draft = Draft::new(target.view);
        let keeps = |number| closure.find(number).is_none_or(|it| closure.members.contains(&it));
        for entry in entries {
            let is_whole = entry.references.iter().all(|&number| keeps(number));
            draft.set(
                (!is_whole).then(|| entry.pruned(target.view, &keeps)).flatten().unwrap_or(entry),
            );
        }
        draft
    }

    fn find(&self, number: u64) -> Option<InstanceId> {
        self.target.view.population.exchange().find_own(number)
    }

    fn add(&mut self, instance: InstanceId) {
        let is_own = (instance.0 as usize) < self.target.view.population.exchange().own_len();
        if is_own && self.members.insert(instance) {
            self.unread.push(instance);
            self.unused.push(instance);
        }
    }

    fn add_targets(&mut self, entry: &Entry, follow: Follow) {
        // What the finding is on may be any of the values of its instance.
        let is_at_fault = self.target.instance == Some(entry.instance) && !self.target.is_of_rule();
        match &entry.body {
            Body::Record(record) if follow == Follow::Required && !is_at_fault => {
                let dues = Due::of_values(self.target.view, entry.instance, record.values.len());
                for (value, due) in record.values.iter().zip(dues) {
                    if !due.is_optional || self.names_member(value) {
                        self.add_needed_by(value, due.ty);
                    }
                }
            }
            _ => entry
                .references
                .iter()
                .for_each(|&it| self.find(it).into_iter().for_each(|it| self.add(it))),
        }
    }

    fn names_member(&self, value: &Written) -> bool {
        let mut found = false;
        value.walk(&mut |part| {
            found |= matches!(*part, Written::Reference(it) if self.find(it).is_some_and(|it| self.members.contains(&it)))
        });
        found
    }

    fn add_needed_by(&mut self, value: &Written, ty: TyId) {
        match value {
            Written::Reference(number) => {
                self.find(*number).into_iter().for_each(|it| self.add(it))
            }
            Written::Typed(_, inner) => self.add_needed_by(inner, TyId::GENERIC),
            Written::List(elements) => {
                let (least, element) =
                    least_elements(self.target.view.schema(), ty, elements.len());
                let (mut kept, mut others): (Vec<_>, Vec<_>) =
                    elements.iter().partition(|it| self.names_member(it));
                let lacking = least.saturating_sub(kept.len());
                others.truncate(if lacking == 0 { 0 } else { lacking.max(MOST_CANDIDATES) });
                others.sort_by_cached_key(|it| self.cost_of_value(it, element, 0));
                kept.extend(&others[..lacking]);
                kept.into_iter().for_each(|it| self.add_needed_by(it, element));
            }
            _ => {}
        }
    }

    /// Those that its inverses ask for; and one, if it may not stand alone.
    fn add_users(&mut self, instance: InstanceId) {
        let (population, schema) = (&self.target.view.population, self.target.view.schema());
        let shape = population.shape(instance);
        for slot in &shape.slots {
            let SlotSource::Inverse(Some(role)) = slot.source else { continue };
            let users: Vec<InstanceId> = population.inverse(instance, role, None).collect();
            self.add_cheapest(least_elements(schema, slot.ty, users.len()).0, users);
        }
        if schema.is_dependent(shape) {
            self.add_cheapest(1, population.uses(instance).iter().map(|it| it.user()).collect());
        }
    }

    /// Until `least` of `candidates` are members.
    fn add_cheapest(&mut self, least: usize, mut candidates: Vec<InstanceId>) {
        let before = candidates.len();
        candidates.retain(|it| !self.members.contains(it));
        let lacking = least.saturating_sub(before - candidates.len());
        candidates.truncate(if lacking == 0 { 0 } else { lacking.max(MOST_CANDIDATES) });
        candidates.sort_by_cached_key(|&it| self.cost(it, 0));
        candidates.into_iter().take(lacking).for_each(|it| self.add(it));
    }

    /// About how many instances come with `instance`.
    fn cost(&mut self, instance: InstanceId, depth: usize) -> usize {
        if let Some(known) = self.costs.get(&instance).or((depth > DEEPEST_COST).then_some(&1)) {
            return *known;
        }
        self.costs.insert(instance, 1);
        let view = self.target.view;
        let values =
            view.population.exchange().record_of(instance).map_or(Vec::new(), |it| it.values);
        let required = values
            .iter()
            .zip(Due::of_values(view, instance, values.len()))
            .filter(|it| !it.1.is_optional);
        let cost = required
            .map(|(value, due)| self.cost_of_value(value, due.ty, depth + 1))
            .fold(1, usize::saturating_add);
        self.costs.insert(instance, cost);
        cost
    }

    fn cost_of_value(&mut self, value: &Written, ty: TyId, depth: usize) -> usize {
        match value {
            Written::Reference(number) => self.find(*number).map_or(0, |it| self.cost(it, depth)),
            Written::Typed(_, inner) => self.cost_of_value(inner, TyId::GENERIC, depth),
            Written::List(elements) => {
                let (least, element) =
                    least_elements(self.target.view.schema(), ty, elements.len());
                let costs =
                    elements[..least].iter().map(|it| self.cost_of_value(it, element, depth));
                costs.fold(0, usize::saturating_add)
            }
            _ => 0,
        }
    }
}
