//! "Did you mean".

use exprule_message::Error;

/// The candidate nearest to `name`, if one is near enough to be a slip of the hand.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_NAME: usize = 200;
    let tolerance = (name.len() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| {
            name.len() <= LONGEST_NAME && candidate.len().abs_diff(name.len()) <= tolerance
        })
        .filter(|candidate| letters_apart(name, candidate) <= 2 * tolerance)
        .map(|candidate| (strsim::osa_distance(name, candidate), candidate))
        .filter(|&(distance, _)| (1..=tolerance).contains(&distance))
        .min()
        .map(|(_, candidate)| candidate)
}

/// How many letters one has and the other lacks. An edit changes that by two at most, and it is quick to count.
fn letters_apart(left: &str, right: &str) -> usize {
    let mut surplus = [0_i16; 32];
    left.chars().for_each(|letter| surplus[letter as usize % 32] += 1);
    right.chars().for_each(|letter| surplus[letter as usize % 32] -= 1);
    surplus.iter().map(|count| usize::from(count.unsigned_abs())).sum()
}

/// `error`, with the name that was probably meant as its help.
pub fn suggesting<'a>(error: Error, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    match closest(name, known) {
        Some(near) => error.with_help(format!("did you mean `{near}`?")),
        None => error,
    }
}
