//! Replaces every string that the finding does not depend on. No limit on work applies here, since
//! a string that was not tried would be given away.

use std::collections::BTreeSet;
use std::ops::Range;

use ahash::{AHashMap, AHashSet};
use exprule_part21::{InstanceId, Written};

use crate::draft::{Body, Draft, Entry};
use crate::judge::Judge;
use crate::shrink::apply_most;

const MASK: char = 'X';

/// One string of a draft: its instance, and its place among the strings of that.
type Place = (InstanceId, usize);

/// Gives what is left of the original's strings.
pub(crate) fn anonymize(judge: &mut Judge, draft: &mut Draft) -> Vec<String> {
    let mut left: Vec<(Place, String)> = strings(draft).collect();
    // Equal strings stay equal, and others stay apart. The second try keeps the length too.
    let short = |number: usize, _: &str| format!("s{number}");
    let as_long =
        |number: usize, old: &str| format!("{number:0width$}", width = old.chars().count());
    let mut numbers: AHashMap<String, usize> = AHashMap::new();
    for stand_in in [&short as &dyn Fn(usize, &str) -> String, &as_long] {
        let mut groups: Vec<(String, Vec<Place>)> = Vec::new();
        let mut positions: AHashMap<&str, usize> = AHashMap::new();
        for (place, text) in left.iter().filter(|it| is_record(draft, it.0.0)) {
            let next = numbers.len() + 1;
            let number = *numbers.entry(text.clone()).or_insert(next);
            let at = *positions.entry(text).or_insert(groups.len());
            groups.extend((at == groups.len()).then(|| (stand_in(number, text), Vec::new())));
            groups[at].1.push(*place);
        }
        apply_most(judge, draft, &groups, usize::MAX, &|draft, groups| {
            let new: AHashMap<Place, &String> = groups
                .iter()
                .flat_map(|(new, places)| places.iter().map(move |&it| (it, new)))
                .collect();
            Some(rewritten(draft, |place, text| {
                new.get(&place).into_iter().for_each(|&it| text.clone_from(it))
            }))
        });
        let now: AHashSet<(Place, String)> = strings(draft).collect();
        left.retain(|it| now.contains(it));
    }

    // A finding may depend on one use of a string, or on one of its words.
    let words: Vec<(Place, Range<usize>)> = (left.iter())
        .flat_map(|(place, text)| words(text, is_record(draft, place.0)).map(|word| (*place, word)))
        .collect();
    apply_most(judge, draft, &words, usize::MAX, &|draft, words| {
        Some(rewritten(draft, |place, text| {
            for (_, word) in words.iter().filter(|word| word.0 == place) {
                text.replace_range(word.clone(), &MASK.to_string().repeat(word.len()));
            }
        }))
    });
    let places: AHashSet<Place> = left.into_iter().map(|it| it.0).collect();
    let kept = strings(draft).filter(|(place, text)| {
        places.contains(place)
            && self::words(text, is_record(draft, place.0))
                .any(|it| text[it].contains(|it| it != MASK))
    });
    let shown = kept
        .map(|(place, text)| if is_record(draft, place.0) { format!("'{text}'") } else { text });
    shown.collect::<BTreeSet<_>>().into_iter().collect()
}

fn is_record(draft: &Draft, instance: InstanceId) -> bool {
    matches!(draft.get(instance), Some(Entry { body: Body::Record(_), .. }))
}

/// In an instance whose syntax is at fault nothing tells strings from the rest, so all after its
/// first bracket counts, but for references.
fn words(text: &str, is_string: bool) -> impl Iterator<Item = Range<usize>> {
    let start = if is_string { 0 } else { text.find('(').unwrap_or(0) };
    let is_gap = move |it: char| match is_string {
        true => matches!(it, ' ' | '_' | '-' | '.' | ',' | ':' | '/'),
        false => !it.is_alphanumeric() && it != '#',
    };
    let words = text[start..]
        .split(is_gap)
        .filter(move |it| !it.is_empty() && (is_string || !it.starts_with('#')));
    words.map(move |word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    })
}

/// Calls `visit` on each string, or on the whole text of an instance whose syntax is at fault.
fn for_each_string(body: &mut Body, mut visit: impl FnMut(usize, &mut String)) {
    match body {
        Body::Verbatim(text) => visit(0, text),
        Body::Record(record) => {
            let mut count = 0;
            for value in &mut record.values {
                value.walk_mut(&mut |part| {
                    if let Written::Text(text) = part {
                        visit(count, text.to_mut());
                        count += 1;
                    }
                });
            }
        }
    }
}

/// Those that are not empty.
fn strings(draft: &Draft) -> impl Iterator<Item = (Place, String)> + use<> {
    let mut all = Vec::new();
    for entry in draft.entries() {
        for_each_string(&mut entry.body.clone(), |at, text| {
            all.push(((entry.instance, at), text.clone()))
        });
    }
    all.into_iter().filter(|(_, text)| !text.is_empty())
}

fn rewritten<'m>(draft: &Draft<'m>, change: impl Fn(Place, &mut String)) -> Draft<'m> {
    let mut new = Draft::new(draft.model);
    for entry in draft.entries() {
        let mut body = entry.body.clone();
        for_each_string(&mut body, |at, text| change((entry.instance, at), text));
        new.set(entry.with_body(body));
    }
    new
}
