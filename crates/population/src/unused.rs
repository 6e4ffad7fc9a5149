//! Instances that may exist only to be used, and are not (ISO 10303-11, 11.2 and annex C).
//!
//! An instance counts as used if references lead to it from one that may stand alone, which is how
//! the standard itself spells the demand out for a long form (annex G).

use ahash::AHashMap;
use exprule_message::counted;

use crate::{Breach, Damage, InstanceId, Population, StructureFault};

impl Population {
    /// Adds one fault for each unused instance that heads a chain, and one for each closed ring.
    pub(crate) fn with_unused(mut self) -> Population {
        let dependent = self.select(|shape| self.schema.is_dependent(shape));
        // The users may be in the part of the file that is lost.
        if !dependent.is_empty() && self.exchange.is_whole() {
            let faults = unused(&self, &dependent);
            self.faults.extend(faults);
            self.faults.sort_by_key(|fault| fault.instance);
        }
        self
    }
}

/// The references among the dependent instances, by their positions.
struct Graph(Vec<Vec<usize>>);

impl Graph {
    /// Marks all that `start` leads to, and counts those that were not marked yet.
    fn mark(&self, start: usize, marked: &mut [bool]) -> usize {
        let (mut pending, mut count) = (vec![start], 0);
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut marked[next], true) {
                pending.extend(&self.0[next]);
                count += 1;
            }
        }
        count
    }
}

fn unused(population: &Population, dependent: &[InstanceId]) -> Vec<StructureFault> {
    let damage = Damage::of(population);
    // What is partly unknown may stand alone, and what a damaged instance names may be used by it.
    let is_doubtful = |instance| {
        damage.as_ref().is_some_and(|damage| {
            damage.unknown(instance).is_some()
                || damage.hidden_users(instance, None).any(|user| user.is_some())
        })
    };
    let positions: AHashMap<InstanceId, usize> = dependent.iter().copied().zip(0..).collect();
    let (mut graph, mut sound) = (Graph(vec![Vec::new(); dependent.len()]), Vec::new());
    for (at, &instance) in dependent.iter().enumerate() {
        let users = || population.uses(instance).iter().map(|it| positions.get(&it.user()));
        if users().any(|user| user.is_none()) || is_doubtful(instance) {
            sound.push(at);
        } else {
            users().flatten().for_each(|&user| graph.0[user].push(at));
        }
    }
    let mut is_settled = vec![false; dependent.len()];
    sound.into_iter().for_each(|at| _ = graph.mark(at, &mut is_settled));

    // No search reaches the start of a later one, so the last start has no user outside its ring.
    let mut is_seen = is_settled.clone();
    let starts: Vec<usize> =
        (0..dependent.len()).filter(|&at| graph.mark(at, &mut is_seen) > 0).collect();
    let heads = starts.into_iter().rev().filter_map(|at| {
        let others = graph.mark(at, &mut is_settled).checked_sub(1)?;
        Some(fault(population, dependent[at], others))
    });
    heads.collect()
}

/// `others` are unused too, and have no fault of their own.
fn fault(population: &Population, instance: InstanceId, others: usize) -> StructureFault {
    let (schema, shape) = (&population.schema, population.shape(instance));
    let name = schema.leaf_names(shape).into_iter().min().unwrap_or_default();
    let state = match population.uses(instance).iter().find(|it| it.user() != instance) {
        Some(entry) => {
            let user = population.exchange.number(entry.user());
            format!("is used only in a ring, by #{user}, and nothing uses the ring")
        }
        None => "is used by no other instance".to_owned(),
    };
    let rest = match others {
        0 => String::new(),
        _ => format!(" (with {} that it uses)", counted(others, "unused instance")),
    };
    let message = format!(
        "this {} {state}, but {} imports {name} only by REFERENCE or implicitly, so it cannot \
         stand alone; refer to it, remove it{rest}, or import {name} with USE",
        schema.shape_name(shape),
        schema.name(),
    );
    StructureFault {
        instance,
        breach: Breach::Unused(name.into()),
        message: message.into(),
        column: None,
    }
}
