//! What workers have found, by ids.

use std::sync::Arc;

use exprule_population::InstanceId;
use exprule_schema::{AttributeId, RuleId, Schema};

use super::set_aside::SetAside;
use super::unique::Clashes;
use crate::{Evaluations, Verdict};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Constraint {
    /// A bound or width that the VM computes.
    Attribute(AttributeId),
    Inverse(AttributeId),
    Rule(RuleId),
}

impl Constraint {
    pub fn rule(self) -> Option<RuleId> {
        if let Constraint::Rule(rule) = self { Some(rule) } else { None }
    }
}

/// A finding by ids, before the report gives it names and a message.
#[derive(Clone)]
pub(super) struct Record {
    pub instance: Option<InstanceId>,
    pub constraint: Constraint,
    pub verdict: Verdict,
    /// What is particular to this instance.
    pub detail: Option<Arc<str>>,
}

#[derive(Clone)]
pub(super) struct Results {
    pub records: Vec<Record>,
    /// By rule.
    pub tallies: Vec<Evaluations>,
    /// The bodies that could not be compiled.
    pub uncompiled: ahash::AHashSet<exprule_schema::BodyId>,
    pub clashes: Clashes,
    /// The constraints that a trial set aside.
    pub ran_alone: Vec<Constraint>,
}

impl Results {
    pub fn new(schema: &Schema) -> Results {
        Results {
            records: Vec::new(),
            tallies: vec![Evaluations::default(); schema.rules.len()],
            uncompiled: Default::default(),
            clashes: Clashes::default(),
            ran_alone: Vec::new(),
        }
    }

    pub fn evaluations(&self) -> u64 {
        self.tallies.iter().map(Evaluations::total).sum()
    }

    pub fn add(&mut self, mut other: Results) {
        self.tallies.iter_mut().zip(other.tallies).for_each(|(total, tally)| total.add(tally));
        self.records.append(&mut other.records);
        self.uncompiled.extend(other.uncompiled);
        self.clashes.append(other.clashes);
        self.ran_alone.append(&mut other.ran_alone);
    }

    pub fn forget(&mut self, set_aside: &SetAside) {
        let is_set_aside = |rule| set_aside.has(Constraint::Rule(rule));
        self.records.retain(|record| !set_aside.has(record.constraint));
        self.ran_alone.retain(|&constraint| !set_aside.has(constraint));
        self.clashes.retain(|rule| !is_set_aside(rule));
        for rule in (0..self.tallies.len()).map(RuleId::new).filter(|&rule| is_set_aside(rule)) {
            self.tallies[rule.index()] = Evaluations::default();
        }
    }
}
