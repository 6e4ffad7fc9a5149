//! Instances and header entities as trees of their own text, to be changed and written out again.
//! Numbers and names keep their spelling. Comments and spaces are dropped.

use std::borrow::Cow;
use std::fmt;

use crate::lexer::{Lexer, Marker, Token};
use crate::pieces::Piece;
use crate::{Exchange, InstanceId};

#[derive(Clone, Debug, PartialEq)]
pub enum Written<'t> {
    /// A number, an item, a binary, a name, `$` or `*`.
    Token(&'t str),
    /// What is between the apostrophes, with its escapes.
    Text(Cow<'t, str>),
    Reference(u64),
    List(Vec<Written<'t>>),
    Typed(&'t str, Box<Written<'t>>),
}

/// What follows `#12=`, without the semicolon.
#[derive(Clone, Debug, PartialEq)]
pub struct Record<'t> {
    is_complex: bool,
    /// Each name, with the number of its values.
    parts: Vec<(&'t str, usize)>,
    /// Those of all parts, in order.
    pub values: Vec<Written<'t>>,
}

impl<'t> Written<'t> {
    /// Calls `visit` on this value, and then on all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Written<'t>)) {
        visit(self);
        match self {
            Written::List(elements) => elements.iter().for_each(|it| it.walk(visit)),
            Written::Typed(_, inner) => inner.walk(visit),
            _ => {}
        }
    }

    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Written<'t>)) {
        visit(self);
        match self {
            Written::List(elements) => elements.iter_mut().for_each(|it| it.walk_mut(visit)),
            Written::Typed(_, inner) => inner.walk_mut(visit),
            _ => {}
        }
    }
}

impl Record<'_> {
    /// That of its first part.
    pub fn name(&self) -> &str {
        self.parts.first().map_or("", |part| part.0)
    }
}

impl Exchange {
    /// `None` if the instance is damaged, or was read only by mending its syntax.
    pub fn record_of(&self, instance: InstanceId) -> Option<Record<'_>> {
        let record = record(&mut Lexer::at(&self.source, self.record(instance)?.start))?;
        let read = &self.signatures()[self.signature_of(instance).0 as usize].parts;
        let count: u32 = read.iter().map(|part| part.values).sum();
        (record.values.len() == count as usize).then_some(record)
    }

    /// The entities of the header, up to the first that is damaged.
    pub fn header_records(&self) -> Vec<Record<'_>> {
        let mut lexer = Lexer::at(&self.source, 0);
        let mut is_header = || loop {
            match lexer.next() {
                Token::Keyword if let Some(marker) = Marker::at(&self.source, lexer.start()) => {
                    break marker == Marker::Header && lexer.next() == Token::Semicolon;
                }
                Token::End | Token::Open => break false,
                _ => {}
            }
        };
        let is_header = is_header();
        std::iter::from_fn(|| record(&mut lexer)).take_while(|_| is_header).collect()
    }
}

fn record<'t>(lexer: &mut Lexer<'t>) -> Option<Record<'t>> {
    let is_complex = lexer.peek() == Token::Open;
    let mut record = Record { is_complex, parts: Vec::new(), values: Vec::new() };
    if is_complex {
        lexer.next();
    }
    while record.parts.is_empty() || (is_complex && lexer.peek() != Token::Close) {
        let name = (lexer.next() == Token::Keyword).then(|| lexer.slice())?;
        (lexer.next() == Token::Open).then_some(())?;
        let values = elements(lexer, 0)?;
        record.parts.push((name, values.len()));
        record.values.extend(values);
    }
    if is_complex {
        lexer.next();
    }
    (lexer.next() == Token::Semicolon).then_some(record)
}

/// Deeper values are left as text, so no walk of a tree can run out of stack.
const MOST_LEVELS: usize = 64;

/// From after the opening bracket to after the closing one.
fn elements<'t>(lexer: &mut Lexer<'t>, level: usize) -> Option<Vec<Written<'t>>> {
    let mut elements = Vec::new();
    if lexer.peek() == Token::Close {
        lexer.next();
        return Some(elements);
    }
    (level < MOST_LEVELS).then_some(())?;
    loop {
        elements.push(value(lexer, level + 1)?);
        match lexer.next() {
            Token::Comma => {}
            Token::Close => return Some(elements),
            _ => return None,
        }
    }
}

fn value<'t>(lexer: &mut Lexer<'t>, level: usize) -> Option<Written<'t>> {
    let (piece, text) = (lexer.next_piece(), lexer.slice());
    Some(match piece {
        Piece::Text => Written::Text(text[1..text.len() - 1].into()),
        Piece::Token(Token::InstanceName) => Written::Reference(text[1..].parse().ok()?),
        Piece::Token(Token::Open) => Written::List(elements(lexer, level)?),
        Piece::Token(Token::Keyword) if lexer.peek() == Token::Open => {
            lexer.next();
            let [inner] = <[Written; 1]>::try_from(elements(lexer, level)?).ok()?;
            Written::Typed(text, Box::new(inner))
        }
        Piece::Token(Token::Close | Token::Comma | Token::Semicolon | Token::End) => return None,
        _ => Written::Token(text),
    })
}

fn write_list(values: &[Written], formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    formatter.write_str("(")?;
    for (at, value) in values.iter().enumerate() {
        write!(formatter, "{}{value}", if at > 0 { "," } else { "" })?;
    }
    formatter.write_str(")")
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Written::Token(text) => formatter.write_str(text),
            Written::Text(text) => write!(formatter, "'{text}'"),
            Written::Reference(number) => write!(formatter, "#{number}"),
            Written::List(elements) => write_list(elements, formatter),
            Written::Typed(name, inner) => write!(formatter, "{name}({inner})"),
        }
    }
}

impl fmt::Display for Record<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([open, close], mut rest) =
            (if self.is_complex { ["(", ")"] } else { [""; 2] }, &self.values[..]);
        formatter.write_str(open)?;
        for (at, &(name, count)) in self.parts.iter().enumerate() {
            write!(formatter, "{}{name}", if at > 0 { " " } else { "" })?;
            write_list(rest.split_off(..count).unwrap_or_default(), formatter)?;
        }
        formatter.write_str(close)
    }
}
