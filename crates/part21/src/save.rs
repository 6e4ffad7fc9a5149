//! The bytes of a file with edits made in them, and nothing else changed.
//!
//! Edits are placed in the decoded text, which has no line breaks. So the bytes are gone through
//! once more, to find where each place came from.

use std::ops::Range;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE};

use crate::encoding::{decode, is_utf16, marked_encoding};
use crate::source::{Origin, Splice};
use crate::{Edit, Exchange, ReadError, ReadOptions, unpack};

const CR: u16 = b'\r' as u16;
const LF: u16 = b'\n' as u16;

impl Exchange {
    /// `stored` is the file that this was read from. If that is an archive, the result is unpacked.
    pub fn edited_bytes(
        &self,
        stored: Vec<u8>,
        edits: &[Edit],
        options: &ReadOptions,
    ) -> Result<Vec<u8>, ReadError> {
        let (bytes, _) = unpack::unpack(stored, options)?;
        let source = decode(bytes.clone(), options.encoding.as_deref())?;
        if source.text != self.source.text[..self.source.own_len] {
            return Err(ReadError::Changed);
        }
        let mut cursor = Cursor::new(&bytes, source.origin);
        let (line_break, mut saved, mut copied) = (cursor.line_break(), Vec::new(), 0);
        for Splice { span, text } in self.splices(edits, options)? {
            let mut place = cursor.bytes_of(span);
            if text.is_empty() {
                place = cursor.with_own_lines(place);
            }
            saved.extend_from_slice(&bytes[copied..place.start.max(copied)]);
            saved.extend(encoded(&text.replace('\n', line_break), source.origin.encoding)?);
            copied = place.end;
        }
        saved.extend_from_slice(&bytes[copied..]);
        Ok(saved)
    }
}

fn encoded(text: &str, encoding: &'static Encoding) -> Result<Vec<u8>, ReadError> {
    if is_utf16(encoding) {
        let bytes_of = if encoding == UTF_16BE { u16::to_be_bytes } else { u16::to_le_bytes };
        return Ok(text.encode_utf16().flat_map(bytes_of).collect());
    }
    match encoding.encode(text) {
        (bytes, _, false) => Ok(bytes.into_owned()),
        _ => Err(ReadError::NotEncodable(encoding.name())),
    }
}

/// A place in the bytes and in the text at once. It only moves forward.
struct Cursor<'b> {
    bytes: &'b [u8],
    encoding: &'static Encoding,
    /// `None` if the bytes are the text.
    decoder: Option<Decoder>,
    /// The bytes of one code unit.
    width: usize,
    byte: usize,
    offset: usize,
}

impl<'b> Cursor<'b> {
    fn new(bytes: &'b [u8], Origin { encoding, is_lossy, .. }: Origin) -> Self {
        Cursor {
            bytes,
            encoding,
            decoder: (encoding != UTF_8 || is_lossy)
                .then(|| encoding.new_decoder_without_bom_handling()),
            width: if is_utf16(encoding) { 2 } else { 1 },
            byte: marked_encoding(bytes).map_or(0, |(_, mark)| mark),
            offset: 0,
        }
    }

    fn unit(&self, at: usize) -> Option<u16> {
        Some(match *self.bytes.get(at..at + self.width)? {
            [high, low] if self.encoding == UTF_16BE => u16::from_be_bytes([high, low]),
            [low, high] => u16::from_le_bytes([low, high]),
            ref only => only[0].into(),
        })
    }

    fn is_break(&self, at: usize) -> bool {
        matches!(self.unit(at), Some(CR | LF))
    }

    /// As the file's first is written.
    fn line_break(&self) -> &'static str {
        let first = (0..self.bytes.len()).step_by(self.width).find(|&at| self.is_break(at));
        match first.map(|at| (self.unit(at), self.unit(at + self.width))) {
            Some((Some(CR), Some(LF))) => "\r\n",
            Some((Some(CR), _)) => "\r",
            _ => "\n",
        }
    }

    /// Without the line breaks at either end of `span`.
    fn bytes_of(&mut self, span: Range<usize>) -> Range<usize> {
        self.advance_to(span.start);
        self.pass_breaks();
        let start = self.byte;
        self.advance_to(span.end);
        start..self.byte
    }

    fn pass_breaks(&mut self) {
        while self.is_break(self.byte) {
            self.byte += self.width;
        }
    }

    fn advance_to(&mut self, offset: usize) {
        while self.offset < offset && self.byte < self.bytes.len() {
            self.pass_breaks();
            let rest = &self.bytes[self.byte..];
            let (read, written) = match &mut self.decoder {
                Some(decoder) => {
                    let unit = &rest[..self.width.min(rest.len())];
                    (unit.len(), decoder.decode_to_utf8(unit, &mut [0; 16], false).2)
                }
                None => {
                    let wanted = &rest[..rest.len().min(offset - self.offset)];
                    let len = memchr::memchr2(b'\r', b'\n', wanted).unwrap_or(wanted.len());
                    (len, len)
                }
            };
            (self.byte, self.offset) = (self.byte + read, self.offset + written);
        }
    }

    /// `place` with the spaces around it and its line break, if nothing else is on its lines.
    fn with_own_lines(&self, place: Range<usize>) -> Range<usize> {
        let is_space = |at| matches!(self.unit(at), Some(0x09 | 0x20));
        let (Range { mut start, mut end }, width) = (place.clone(), self.width);
        while start >= width && is_space(start - width) {
            start -= width;
        }
        while is_space(end) {
            end += width;
        }
        if start < width || !self.is_break(start - width) || !self.is_break(end) {
            return place;
        }
        let is_pair = (self.unit(end), self.unit(end + width)) == (Some(CR), Some(LF));
        start..end + width * (1 + usize::from(is_pair))
    }
}
