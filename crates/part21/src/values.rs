//! Values, packed into cells of eight bytes.
//!
//! A stored real is always finite, so the bit patterns of NaN are free to hold everything else:
//! 16 bits of tag and 48 of payload. The rare value that does not fit goes into a side table.

use rayon::prelude::*;

use crate::options::MAX_TEXT_BYTES;
use crate::{InstanceId, NameId, ReadError};

/// The place of one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u32);

/// The place of a decoded string. Equal strings may have different ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextId {
    start: u32,
    /// The length, shifted left by one. The low bit says that the text is in `Values::decoded`.
    len_and_place: u32,
}

impl TextId {
    pub(crate) fn in_source(start: usize, len: usize) -> Self {
        Self { start: start as u32, len_and_place: (len as u32) << 1 }
    }

    pub(crate) fn in_decoded(start: usize, len: usize) -> Self {
        Self { start: start as u32, len_and_place: (len as u32) << 1 | 1 }
    }

    #[inline]
    pub(crate) fn in_text(self, text: &str) -> &str {
        &text[self.start()..self.start() + (self.len_and_place >> 1) as usize]
    }

    #[inline]
    pub(crate) fn start(self) -> usize {
        self.start as usize
    }

    #[inline]
    fn is_decoded(self) -> bool {
        self.len_and_place & 1 == 1
    }

    fn moved_by(self, decoded: u32) -> Self {
        Self { start: self.start + if self.is_decoded() { decoded } else { 0 }, ..self }
    }
}

/// One value as the file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Param {
    /// `$`
    Absent,
    /// `*`
    Derived,
    /// Not a number, out of range, outside the file, or erased. It needs no further finding.
    Unreadable,
    Integer(i64),
    /// Always finite.
    Real(f64),
    Text(TextId),
    /// The text is the digits 0 and 1.
    Binary(TextId),
    Enumeration(NameId),
    Reference(InstanceId),
    /// A reference to a number that the file does not define.
    Dangling(u64),
    /// A constant of the schema, `#ORIGIN` or `@LIMIT` as written, whose value has not been put in.
    Named(TextId),
    /// The elements are consecutive cells.
    List {
        first: CellId,
        len: u32,
    },
    Typed {
        name: NameId,
        value: CellId,
    },
}

const ABSENT: u16 = 0xFFF0;
const DERIVED: u16 = 0xFFF1;
const UNREADABLE: u16 = 0xFFF2;
const INTEGER: u16 = 0xFFF3;
const TEXT: u16 = 0xFFF4;
const ENUMERATION: u16 = 0xFFF5;
const REFERENCE: u16 = 0xFFF6;
const DANGLING: u16 = 0xFFF7;
const LIST: u16 = 0xFFF8;
/// Points at the value. The cell before that one holds the name, as an enumeration.
const TYPED: u16 = 0xFFF9;
const WIDE: u16 = 0xFFFA;
const PAYLOAD: u64 = (1 << 48) - 1;

/// Cells that one task of a parallel pass takes at least.
pub(crate) const GRAIN: usize = 8192;

#[derive(Clone, Copy)]
pub(crate) struct Cell(u64);

impl Cell {
    #[inline]
    fn new(tag: u16, payload: u64) -> Self {
        Self(u64::from(tag) << 48 | payload)
    }

    #[inline]
    fn pair(tag: u16, high: u32, low: u32) -> Self {
        Self::new(tag, u64::from(high) << 32 | u64::from(low))
    }

    #[inline]
    fn tag(self) -> u16 {
        (self.0 >> 48) as u16
    }

    #[inline]
    fn high(self) -> u32 {
        (self.0 >> 32) as u32 & 0xFFFF
    }

    #[inline]
    fn low(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    fn text(self) -> TextId {
        TextId { start: self.low(), len_and_place: self.high() }
    }

    /// A typed value whose name is in the cell before `value`.
    pub fn typed(value: CellId) -> Self {
        Self::pair(TYPED, 0, value.0)
    }

    #[inline(always)]
    fn narrow(param: Param) -> Option<Self> {
        Some(match param {
            Param::Absent => Self::new(ABSENT, 0),
            Param::Derived => Self::new(DERIVED, 0),
            Param::Unreadable => Self::new(UNREADABLE, 0),
            Param::Integer(n) if n << 16 >> 16 == n => Self::new(INTEGER, n as u64 & PAYLOAD),
            Param::Real(real) if real.is_finite() => Self(real.to_bits()),
            Param::Text(text) if text.len_and_place <= 0xFFFF => {
                Self::pair(TEXT, text.len_and_place, text.start)
            }
            Param::Enumeration(name) => Self::pair(ENUMERATION, 0, name.0),
            Param::Reference(instance) => Self::pair(REFERENCE, 0, instance.0),
            Param::Dangling(number) if number <= PAYLOAD => Self::new(DANGLING, number),
            Param::List { first, len } if len <= 0xFFFF => Self::pair(LIST, len, first.0),
            _ => return None,
        })
    }
}

/// The cells of a file or of a piece of one, with the tables that they point into.
#[derive(Clone, Default)]
pub(crate) struct Values {
    pub cells: Vec<Cell>,
    wide: Vec<Param>,
    /// Strings that differ from their spelling in the file.
    pub decoded: String,
}

/// The lengths of the tables of [`Values`] at some time.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub cells: usize,
    wide: usize,
    decoded: usize,
}

impl Values {
    #[inline]
    pub fn param(&self, id: CellId) -> Param {
        let cell = self.cells[id.0 as usize];
        match cell.tag() {
            ABSENT => Param::Absent,
            DERIVED => Param::Derived,
            UNREADABLE => Param::Unreadable,
            INTEGER => Param::Integer((cell.0 << 16) as i64 >> 16),
            TEXT => Param::Text(cell.text()),
            ENUMERATION => Param::Enumeration(NameId(cell.low())),
            REFERENCE => Param::Reference(InstanceId(cell.low())),
            DANGLING => Param::Dangling(cell.0 & PAYLOAD),
            LIST => Param::List { first: CellId(cell.low()), len: cell.high() },
            TYPED => Param::Typed {
                name: NameId(self.cells[cell.low() as usize - 1].low()),
                value: CellId(cell.low()),
            },
            WIDE => self.wide[cell.low() as usize],
            _ => Param::Real(f64::from_bits(cell.0)),
        }
    }

    #[inline(always)]
    pub fn reference(&self, id: CellId) -> Option<InstanceId> {
        let cell = self.cells[id.0 as usize];
        (cell.tag() == REFERENCE).then_some(InstanceId(cell.low()))
    }

    #[inline]
    pub fn text<'a>(&'a self, id: TextId, source: &'a str) -> &'a str {
        id.in_text(if id.is_decoded() { &self.decoded } else { source })
    }

    /// Makes a cell, but does not store it.
    #[inline(always)]
    pub fn pack(&mut self, param: Param) -> Cell {
        Cell::narrow(param).unwrap_or_else(|| {
            self.wide.push(param);
            Cell::pair(WIDE, 0, self.wide.len() as u32 - 1)
        })
    }

    pub fn set(&mut self, id: CellId, param: Param) {
        self.cells[id.0 as usize] = self.pack(param);
    }

    /// In file order. They are rare, so all are in the side table.
    pub fn named(&self) -> impl Iterator<Item = TextId> {
        self.wide.iter().filter_map(|param| match param {
            Param::Named(name) => Some(*name),
            _ => None,
        })
    }

    /// Makes the names for which `keep` is false [`Param::Unreadable`], in file order.
    pub fn retain_named(&mut self, mut keep: impl FnMut(TextId) -> bool) {
        for param in &mut self.wide {
            if matches!(*param, Param::Named(name) if !keep(name)) {
                *param = Param::Unreadable;
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { cells: self.cells.len(), wide: self.wide.len(), decoded: self.decoded.len() }
    }

    pub fn roll_back(&mut self, mark: Mark) {
        self.cells.truncate(mark.cells);
        self.wide.truncate(mark.wide);
        self.decoded.truncate(mark.decoded);
    }

    /// Appends the values of a piece, whose name `n` is our `names[n]`.
    pub fn append(&mut self, piece: &Values, names: &[NameId]) -> Result<(), ReadError> {
        let base = self.mark();
        if (base.decoded + piece.decoded.len()) as u64 > MAX_TEXT_BYTES {
            return Err(ReadError::BeyondCapacity);
        }
        self.decoded.try_reserve(piece.decoded.len())?;
        self.decoded.push_str(&piece.decoded);
        self.wide.try_reserve(piece.wide.len())?;
        self.wide.extend(piece.wide.iter().map(|&param| match param {
            Param::Text(text) => Param::Text(text.moved_by(base.decoded as u32)),
            Param::Binary(text) => Param::Binary(text.moved_by(base.decoded as u32)),
            Param::List { first, len } => {
                Param::List { first: CellId(first.0 + base.cells as u32), len }
            }
            _ => param,
        }));
        self.cells.try_reserve(piece.cells.len())?;
        self.cells.par_extend(piece.cells.par_iter().with_min_len(GRAIN).map(|&cell| {
            match cell.tag() {
                LIST | TYPED => Cell(cell.0 + base.cells as u64),
                WIDE => Cell(cell.0 + base.wide as u64),
                TEXT if cell.text().is_decoded() => Cell(cell.0 + base.decoded as u64),
                ENUMERATION => Cell::pair(ENUMERATION, 0, names[cell.low() as usize].0),
                _ => cell,
            }
        }));
        Ok(())
    }

    /// The parser leaves every reference dangling. This replaces each by what its number means.
    pub fn resolve(&mut self, meaning: impl Fn(u64) -> Param + Sync) {
        self.cells.par_iter_mut().with_min_len(GRAIN).for_each(|cell| {
            if cell.tag() == DANGLING {
                *cell = Cell::narrow(meaning(cell.0 & PAYLOAD)).unwrap_or(*cell);
            }
        });
        for param in &mut self.wide {
            if let Param::Dangling(number) = *param {
                *param = meaning(number);
            }
        }
    }
}
