//! The text of a file with its line breaks taken out, and where they were.
//!
//! Part 21 ignores line breaks everywhere, also inside strings, numbers and keywords. With them
//! gone, a file wrapped at a fixed column is no special case, and a string is a slice of the text.

use std::ops::Range;
use std::sync::OnceLock;

use encoding_rs::Encoding;
use rayon::prelude::*;

use crate::options::MAX_TEXT_BYTES;
use crate::{Problem, ProblemKind, ReadError};

/// How the bytes of the file became text.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub byte_len: usize,
    pub encoding: &'static Encoding,
    pub has_byte_order_mark: bool,
    pub is_guessed: bool,
    /// Some bytes are not valid in the encoding, and became U+FFFD.
    pub is_lossy: bool,
}

/// A place in the file. Both count from one, and a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Characters are counted from the nearest multiple of this, so a file of one line costs no more.
const COUNTED_BYTES: usize = 256;

#[derive(Clone)]
pub(crate) struct Source {
    pub text: String,
    /// The length of the file's own text. What it names but does not hold may come after that.
    pub own_len: usize,
    pub origin: Origin,
    /// Where the second and each later line begins.
    breaks: Vec<u32>,
    last_comment_end: OnceLock<Option<usize>>,
    /// The characters before each multiple of [`COUNTED_BYTES`].
    characters: OnceLock<Vec<u32>>,
}

impl Source {
    pub fn new(text: String, breaks: Vec<u32>, origin: Origin) -> Self {
        Self {
            own_len: text.len(),
            text,
            origin,
            breaks,
            last_comment_end: OnceLock::new(),
            characters: OnceLock::new(),
        }
    }

    pub fn line_at(&self, offset: usize) -> u32 {
        self.breaks.partition_point(|&start| start as usize <= offset) as u32 + 1
    }

    pub fn position_at(&self, offset: usize) -> Position {
        let (line, offset) = (self.line_at(offset), offset.min(self.own_len));
        let start = line.checked_sub(2).map_or(0, |before| self.breaks[before as usize] as usize);
        let before = if offset - start <= COUNTED_BYTES {
            count_characters(&self.text.as_bytes()[start..offset])
        } else {
            self.characters_before(offset) - self.characters_before(start)
        };
        Position { line, column: before + 1 }
    }

    fn characters_before(&self, offset: usize) -> u32 {
        let bytes = self.text.as_bytes();
        let totals = self.characters.get_or_init(|| {
            let totals = bytes.chunks(COUNTED_BYTES).scan(0, |total, block| {
                *total += count_characters(block);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        });
        let block = offset / COUNTED_BYTES;
        totals[block] + count_characters(&bytes[block * COUNTED_BYTES..offset])
    }

    /// Where the last character is that is no space.
    pub fn last_offset(&self) -> usize {
        self.text.trim_end_matches(|c| c <= ' ').char_indices().next_back().map_or(0, |last| last.0)
    }

    /// On the line of `start`: the place of `fault` if that is on it too, and else of `start`.
    pub fn position_within(&self, start: usize, fault: usize) -> Position {
        self.position_at(if self.line_at(fault) == self.line_at(start) { fault } else { start })
    }

    pub fn line_starts(&self, within: Range<usize>) -> impl Iterator<Item = usize> {
        let first = self.breaks.partition_point(|&start| (start as usize) < within.start);
        self.breaks[first..]
            .iter()
            .map(|&start| start as usize)
            .take_while(move |&s| s < within.end)
    }

    /// The offset after the first `*/` at or after `from`.
    pub fn comment_end(&self, from: usize) -> Option<usize> {
        // Once one search has failed, later ones stop early: many unclosed comments stay linear.
        if self.last_comment_end.get().is_some_and(|last| last.is_none_or(|last| last < from)) {
            return None;
        }
        let bytes = self.text.as_bytes();
        let found = memchr::memmem::find(&bytes[from..], b"*/");
        if found.is_none() {
            self.last_comment_end.get_or_init(|| memchr::memmem::rfind(bytes, b"*/"));
        }
        found.map(|index| from + index + 2)
    }

    pub fn problem(&self, kind: ProblemKind, offset: usize, message: impl Into<String>) -> Problem {
        self.problem_within(kind, offset, offset, message)
    }

    /// A problem of the statement or token at `start`, which shows at `fault`.
    pub fn problem_within(
        &self,
        kind: ProblemKind,
        start: usize,
        fault: usize,
        message: impl Into<String>,
    ) -> Problem {
        let Position { line, column } = self.position_within(start, fault);
        Problem { kind, line, column, instance: None, message: message.into() }
    }

    /// Adds text that is not the file's own, and returns where it begins.
    pub fn append(&mut self, more: &str) -> Result<usize, ReadError> {
        let start = self.text.len();
        if (start + more.len()) as u64 > MAX_TEXT_BYTES {
            return Err(ReadError::BeyondCapacity);
        }
        self.text.try_reserve(more.len())?;
        self.text.push_str(more);
        self.last_comment_end.take();
        Ok(start)
    }

    /// A copy of the file's own text with `splices` made, which are in order and apart. What was on
    /// a line stays on it, but for the lines that a splice adds.
    pub fn spliced(&self, splices: &[Splice]) -> Result<Source, ReadError> {
        let most = self.own_len + splices.iter().map(|it| it.text.len()).sum::<usize>();
        if most as u64 > MAX_TEXT_BYTES {
            return Err(ReadError::BeyondCapacity);
        }
        let (mut text, mut breaks) = (String::new(), Vec::new());
        text.try_reserve_exact(most)?;
        breaks.try_reserve_exact(self.breaks.len())?;
        let (mut old_breaks, mut from) = (&self.breaks[..], 0);
        let mut breaks_up_to = |end: usize| {
            let count = old_breaks.partition_point(|&start| start as usize <= end);
            old_breaks.split_off(..count).unwrap_or_default()
        };
        let end = Splice { span: self.own_len..self.own_len, text: String::new() };
        for Splice { span, text: replacement } in splices.iter().chain([&end]) {
            let moved = |start: &u32| (*start as usize - from + text.len()) as u32;
            breaks.extend(breaks_up_to(span.start).iter().map(moved));
            text.push_str(&self.text[from..span.start]);
            for (at, line) in replacement.split('\n').enumerate() {
                breaks.extend((at > 0).then_some(text.len() as u32));
                text.push_str(line);
            }
            breaks.extend(breaks_up_to(span.end).iter().map(|_| text.len() as u32));
            from = span.end;
        }
        Ok(Source::new(text, breaks, self.origin))
    }
}

/// A part of a source's text, and what takes its place. That may have line feeds.
pub(crate) struct Splice {
    pub span: Range<usize>,
    pub text: String,
}

/// In UTF-8, every byte but a continuation begins a character.
fn count_characters(bytes: &[u8]) -> u32 {
    if bytes.is_ascii() {
        return bytes.len() as u32;
    }
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

/// Removes CR, LF and CRLF in place. Returns the offsets at which they were.
pub(crate) fn squeeze_line_breaks(bytes: &mut Vec<u8>) -> Result<Vec<u32>, ReadError> {
    const BLOCK: usize = 1 << 20;
    let follows_cr: Vec<bool> = (0..bytes.len())
        .step_by(BLOCK)
        .map(|start| start > 0 && bytes[start - 1] == b'\r')
        .collect();
    let blocks: Vec<(usize, Vec<u32>)> = bytes
        .par_chunks_mut(BLOCK)
        .zip(follows_cr)
        .map(|(block, follows_cr)| squeeze_block(block, follows_cr))
        .collect::<Result<_, _>>()?;

    let mut breaks = Vec::new();
    breaks.try_reserve_exact(blocks.iter().map(|(_, breaks)| breaks.len()).sum())?;
    let mut len = 0;
    for (index, (block_len, block_breaks)) in blocks.into_iter().enumerate() {
        bytes.copy_within(index * BLOCK..index * BLOCK + block_len, len);
        breaks.extend(block_breaks.iter().map(|offset| offset + len as u32));
        len += block_len;
    }
    bytes.truncate(len);
    bytes.shrink_to_fit();
    Ok(breaks)
}

fn squeeze_block(block: &mut [u8], mut follows_cr: bool) -> Result<(usize, Vec<u32>), ReadError> {
    let mut breaks = Vec::new();
    let (mut read, mut written) = (0, 0);
    while let Some(len) = memchr::memchr2(b'\n', b'\r', &block[read..]) {
        let is_cr = block[read + len] == b'\r';
        block.copy_within(read..read + len, written);
        written += len;
        read += len + 1;
        if is_cr || len > 0 || !follows_cr {
            breaks.try_reserve(1)?;
            breaks.push(written as u32);
        }
        follows_cr = is_cr;
    }
    block.copy_within(read.., written);
    Ok((written + block.len() - read, breaks))
}
