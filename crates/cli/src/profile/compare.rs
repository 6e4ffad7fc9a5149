//! Two profiles side by side, by instructions, which a noisy machine does not change.

use std::collections::BTreeMap;
use std::io::{self, Write};

use exprule::{Profile, ProfileEntry};
use exprule_message::grouped;
use serde::Serialize;

use super::culprits::Culprit;
use super::table::{milliseconds, write_columns};

/// Sizes closer than this say nothing of growth.
const LEAST_SIZE_RATIO: f64 = 1.5;
/// Cost as a power of the number of instances, from which it counts as outgrowing them.
const OUTGROWING_POWER: f64 = 1.3;
/// Smaller costs are mostly fixed ones.
const LEAST_INSTRUCTIONS: u64 = 1000;
const LEAST_TURNS: u64 = 200;

#[derive(Serialize)]
pub struct Comparison {
    old_instances: usize,
    new_instances: usize,
    #[serde(skip)]
    are_complete: bool,
    /// The names of those in `changes` whose cost grows faster than the data.
    superlinear: Vec<String>,
    /// Where that growth comes from.
    culprits: Vec<Culprit>,
    /// The largest change first.
    changes: Vec<Change>,
}

#[derive(Default, Serialize)]
struct Change {
    name: String,
    old_instructions: u64,
    new_instructions: u64,
    old_seconds: f64,
    new_seconds: f64,
    /// Where the sizes differ: the power of the number of instances that the cost goes with.
    growth: Option<f64>,
}

impl Change {
    fn outgrows(&self) -> bool {
        self.growth.is_some_and(|power| power >= OUTGROWING_POWER)
            && self.old_instructions.max(self.new_instructions) >= LEAST_INSTRUCTIONS
    }
}

impl Comparison {
    pub fn new(old: &Profile, new: &Profile) -> Comparison {
        let mut changes: BTreeMap<&str, Change> = BTreeMap::new();
        let sides = old
            .entries
            .iter()
            .map(|entry| (entry, true))
            .chain(new.entries.iter().map(|entry| (entry, false)));
        for (ProfileEntry { name, instructions, total_seconds, .. }, is_old) in sides {
            let change = changes
                .entry(name)
                .or_insert_with(|| Change { name: name.clone(), ..Change::default() });
            let side = match is_old {
                true => (&mut change.old_instructions, &mut change.old_seconds),
                false => (&mut change.new_instructions, &mut change.new_seconds),
            };
            *side.0 = side.0.saturating_add(*instructions);
            *side.1 += total_seconds;
        }
        let mut comparison = Comparison {
            old_instances: old.instances,
            new_instances: new.instances,
            are_complete: old.complete && new.complete,
            superlinear: Vec::new(),
            culprits: Vec::new(),
            changes: Vec::new(),
        };
        for mut change in changes
            .into_values()
            .filter(|change| change.old_instructions != change.new_instructions)
        {
            let cost_ratio = change.new_instructions as f64 / change.old_instructions as f64;
            change.growth = comparison
                .size_ratio()
                .map(|size_ratio| cost_ratio.ln() / size_ratio.ln())
                .filter(|power| power.is_finite());
            comparison.changes.push(change);
        }
        comparison.changes.sort_by_key(|change| {
            std::cmp::Reverse(change.old_instructions.abs_diff(change.new_instructions))
        });
        comparison.superlinear = comparison
            .changes
            .iter()
            .filter(|change| change.outgrows())
            .map(|change| change.name.clone())
            .collect();
        comparison.culprits = comparison.culprits_in(old, new);
        // What ran out of steps at both sizes shows no growth.
        if comparison.culprits.is_empty() && !new.complete {
            comparison.culprits = Culprit::by_size(new);
        }
        comparison
    }

    fn culprits_in(&self, old: &Profile, new: &Profile) -> Vec<Culprit> {
        let (small, large) = if old.instances < new.instances { (old, new) } else { (new, old) };
        let least_ratio = (large.instances as f64 / small.instances as f64).powf(OUTGROWING_POWER);
        let outgrows = |before: u64, after: u64| {
            after >= LEAST_TURNS && after as f64 >= least_ratio * before.max(1) as f64
        };
        let culprit = |name: &String| {
            let [before, after] =
                [small, large].map(|it| it.entries.iter().find(|it| it.name == *name));
            let (before, after) = before.zip(after)?;
            outgrows(before.own_instructions, after.own_instructions).then_some(())?;
            Culprit::by_growth((large, after), before, &outgrows)
        };
        self.superlinear.iter().filter_map(culprit).collect()
    }

    fn size_ratio(&self) -> Option<f64> {
        let ratio = self.new_instances as f64 / self.old_instances as f64;
        (ratio.is_normal() && ratio.max(ratio.recip()) >= LEAST_SIZE_RATIO).then_some(ratio)
    }

    pub fn write(&self, output: &mut impl Write, rows: usize) -> io::Result<()> {
        let (old, new) = (grouped(self.old_instances), grouped(self.new_instances));
        let is_growth = self.size_ratio().is_some();
        let shown: Vec<&Change> =
            self.changes.iter().filter(|change| !is_growth || change.outgrows()).collect();
        let finding = match (is_growth, shown.is_empty()) {
            (true, true) if !self.are_complete => {
                "A check did not finish, so its growth is not known."
            }
            (true, true) => "No cost grows faster than the data.",
            (true, false) => "These grow faster than the data:",
            (false, true) => "Every rule and function takes the same number of instructions.",
            (false, false) => "These take another number of instructions:",
        };
        writeln!(output, "{old} instances before, {new} now. {finding}")?;
        if shown.is_empty() {
            return self.culprits.iter().take(rows).try_for_each(|culprit| culprit.write(output));
        }
        let row = |change: &&Change| {
            let (old, new) = (change.old_instructions, change.new_instructions);
            let difference = match (change.growth, old, new) {
                (Some(power), ..) => format!("n^{power:.1}"),
                (_, 0, _) => "new".into(),
                (_, _, 0) => "gone".into(),
                _ => format!("{:+.1}%", 100.0 * (new as f64 / old as f64 - 1.0)),
            };
            [
                grouped(old),
                grouped(new),
                difference,
                milliseconds(change.old_seconds),
                milliseconds(change.new_seconds),
                change.name.clone(),
            ]
        };
        let titles = [
            "before",
            "now",
            if is_growth { "growth" } else { "change" },
            "ms before",
            "ms now",
            "name",
        ];
        write_columns(output, titles, shown.iter().take(rows).map(row).collect())?;
        if shown.len() > rows {
            writeln!(output, "... and {} more; --all shows them", shown.len() - rows)?;
        }
        self.culprits.iter().take(rows).try_for_each(|culprit| culprit.write(output))
    }

    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(output);
        // An earlier profile is a file like any other, and no name in it may become a formula.
        let mut named = self
            .changes
            .iter()
            .filter(|change| change.name.starts_with(|first: char| first.is_ascii_alphabetic()));
        named.try_for_each(|change| table.serialize(change))?;
        table.flush()
    }
}
