//! The anchor, reference and signature sections of edition 3. Nothing outside the file is followed.

use ahash::AHashSet;

use crate::lexer::{Lexer, Token, next_token_start};
use crate::recovery::begins_statement;
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::statement_error::{Expected, StatementError};
use crate::string;

/// The names that a reference section binds to things in other files.
#[derive(Default)]
pub(crate) struct Externals {
    pub instances: AHashSet<u64>,
    pub values: AHashSet<u64>,
    /// Where the first reference is written.
    pub start: usize,
}

impl Externals {
    /// Reads `#1=<file#name>;` or `@1=<file#name>;`, and returns its end.
    pub fn reference(&mut self, source: &Source, start: usize) -> Result<usize, StatementError> {
        let mut lexer = Lexer::at(source, start);
        let fault = |lexer: &Lexer| StatementError::expected(Expected::Reference, lexer.start());
        if self.start == 0 {
            self.start = start;
        }
        let names = match lexer.next() {
            Token::InstanceName => &mut self.instances,
            Token::ValueName => &mut self.values,
            _ => return Err(fault(&lexer)),
        };
        names.insert(lexer.slice()[1..].parse().map_err(|_| fault(&lexer))?);
        let is_sound = lexer.next() == Token::Equals
            && lexer.next() == Token::Invalid
            && skip_resource(&mut lexer)
            && lexer.next() == Token::Semicolon;
        if is_sound { Ok(lexer.end()) } else { Err(fault(&lexer)) }
    }
}

/// Passes over `<name>=item {tag:item}...;`, and returns its end. No rule can see an anchor.
pub(crate) fn anchor(source: &Source, start: usize) -> Result<usize, StatementError> {
    let mut lexer = Lexer::at(source, start);
    let mut is_sound = lexer.next() == Token::Invalid
        && skip_resource(&mut lexer)
        && lexer.next() == Token::Equals
        && lexer.peek() != Token::Semicolon;
    while is_sound {
        is_sound = match lexer.next() {
            Token::Semicolon => return Ok(lexer.end()),
            Token::Apostrophe => {
                let len = string::written_len(lexer.rest());
                len.map(|len| lexer.extend_to(lexer.end() + len + 1)).is_some()
            }
            Token::Invalid => matches!(lexer.slice(), "{" | ":" | "}") || skip_resource(&mut lexer),
            Token::Equals | Token::End | Token::UnclosedComment => false,
            _ => !begins_statement(source, lexer.start()),
        };
    }
    Err(StatementError::expected(Expected::Anchor, lexer.start()))
}

/// If the last token is `<`, takes the address up to its `>`.
fn skip_resource(lexer: &mut Lexer) -> bool {
    if lexer.slice() != "<" {
        return false;
    }
    let rest = lexer.rest().as_bytes();
    let close = memchr::memchr2(b'>', b'<', rest).filter(|&index| rest[index] == b'>');
    close.map(|index| lexer.extend_to(lexer.end() + index + 1)).is_some()
}

/// Passes over the signatures after the end of the exchange structure. Returns their count, and
/// where any other text begins. `TRACE` is how NIST's signing tool marks a signature with a history.
pub(crate) fn skip_signatures(source: &Source, mut offset: usize) -> (usize, usize) {
    let mut count = 0;
    loop {
        offset = next_token_start(source, offset);
        let rest = &source.text.as_bytes()[offset..];
        let is_signature =
            ["SIGNATURE", "TRACE:"].iter().any(|w| starts_with_ignoring_case(rest, w));
        let ends_section = |&semicolon: &usize| {
            let before = rest[..semicolon].trim_ascii_end();
            before.last_chunk::<6>().is_some_and(|word| word.eq_ignore_ascii_case(b"ENDSEC"))
        };
        match is_signature.then(|| memchr::memchr_iter(b';', rest).find(ends_section)).flatten() {
            Some(semicolon) => offset += semicolon + 1,
            None => return (count, offset),
        }
        count += 1;
    }
}
