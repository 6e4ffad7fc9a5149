//! Checks every instance against the declarations of its attributes.

mod describe;
mod plain;
mod value;

use exprule_part21::{CellId, Exchange, Param};
use exprule_schema::{Slot, SlotSource, TyId};
use rayon::prelude::*;

use crate::layout::Written;
use crate::{Breach, Erased, InstanceId, Population, StructureFault};
pub(crate) use plain::Plain;
use value::Strictness;

const GRAIN: u32 = 4096;

/// Departures from Part 21 whose meaning is plain.
#[derive(Clone, Copy)]
enum Misspelling {
    IntegerForReal,
    DollarForStar,
    StarForDollar,
}

const MISSPELLINGS: [&str; 3] = [
    "an integer stands where a real is due, and is read as one; a real has a decimal point",
    "`$` stands for a derived attribute, where `*` is due",
    "`*` stands for an absent value, where `$` is due",
];

/// What checking found, and the repairs that leave every value fit to read.
#[derive(Default)]
pub(crate) struct Outcome {
    faults: Vec<StructureFault>,
    erased: Vec<(CellId, InstanceId)>,
    thinned: Vec<(CellId, Vec<bool>)>,
    /// By [`Misspelling`]: where it first occurs, and how often.
    misspellings: [Option<(Place, usize)>; 3],
}

/// An instance, one of the values that it lists, and the positions that lead to an element of that.
type Place = (InstanceId, u32, Vec<u32>);

pub(crate) fn check(population: &Population) -> Outcome {
    let count = population.len() as u32;
    let pieces = (0..count.div_ceil(GRAIN)).into_par_iter().map(|piece| {
        let mut checker = Checker::new(population);
        (piece * GRAIN..count.min((piece + 1) * GRAIN))
            .for_each(|instance| checker.instance(InstanceId(instance)));
        checker.outcome
    });
    pieces.reduce(Outcome::default, Outcome::followed_by)
}

pub(crate) fn fits(population: &Population, cell: CellId, ty: TyId) -> bool {
    // After a first problem, others are only counted, which spares the words.
    let mut checker = Checker { problem: Some((String::new(), 0)), ..Checker::new(population) };
    checker.value(cell, ty, Strictness::AsWritten);
    matches!(checker.problem, Some((_, 0)))
}

impl Outcome {
    fn followed_by(mut self, mut later: Outcome) -> Outcome {
        self.faults.append(&mut later.faults);
        self.erased.append(&mut later.erased);
        self.thinned.append(&mut later.thinned);
        for (kind, found) in later.misspellings.into_iter().enumerate() {
            if let Some((place, count)) = found {
                self.misspellings[kind].get_or_insert((place, 0)).1 += count;
            }
        }
        self
    }

    pub fn apply(mut self, exchange: &mut Exchange) -> (Vec<StructureFault>, Erased) {
        let written = |&(cell, instance): &_| (cell, (instance, exchange.param(cell)));
        let mut erased: Erased = self.erased.iter().map(written).collect();
        self.erased.iter().for_each(|&(cell, _)| exchange.erase(cell));
        for (list, keep) in &self.thinned {
            // What is noted of an element moves up with it.
            if let Param::List { first, .. } = exchange.param(*list) {
                let cells =
                    (first.0..).zip(keep).map(|(at, &keep)| (erased.remove(&CellId(at)), keep));
                let kept: Vec<_> = cells.filter(|cell| cell.1).collect();
                erased
                    .extend((first.0..).zip(kept).filter_map(|(at, it)| Some((CellId(at), it.0?))));
            }
            exchange.retain_in_list(*list, keep);
        }
        for (found, what) in self.misspellings.into_iter().zip(MISSPELLINGS) {
            if let Some(((instance, position, path), count)) = found {
                let message = if count == 1 {
                    what.to_owned()
                } else {
                    format!("{what} ({count} times; this is the first)")
                };
                self.faults.push(StructureFault {
                    instance,
                    breach: Breach::Spelling,
                    message: message.into(),
                    column: Some(exchange.column_of(instance, position, &path)),
                });
            }
        }
        self.faults.sort_by_key(|fault| fault.instance);
        (self.faults, erased)
    }
}

struct Checker<'a> {
    population: &'a Population,
    outcome: Outcome,
    instance: InstanceId,
    /// Of the attribute at hand.
    is_optional: bool,
    position: u32,
    /// The positions that lead from the attribute to the element at hand.
    path: Vec<u32>,
    /// The first thing wrong with the attribute at hand, and how many more there are.
    problem: Option<(String, usize)>,
}

impl<'a> Checker<'a> {
    fn new(population: &'a Population) -> Self {
        let (outcome, instance) = (Outcome::default(), InstanceId(0));
        Checker {
            population,
            outcome,
            instance,
            is_optional: false,
            position: 0,
            path: Vec::new(),
            problem: None,
        }
    }

    fn instance(&mut self, instance: InstanceId) {
        self.instance = instance;
        let (population, layout) = (self.population, self.population.layout(instance));
        for (breach, message) in &layout.faults {
            self.outcome.faults.push(StructureFault {
                instance,
                breach: breach.clone(),
                message: message.clone(),
                column: None,
            });
        }
        let first = population.exchange.first_cell(instance).0;
        for &Written { slot: at, position, is_optional, ref plain } in &layout.written {
            let cell = CellId(first + position);
            if plain.admits(population, cell)
                || (is_optional && matches!(population.exchange.param(cell), Param::Absent))
            {
                continue;
            }
            let slot = &layout.shape.slots[at];
            self.position = position;
            self.attribute(cell, slot);
            // A guest's values are made fit to read, but its faults are for its own schema to find.
            if let Some((problem, more)) =
                self.problem.take().filter(|_| layout.is_own && !layout.is_miscounted[at])
            {
                let more = if more > 0 {
                    format!(" (and {more} more in this attribute)")
                } else {
                    String::new()
                };
                let message =
                    format!("{}{problem}{more}", population.schema[slot.attribute].name).into();
                let breach =
                    Breach::Attribute(population.schema.attribute_name(slot.attribute).into());
                self.outcome.faults.push(StructureFault {
                    instance,
                    breach,
                    message,
                    column: None,
                });
            }
        }
    }

    fn attribute(&mut self, cell: CellId, slot: &Slot) {
        let schema = &*self.population.schema;
        self.is_optional = slot.optional;
        match (self.population.exchange.param(cell), slot.source) {
            (Param::Derived | Param::Unreadable, SlotSource::Derived(_)) => {}
            (Param::Absent, SlotSource::Derived(_)) => self.misspelt(Misspelling::DollarForStar),
            (_, SlotSource::Derived(_)) => {
                let deriver = slot
                    .declarations
                    .last()
                    .map_or("", |&last| schema[schema[last].entity].name.as_str());
                self.reject(cell, || {
                    format!("is derived in {deriver}, so `*` must stand in place of its value")
                });
            }
            (Param::Absent, _) if slot.optional => {}
            (Param::Derived, _) if slot.optional => self.misspelt(Misspelling::StarForDollar),
            // A value is written as its first declaration has it (ISO 10303-21, 12.2.7).
            _ => {
                self.value(cell, schema[slot.attribute].ty, Strictness::AsWritten);
                for &narrowed in
                    slot.declarations.iter().filter(|&&declaration| declaration != slot.attribute)
                {
                    let earlier = self.problem.take();
                    self.value(cell, schema[narrowed].ty, Strictness::Narrowed);
                    self.problem = earlier.or(self.problem.take());
                }
            }
        }
    }

    fn misspelt(&mut self, kind: Misspelling) {
        if self.population.governs(self.instance) {
            let first = || ((self.instance, self.position, self.path.clone()), 0);
            self.outcome.misspellings[kind as usize].get_or_insert_with(first).1 += 1;
        }
    }

    /// The value at hand is wrong, but stays readable.
    #[cold]
    fn complain(&mut self, problem: impl FnOnce() -> String) {
        match &mut self.problem {
            Some((_, more)) => *more += 1,
            None => {
                let path: String =
                    self.path.iter().map(|position| format!("[{}]", position + 1)).collect();
                self.problem = Some((format!("{path} {}", problem()), 0));
            }
        }
    }

    /// The value at hand is wrong, and reads as `?`.
    #[cold]
    fn reject(&mut self, cell: CellId, problem: impl FnOnce() -> String) {
        self.outcome.erased.push((cell, self.instance));
        self.complain(problem);
    }
}
