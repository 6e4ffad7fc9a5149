//! The anchor, reference and signature sections of edition 3, as they are written.

use std::fmt;
use std::ops::Range;

use ahash::AHashMap;

use crate::error::excerpt;
use crate::lexer::{Lexer, Token, next_token_start};
use crate::pieces::Piece;
use crate::recovery::begins_statement;
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::statement_error::{Expected, StatementError};
use crate::{Problem, ProblemKind};

/// `#12` or `@12`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Occurrence {
    Instance(u64),
    Value(u64),
}

impl Occurrence {
    pub fn parse(token: &str) -> Option<Occurrence> {
        match token.split_at_checked(1)? {
            ("#", digits) => digits.parse().ok().map(Self::Instance),
            ("@", digits) => digits.parse().ok().map(Self::Value),
            _ => None,
        }
    }
}

impl fmt::Display for Occurrence {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instance(number) => write!(formatter, "#{number}"),
            Self::Value(number) => write!(formatter, "@{number}"),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Reference {
    pub name: Occurrence,
    pub start: usize,
    /// With its brackets; `None` if the statement is damaged.
    pub address: Option<Range<usize>>,
}

/// The names by which a file refers to others, and others to it. Of two that are alike, the first counts.
#[derive(Clone, Default)]
pub(crate) struct Externals {
    /// In file order.
    pub references: Vec<Reference>,
    by_name: AHashMap<Occurrence, usize>,
    /// Where the item of each anchor is written.
    pub anchors: AHashMap<String, Range<usize>>,
    /// What anchors name: the start of the anchor, and the name with its offset.
    anchored: Vec<(usize, Occurrence, usize)>,
    /// The statements whose name was taken.
    repeats: Vec<(usize, String)>,
}

impl Externals {
    pub fn find(&self, name: Occurrence) -> Option<&Reference> {
        self.by_name.get(&name).map(|&at| &self.references[at])
    }

    /// Reads `#1=<file#name>;` or `@1=<file#name>;`, and returns its end.
    pub fn reference(&mut self, source: &Source, start: usize) -> Result<usize, StatementError> {
        let mut lexer = Lexer::at(source, start);
        let fault = |lexer: &Lexer| StatementError::expected(Expected::Reference, lexer.start());
        lexer.next();
        let name = Occurrence::parse(lexer.slice()).ok_or(fault(&lexer))?;
        let has_address = lexer.next() == Token::Equals && lexer.next_piece() == Piece::Address;
        let address =
            Some(lexer.span()).filter(|_| has_address && lexer.next() == Token::Semicolon);
        let result = if address.is_some() { Ok(lexer.end()) } else { Err(fault(&lexer)) };
        if self.by_name.contains_key(&name) {
            self.repeats.push((start, format!("the reference {name}")));
        } else {
            self.by_name.insert(name, self.references.len());
            self.references.push(Reference { name, start, address });
        }
        result
    }

    /// Reads `<name>=item {tag:item}...;`, and returns its end.
    pub fn anchor(&mut self, source: &Source, start: usize) -> Result<usize, StatementError> {
        let (mut lexer, mut names) = (Lexer::at(source, start), Vec::new());
        let mut read = || {
            let name = (lexer.next_piece() == Piece::Address).then(|| lexer.slice())?;
            (lexer.next() == Token::Equals).then_some(())?;
            let value = item(source, &mut lexer, &mut names)?;
            while lexer.next() != Token::Semicolon {
                let is_sign = |lexer: &mut Lexer, sign| {
                    lexer.next() == Token::Invalid && lexer.slice() == sign
                };
                let is_tag = lexer.slice() == "{"
                    && lexer.next() == Token::Keyword
                    && is_sign(&mut lexer, ":")
                    && item(source, &mut lexer, &mut names).is_some()
                    && is_sign(&mut lexer, "}");
                is_tag.then_some(())?;
            }
            Some((name, value))
        };
        let (name, value) =
            read().ok_or_else(|| StatementError::expected(Expected::Anchor, lexer.start()))?;
        self.anchored.extend(names.into_iter().map(|(name, at)| (start, name, at)));
        let name = &name[1..name.len() - 1];
        if *self.anchors.entry(unescaped(name)).or_insert(value.clone()) != value {
            self.repeats.push((start, format!("the anchor <{}>", excerpt(name))));
        }
        Ok(lexer.end())
    }

    /// The names that are repeated, and the anchors that name what the file lacks.
    pub fn problems(
        &self,
        source: &Source,
        has_instance: impl Fn(u64) -> bool,
    ) -> impl Iterator<Item = Problem> {
        let repeats = self.repeats.iter().map(|(start, what)| {
            let message = format!("{what} is defined twice, and only its first definition counts");
            source.problem(ProblemKind::Syntax, *start, message)
        });
        let dangling = self.anchored.iter().filter(move |(_, name, _)| {
            !matches!(*name, Occurrence::Instance(number) if has_instance(number))
                && self.find(*name).is_none()
        });
        repeats.chain(dangling.map(|&(start, name, at)| {
            let message = format!("an anchor names {name}, which the file does not define");
            source.problem_within(ProblemKind::Syntax, start, at, message)
        }))
    }
}

/// Passes over a value, an address, or a list of those. Adds each `#12` and `@12` to `names`.
fn item(
    source: &Source,
    lexer: &mut Lexer,
    names: &mut Vec<(Occurrence, usize)>,
) -> Option<Range<usize>> {
    use Token::*;
    let (start, mut depth) = (next_token_start(source, lexer.end()), 0_usize);
    loop {
        match lexer.next_piece() {
            Piece::Token(Keyword) if lexer.peek() == Open => continue,
            Piece::Token(Open) if lexer.peek() == Close => _ = lexer.next(),
            Piece::Token(Open) => {
                depth += 1;
                continue;
            }
            Piece::Token(InstanceName | ValueName) if !begins_statement(source, lexer.start()) => {
                names.push((Occurrence::parse(lexer.slice())?, lexer.start()));
            }
            Piece::Text
            | Piece::Address
            | Piece::Token(
                Dollar | ConstantName | Enumeration | Integer | Real | LooseReal | Binary,
            ) => {}
            Piece::Token(_) => return None,
        }
        loop {
            if depth == 0 {
                return Some(start..lexer.end());
            }
            match lexer.next() {
                Close => depth -= 1,
                Comma => break,
                _ => return None,
            }
        }
    }
}

/// A part of an address, with each `%20` and its like decoded (RFC 3986, 2.1).
pub(crate) fn unescaped(text: &str) -> String {
    let mut runs = text.split('%');
    let mut bytes = Vec::from(runs.next().unwrap_or_default());
    for run in runs {
        let digits = run.get(..2).filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
        let code = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'%'));
        bytes.extend(run[if code.is_some() { 2 } else { 0 }..].bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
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
