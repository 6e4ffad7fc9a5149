//! Tells where an instance that is written in a case file begins. What is inside is left to the
//! Part 21 reader, so that a case can have a fault there on purpose.

/// The 12 of a `text` that begins with `#12=`.
pub(crate) fn number_of(text: &str) -> Option<u64> {
    let rest = text.strip_prefix('#')?;
    let (digits, rest) = rest.split_at(rest.find(|it: char| !it.is_ascii_digit())?);
    digits.parse().ok().filter(|_| rest.trim_start().starts_with('='))
}

/// `text` without the comments and spaces that it begins with.
pub(crate) fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        match text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            Some((_, rest)) => text = rest,
            None if text.starts_with("--") => return "",
            None => return text,
        }
    }
}
