//! Text that is safe to show.

use std::borrow::Cow;

/// `text` with the characters that a terminal would act on written as escapes.
/// Names, messages and values can come from a file, so pass them through this before printing them.
pub fn inert(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return text.into();
    }
    text.chars()
        .map(|letter| {
            if is_active(letter) { letter.escape_default().to_string() } else { letter.to_string() }
        })
        .collect()
}

/// Whether a terminal would act on `letter`.
pub fn is_active(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
