//! Finds where statements begin without parsing up to them: after damage, and to split the work.

use std::ops::Range;

use crate::lexer::{Lexer, Marker, Token};
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::string::{self, Quoting};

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

/// Where to go on after the statement at `start`, which proved damaged at `fault`.
pub(crate) fn resume(source: &Source, start: usize, fault: usize) -> Resumption {
    // Up to the fault the tokens can be trusted, unless an apostrophe was lost.
    let mut lexer = Lexer::at(source, start);
    let mut reached = start;
    loop {
        let token = lexer.next();
        if token == Token::End {
            return Resumption::Never;
        }
        let at = lexer.start();
        if at > start && begins_statement(source, at) {
            return Resumption::At(at);
        }
        if at >= fault && (token != Token::Apostrophe || at > fault) {
            reached = reached.max(at);
            break;
        }
        if token == Token::Apostrophe {
            let len = string::decode(lexer.rest(), Quoting::Standard, 0, &mut String::new()).len;
            let end = len.map_or(source.text.len(), |len| lexer.end() + len + 1);
            match next_statement(source, at + 1..end, false) {
                Some(found) if len.is_none() || !ends_value(source, end) || fault > end => {
                    return Resumption::InString { quote: at, at: found };
                }
                _ if at >= fault && !ends_value(source, end) => break,
                _ => lexer.extend_to(end),
            }
        }
        reached = lexer.end();
    }
    let found = next_statement(source, reached..source.text.len(), true);
    found.map_or(Resumption::Never, Resumption::At)
}

fn ends_value(source: &Source, offset: usize) -> bool {
    matches!(source.text.as_bytes().get(skip_spaces(source, offset)), Some(b',' | b')'))
}

/// The first place after `within.start` that follows a semicolon or a line break and looks like
/// the start of a statement. With `any_line`, a semicolon that ends a line is enough.
fn next_statement(source: &Source, within: Range<usize>, any_line: bool) -> Option<usize> {
    let bytes = source.text.as_bytes();
    let mut from = within.start;
    while from < within.end {
        let semicolon = memchr::memchr(b';', &bytes[from..within.end]).map(|index| from + index);
        let mut checked = from;
        for line in source.line_starts(from + 1..semicolon.unwrap_or(within.end)) {
            if line > checked {
                checked = skip_spaces(source, line);
                if begins_statement(source, checked) {
                    return Some(checked);
                }
            }
        }
        from = semicolon? + 1;
        let next = skip_spaces(source, from);
        let ends_line =
            || next == bytes.len() || source.line_starts(from..next + 1).next().is_some();
        if begins_statement(source, next)
            || bytes[next..].starts_with(b"/*")
            || (any_line && ends_line())
        {
            return Some(from);
        }
    }
    None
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

/// `#12=`, `ENDSEC;` and its kin, or `FILE_NAME(` and its kin.
pub(crate) fn begins_statement(source: &Source, offset: usize) -> bool {
    let bytes = source.text.as_bytes();
    let rest = &bytes[offset..];
    let is_followed_by = |len, byte| bytes.get(skip_spaces(source, offset + len)) == Some(&byte);
    if let Some(name) = rest.strip_prefix(b"#") {
        let digits = name.iter().take_while(|byte| byte.is_ascii_digit()).count();
        return digits > 0 && is_followed_by(1 + digits, b'=');
    }
    Marker::at(source, offset).is_some_and(|marker| is_followed_by(marker.word().len(), b';'))
        || crate::header::REQUIRED
            .iter()
            .any(|name| starts_with_ignoring_case(rest, name) && is_followed_by(name.len(), b'('))
}
