//! A run of instances, read without regard to the rest of the file.

use std::ops::Range;

use ahash::AHashMap;

use crate::deviation::{Deviation, Deviations};
use crate::exchange::Instance;
use crate::lexer::{Lexer, Marker, Token};
use crate::parser::Parser;
use crate::recovery::closes_scope;
use crate::scope::{self, Boundary};
use crate::sniff::starts_with_ignoring_case;
use crate::source::Source;
use crate::statement_error::{Cause, Damage, Expected, StatementError};
use crate::{CellId, Part, ReadError, ReadOptions, Signature, SignatureId};

/// A chunk ends early at this much damage, which takes far more memory than its text.
const MAX_DAMAGE: usize = 1 << 14;

/// Signatures, numbered in order of appearance.
#[derive(Clone, Default)]
pub(crate) struct Signatures {
    pub list: Vec<Signature>,
    ids: AHashMap<Signature, SignatureId>,
    /// By the name of its last part, the one that was met last.
    latest: Vec<SignatureId>,
}

impl Signatures {
    #[inline]
    pub fn intern(&mut self, signature: &Signature) -> SignatureId {
        let name = signature.parts.last().map_or(0, |part| part.name.0 as usize);
        match self.latest.get(name) {
            Some(&id) if self.list[id.0 as usize] == *signature => id,
            _ => {
                let id = self.look_up(signature);
                self.latest.resize(self.latest.len().max(name + 1), id);
                self.latest[name] = id;
                id
            }
        }
    }

    fn look_up(&mut self, signature: &Signature) -> SignatureId {
        self.ids.get(signature).copied().unwrap_or_else(|| {
            let id = SignatureId(self.list.len() as u32);
            self.list.push(signature.clone());
            self.ids.insert(signature.clone(), id);
            id
        })
    }
}

/// Its ids count from zero, and its references all dangle.
pub(crate) struct Chunk<'a> {
    /// Holds the values and names.
    pub parser: Parser<'a>,
    pub signatures: Signatures,
    pub instances: Vec<Instance>,
    pub deviations: Deviations,
    pub damage: Vec<Damage>,
    /// Each is among the instances too.
    pub boundaries: Vec<Boundary>,
    /// Where the first statement that was not read begins.
    pub end: usize,
    /// The signature of the instance being read.
    current: Signature,
}

impl<'a> Chunk<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions, start: usize) -> Self {
        Self {
            parser: Parser::new(source, options, start),
            signatures: Signatures::default(),
            instances: Vec::new(),
            deviations: Deviations::default(),
            damage: Vec::new(),
            boundaries: Vec::new(),
            end: start,
            current: Signature::default(),
        }
    }

    /// Reads the instances that begin in `span`, up to the end of their section.
    pub fn read(
        source: &'a Source,
        options: &'a ReadOptions,
        span: Range<usize>,
    ) -> Result<Self, ReadError> {
        let mut chunk = Self::new(source, options, span.start);
        chunk.read_until(span.end)?;
        Ok(chunk)
    }

    pub fn read_until(&mut self, stop: usize) -> Result<(), ReadError> {
        let source = self.parser.source;
        loop {
            let token = self.parser.lexer.next();
            let start = self.parser.lexer.start();
            self.end = start;
            match token {
                _ if start >= stop || self.damage.len() >= MAX_DAMAGE => return Ok(()),
                Token::End => return Ok(()),
                Token::InstanceName => self.instance(start)?,
                Token::Semicolon => self.deviations.add(Deviation::SpareSemicolon, start),
                _ if Marker::at(source, start).is_some() => return Ok(()),
                _ if closes_scope(source, start) => self.close_scope(start)?,
                _ => self.skip(StatementError::expected(Expected::Instance, start), start, None)?,
            }
        }
    }

    #[inline]
    fn instance(&mut self, start: usize) -> Result<(), ReadError> {
        let number = match self.parser.number() {
            Ok(number) => number,
            Err(fault) => return self.skip(fault, start, None),
        };
        // Without its `=` this may be the tail of something else, and must not take the number.
        if !self.parser.lexer.take(b'=')
            && let Err(fault) = self.parser.expect(Token::Equals, Expected::Equals)
        {
            return self.skip(fault, start, Some(number));
        }
        let first_cell = match self.parser.statement(|parser| parts(parser, &mut self.current)) {
            Ok(((), first_cell)) => first_cell,
            Err(fault) => {
                if !self.open_scope(start, number) {
                    self.skip(fault, start, Some(number))?;
                }
                self.no_values()
            }
        };
        if number == 0 {
            self.parser.deviations.add(Deviation::NumberZero, start);
        }
        self.deviations.absorb(&mut self.parser.deviations, Some(number));
        self.push(number, first_cell, start);
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, number: u64, first_cell: CellId, start: usize) {
        self.instances.push(Instance {
            number,
            first_cell,
            signature: self.signatures.intern(&self.current),
            start: start as u32,
            end: self.parser.lexer.end() as u32,
        });
    }

    fn no_values(&mut self) -> CellId {
        self.current = Signature::default();
        CellId(self.parser.values.cells.len() as u32)
    }

    /// Whether `&SCOPE` follows the `=` of the instance at `start`.
    #[cold]
    fn open_scope(&mut self, start: usize, number: u64) -> bool {
        let (source, mut lexer) = (self.parser.source, Lexer::at(self.parser.source, start));
        let [_number, _equals, _word] = [(); 3].map(|()| lexer.next());
        let opens =
            starts_with_ignoring_case(&source.text.as_bytes()[lexer.start()..], scope::OPENING);
        if opens {
            self.pass_word(lexer.start(), scope::OPENING);
            self.boundaries.push(Boundary::Opening { start, number });
        }
        opens
    }

    #[cold]
    fn close_scope(&mut self, start: usize) -> Result<(), ReadError> {
        self.pass_word(start, scope::CLOSING);
        let (mut exports, mut record) = (Vec::new(), self.parser.lexer.end());
        let read = self.parser.statement(|parser| {
            (exports, record) = (scope::exports(parser)?, parser.lexer.end());
            parts(parser, &mut self.current)
        });
        let (first_cell, damage) = match read {
            Ok(((), first_cell)) => (first_cell, None),
            Err(fault) => {
                self.skip(fault, start, None)?;
                record = start;
                (self.no_values(), self.damage.pop())
            }
        };
        self.deviations.absorb(&mut self.parser.deviations, None);
        self.push(0, first_cell, start);
        self.boundaries.push(Boundary::Closing { start, exports, record, damage });
        Ok(())
    }

    fn pass_word(&mut self, start: usize, word: &str) {
        if !self.parser.source.text[start..].starts_with(word) {
            self.deviations.add(Deviation::LowerCase, start);
        }
        self.parser.lexer = Lexer::at(self.parser.source, start + word.len());
    }

    #[cold]
    fn skip(
        &mut self,
        fault: StatementError,
        start: usize,
        number: Option<u64>,
    ) -> Result<(), ReadError> {
        let damage = fault.assess(self.parser.source, self.parser.options, start, number)?;
        self.parser.lexer = Lexer::at(self.parser.source, damage.end);
        self.damage.push(damage);
        Ok(())
    }
}

/// Reads what follows the `=` of an instance.
#[inline]
fn parts(parser: &mut Parser, signature: &mut Signature) -> Result<(), StatementError> {
    signature.parts.clear();
    let token = parser.lexer.next();
    signature.complex = token == Token::Open;
    if signature.complex {
        complex_parts(parser, &mut signature.parts)?;
    } else {
        signature.parts.push(part(parser, token)?);
    }
    parser.semicolon()
}

#[inline]
fn part(parser: &mut Parser, token: Token) -> Result<Part, StatementError> {
    if token != Token::Keyword {
        return Err(parser.unexpected(Expected::EntityName));
    }
    Ok(Part { name: parser.name(parser.lexer.slice()), values: parser.parameters()? })
}

fn complex_parts(parser: &mut Parser, parts: &mut Vec<Part>) -> Result<(), StatementError> {
    let start = parser.lexer.start();
    let (mut previous, mut is_ascending) = ("", true);
    let mut token = parser.lexer.next();
    while token != Token::Close || parts.is_empty() {
        // The order is that of the upper-case codes (12.2.5.3), in which `_` follows `Z`.
        let name = parser.lexer.slice();
        is_ascending &= upper_case(previous).lt(upper_case(name));
        previous = name;
        parts.try_reserve(1)?;
        parts.push(part(parser, token)?);
        token = parser.lexer.next();
    }
    if !is_ascending {
        let mut names: Vec<_> = parts.iter().map(|part| part.name).collect();
        names.sort_unstable();
        if names.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(parser.fault(Cause::RepeatedPart));
        }
        parser.deviations.add(Deviation::PartsOutOfOrder, start);
    }
    Ok(())
}

pub(crate) fn upper_case(name: &str) -> impl Iterator<Item = u8> {
    name.bytes().map(|byte| byte.to_ascii_uppercase())
}
