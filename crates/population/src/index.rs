//! The reverse index behind USEDIN, ROLESOF and INVERSE: one flat array, by target and then role.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use exprule_part21::{CellId, Param};
use exprule_schema::AttributeId;
use rayon::prelude::*;

use crate::{InstanceId, Population};

const GRAIN: usize = 4096;

/// One reference: the attribute, as first declared, and the instance that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use(u64);

impl Use {
    #[inline]
    pub fn attribute(self) -> AttributeId {
        AttributeId((self.0 >> 32) as u32)
    }

    #[inline]
    pub fn user(self) -> InstanceId {
        InstanceId(self.0 as u32)
    }
}

#[derive(Default)]
pub(crate) struct ReverseIndex {
    /// The uses of instance `n` are `uses[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    uses: Vec<Use>,
}

impl ReverseIndex {
    /// A counting sort: count the uses of each target, then fill each target's range from its end.
    pub fn build(population: &Population) -> ReverseIndex {
        let mut ends: Vec<AtomicU32> =
            (0..population.len() + 1).into_par_iter().map(|_| AtomicU32::new(0)).collect();
        for_each_reference(population, |target, _| {
            _ = ends[target.0 as usize].fetch_add(1, Relaxed)
        });
        let mut total = 0;
        for end in &mut ends {
            total += *end.get_mut();
            *end.get_mut() = total;
        }
        let slots: Vec<AtomicU64> = (0..total).into_par_iter().map(|_| AtomicU64::new(0)).collect();
        for_each_reference(population, |target, entry| {
            slots[ends[target.0 as usize].fetch_sub(1, Relaxed) as usize - 1]
                .store(entry.0, Relaxed);
        });
        let starts: Vec<u32> = ends.into_iter().map(AtomicU32::into_inner).collect();
        let mut uses: Vec<Use> = slots.into_iter().map(|slot| Use(slot.into_inner())).collect();
        sort_ranges(&starts, &mut uses);
        ReverseIndex { starts, uses }
    }

    #[inline]
    pub fn uses(&self, target: InstanceId) -> &[Use] {
        let target = target.0 as usize;
        &self.uses[self.starts[target] as usize..self.starts[target + 1] as usize]
    }

    #[inline(always)]
    pub fn uses_by(&self, target: InstanceId, attribute: AttributeId) -> &[Use] {
        match self.uses(target) {
            // Most instances are used in one role.
            uses @ ([first, .., last] | [first @ last])
                if first.attribute() == last.attribute() =>
            {
                &uses[..if first.attribute() == attribute { uses.len() } else { 0 }]
            }
            uses => ReverseIndex::part_by(uses, attribute),
        }
    }

    fn part_by(uses: &[Use], attribute: AttributeId) -> &[Use] {
        let from = &uses[uses.partition_point(|entry| entry.attribute() < attribute)..];
        &from[..from.partition_point(|entry| entry.attribute() == attribute)]
    }
}

fn for_each_reference(population: &Population, visit: impl Fn(InstanceId, Use) + Sync) {
    (0..population.len() as u32).into_par_iter().with_min_len(GRAIN).map(InstanceId).for_each(
        |user| {
            let first = population.exchange.first_cell(user).0;
            for (position, attribute) in &population.layout(user).referring {
                let entry = Use(u64::from(attribute.0) << 32 | u64::from(user.0));
                references(population, CellId(first + position), &|target| visit(target, entry));
            }
        },
    );
}

impl Population {
    /// The instances that `user` refers to, each with the attribute that does, once for each reference.
    pub fn references(&self, user: InstanceId) -> Vec<(AttributeId, InstanceId)> {
        let (first, found) = (self.exchange.first_cell(user).0, RefCell::new(Vec::new()));
        for &(position, attribute) in &self.layout(user).referring {
            let add = |target| found.borrow_mut().push((attribute, target));
            references(self, CellId(first + position), &add);
        }
        found.into_inner()
    }
}

#[inline(always)]
fn references(population: &Population, cell: CellId, visit: &impl Fn(InstanceId)) {
    match population.exchange.reference(cell) {
        Some(target) => visit(target),
        None => references_within(population, cell, visit),
    }
}

fn references_within(population: &Population, cell: CellId, visit: &impl Fn(InstanceId)) {
    match population.exchange.param(cell) {
        Param::Reference(target) => visit(target),
        Param::List { first, len } => (first.0..first.0 + len)
            .for_each(|element| references(population, CellId(element), visit)),
        Param::Typed { value, .. } => references(population, value, visit),
        _ => {}
    }
}

/// `uses` is the part of the array from the first of `starts` to the last.
fn sort_ranges(starts: &[u32], uses: &mut [Use]) {
    let offset = |start: u32| (start - starts[0]) as usize;
    if starts.len() <= GRAIN {
        return starts
            .windows(2)
            .filter(|range| range[1] - range[0] > 1)
            .for_each(|range| uses[offset(range[0])..offset(range[1])].sort_unstable());
    }
    let middle = starts.len() / 2;
    let (left, right) = uses.split_at_mut(offset(starts[middle]));
    rayon::join(|| sort_ranges(&starts[..=middle], left), || sort_ranges(&starts[middle..], right));
}
