//! The text of a standard, which prints its EXPRESS between `*)` and `(*` as if the prose were a
//! remark. The prose cannot be lexed as one: it mentions the markers, and scanning damages them.

use std::ops::Range;

use crate::lexer::{is_blank, lex, scan};
use crate::parser::{Layout, parse_schemas};
use crate::token::embedded_remark_length;
use crate::{ParseOptions, Parsed, Source};

/// Whether the text is prose with EXPRESS in it, rather than a schema file.
pub fn is_document(source: &Source) -> bool {
    let text = source.text();
    let Some((_, first)) = scan(text).next() else { return false };
    if text[first.clone()].eq_ignore_ascii_case("schema") {
        return false;
    }
    // A schema with a stray word before it reaches its head before any marker.
    source
        .lines()
        .filter(|line| line.end as usize > first.start)
        .map(|line| source.slice(line).trim_matches(is_blank))
        .find(|line| line.starts_with("*)") || line.starts_with("SCHEMA ") && line.ends_with(';'))
        .is_some_and(|line| line.starts_with("*)"))
}

/// Parses the EXPRESS in the text of a standard. Spans are places in the whole text.
pub fn parse_document(source: &Source, options: &ParseOptions) -> Parsed {
    parse_schemas(source, options, |text| lex(text, express_lines(source)), Layout::Document)
}

/// Each line is lexed alone, so that a lost apostrophe spoils one line only.
fn express_lines(source: &Source) -> Vec<Range<usize>> {
    let text = source.text();
    let mut lines = Vec::new();
    let mut in_prose = true;
    // A remark of the EXPRESS itself has text after its `(*`, and may end in the middle of a line.
    let mut in_remark = false;
    for line in source.lines() {
        let (mut start, mut end) = (line.start as usize, line.end as usize);
        let content = text[start..end].trim_matches(is_blank);
        if content.starts_with("```") {
            continue;
        }
        // Markdown escapes a marker that scanning left outside a code block.
        if matches!(content, "(\\*" | "\\*)") {
            (in_prose, in_remark) = (content.starts_with('('), false);
            continue;
        }
        if in_prose || content.starts_with("*)") {
            let marker =
                text[start..end].find("*)").filter(|_| in_remark || content.starts_with("*)"));
            let Some(marker) = marker else { continue };
            start += marker + 2;
            in_prose = false;
        }
        if let Some(marker) = prose_start(&text[start..end]) {
            let after = &text[start + marker + 2..end];
            in_remark = !matches!(after.trim_matches(is_blank), "" | ")");
            in_prose = true;
            end = start + marker;
        }
        lines.push(start..end);
    }
    lines
}

/// The place of a `(*` that its own line does not close. Scanning often turns it into `(*)`.
fn prose_start(line: &str) -> Option<usize> {
    let (_, last) = scan(line).last()?;
    let rest = line[last.clone()].strip_prefix("(*")?;
    embedded_remark_length(rest).is_none().then_some(last.start)
}
