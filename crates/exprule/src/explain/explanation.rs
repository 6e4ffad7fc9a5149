//! What an explanation holds. These types serialise to the JSON of `exprule explain`.

use std::sync::Arc;

use exprule_population::InstanceId;
use serde::{Serialize, Serializer};

use super::excerpt::Excerpt;
use super::quote::abridged;
use crate::{Kind, Model, Outcome, Verdict};

/// The verdict of one constraint, and what decided it.
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    pub(super) path: String,
    pub(super) kind: Kind,
    pub(super) rule: String,
    pub(super) instance: Option<u64>,
    #[serde(serialize_with = "verdict_name")]
    pub(super) verdict: Option<Verdict>,
    pub(super) line: Option<u32>,
    pub(super) text: Option<String>,
    pub(super) message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) known_defect: Option<Arc<str>>,
    pub(super) remark: Option<String>,
    pub(super) source: Option<Excerpt>,
    pub(super) reasons: Vec<Reason>,
    pub(super) witnesses: Vec<Witness>,
    #[serde(rename = "cut_short")]
    pub(super) is_cut_short: bool,
}

/// An instance that decided a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// The 12 of `#12`.
    pub instance: u64,
    /// The line of the data file.
    pub line: u32,
    /// Its Part 21 text, abridged if long.
    pub text: String,
}

/// The size of one pointer, since there can be millions of findings.
pub(crate) type Witnesses = Option<Arc<Vec<Witness>>>;

/// One fact, and the facts that it follows from.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Reason {
    pub text: String,
    /// `file:line` of a statement outside the rule's own text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// Those that no earlier reason has shown.
    pub instances: Vec<Witness>,
    pub reasons: Vec<Reason>,
}

fn verdict_name<S: Serializer>(verdict: &Option<Verdict>, output: S) -> Result<S::Ok, S::Error> {
    output.serialize_str(verdict.map_or("true", Into::into))
}

impl Explanation {
    /// The constraint's name, as a finding has it.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The verdict that a check gives; `None` if it is TRUE.
    pub fn verdict(&self) -> Option<Verdict> {
        self.verdict
    }

    /// The instances that decided the verdict, besides the one explained, outermost first.
    pub fn witnesses(&self) -> &[Witness] {
        &self.witnesses
    }

    /// A known defect of the schema counts as a violation only if `strict`.
    pub fn outcome(&self, strict: bool) -> Outcome {
        match self.verdict {
            Some(Verdict::Error) => Outcome::Incomplete,
            Some(Verdict::False) if strict || self.known_defect.is_none() => Outcome::Violated,
            _ => Outcome::Conforms,
        }
    }
}

impl Witness {
    pub(super) fn of(model: &Model, instance: InstanceId) -> Witness {
        let (schema, exchange) = (model.schema(), model.population.exchange());
        let leaves = schema.leaves(&model.population.shape(instance).entities);
        let is_leaf = |name: &str| {
            leaves.is_empty()
                || leaves.iter().any(|&leaf| schema[leaf].name.eq_ignore_ascii_case(name))
        };
        Witness {
            instance: exchange.number(instance),
            line: exchange.line(instance),
            text: abridged(exchange.instance_text(instance), is_leaf),
        }
    }
}

impl Reason {
    pub fn new(text: impl Into<String>) -> Reason {
        Reason { text: text.into(), ..Reason::default() }
    }

    pub fn because(mut self, reasons: impl IntoIterator<Item = Reason>) -> Reason {
        self.reasons.extend(reasons);
        self
    }

    /// Takes its one reason, if it has just one, into its own sentence after `joint`.
    pub fn joined(mut self, joint: &str) -> Reason {
        if self.reasons.len() != 1 || self.place.is_some() {
            return self;
        }
        let only = self.reasons.remove(0);
        self.instances.extend(only.instances);
        Reason {
            text: format!("{}{joint}{}", self.text, only.text),
            instances: self.instances,
            ..only
        }
    }
}
