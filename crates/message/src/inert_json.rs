//! Escapes what JSON allows raw but a terminal or an HTML parser would act on.

use std::io::{self, Write};

/// Takes JSON in pieces that are whole characters. What it escapes occurs only inside strings.
pub struct InertJson<W> {
    output: W,
    is_in_html: bool,
}

impl<W: Write> InertJson<W> {
    pub fn plain(output: W) -> Self {
        InertJson { output, is_in_html: false }
    }

    /// For the content of a `script` element.
    pub fn in_html(output: W) -> Self {
        InertJson { output, is_in_html: true }
    }
}

impl<W: Write> Write for InertJson<W> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        if !self.is_in_html && is_below_delete(piece) {
            return self.output.write_all(piece).map(|()| piece.len());
        }
        let is_active = |letter: char| match letter {
            '\u{7f}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => true,
            '<' | '>' | '&' => self.is_in_html,
            _ => false,
        };
        let text = std::str::from_utf8(piece).map_err(io::Error::other)?;
        let (mut escaped, mut copied) = (Vec::with_capacity(piece.len()), 0);
        for (at, letter) in text.char_indices().filter(|&(_, letter)| is_active(letter)) {
            write!(escaped, "{}\\u{:04x}", &text[copied..at], u32::from(letter))?;
            copied = at + letter.len_utf8();
        }
        escaped.extend_from_slice(&piece[copied..]);
        self.output.write_all(&escaped).map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// A fold with no early exit is vectorised, so ASCII costs next to nothing. It must be compiled
/// here, since the crates that write JSON are optimised less.
#[inline(never)]
fn is_below_delete(piece: &[u8]) -> bool {
    piece.iter().fold(0, |most, &byte| byte.max(most)) < 0x7f
}
