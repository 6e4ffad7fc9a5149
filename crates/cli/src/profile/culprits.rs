//! The loops and recursions that make a cost outgrow the data.

use std::collections::BTreeSet;
use std::io::{self, Write};

use exprule::{LoopCost, Profile, ProfileEntry};
use exprule_message::{Rest, counted, filled, grouped, inert, listed};
use serde::Serialize;

/// With no other size to compare, a loop stands out by so many instructions, and so many for each instance.
const OUTSIZE_FROM: (u64, u64) = (1_000_000, 200);
const MOST_CALLERS: usize = 3;
const WIDTH: usize = 96;

#[derive(Serialize)]
pub struct Culprit {
    /// That of the entry.
    name: String,
    #[serde(flatten)]
    cost: LoopCost,
    /// Whether it takes ever more turns; if not, each turn takes ever more work.
    by_turns: bool,
    /// The rules that run it, if it is in something that they call.
    rules: Vec<String>,
}

impl Culprit {
    /// In the `new` profile of `entry`. `outgrows` tells that of two counts.
    pub fn by_growth(
        (profile, entry): (&Profile, &ProfileEntry),
        old: &ProfileEntry,
        outgrows: &dyn Fn(u64, u64) -> bool,
    ) -> Option<Culprit> {
        let pairs = entry.loops.iter().filter_map(|new| {
            let is_same = |it: &&LoopCost| it.place == new.place && it.kind == new.kind;
            Some((old.loops.iter().find(is_same)?, new))
        });
        let pairs: Vec<_> = pairs.collect();
        // An inner loop takes more turns whenever an outer one does, and all do if their body runs more often.
        let runs_more = outgrows(old.evaluations, entry.evaluations);
        let by_turns = pairs.iter().find(|(old, new)| outgrows(old.turns, new.turns));
        let by_work = || {
            let growing =
                pairs.iter().filter(|(old, new)| outgrows(old.instructions, new.instructions));
            growing.max_by_key(|(_, new)| new.instructions)
        };
        match by_turns.or_else(by_work) {
            Some((_, cost)) if runs_more && cost.kind != "recursion" => None,
            Some((_, cost)) => Some(Culprit::new(profile, entry, cost, by_turns.is_some())),
            // An earlier release recorded no loops.
            None if old.loops.is_empty() && !runs_more => Culprit::costliest(profile, entry),
            None => None,
        }
    }

    /// Those that take far more work than there is data.
    pub fn by_size(profile: &Profile) -> Vec<Culprit> {
        let least = OUTSIZE_FROM.0.max(OUTSIZE_FROM.1 * profile.instances as u64);
        let outsize = profile.entries.iter().filter(|entry| entry.own_instructions >= least);
        outsize.filter_map(|entry| Culprit::costliest(profile, entry)).collect()
    }

    fn costliest(profile: &Profile, entry: &ProfileEntry) -> Option<Culprit> {
        let many = 4 * profile.instances as u64;
        let first = entry.loops.iter().find(|cost| cost.turns > many);
        let cost = first.or(entry.loops.iter().max_by_key(|cost| cost.instructions))?;
        Some(Culprit::new(profile, entry, cost, first.is_some()))
    }

    fn new(profile: &Profile, entry: &ProfileEntry, cost: &LoopCost, by_turns: bool) -> Culprit {
        let rules = profile.stacks.iter().filter_map(|(chain, _)| match &chain[..] {
            [root, rule, .., last] if root == "rules" && *last == entry.name => Some(rule.clone()),
            _ => None,
        });
        let rules = rules.collect::<BTreeSet<_>>().into_iter().collect();
        Culprit { name: entry.name.clone(), cost: cost.clone(), by_turns, rules }
    }

    pub fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let Culprit { name, cost, by_turns, rules } = self;
        let callers = match &rules[..] {
            [] => String::new(),
            _ => format!(", for {}", listed(rules.iter().cloned(), MOST_CALLERS, Rest::Counted)),
        };
        writeln!(output, "\n{}", inert(&format!("{name}{callers}  {}", cost.place)))?;
        writeln!(output, "  | {}", inert(&cost.text))?;
        let (subject, turns) = match &*cost.kind {
            "recursion" => ("This recursion", counted(grouped(cost.turns), "call")),
            "query" => ("This QUERY", counted(grouped(cost.turns), "turn")),
            _ => ("This REPEAT", counted(grouped(cost.turns), "turn")),
        };
        let finding = match by_turns {
            true => format!("{subject} takes {turns}: {}.", cost.reason),
            false => format!(
                "{subject} takes only {turns}, but {} instructions: each makes, copies or compares \
                 an aggregate that grows with the data. Add to a variable with `x := x + y`, and \
                 test with IN.",
                grouped(cost.instructions)
            ),
        };
        filled(finding.split(' '), " ", WIDTH)
            .iter()
            .try_for_each(|line| writeln!(output, "  {line}"))
    }
}
