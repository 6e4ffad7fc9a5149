//! What a check costs, by phase and by rule. These types serialise to the JSON of a stored profile.

mod loops;
mod recorder;

use std::cmp::Reverse;
use std::time::Instant;

use exprule_message::Error;
use exprule_schema::BodyId;
use exprule_schema::hir::BodyKind;
use serde::{Deserialize, Serialize};

use crate::{CheckOptions, Model, run};
pub use loops::LoopCost;
use recorder::{Call, Recorder, Totals};

/// The cost of opening and checking one file.
///
/// Work whose result went into a memo serves every rule that asks again, so it is charged to the
/// function or attribute that did it, as `shared`, and is in the total of no caller.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// The file, as it was named.
    pub path: String,
    /// The governing schema.
    pub schema: String,
    /// How many instances were read.
    pub instances: usize,
    /// As [`Report::complete`](crate::Report::complete).
    pub complete: bool,
    /// The seconds on the clock that each phase took.
    pub phases: Phases,
    /// Each rule, function, derived attribute and constant that ran, the costliest first.
    pub entries: Vec<ProfileEntry>,
    /// Each chain of calls, outermost first, with the seconds spent in its last. Shared work begins a chain of its own.
    /// This is what a flame graph draws; it is not serialised.
    #[serde(skip)]
    pub stacks: Vec<(Vec<String>, f64)>,
}

/// Seconds on the clock.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phases {
    /// Finding, parsing and linking the schema.
    pub schema: f64,
    /// Reading the file.
    pub read: f64,
    /// Matching its instances to entities.
    pub bind: f64,
    /// Building the reverse index.
    pub index: f64,
    /// Checking values against their types.
    pub structure: f64,
    /// Compiling and evaluating rules, slowed by measuring them.
    pub rules: f64,
}

/// The cost of one body. An instruction that goes through elements counts once more for each.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProfileEntry {
    /// `owner.label`, `entity.attribute` or a function's name.
    pub name: String,
    /// A [`Kind`](crate::Kind) of rule, or `function`, `derived`, `constant` or `bound`.
    pub kind: String,
    /// How often it ran.
    pub evaluations: u64,
    /// In its own code.
    pub own_seconds: f64,
    /// In it and in what it called, but for the shared work of others.
    pub total_seconds: f64,
    /// The part of the total whose results went into a memo.
    pub shared_seconds: f64,
    /// As `own_seconds`, in VM instructions, which are the same on every run with one thread.
    pub own_instructions: u64,
    /// As `total_seconds`.
    pub instructions: u64,
    /// As `shared_seconds`.
    pub shared_instructions: u64,
    /// For a rule, the answers that it got from memos; for anything else, those that its memo gave.
    pub memo_hits: u64,
    /// Look-ups in the reverse index, by USEDIN, ROLESOF and INVERSE, within the total.
    pub usedin_lookups: u64,
    /// The instances under check when it took the most instructions.
    pub costliest: Vec<InstanceCost>,
    /// Those that took a turn, in the order of the text.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loops: Vec<LoopCost>,
}

/// One evaluation.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InstanceCost {
    /// The 12 of `#12`.
    pub instance: u64,
    /// Its line in the file.
    pub line: u32,
    /// What it took.
    pub instructions: u64,
}

impl Model {
    /// Checks the model and measures each rule.
    pub fn profile(&self, options: &CheckOptions) -> Result<Profile, Error> {
        let views = self.selected_views(options).into_iter();
        let parts = views.map(|(view, options)| view.profile_of_view(&options));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        let mut whole = parts.remove(0);
        for part in parts {
            whole.complete &= part.complete;
            whole.phases.rules += part.phases.rules;
            whole.entries.extend(part.entries);
            whole.entries.sort_by_key(|entry| Reverse(entry.instructions));
            whole.stacks.extend(part.stacks);
        }
        Ok(whole)
    }

    fn profile_of_view(&self, options: &CheckOptions) -> Result<Profile, Error> {
        let start = Instant::now();
        let (run::Checked { report, .. }, recorders) =
            run::with_hooks(self, options, || Some(Recorder::new(self.schema())))?;
        let phases = Phases { rules: start.elapsed().as_secs_f64(), ..self.phases };
        let recorded = recorders.into_iter().fold(Recorder::new(self.schema()), Recorder::merged);

        let ran =
            recorded.totals.iter().enumerate().filter(|(_, totals)| totals.own.instructions > 0);
        let mut entries: Vec<ProfileEntry> =
            ran.map(|(index, totals)| self.entry(BodyId::new(index), totals)).collect();
        entries.sort_by_cached_key(|entry| (Reverse(entry.instructions), entry.name.clone()));
        let mut stacks = Vec::new();
        self.flatten(&recorded.rules, &mut vec!["rules".to_owned()], &mut stacks);
        self.flatten(&recorded.shared, &mut vec!["shared through memos".to_owned()], &mut stacks);
        stacks.sort_by(|left, right| left.0.cmp(&right.0));
        let schema = self.schema().name().to_string();
        Ok(Profile {
            path: report.path,
            schema,
            instances: report.instances,
            complete: report.complete,
            phases,
            entries,
            stacks,
        })
    }

    fn entry(&self, id: BodyId, totals: &Totals) -> ProfileEntry {
        let (schema, exchange) = (self.schema(), self.population.exchange());
        let body = schema.body(id);
        let kind = match body.kind {
            BodyKind::Rule(rule) => run::kind_of(schema[rule].owner).into(),
            BodyKind::Function(_) | BodyKind::Procedure(_) => "function",
            BodyKind::Attribute(_) => "derived",
            BodyKind::Constant(_) => "constant",
            BodyKind::Fragment => "bound",
        };
        let costliest =
            totals.costliest.iter().map(|&(Reverse(instructions), instance)| InstanceCost {
                instance: exchange.number(instance),
                line: exchange.line(instance),
                instructions,
            });
        ProfileEntry {
            name: body.name.clone(),
            kind: kind.to_owned(),
            evaluations: totals.evaluations,
            own_seconds: totals.own.time.as_secs_f64(),
            total_seconds: totals.total.time.as_secs_f64(),
            shared_seconds: totals.shared.time.as_secs_f64(),
            own_instructions: totals.own.instructions,
            instructions: totals.total.instructions,
            shared_instructions: totals.shared.instructions,
            memo_hits: if matches!(body.kind, BodyKind::Rule(_)) {
                totals.total.memo_hits
            } else {
                totals.answers_given
            },
            usedin_lookups: totals.total.lookups,
            costliest: costliest.collect(),
            loops: loops::loops(self, id, totals),
        }
    }

    fn flatten(
        &self,
        calls: &[Call],
        chain: &mut Vec<String>,
        stacks: &mut Vec<(Vec<String>, f64)>,
    ) {
        for call in calls {
            chain.push(self.schema().body(call.body).name.clone());
            stacks.push((chain.clone(), call.own.as_secs_f64()));
            self.flatten(&call.callees, chain, stacks);
            chain.pop();
        }
    }
}
