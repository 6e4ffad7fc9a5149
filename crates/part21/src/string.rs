//! String literals and their escapes (ISO 10303-21, 6.4.3).

use std::fmt::Write;

use encoding_rs as pages;

use crate::deviation::Deviation;

/// Writes `text` as a Part 21 string literal, with its quotes.
pub fn encode_string(text: &str) -> String {
    let mut literal = String::from("'");
    let mut open_run = None;
    for character in text.chars() {
        let run = match character {
            ' '..='~' => None,
            '\u{10000}'.. => Some((r"\X4\", 8)),
            _ => Some((r"\X2\", 4)),
        };
        if run != open_run {
            literal.extend(open_run.map(|_| RUN_END));
            literal.extend(run.map(|(opening, _)| opening));
            open_run = run;
        }
        match (run, character) {
            (Some((_, digits)), _) => _ = write!(literal, "{:0digits$X}", u32::from(character)),
            (None, '\'' | '\\') => literal.extend([character; 2]),
            (None, _) => literal.push(character),
        }
    }
    literal.extend(open_run.map(|_| RUN_END));
    literal + "'"
}

/// Writes the digits 0 and 1 as a Part 21 binary: the count of padding bits, then hexadecimal digits (6.4.6).
pub fn encode_binary(bits: &str) -> String {
    let padding = bits.len().next_multiple_of(4) - bits.len();
    let padded = "0".repeat(padding) + bits;
    let digit =
        |nibble: &[u8]| format!("{:X}", nibble.iter().fold(0, |sum, bit| sum * 2 + (bit - b'0')));
    format!("\"{padding}{}\"", padded.as_bytes().chunks(4).map(digit).collect::<String>())
}

const RUN_END: &str = r"\X0\";

/// How to take an apostrophe straight after `\S\`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quoting {
    /// As the character that `\S\` shifts.
    Standard,
    /// As anywhere else: doubled, or the end of the string.
    Plain,
}

/// The length of the string whose body begins `rest`, if it needs no decoding.
#[inline]
pub(crate) fn verbatim_len(rest: &str) -> Option<usize> {
    let bytes = rest.as_bytes();
    let len = match bytes.first()? {
        b'\'' => 0,
        _ => memchr::memchr2(b'\'', b'\\', bytes)?,
    };
    (bytes[len] == b'\'' && bytes.get(len + 1) != Some(&b'\'')).then_some(len)
}

/// With no early exit, this is done many bytes at a time.
#[inline]
pub(crate) fn is_in_alphabet(body: &[u8]) -> bool {
    body.iter().fold(true, |so_far, byte| so_far & (b' '..=b'~').contains(byte))
}

/// The length of the string whose body begins `rest`, if it ends.
pub(crate) fn written_len(rest: &str) -> Option<usize> {
    verbatim_len(rest).or_else(|| decode(rest, Quoting::Standard, 0, &mut String::new()).len)
}

/// What decoding a string found, besides its characters.
#[derive(Default)]
pub(crate) struct Decoded {
    /// The length of the body as written, or `None` if it never ends.
    pub len: Option<usize>,
    /// The other [`Quoting`] would have read it differently.
    pub depends_on_quoting: bool,
    /// For the first of each kind, the length of the text from its backslash on.
    stray_backslash: Option<usize>,
    broken_escape: Option<usize>,
    surrogate_pair: Option<usize>,
}

impl Decoded {
    /// Each with the length of the text from its backslash on.
    pub fn deviations(&self) -> impl Iterator<Item = (Deviation, usize)> {
        [
            (self.stray_backslash, Deviation::StrayBackslash),
            (self.broken_escape, Deviation::BrokenEscape),
            (self.surrogate_pair, Deviation::SurrogatePair),
        ]
        .into_iter()
        .filter_map(|(left, deviation)| Some((deviation, left?)))
    }
}

/// Appends to `out` the string whose body begins `rest`. It stops growing `out` past `limit` bytes.
pub(crate) fn decode(rest: &str, quoting: Quoting, limit: usize, out: &mut String) -> Decoded {
    let start = out.len();
    let mut decoder =
        Decoder { rest, quoting, page: b'A', out, escape: 0, found: Decoded::default() };
    let mut is_closed = decoder.run(start + limit);
    if let stray_backslash @ Some(_) = decoder.found.stray_backslash {
        // The writer did not escape backslashes, so `\\server` has two. Read it again that way.
        decoder.out.truncate(start);
        decoder.found = Decoded { stray_backslash, ..Decoded::default() };
        (decoder.rest, decoder.page) = (rest, b'A');
        is_closed = decoder.run(start + limit);
    }
    Decoded { len: is_closed.then(|| rest.len() - decoder.rest.len() - 1), ..decoder.found }
}

struct Decoder<'a> {
    rest: &'a str,
    quoting: Quoting,
    /// The part of ISO 8859 that `\S\` reaches: `A` is part 1.
    page: u8,
    out: &'a mut String,
    /// The length of the text from the escape at hand on.
    escape: usize,
    found: Decoded,
}

impl Decoder<'_> {
    /// Reads to the closing apostrophe, or to the first stray backslash if none was known of.
    fn run(&mut self, full: usize) -> bool {
        while let Some(len) = memchr::memchr2(b'\'', b'\\', self.rest.as_bytes()) {
            if self.out.len() + len <= full {
                self.out.push_str(&self.rest[..len]);
            }
            self.out.truncate(self.out.floor_char_boundary(full));
            self.rest = &self.rest[len..];
            if self.eat("''") {
                self.out.push('\'');
            } else if self.eat("'") {
                return true;
            } else if !self.escape() {
                if self.found.stray_backslash.is_none() {
                    self.found.stray_backslash = Some(self.escape);
                    break;
                }
                self.take(1, Some('\\'));
            }
        }
        false
    }

    fn broken_if(&mut self, is_broken: bool) {
        self.found.broken_escape = self.found.broken_escape.or(is_broken.then_some(self.escape));
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, len: usize, character: Option<char>) {
        self.rest = &self.rest[len..];
        self.out.extend(character);
    }

    /// Decodes the escape at a backslash, if there is one.
    fn escape(&mut self) -> bool {
        let is_path = self.found.stray_backslash.is_some();
        self.escape = self.rest.len();
        match self.rest.as_bytes()[1..] {
            [b'\\', ..] if !is_path => self.take(2, Some('\\')),
            [b'N' | b'F', b'\\', ..] if !is_path => self.take(3, None),
            [b'P', page @ b'A'..=b'I', b'\\', ref after @ ..]
                if !is_path || after.starts_with(br"\S\") =>
            {
                self.page = page;
                self.take(4, None);
            }
            [b'S', b'\\', b'\'', ref after @ ..] => {
                let is_plain = is_path || self.quoting == Quoting::Plain;
                if is_plain && !after.starts_with(b"'") {
                    return false;
                }
                self.found.depends_on_quoting = true;
                self.shifted(if is_plain { 5 } else { 4 }, b'\'');
            }
            [b'S', b'\\', low @ b' '..=b'~', ..] => self.shifted(4, low),
            [b'X', b'\\', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                let code = self.hexadecimal(&[high, low]);
                self.take(5, char::from_u32(code));
            }
            [b'X', b'2', b'\\', ..] => return self.hexadecimal_run(4),
            [b'X', b'4', b'\\', ..] => return self.hexadecimal_run(8),
            [b'X', b'0', b'\\', ..] if !is_path => {
                self.broken_if(true);
                self.take(4, None);
            }
            _ => return false,
        }
        true
    }

    fn shifted(&mut self, len: usize, low: u8) {
        let page = match self.page {
            b'B' => pages::ISO_8859_2,
            b'C' => pages::ISO_8859_3,
            b'D' => pages::ISO_8859_4,
            b'E' => pages::ISO_8859_5,
            b'F' => pages::ISO_8859_6,
            b'G' => pages::ISO_8859_7,
            b'H' => pages::ISO_8859_8,
            // From A0 up, these two are ISO 8859-9 and ISO 8859-1.
            b'I' => pages::WINDOWS_1254,
            _ => pages::WINDOWS_1252,
        };
        let byte = [low + 0x80];
        let (text, is_unassigned) = page.decode_without_bom_handling(&byte);
        self.broken_if(is_unassigned);
        self.take(len, text.chars().next());
    }

    fn hexadecimal(&mut self, digits: &[u8]) -> u32 {
        self.broken_if(digits.iter().any(u8::is_ascii_lowercase));
        digits
            .iter()
            .fold(0, |code, &digit| code << 4 | char::from(digit).to_digit(16).unwrap_or(0))
    }

    /// `\X2\` or `\X4\`, then characters of `width` digits each, then `\X0\`.
    fn hexadecimal_run(&mut self, width: usize) -> bool {
        let body = &self.rest[4..];
        let digits = body.bytes().take_while(u8::is_ascii_hexdigit).count();
        let whole = digits - digits % width;
        let is_closed = body[digits..].starts_with(r"\X0");
        if whole == 0 && !is_closed {
            return false;
        }
        let mut groups = body.as_bytes()[..whole].chunks(width);
        while let Some(group) = groups.next() {
            let mut code = self.hexadecimal(group);
            if let (0xD800..=0xDBFF, Some(next)) = (code, groups.clone().next())
                && let low @ 0xDC00..=0xDFFF = self.hexadecimal(next)
            {
                code = 0x10000 + ((code - 0xD800) << 10 | (low - 0xDC00));
                self.found.surrogate_pair.get_or_insert(self.escape);
                groups.next();
            }
            let character = char::from_u32(code);
            self.broken_if(character.is_none());
            self.out.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        // Spare digits are a broken character in a closed run, and ordinary text after an open one.
        self.rest = &body[if is_closed { digits } else { whole }..];
        if is_closed && whole < digits {
            self.out.push(char::REPLACEMENT_CHARACTER);
        }
        let is_well_closed = self.eat(RUN_END);
        if !is_well_closed {
            self.eat(r"\X0");
        }
        self.broken_if(!is_well_closed || whole == 0 || whole < digits);
        true
    }
}
