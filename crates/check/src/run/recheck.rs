//! After one value has changed, runs only the evaluations that can have read it.
//!
//! An evaluation that read nothing which has changed gives what it gave. A constraint's
//! [`Footprint`] says which attributes it can follow, forwards or backwards, so a search from the
//! change against those directions finds every instance on which it can read the change.

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};
use exprule_message::Error;
use exprule_population::{InstanceId, Population};
use exprule_schema::{AttributeId, Footprint, Footprints, RuleId, RuleOwner};

use super::parallel::{NO_HOOK, Trial, gather};
use super::plan::Plan;
use super::results::{Constraint, Results};
use super::selection::Selection;
use super::set_aside::SetAside;
use super::worker::Task;
use super::{CheckOptions, assemble};
use crate::{Model, Report};

/// A search that meets more references gives up, and its constraints are run on the whole file.
const MOST_SEARCHED: usize = 10_000;

/// All verdicts of one view, UNKNOWN ones too, in a form that can follow an edit.
pub struct Verdicts {
    results: Results,
    /// How many of them were evaluated, and not taken over from before an edit.
    pub evaluated: u64,
}

/// The new value of one explicit attribute.
struct Change {
    instance: InstanceId,
    attribute: AttributeId,
    /// The instances that it refers to more often than before, or less.
    targets: Vec<InstanceId>,
}

/// What is to be run again.
#[derive(Default)]
struct Work {
    everywhere: BTreeSet<Constraint>,
    /// Each of these on each of `instances`.
    nearby: BTreeSet<Constraint>,
    instances: BTreeSet<InstanceId>,
}

fn options() -> CheckOptions {
    CheckOptions { unknown: true, ..CheckOptions::default() }
}

fn whole_plan(model: &Model) -> Plan {
    Plan::new(model, |_| true, |_| true)
}

impl Verdicts {
    pub fn of(model: &Model) -> Result<Verdicts, Error> {
        let plan = model.environment.pool.install(|| whole_plan(model));
        let (results, _) = gather(model, &options(), &plan, NO_HOOK)?;
        Ok(Verdicts { evaluated: results.evaluations(), results })
    }

    /// `model` is the one that they are of.
    pub fn report(&self, model: &Model) -> Report {
        let assemble = || assemble::report(model, &Selection::default(), self.results.clone());
        model.environment.pool.install(assemble).report
    }

    /// Those of `new`, where these are of `old`, and the two texts differ only in the value that
    /// `instance` has for `attribute`.
    pub fn after_edit(
        &self,
        [old, new]: [&Model; 2],
        instance: InstanceId,
        attribute: AttributeId,
    ) -> Result<Verdicts, Error> {
        // Instances that a file names and does not hold come and go with its values.
        let is_plain = |it: &Model| it.population.len() == it.population.exchange().own_len();
        let is_alike = std::ptr::eq(old.schema(), new.schema())
            && old.population.len() == new.population.len()
            && old.population.shape(instance).id == new.population.shape(instance).id;
        if !(is_alike && is_plain(old) && is_plain(new)) {
            return Verdicts::of(new);
        }
        let change = Change::between([&old.population, &new.population], instance, attribute);
        new.environment.pool.install(|| self.after_work([old, new], Work::after(old, &change)))
    }

    fn after_work(&self, [old, new]: [&Model; 2], work: Work) -> Result<Verdicts, Error> {
        let (everywhere, nearby) = (SetAside::new(new.schema()), SetAside::new(new.schema()));
        work.everywhere.iter().for_each(|&it| everywhere.add(it));
        work.nearby.iter().for_each(|&it| nearby.add(it));
        // The evaluations of a constraint that runs alone share budgets.
        self.results
            .ran_alone
            .iter()
            .filter(|&&it| nearby.has(it))
            .for_each(|&it| everywhere.add(it));

        let tasks: Vec<Task> =
            work.instances.iter().map(|it| Task::Instances(it.0..it.0 + 1)).collect();
        let (constraints, options) = (nearby.all(), &options());
        let [mut before, mut after] = [old, new].map(|model| {
            let (plan, set_aside) = (&Plan::of(model, &constraints), &everywhere);
            Trial { model, options, plan, set_aside, most_steps: u64::MAX }.run(&tasks, NO_HOOK).0
        });
        new.unless_cancelled(())?;
        let mut results = self.results.clone();
        [&mut results, &mut before, &mut after].into_iter().for_each(|it| it.forget(&everywhere));
        results.records.retain(|it| {
            !(nearby.has(it.constraint)
                && it.instance.is_some_and(|it| work.instances.contains(&it)))
        });
        results.tallies.iter_mut().zip(before.tallies).for_each(|(all, part)| all.remove(part));
        let everywhere = everywhere.all();
        if !everywhere.is_empty() {
            after.add(gather(new, options, &Plan::of(new, &everywhere), NO_HOOK)?.0);
        }
        let evaluated = after.evaluations();
        results.add(after);
        Ok(Verdicts { results, evaluated })
    }
}

impl Change {
    fn between(sides: [&Population; 2], instance: InstanceId, attribute: AttributeId) -> Change {
        let mut gains: AHashMap<InstanceId, i64> = AHashMap::new();
        for (population, gain) in sides.into_iter().zip([-1, 1]) {
            let own = population.references(instance).into_iter().filter(|it| it.0 == attribute);
            own.for_each(|(_, target)| *gains.entry(target).or_default() += gain);
        }
        let targets = gains.into_iter().filter(|it| it.1 != 0).map(|it| it.0).collect();
        Change { instance, attribute, targets }
    }

    /// The instances at which an evaluation with `footprint` would notice it.
    fn places(&self, footprint: &Footprint) -> Vec<InstanceId> {
        let targets = self.targets.iter().filter(|_| footprint.asks_for_users_by(self.attribute));
        targets.copied().chain(footprint.reads(self.attribute).then_some(self.instance)).collect()
    }
}

impl Work {
    fn after(old: &Model, change: &Change) -> Work {
        let (schema, mut work) = (old.schema(), Work::default());
        for (constraints, footprint) in footprints(old) {
            let places = change.places(&footprint);
            if places.is_empty() {
                continue;
            }
            let spans_the_file = |it: &Constraint| {
                let owner = it.rule().map(|rule| schema[rule].owner);
                matches!(owner, Some(RuleOwner::Global(_) | RuleOwner::Unique(_)))
            };
            let is_local = !footprint.starts_anywhere && !constraints.iter().any(spans_the_file);
            match is_local.then(|| leading_to(&old.population, &footprint, places)).flatten() {
                Some(instances) => {
                    work.nearby.extend(constraints);
                    work.instances.extend(instances);
                }
                None => work.everywhere.extend(constraints),
            }
        }
        work
    }
}

/// Every constraint that `model` meets, in groups that share a footprint. One may be in several.
fn footprints(model: &Model) -> Vec<(Vec<Constraint>, Footprint)> {
    let (schema, plan) = (model.schema(), whole_plan(model));
    let (mut footprints, mut groups) = (Footprints::new(schema), Vec::new());
    let of_shapes = plan.shapes.iter().flat_map(|shape| &shape.rules);
    let rules: BTreeSet<RuleId> =
        of_shapes.chain(&plan.unique_rules).chain(&plan.global_rules).copied().collect();
    for rule in rules {
        groups.push((vec![Constraint::Rule(rule)], footprints.of([schema[rule].body])));
    }

    let (mut types_by_attribute, bounds) =
        (AHashMap::<_, Vec<_>>::new(), footprints.of(schema.bound_bodies()));
    for (shape, _) in model.population.groups() {
        let own = &plan.shapes[shape.id.index()];
        for value in &own.values {
            let types = types_by_attribute.entry(shape.slots[value.slot].attribute).or_default();
            types.extend(&value.types);
        }
        for inverse in &own.inverses {
            types_by_attribute.entry(schema[inverse.declarations[0]].root).or_default();
        }
    }
    for (attribute, mut types) in types_by_attribute {
        types.sort_unstable();
        types.dedup();
        let rules = plan.rules_within(schema, &types);
        let mut footprint = footprints.of(rules.iter().map(|&rule| schema[rule].body));
        footprint.add(&footprints.of_attribute(attribute));
        footprint.add(&bounds);
        let rules = rules.into_iter().map(Constraint::Rule);
        groups.push((rules.chain([Constraint::Attribute(attribute)]).collect(), footprint));
    }
    groups
}

/// The instances from which `footprint` can get to one of `places`; `None` if they are many.
fn leading_to(
    population: &Population,
    footprint: &Footprint,
    mut places: Vec<InstanceId>,
) -> Option<AHashSet<InstanceId>> {
    let (mut found, mut room) = (AHashSet::new(), MOST_SEARCHED);
    while let Some(place) = places.pop() {
        if !found.insert(place) {
            continue;
        }
        let before = places.len();
        let users = population.uses(place).iter().filter(|it| footprint.reads(it.attribute()));
        places.extend(users.map(|it| it.user()).take(room + 1));
        let used = population.references(place).into_iter();
        places.extend(used.filter(|it| footprint.asks_for_users_by(it.0)).map(|it| it.1));
        room = room.checked_sub(places.len() - before)?;
    }
    Some(found)
}
