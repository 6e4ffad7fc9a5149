//! Finds where statements begin without parsing up to them: after damage, and to split the work.

use std::ops::Range;

use crate::lexer::{Lexer, Marker, Token};
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::{scope, string};

pub(crate) enum Resumption {
    At(usize),
    /// What looked like a string from `quote` on has swallowed the statement at `at`.
    InString {
        quote: usize,
        at: usize,
    },
    /// The file ends first.
    Never,
}

/// Where to go on after the damaged statement at `start`.
pub(crate) fn resume(source: &Source, start: usize) -> Resumption {
    let mut lexer = Lexer::at(source, start);
    loop {
        let token = lexer.next();
        let at = lexer.start();
        match token {
            Token::End => return Resumption::Never,
            _ if at > start && begins_statement(source, at) => return Resumption::At(at),
            Token::Semicolon if ends_line(source, at + 1) || ends_statement(source, at + 1) => {
                return Resumption::At(at + 1);
            }
            Token::Apostrophe => {
                let end = string::written_len(lexer.rest()).map(|len| at + len + 2);
                let is_sound = end.is_some_and(|end| {
                    ends_value(source, end) && source.line_starts(at + 1..end).next().is_none()
                });
                let end = end.unwrap_or(source.text.len());
                if !is_sound && let Some(found) = statement_within(source, at + 1..end) {
                    return Resumption::InString { quote: at, at: found };
                }
                lexer.extend_to(end);
            }
            _ => {}
        }
    }
}

fn ends_value(source: &Source, offset: usize) -> bool {
    matches!(source.text.as_bytes().get(skip_spaces(source, offset)), Some(b',' | b')'))
}

fn ends_line(source: &Source, offset: usize) -> bool {
    let next = skip_spaces(source, offset);
    next == source.text.len() || source.line_starts(offset..next + 1).next().is_some()
}

fn ends_statement(source: &Source, offset: usize) -> bool {
    let next = skip_spaces(source, offset);
    begins_statement(source, next) || source.text[next..].starts_with("/*")
}

/// The first thing that looks like a statement and follows a semicolon or a line break.
fn statement_within(source: &Source, within: Range<usize>) -> Option<usize> {
    let mut from = within.start;
    loop {
        let semicolon = memchr::memchr(b';', &source.text.as_bytes()[from..within.end]);
        let semicolon = semicolon.map(|index| from + index);
        let mut checked = None;
        for line in source.line_starts(from..semicolon.unwrap_or(within.end)) {
            if checked < Some(line) {
                let next = skip_spaces(source, line);
                if begins_statement(source, next) {
                    return Some(next);
                }
                checked = Some(next);
            }
        }
        from = semicolon? + 1;
        if ends_statement(source, from) {
            return Some(from);
        }
    }
}

/// A likely start of an instance after `from`. It may prove to be in a string or a comment.
pub(crate) fn likely_instance_start(source: &Source, from: usize) -> Option<usize> {
    let rest = source.text.as_bytes().get(from..)?;
    memchr::memchr_iter(b'=', rest).find_map(|equals| {
        let before = rest[..equals].trim_ascii_end();
        let digits = before.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let name = before[..before.len() - digits].strip_suffix(b"#")?;
        (digits > 0).then_some(from + name.len())
    })
}

fn skip_spaces(source: &Source, offset: usize) -> usize {
    offset + source.text.as_bytes()[offset..].iter().take_while(|&&byte| byte <= b' ').count()
}

/// A line break after the word is gone, so the name of an entity may follow at once.
pub(crate) fn closes_scope(source: &Source, offset: usize) -> bool {
    let (bytes, end) = (source.text.as_bytes(), offset + scope::CLOSING.len());
    starts_with_ignoring_case(&bytes[offset..], scope::CLOSING)
        && (!bytes.get(end).is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            || source.line_starts(end..end + 1).next().is_some())
}

/// `#12=`, `ENDSCOPE`, `ENDSEC;` and its kin, or `FILE_NAME(` and its kin.
pub(crate) fn begins_statement(source: &Source, offset: usize) -> bool {
    let bytes = source.text.as_bytes();
    let rest = &bytes[offset..];
    let is_followed_by = |len, byte| bytes.get(skip_spaces(source, offset + len)) == Some(&byte);
    if let Some(name) = rest.strip_prefix(b"#") {
        let digits = name.iter().take_while(|byte| byte.is_ascii_digit()).count();
        return digits > 0 && is_followed_by(1 + digits, b'=');
    }
    Marker::at(source, offset).is_some_and(|marker| is_followed_by(marker.word().len(), b';'))
        || closes_scope(source, offset)
        || crate::header::REQUIRED
            .iter()
            .any(|name| starts_with_ignoring_case(rest, name) && is_followed_by(name.len(), b'('))
}
