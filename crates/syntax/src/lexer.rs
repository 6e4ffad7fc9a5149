//! Text to a list of tokens.

use std::ops::Range;

use ahash::AHashMap;
use logos::Logos;

use crate::keywords::keyword;
use crate::token::{Kind, Token};
use crate::{Name, Source, build, soft_keywords};

pub struct Lexed {
    pub tokens: Vec<Token>,
    /// What [`Token::name`] indexes.
    pub names: Vec<Name>,
}

/// The tokens of some parts of a text, as if the parts were joined.
pub fn lex(text: &str, parts: impl IntoIterator<Item = Range<usize>>) -> Lexed {
    let mut tokens = Vec::new();
    let mut names = vec![Name::default()];
    let mut words: AHashMap<&str, (Kind, u32)> = AHashMap::new();
    for part in parts {
        let base = part.start;
        let text = &text[part];
        for (mut kind, range) in scan(text) {
            let (start, end) = ((base + range.start) as u32, (base + range.end) as u32);
            let mut name = 0;
            let spelling = &text[range];
            if kind == Kind::Name {
                (kind, name) = *words.entry(spelling).or_insert_with(|| {
                    let word = Name::from(&spelling.to_ascii_lowercase());
                    names.push(word);
                    (keyword(&word).unwrap_or(Kind::Name), names.len() as u32 - 1)
                });
            } else if !has_value(kind, spelling) {
                kind = Kind::Invalid;
            }
            tokens.push(Token { kind, start, end, name });
        }
    }
    soft_keywords::settle(&mut tokens);
    Lexed { tokens, names }
}

pub fn lex_all(text: &str) -> Lexed {
    lex(text, std::iter::once(0..text.len()))
}

fn has_value(kind: Kind, spelling: &str) -> bool {
    match kind {
        Kind::NumberLiteral => build::number(spelling).is_some(),
        Kind::EncodedString => build::encoded_string(spelling).is_some(),
        Kind::Instance => build::instance(spelling).is_some(),
        _ => true,
    }
}

/// Tokens with every word still a [`Kind::Name`].
pub fn scan(text: &str) -> impl Iterator<Item = (Kind, Range<usize>)> {
    let mut lexer = Kind::lexer(text);
    std::iter::from_fn(move || {
        loop {
            match lexer.next()? {
                Ok(Kind::Remark) => {}
                Ok(kind) => return Some((kind, lexer.span())),
                Err(()) if lexer.slice().chars().all(is_blank) => {}
                Err(()) => return Some((Kind::Invalid, lexer.span())),
            }
        }
    })
}

/// The text of each token, with no white space or remark.
pub fn spellings(text: &str) -> impl Iterator<Item = &str> {
    scan(text).map(|(_, range)| &text[range])
}

/// White space, and the invisible characters that come with text pasted from a PDF or a web page.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// The names of the schemas that a text declares, found without parsing it.
pub fn schema_names(source: &Source) -> Vec<Name> {
    let text = source.text();
    let mut names = Vec::new();
    let mut after_keyword = false;
    for (kind, range) in scan(text) {
        let word = if kind == Kind::Name { &text[range] } else { "" };
        if after_keyword && !word.is_empty() {
            names.push(Name::from(&word.to_ascii_lowercase()));
        }
        after_keyword = word.eq_ignore_ascii_case("schema");
    }
    names
}

/// Runs the lexer alone, so that it can be measured.
pub fn count_tokens(source: &Source) -> usize {
    lex_all(source.text()).tokens.len()
}

/// Compiled here, where it is vectorised, for the crates that are optimised for size.
#[inline(never)]
pub fn make_lower_case(bytes: &mut [u8]) {
    bytes.make_ascii_lowercase();
}
