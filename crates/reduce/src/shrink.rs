//! Takes instances and elements out of a draft for as long as it shows the finding.

use std::collections::BTreeSet;
use std::ops::Range;

use ahash::AHashSet;
use exprule_part21::{InstanceId, Written};

use crate::draft::{Body, Draft, Orphans};
use crate::judge::Judge;

/// Shrinking ends after so much work, and so many times the size of the first draft.
const MOST_WORK: usize = 100 << 20;
const WORK_PER_BYTE: usize = 8;
/// A list of values that is no longer, such as the coordinates of a point, stays whole.
const SHORT_LIST: usize = 4;

/// Makes as many of `changes` as the judge accepts: all at once, or else by halves, the later half
/// first. `apply` gives `None` where they cannot be made. It stops at `most_work`.
pub(crate) fn apply_most<'m, T>(
    judge: &mut Judge,
    draft: &mut Draft<'m>,
    changes: &[T],
    most_work: usize,
    apply: &impl Fn(&Draft<'m>, &[T]) -> Option<Draft<'m>>,
) {
    if changes.is_empty() || judge.work > most_work || judge.target.view.cancel.is_cancelled() {
        return;
    }
    judge.work += draft.len();
    let is_same = |new: &Draft| {
        new.len() == draft.len()
            && new.entries().zip(draft.entries()).all(|(a, b)| a.line() == b.line())
    };
    match apply(draft, changes).filter(|new| is_same(new) || judge.accepts(new)) {
        Some(accepted) => *draft = accepted,
        None if changes.len() == 1 => {}
        None => {
            let (earlier, later) = changes.split_at(changes.len() / 2);
            apply_most(judge, draft, later, most_work, apply);
            apply_most(judge, draft, earlier, most_work, apply);
        }
    }
}

pub(crate) fn shrink(judge: &mut Judge, draft: &mut Draft) {
    let target = judge.target;
    let needed: AHashSet<u64> = target.grounds.instances().chain(target.finding.instance).collect();
    let most_work = judge.work + MOST_WORK + WORK_PER_BYTE * draft.bytes();
    loop {
        let before = draft.bytes();
        // Most orphans are of no use, but a rule may find one by what it refers to.
        for orphans in [Orphans::Go, Orphans::Stay] {
            // A number that the file lacks is taken out as an instance is.
            let named = draft.entries().flat_map(|it| it.references.iter().chain([&it.number]));
            let spare: BTreeSet<u64> = named.copied().filter(|it| !needed.contains(it)).collect();
            apply_most(judge, draft, &Vec::from_iter(spare), most_work, &|draft, numbers| {
                draft.without(numbers, &needed, orphans)
            });
        }
        for instance in draft.entries().map(|entry| entry.instance).collect::<Vec<_>>() {
            shorten_lists(judge, draft, instance, most_work);
        }
        if draft.bytes() == before {
            return;
        }
    }
}

/// Outer lists first, since the inner ones mostly go with them.
fn shorten_lists(judge: &mut Judge, draft: &mut Draft, instance: InstanceId, most_work: usize) {
    let mut from = 0;
    while let Some((list, len)) =
        next_long_list(draft, instance, from).filter(|_| judge.work <= most_work)
    {
        // The later half goes first, so the positions of the earlier stay as they are.
        let positions: Vec<usize> = (0..len).collect();
        apply_most(judge, draft, &positions, most_work, &|draft, gone| {
            without_elements(draft, instance, list, gone[0]..gone[0] + gone.len())
        });
        from = list + 1;
    }
}

/// Its place among all values of the instance, inner ones too, and its length.
fn next_long_list(draft: &Draft, instance: InstanceId, from: usize) -> Option<(usize, usize)> {
    let Body::Record(record) = &draft.get(instance)?.body else { return None };
    let (mut place, mut found) = (0, None);
    for value in &record.values {
        value.walk(&mut |part| {
            if let Written::List(elements) = part
                && place >= from
                && elements.len() > SHORT_LIST
            {
                found = found.or(Some((place, elements.len())));
            }
            place += 1;
        });
    }
    found
}

fn without_elements<'m>(
    draft: &Draft<'m>,
    instance: InstanceId,
    list: usize,
    gone: Range<usize>,
) -> Option<Draft<'m>> {
    let entry = draft.get(instance)?;
    let Body::Record(mut record) = entry.body.clone() else { return None };
    let (mut place, mut is_done) = (0, false);
    for value in &mut record.values {
        value.walk_mut(&mut |part| {
            if let Written::List(elements) = part
                && place == list
                && elements.len() >= gone.len() + SHORT_LIST
            {
                elements.drain(gone.clone());
                is_done = true;
            }
            place += 1;
        });
    }
    let mut new = is_done.then(|| draft.clone())?;
    new.set(entry.with_body(Body::Record(record)));
    Some(new)
}
