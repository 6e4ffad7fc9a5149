//! Breaks text into lines. Widths are in characters, so a report is the same on every terminal.

use textwrap::core::Fragment;
use textwrap::wrap_algorithms::wrap_first_fit;

/// Text that stays on one line, and the width of the gap that follows it unless the line ends.
#[derive(Debug)]
struct Word<'a>(&'a str, usize);

impl Fragment for Word<'_> {
    fn width(&self) -> f64 {
        self.0.chars().count() as f64
    }

    fn whitespace_width(&self) -> f64 {
        self.1 as f64
    }

    fn penalty_width(&self) -> f64 {
        0.0
    }
}

/// `words`, with `gap` between them, in lines of up to `width`. A longer word has a line to itself.
pub fn filled<'a>(words: impl Iterator<Item = &'a str>, gap: &str, width: usize) -> Vec<String> {
    let words: Vec<Word> =
        words.filter(|word| !word.is_empty()).map(|word| Word(word, gap.len())).collect();
    let lines = wrap_first_fit(&words, &[width as f64]).into_iter().filter(|line| !line.is_empty());
    lines.map(|line| line.iter().map(|word| word.0).collect::<Vec<_>>().join(gap)).collect()
}

/// The bytes of `text` that go on a line of `width`. The line ends after a character from the first
/// set of `breaks` that fills more than half of it; with no such set, it ends where it is full.
pub fn line_length(text: &str, width: usize, breaks: &[&[char]]) -> usize {
    let Some((full, next)) = text.char_indices().nth(width) else { return text.len() };
    let overfull = &text[..full + next.len_utf8()];
    let length = |after: &&[char]| -> usize {
        let words: Vec<Word> = overfull.split_inclusive(*after).map(|it| Word(it, 0)).collect();
        wrap_first_fit(&words, &[width as f64])[0].iter().map(|word| word.0.len()).sum()
    };
    breaks.iter().map(length).find(|length| (full / 2 + 2..=full).contains(length)).unwrap_or(full)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_fill_lines_and_are_never_broken() {
        let lines = filled("ää bb  c toolongaword d".split(' '), " ", 5);
        assert_eq!(lines, ["ää bb", "c", "toolongaword", "d"]);
        assert!(filled(" ".split(' '), " ", 5).is_empty());
    }

    #[test]
    fn a_line_ends_at_the_best_break_that_fills_half_of_it() {
        let line = |text: &'static str| &text[..line_length(text, 10, &[&[' '], &[',']])];
        assert_eq!(line("abcdefg h,ijk"), "abcdefg ");
        assert_eq!(line("ab cdefg,hijk"), "ab cdefg,");
        assert_eq!(line("ab cdefghijkl"), "ab cdefghi");
        assert_eq!(line("ab cdefghi"), "ab cdefghi");
    }
}
