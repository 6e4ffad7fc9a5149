//! Parameter lists to cells, without recursion and without allocating for a token or a list.

mod plain;
mod scalar;

use std::ops::Range;

use ahash::AHashMap;

use crate::deviation::{Deviation, Deviations};
use crate::lexer::{Lexer, Token};
use crate::source::Source;
use crate::statement_error::{Cause, Expected, StatementError};
use crate::string::Quoting;
use crate::values::{Cell, Values};
use crate::{CellId, NameId, Param, ReadOptions};

/// Names in lower case, numbered in order of appearance.
#[derive(Clone, Default)]
pub(crate) struct Names {
    pub list: Vec<Box<str>>,
    ids: AHashMap<Box<str>, NameId>,
}

impl Names {
    pub fn intern(&mut self, name: &str) -> NameId {
        self.ids.get(name).copied().unwrap_or_else(|| {
            let id = NameId(self.list.len() as u32);
            self.list.push(name.into());
            self.ids.insert(name.into(), id);
            id
        })
    }
}

/// An open bracket.
#[derive(Clone, Copy)]
struct Frame {
    /// Where its content begins on the stack.
    base: usize,
    /// The height of the stack at which no comma may follow.
    full: usize,
    is_typed: bool,
}

pub(crate) struct Parser<'a> {
    pub source: &'a Source,
    pub options: &'a ReadOptions,
    pub lexer: Lexer<'a>,
    pub values: Values,
    pub names: Names,
    /// Those of the statement being read.
    pub deviations: Deviations,
    /// If present, gathers where the top-level values of the statement are written.
    pub spans: Option<Vec<Range<usize>>>,
    /// Each spelling of a name, and whether it has lower-case letters.
    spellings: AHashMap<&'a str, (NameId, bool)>,
    /// Values whose list is still open.
    stack: Vec<Cell>,
    frames: Vec<Frame>,
    quoting: Quoting,
    depends_on_quoting: bool,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, options: &'a ReadOptions, offset: usize) -> Self {
        Self {
            source,
            options,
            lexer: Lexer::at(source, offset),
            values: Values::default(),
            names: Names::default(),
            deviations: Deviations::default(),
            spans: None,
            spellings: AHashMap::new(),
            stack: Vec::new(),
            frames: Vec::new(),
            quoting: Quoting::Standard,
            depends_on_quoting: false,
        }
    }

    /// Runs `read` on the rest of a statement, and stores the top-level values that it leaves.
    /// If it fails, nothing of it is kept.
    #[inline]
    pub fn statement<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, StatementError>,
    ) -> Result<(T, CellId), StatementError> {
        let start = self.lexer.end();
        self.depends_on_quoting = false;
        let fault = match self.attempt(&mut read) {
            Err(fault) if self.depends_on_quoting => fault,
            result => return result,
        };
        self.lexer = Lexer::at(self.source, start);
        self.quoting = Quoting::Plain;
        let shift = self.source.text[start..].find(r"\S\'").unwrap_or(0);
        self.deviations.add(Deviation::AmbiguousApostrophe, start + shift);
        let second = self.attempt(&mut read);
        self.quoting = Quoting::Standard;
        second.map_err(|_| fault)
    }

    #[inline]
    fn attempt<T>(
        &mut self,
        read: &mut impl FnMut(&mut Self) -> Result<T, StatementError>,
    ) -> Result<(T, CellId), StatementError> {
        let mark = self.values.mark();
        let result = read(self).and_then(|result| Ok((result, self.store(0)?)));
        if result.is_err() {
            self.values.roll_back(mark);
            self.stack.clear();
            self.frames.clear();
            self.deviations.clear();
            self.spans.iter_mut().for_each(Vec::clear);
        }
        result
    }

    pub fn fault(&self, cause: Cause) -> StatementError {
        StatementError { at: self.lexer.start() as u32, cause }
    }

    pub fn unexpected(&self, what: Expected) -> StatementError {
        self.fault(Cause::Expected(what))
    }

    #[inline]
    pub fn expect(&mut self, token: Token, what: Expected) -> Result<(), StatementError> {
        if self.lexer.next() == token { Ok(()) } else { Err(self.unexpected(what)) }
    }

    pub fn deviate(&mut self, deviation: Deviation) {
        self.deviations.add(deviation, self.lexer.start());
    }

    /// A deviation of the last token, which shows at `fault`.
    pub fn deviate_at(&mut self, deviation: Deviation, fault: usize) {
        self.deviations.add_within(deviation, self.lexer.start(), fault);
    }

    /// Takes the semicolon that ends a statement. It may be missing if the next statement follows.
    #[inline]
    pub fn semicolon(&mut self) -> Result<(), StatementError> {
        let end = self.lexer.end();
        if self.lexer.take(b';') || self.lexer.next() == Token::Semicolon {
            return Ok(());
        }
        if !crate::recovery::begins_statement(self.source, self.lexer.start()) {
            return Err(self.unexpected(Expected::Semicolon));
        }
        self.deviations.add(Deviation::MissingSemicolon, end - 1);
        self.lexer = Lexer::at(self.source, end);
        Ok(())
    }

    #[inline]
    pub fn name(&mut self, spelling: &'a str) -> NameId {
        let (name, has_lower_case) = match self.spellings.get(spelling) {
            Some(&known) => known,
            None => self.new_spelling(spelling),
        };
        if has_lower_case {
            self.deviate(Deviation::LowerCase);
        }
        name
    }

    #[cold]
    fn new_spelling(&mut self, spelling: &'a str) -> (NameId, bool) {
        let name = self.names.intern(&spelling.to_ascii_lowercase());
        let entry = (name, spelling.bytes().any(|byte| byte.is_ascii_lowercase()));
        self.spellings.insert(spelling, entry);
        entry
    }

    /// The number of the `#12` or `@12` just read.
    #[inline]
    pub fn number(&self) -> Result<u64, StatementError> {
        let digits = &self.lexer.slice().as_bytes()[1..];
        if digits.len() < 20 {
            return Ok(digits
                .iter()
                .fold(0, |number, digit| number * 10 + u64::from(digit - b'0')));
        }
        self.lexer.slice()[1..].parse().map_err(|_| self.fault(Cause::NumberTooLong))
    }

    /// Reads `(a, b, c)` and returns how many values it has.
    #[inline]
    pub fn parameters(&mut self) -> Result<u32, StatementError> {
        let plain = if self.spans.is_none() { self.plain_parameters() } else { None };
        plain.map_or_else(|| self.parameters_by_tokens(), Ok)
    }

    fn parameters_by_tokens(&mut self) -> Result<u32, StatementError> {
        self.expect(Token::Open, Expected::Open)?;
        let mut frame = Frame { base: self.stack.len(), full: usize::MAX, is_typed: false };
        let mut token = self.lexer.next();
        if token == Token::Close {
            return Ok(0);
        }
        let mut value_start = self.lexer.start();
        loop {
            let mut cell = match token {
                Token::Open => {
                    self.open(&mut frame, false)?;
                    token = self.lexer.next();
                    if token != Token::Close {
                        continue;
                    }
                    frame = self.frames.pop().unwrap_or(frame);
                    self.values.pack(Param::List { first: CellId(0), len: 0 })
                }
                Token::Keyword if !self.skip_not_finite() => {
                    let word = self.fault(Cause::Expected(Expected::Value));
                    let name = self.name(self.lexer.slice());
                    self.expect(Token::Open, Expected::Open).map_err(|_| word)?;
                    self.open(&mut frame, true)?;
                    let name = self.values.pack(Param::Enumeration(name));
                    self.push(name)?;
                    token = self.lexer.next();
                    continue;
                }
                _ => self.scalar(token)?,
            };
            loop {
                self.push(cell)?;
                if let Some(spans) = self.spans.as_mut().filter(|_| self.frames.is_empty()) {
                    spans.push(value_start..self.lexer.end());
                }
                match self.lexer.next() {
                    Token::Comma if self.stack.len() < frame.full => break,
                    Token::Close => match self.frames.pop() {
                        Some(outer) => cell = self.close(std::mem::replace(&mut frame, outer))?,
                        None => return Ok((self.stack.len() - frame.base) as u32),
                    },
                    _ if frame.is_typed => return Err(self.unexpected(Expected::Close)),
                    Token::Comma => return Err(self.fault(Cause::ListTooLong)),
                    _ => return Err(self.unexpected(Expected::CommaOrClose)),
                }
            }
            token = self.lexer.next();
            if self.frames.is_empty() {
                value_start = self.lexer.start();
            }
        }
    }

    #[inline]
    fn open(&mut self, frame: &mut Frame, is_typed: bool) -> Result<(), StatementError> {
        if self.frames.len() >= self.options.max_nesting as usize {
            return Err(self.fault(Cause::TooDeep));
        }
        let base = self.stack.len();
        let full = if is_typed { 0 } else { base.saturating_add(self.options.max_aggregate_len) };
        self.frames.try_reserve(1)?;
        self.frames.push(std::mem::replace(frame, Frame { base, full, is_typed }));
        Ok(())
    }

    #[inline]
    fn close(&mut self, frame: Frame) -> Result<Cell, StatementError> {
        let len = (self.stack.len() - frame.base) as u32;
        let first = self.store(frame.base)?;
        Ok(match frame.is_typed {
            true => Cell::typed(CellId(first.0 + 1)),
            false => self.values.pack(Param::List { first, len }),
        })
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) -> Result<(), StatementError> {
        if self.stack.len() == self.stack.capacity() {
            self.stack.try_reserve(1)?;
        }
        self.stack.push(cell);
        Ok(())
    }

    /// Moves the stack from `base` up into consecutive cells.
    #[inline(always)]
    fn store(&mut self, base: usize) -> Result<CellId, StatementError> {
        let first = CellId(self.values.cells.len() as u32);
        self.values.cells.try_reserve(self.stack.len() - base)?;
        self.values.cells.extend_from_slice(&self.stack[base..]);
        self.stack.truncate(base);
        Ok(first)
    }
}
