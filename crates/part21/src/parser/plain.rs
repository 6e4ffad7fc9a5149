//! Reads a parameter list that is spelt plainly, as nearly all are, straight from its bytes.
//!
//! It knows no deviation, limit or error. At anything of the kind it gives up, and the list is read
//! again token by token.

use super::Parser;
use super::scalar::is_not_finite;
use crate::values::Cell;
use crate::{CellId, Param, TextId, string};

const DEEPEST: u32 = 8;
/// A number of so many digits fits in a cell.
const MOST_DIGITS: usize = 14;

#[inline(always)]
fn after_spaces(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at) == Some(&b' ') {
        at += 1;
    }
    at
}

/// The value of the digits from `start` on, unless there are too many, and where they end.
#[inline(always)]
fn digits(bytes: &[u8], start: usize) -> (u64, usize) {
    let (mut value, mut at) = (0_u64, start);
    while let Some(digit) = bytes.get(at).map(|it| it.wrapping_sub(b'0')).filter(|&it| it < 10) {
        (value, at) = (value.wrapping_mul(10).wrapping_add(digit.into()), at + 1);
    }
    (value, at)
}

/// Where the word in upper case ends that begins at `start`.
#[inline(always)]
fn word_end(bytes: &[u8], start: usize) -> Option<usize> {
    let rest =
        bytes.get(start..).filter(|rest| rest.first().is_some_and(u8::is_ascii_uppercase))?;
    Some(start + rest.iter().position(|it| !matches!(it, b'A'..=b'Z' | b'0'..=b'9' | b'_'))?)
}

impl Parser<'_> {
    /// As [`Parser::parameters`]. If it gives up, nothing has been read.
    #[inline]
    pub(super) fn plain_parameters(&mut self) -> Option<u32> {
        let (bytes, base, mark) =
            (self.source.text.as_bytes(), self.stack.len(), self.values.mark());
        let start = after_spaces(bytes, self.lexer.end());
        match self.plain_list(bytes, start, 0) {
            Some(end) => self.lexer.extend_to(end),
            None => {
                self.stack.truncate(base);
                self.values.roll_back(mark);
                return None;
            }
        }
        Some((self.stack.len() - base) as u32)
    }

    /// Leaves the values of the list at `start` on the stack, and gives its end.
    fn plain_list(&mut self, bytes: &[u8], start: usize, depth: u32) -> Option<usize> {
        if bytes.get(start) != Some(&b'(') || depth > DEEPEST.min(self.options.max_nesting) {
            return None;
        }
        let mut at = after_spaces(bytes, start + 1);
        if bytes.get(at) == Some(&b')') {
            return Some(at + 1);
        }
        let full = self.stack.len().saturating_add(self.options.max_aggregate_len);
        loop {
            let (cell, end) = self.plain_value(bytes, at, depth)?;
            self.push(cell).ok()?;
            at = after_spaces(bytes, end);
            match bytes.get(at)? {
                b',' if self.stack.len() < full => at = after_spaces(bytes, at + 1),
                b')' => return Some(at + 1),
                _ => return None,
            }
        }
    }

    #[inline(always)]
    fn plain_value(&mut self, bytes: &[u8], at: usize, depth: u32) -> Option<(Cell, usize)> {
        let text = &self.source.text[..];
        Some(match *bytes.get(at)? {
            b'#' => {
                let (number, end) = digits(bytes, at + 1);
                (1..=MOST_DIGITS).contains(&(end - at - 1)).then_some(())?;
                (self.values.pack(Param::Dangling(number)), end)
            }
            b'$' => (self.values.pack(Param::Absent), at + 1),
            b'*' => (self.values.pack(Param::Derived), at + 1),
            b'-' | b'0'..=b'9' => return self.plain_number(bytes, at),
            b'\'' => {
                let len = string::verbatim_len(text.get(at + 1..)?)?;
                let body = &bytes[at + 1..at + 1 + len];
                (len <= self.options.string_limit() && string::is_in_alphabet(body))
                    .then_some(())?;
                (self.values.pack(Param::Text(TextId::in_source(at + 1, len))), at + len + 2)
            }
            b'.' => {
                let end = word_end(bytes, at + 1).filter(|&end| bytes[end] == b'.')?;
                let item = self.name(text.get(at + 1..end)?);
                (self.values.pack(Param::Enumeration(item)), end + 1)
            }
            b'(' => {
                let base = self.stack.len();
                let end = self.plain_list(bytes, at, depth + 1)?;
                let len = (self.stack.len() - base) as u32;
                let first = if len == 0 { CellId(0) } else { self.store(base).ok()? };
                (self.values.pack(Param::List { first, len }), end)
            }
            _ => {
                let (base, open) =
                    (self.stack.len(), word_end(bytes, at).filter(|&end| bytes[end] == b'(')?);
                // `NAN(IND)` is a number, as some C libraries print it.
                let name = text.get(at..open).filter(|name| !is_not_finite(name))?;
                let name = Param::Enumeration(self.name(name));
                let name = self.values.pack(name);
                self.push(name).ok()?;
                let end = self
                    .plain_list(bytes, open, depth + 1)
                    .filter(|_| self.stack.len() == base + 2)?;
                (Cell::typed(CellId(self.store(base).ok()?.0 + 1)), end)
            }
        })
    }

    #[inline(always)]
    fn plain_number(&mut self, bytes: &[u8], start: usize) -> Option<(Cell, usize)> {
        let first = start + usize::from(bytes[start] == b'-');
        let (whole, end) = digits(bytes, first);
        (1..=MOST_DIGITS).contains(&(end - first)).then_some(())?;
        if bytes.get(end) != Some(&b'.') {
            let integer = if first > start { -(whole as i64) } else { whole as i64 };
            return Some((self.values.pack(Param::Integer(integer)), end));
        }
        let (real, end) = match bytes.get(end + 1)? {
            b',' | b')' => (if first > start { -(whole as f64) } else { whole as f64 }, end + 1),
            _ => {
                let (real, len) = fast_float2::parse_partial::<f64, _>(&bytes[start..]).ok()?;
                let is_loose =
                    bytes[end..start + len].iter().fold(false, |found, &it| found | (it == b'e'));
                (real.is_finite() && !is_loose).then_some((real, start + len))?
            }
        };
        Some((self.values.pack(Param::Real(real)), end))
    }
}
