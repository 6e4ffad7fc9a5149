//! Numbers, lists and long texts inside a sentence.

use std::borrow::Cow;
use std::fmt::Display;

const DOTS: &str = "...";

/// `1 file` or `2 files`, for a noun whose plural adds an s. `count` is a number, or one that is [`grouped`].
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `1,234`
pub fn grouped(number: impl TryInto<u64>) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        small @ ..1000 => small.to_string(),
        large => format!("{},{:03}", grouped(large / 1000), large % 1000),
    }
}

/// `a bolt` or `an edge`
pub fn with_article(name: &str) -> String {
    let is_vowel = name.starts_with(['a', 'e', 'i', 'o', 'A', 'E', 'I', 'O']);
    format!("{} {name}", if is_vowel { "an" } else { "a" })
}

/// `text` in at most `room` characters, of which the last three are dots if it is longer.
pub fn cut(text: &str, room: usize) -> Cow<'_, str> {
    let is_too_long = text.chars().nth(room).is_some();
    if is_too_long { cut_after(text, room.saturating_sub(DOTS.len())) } else { text.into() }
}

/// The first `kept` characters of `text`, and dots if there are more.
pub fn cut_after(text: &str, kept: usize) -> Cow<'_, str> {
    match text.char_indices().nth(kept) {
        Some((end, _)) => format!("{}{DOTS}", &text[..end]).into(),
        None => text.into(),
    }
}

/// How a list says that it leaves items out.
#[derive(Clone, Copy)]
pub enum Rest {
    /// `a, b, ...`
    Dots,
    /// `a, b and 3 more`
    Counted,
}

/// The first `most` of `items`, with commas between them.
pub fn listed(items: impl IntoIterator<Item: Display>, most: usize, rest: Rest) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    let shown = shown.join(", ");
    match (items.next(), rest) {
        (None, _) => shown,
        (Some(_), Rest::Dots) => format!("{shown}, {DOTS}"),
        (Some(_), Rest::Counted) => format!("{shown} and {} more", 1 + items.count()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_is_singular() {
        let counts = [0, 1, 1001].map(|count| counted(grouped(count), "file"));
        assert_eq!(counts, ["0 files", "1 file", "1,001 files"]);
        assert_eq!(counted(1001, "step"), "1001 steps");
    }

    #[test]
    fn text_is_cut_by_characters() {
        assert_eq!([cut("äöüäö", 5), cut("äöüäöü", 5)], ["äöüäö", "äö..."]);
        assert_eq!([cut_after("äöü", 3), cut_after("äöüä", 3)], ["äöü", "äöü..."]);
    }

    #[test]
    fn a_list_says_what_it_leaves_out() {
        assert_eq!(listed(1..=2, 2, Rest::Counted), "1, 2");
        assert_eq!(listed(1..=5, 2, Rest::Counted), "1, 2 and 3 more");
        assert_eq!(listed(1.., 2, Rest::Dots), "1, 2, ...");
    }
}
