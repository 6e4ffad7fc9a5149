//! Paths and words in the argument of a command.

use std::path::PathBuf;

/// A path as it is typed or completed: perhaps in quotes, with escaped spaces, or under `~`.
pub(crate) fn path(text: &str) -> PathBuf {
    let quoted =
        ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let text = quoted.map_or_else(|| text.replace("\\ ", " "), str::to_owned);
    match text.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => text.into(),
    }
}

/// `text` split at the spaces that are neither in quotes nor escaped. The words keep their quotes.
pub(crate) fn words(text: &str) -> Vec<&str> {
    let (mut quote, mut previous) = (None, ' ');
    let is_gap = |letter: char| {
        let before = std::mem::replace(&mut previous, letter);
        match quote {
            Some(open) => quote = Some(open).filter(|_| letter != open),
            None if matches!(letter, '\'' | '"') && before.is_whitespace() => quote = Some(letter),
            None => return letter.is_whitespace() && before != '\\',
        }
        false
    };
    text.split(is_gap).filter(|word| !word.is_empty()).collect()
}
