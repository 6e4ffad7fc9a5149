//! The constraints that a parallel check leaves to be run alone.
//!
//! A constraint's verdicts are those that it gets alone, in file order, on a new machine. So neither
//! the number of threads nor the other rules can change one. The parallel check is a trial, in which
//! rules share what they have worked out. It stands for a constraint unless an evaluation fails, or
//! might have failed without that help.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use exprule_schema::{AttributeId, RuleId, Schema};

use super::results::Constraint;

pub(super) struct SetAside {
    rules: Vec<AtomicBool>,
    attributes: Vec<AtomicBool>,
}

impl SetAside {
    pub fn new(schema: &Schema) -> SetAside {
        let flags = |count| (0..count).map(|_| AtomicBool::new(false)).collect();
        SetAside { rules: flags(schema.rules.len()), attributes: flags(schema.attributes.len()) }
    }

    #[inline]
    fn flag(&self, constraint: Constraint) -> &AtomicBool {
        match constraint {
            Constraint::Rule(rule) => &self.rules[rule.index()],
            Constraint::Attribute(id) | Constraint::Inverse(id) => &self.attributes[id.index()],
        }
    }

    #[inline]
    pub fn has(&self, constraint: Constraint) -> bool {
        self.flag(constraint).load(Relaxed)
    }

    pub fn add(&self, constraint: Constraint) {
        self.flag(constraint).store(true, Relaxed);
    }

    /// An inverse is listed as the attribute that it is.
    pub fn all(&self) -> Vec<Constraint> {
        let rules = (0..self.rules.len()).map(|at| Constraint::Rule(RuleId::new(at)));
        let attributes =
            (0..self.attributes.len()).map(|at| Constraint::Attribute(AttributeId::new(at)));
        rules.chain(attributes).filter(|&constraint| self.has(constraint)).collect()
    }
}
