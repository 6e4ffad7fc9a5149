//! Picks the alerts that matter most among all files of a run, which come one at a time.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ahash::AHashSet;
use exprule_message::{Rest, counted, cut, grouped, listed};

use super::{Alert, Gravity};

const NAMES_TOLD: usize = 5;
const LONGEST_NAME: usize = 120;

/// The lower, the more an alert matters. No two of a run are equal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    gravity: Gravity,
    /// Whether its file and its rule both have an earlier alert that is as grave.
    pub is_repeat: bool,
    /// Groups take turns, so that one with a million alerts crowds out no other.
    turn: usize,
    group: usize,
}

/// The alerts of one file, rule and gravity.
struct Group {
    file: usize,
    rule: String,
    gravity: Gravity,
    size: usize,
}

#[derive(Default)]
pub struct Ranking {
    files: Vec<String>,
    groups: Vec<Group>,
    rules: AHashSet<(String, Gravity)>,
}

impl Ranking {
    /// The groups that follow are of this file, the gravest first.
    pub fn begin_file(&mut self, name: &str) {
        self.files.push(name.to_owned());
    }

    /// The ranks of the `size` alerts of the group that `sample` is in, the best first.
    pub fn add(&mut self, sample: Alert, size: usize) -> impl Iterator<Item = Rank> + use<> {
        let (rule, gravity) = (sample.rule().to_owned(), sample.gravity());
        let (file, group) = (self.files.len() - 1, self.groups.len());
        // The firsts of files and those of rules take turns too.
        let of_file = self.groups.last().is_none_or(|last| last.file != file).then_some(file);
        let known = self.rules.len();
        let of_rule = self.rules.insert((rule.clone(), gravity)).then_some(known);
        let first = of_file.into_iter().chain(of_rule).min();
        self.groups.push(Group { file, rule, gravity, size });
        (0..size).map(move |turn| match first.filter(|_| turn == 0) {
            Some(turn) => Rank { gravity, is_repeat: false, turn, group },
            None => Rank { gravity, is_repeat: true, turn, group },
        })
    }

    pub fn omissions(&self, kept: impl Iterator<Item = Rank>) -> Omissions<'_> {
        let mut missing: Vec<usize> = self.groups.iter().map(|group| group.size).collect();
        kept.for_each(|rank| missing[rank.group] -= 1);
        Omissions { ranking: self, missing }
    }
}

/// The alerts for which there was no room.
pub struct Omissions<'a> {
    ranking: &'a Ranking,
    /// For each group.
    missing: Vec<usize>,
}

impl Omissions<'_> {
    pub fn total(&self) -> usize {
        self.missing.iter().sum()
    }

    /// What to add to an alert that is kept, if others of its group are not.
    pub fn beside(&self, kept: Rank) -> Option<String> {
        let count = Some(self.missing[kept.group]).filter(|&count| count > 0)?;
        Some(format!("Not shown: {} more of this rule in this file.", grouped(count)))
    }

    /// As in `3 of 13 alerts (1 major, 2 minor), of a.wr1 (2), b.wr1 (1)`; `None` if all are kept.
    pub fn describe(&self, noun: &str) -> Option<String> {
        let Ranking { files, groups, .. } = self.ranking;
        let total = Some(self.total()).filter(|&total| total > 0)?;
        let (mut gravities, mut rules) = (BTreeMap::new(), BTreeMap::new());
        let mut is_shown = BTreeMap::new();
        for (group, &count) in groups.iter().zip(&self.missing) {
            *is_shown.entry(group.file).or_insert(false) |= count < group.size;
            if count > 0 {
                *gravities.entry(group.gravity).or_insert(0) += count;
                *rules.entry(&*group.rule).or_insert(0) += count;
            }
        }
        let gravities = gravities.iter().map(|(it, &n)| format!("{} {}", grouped(n), it.label()));
        let mut rules = Vec::from_iter(rules);
        rules.sort_by_key(|&(_, count)| Reverse(count));
        let rules =
            rules.iter().map(|&(it, n)| format!("{} ({})", cut(it, LONGEST_NAME), grouped(n)));
        let mut text = format!(
            "{} of {} ({}), of {}",
            grouped(total),
            counted(grouped(groups.iter().map(|group| group.size).sum::<usize>()), noun),
            listed(gravities, usize::MAX, Rest::Counted),
            listed(rules, NAMES_TOLD, Rest::Counted)
        );
        is_shown.retain(|_, is_shown| !*is_shown);
        if !is_shown.is_empty() {
            let names = is_shown.keys().map(|&file| cut(&files[file], LONGEST_NAME));
            text += &format!("; none is shown for {}", listed(names, NAMES_TOLD, Rest::Counted));
        }
        Some(text)
    }
}

/// The best of all that is offered, so that memory does not grow with the findings.
pub struct Best<T> {
    room: usize,
    kept: BTreeMap<Rank, T>,
    has_overflowed: bool,
}

impl<T> Best<T> {
    pub fn new(room: usize) -> Best<T> {
        Best { room, kept: BTreeMap::new(), has_overflowed: false }
    }

    /// Makes the item only if it is among the best so far.
    pub fn offer(&mut self, rank: Rank, make: impl FnOnce() -> T) {
        if self.kept.len() == self.room {
            self.has_overflowed = true;
            if self.kept.last_key_value().is_none_or(|(worst, _)| *worst < rank) {
                return;
            }
            self.kept.pop_last();
        }
        self.kept.insert(rank, make());
    }

    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }

    /// The best first.
    pub fn iter(&self) -> impl Iterator<Item = (Rank, &T)> {
        self.kept.iter().map(|(&rank, item)| (rank, item))
    }
}
