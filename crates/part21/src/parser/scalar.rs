//! Values that are one token.

use super::Parser;
use crate::deviation::Deviation;
use crate::lexer::Token;
use crate::sniff::starts_with_ignoring_case;
use crate::statement_error::{Cause, Expected, StatementError};
use crate::string;
use crate::values::Cell;
use crate::{Param, TextId};

#[inline]
pub(super) fn is_not_finite(word: &str) -> bool {
    ["nan", "qnan", "snan", "nanq", "inf", "infinity"]
        .iter()
        .any(|it| word.eq_ignore_ascii_case(it))
}

impl Parser<'_> {
    #[inline(always)]
    pub(super) fn scalar(&mut self, token: Token) -> Result<Cell, StatementError> {
        let spelling = self.lexer.slice();
        // Each arm packs for itself, so that packing is specialised to its kind of value.
        Ok(match token {
            Token::InstanceName => self.values.pack(Param::Dangling(self.number()?)),
            Token::Real => self.real()?,
            Token::Dollar => self.values.pack(Param::Absent),
            Token::Star => self.values.pack(Param::Derived),
            Token::Integer => match spelling.parse() {
                Ok(integer) => self.values.pack(Param::Integer(integer)),
                Err(_) => self.unreadable(Deviation::OutOfRange),
            },
            Token::Enumeration => {
                let name = self.name(&spelling[1..spelling.len() - 1]);
                self.values.pack(Param::Enumeration(name))
            }
            Token::Apostrophe => {
                let text = self.string()?;
                self.values.pack(Param::Text(text))
            }
            _ => self.rare_scalar(token)?,
        })
    }

    #[cold]
    fn rare_scalar(&mut self, token: Token) -> Result<Cell, StatementError> {
        match token {
            Token::LooseReal => {
                self.deviate(Deviation::LooseReal);
                return self.real();
            }
            Token::Binary => {
                let digits = self.binary()?;
                return Ok(self.values.pack(Param::Binary(digits)));
            }
            // A keyword gets here only if it is `nan` or the like.
            Token::NotFinite | Token::Keyword => self.deviate(Deviation::NotFinite),
            Token::SignedWord if self.skip_not_finite() => self.deviate(Deviation::NotFinite),
            Token::ValueName | Token::ConstantName => {
                match token {
                    Token::ValueName => _ = self.number()?,
                    _ => self.deviate(Deviation::ConstantName),
                }
                let name = TextId::in_source(self.lexer.start(), self.lexer.slice().len());
                return Ok(self.values.pack(Param::Named(name)));
            }
            // In added text, this stands for what is not known.
            Token::Invalid
                if self.lexer.slice() == "?" && self.lexer.start() >= self.source.own_len => {}
            _ => return Err(self.unexpected(Expected::Value)),
        }
        Ok(self.values.pack(Param::Unreadable))
    }

    fn unreadable(&mut self, deviation: Deviation) -> Cell {
        self.deviate(deviation);
        self.values.pack(Param::Unreadable)
    }

    #[inline]
    fn real(&mut self) -> Result<Cell, StatementError> {
        match self.lexer.slice().parse::<f64>() {
            Ok(real) if real.is_finite() => Ok(self.values.pack(Param::Real(real))),
            Ok(_) => Ok(self.unreadable(Deviation::OutOfRange)),
            Err(_) => Err(self.unexpected(Expected::Value)),
        }
    }

    /// If the word just read is how a C library prints NaN or infinity, takes all of that.
    pub(super) fn skip_not_finite(&mut self) -> bool {
        if !is_not_finite(self.lexer.slice().trim_start_matches(['+', '-'])) {
            return false;
        }
        let rest = self.lexer.rest().as_bytes();
        let suffixes = ["(ind)", "(snan)", ".0", "."];
        match suffixes.iter().find(|suffix| starts_with_ignoring_case(rest, suffix)) {
            Some(suffix) => self.lexer.extend_to(self.lexer.end() + suffix.len()),
            None => return self.lexer.peek() != Token::Open,
        }
        true
    }

    #[inline]
    fn string(&mut self) -> Result<TextId, StatementError> {
        let (start, rest) = (self.lexer.end(), self.lexer.rest());
        let (len, text) = match string::verbatim_len(rest) {
            Some(len) => (len, TextId::in_source(start, len)),
            None => self.escaped_string()?,
        };
        if len > self.options.string_limit() {
            return Err(self.fault(Cause::StringTooLong));
        }
        let body = &rest.as_bytes()[..len];
        if !string::is_in_alphabet(body) {
            self.outside_alphabet(start, body);
        }
        self.lexer.extend_to(start + len + 1);
        Ok(text)
    }

    #[cold]
    fn outside_alphabet(&mut self, start: usize, body: &[u8]) {
        if let Some(at) = body.iter().position(|byte| !byte.is_ascii()) {
            self.deviate_at(Deviation::RawText, start + at);
        }
        if let Some(at) = body.iter().position(u8::is_ascii_control) {
            self.deviations.add(Deviation::ControlCharacter, start + at);
        }
    }

    fn escaped_string(&mut self) -> Result<(usize, TextId), StatementError> {
        let (rest, out) = (self.lexer.rest(), &mut self.values.decoded);
        let start = out.len();
        let decoded = string::decode(rest, self.quoting, self.options.string_limit(), out);
        let text = TextId::in_decoded(start, out.len() - start);
        self.depends_on_quoting |= decoded.depends_on_quoting;
        let end = self.source.text.len();
        decoded.deviations().for_each(|(deviation, left)| self.deviate_at(deviation, end - left));
        Ok((decoded.len.ok_or(self.fault(Cause::UnclosedString))?, text))
    }

    /// The first digit counts the unused bits at the start of the second (6.4.6).
    fn binary(&mut self) -> Result<TextId, StatementError> {
        let (unused, digits) = match self.lexer.slice().trim_matches('"').as_bytes() {
            [b'0', digits @ ..] => (0, digits),
            [unused @ b'1'..=b'3', digits @ ..] if !digits.is_empty() => (unused - b'0', digits),
            _ => return Err(self.fault(Cause::BadBinary)),
        };
        if digits.len() > self.options.string_limit() {
            return Err(self.fault(Cause::StringTooLong));
        }
        if digits.iter().any(u8::is_ascii_lowercase) {
            self.deviate(Deviation::LowerCase);
        }
        let bits = digits
            .iter()
            .filter_map(|&digit| char::from(digit).to_digit(16))
            .flat_map(|nibble| [8, 4, 2, 1].map(|bit| if nibble & bit == 0 { '0' } else { '1' }));
        let out = &mut self.values.decoded;
        let start = out.len();
        out.try_reserve(digits.len() * 4)?;
        out.extend(bits.skip(unused.into()));
        Ok(TextId::in_decoded(start, out.len() - start))
    }
}
