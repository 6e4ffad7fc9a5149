//! Finds the remark that describes a rule or a schema.

use crate::lexer::is_blank;
use crate::token::embedded_remark_length;
use crate::{Source, Span};

pub fn describing(source: &Source, span: Span) -> Option<String> {
    after(source, span).or_else(|| above(source, span))
}

fn after(source: &Source, span: Span) -> Option<String> {
    let line = source.line_span(source.line(span.end))?;
    let rest = source.slice(Span { start: span.end, ..line });
    let rest = rest.trim_start_matches(|c| c == ';' || is_blank(c));
    one_line([tail(rest).or_else(|| Some(embedded(rest)?.0))?])
}

fn above(source: &Source, span: Span) -> Option<String> {
    let number = source.line(span.start);
    let before = source.slice(Span { end: span.start, ..source.line_span(number)? });
    if !before.chars().all(is_blank) {
        return None;
    }
    let lines = (1..number).rev().filter_map(|line| source.line_span(line));
    let mut lines = lines.map(|line| source.slice(line).trim_matches(is_blank)).peekable();
    if let Some((remark, "")) = embedded(lines.peek()?) {
        return one_line([remark]);
    }
    let remarks: Vec<&str> = lines.map_while(tail).collect();
    one_line(remarks.into_iter().rev())
}

/// A row of dashes is a ruler, not text.
fn tail(text: &str) -> Option<&str> {
    let remark = text.strip_prefix("--")?;
    Some(if remark.trim_matches(is_blank).bytes().all(|b| b == b'-') { "" } else { remark })
}

/// The content of the embedded remark that starts `text`, and what follows it.
fn embedded(text: &str) -> Option<(&str, &str)> {
    let rest = text.strip_prefix("(*")?;
    let length = embedded_remark_length(rest)?;
    Some((&rest[..length - 2], &rest[length..]))
}

/// A tag names the item that a remark is about, directly after the remark's opening (7.1.6.3).
fn without_tag(remark: &str) -> &str {
    let is_reference =
        |tag: &str| tag.bytes().all(|b| b.is_ascii_alphanumeric() || b"_.".contains(&b));
    match remark.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
        Some((tag, text)) if is_reference(tag) => text,
        _ => remark,
    }
}

fn one_line<'a>(remarks: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let words = remarks.into_iter().flat_map(|remark| without_tag(remark).split(is_blank));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    (!words.is_empty()).then(|| words.join(" "))
}
