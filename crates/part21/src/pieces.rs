//! Tokens with strings and addresses taken whole, for going through text that is not parsed.

use std::ops::Range;

use crate::lexer::{Lexer, Token};
use crate::source::Source;
use crate::string;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Piece {
    Token(Token),
    Text,
    /// `<file#name>`
    Address,
}

impl Lexer<'_> {
    pub fn next_piece(&mut self) -> Piece {
        let token = self.next();
        let rest = self.rest();
        let whole = match token {
            Token::Apostrophe => string::written_len(rest).map(|len| (Piece::Text, len)),
            Token::Invalid if self.slice() == "<" => memchr::memchr2(b'>', b'<', rest.as_bytes())
                .filter(|&len| rest.as_bytes()[len] == b'>')
                .map(|len| (Piece::Address, len)),
            _ => None,
        };
        let Some((piece, len)) = whole else { return Piece::Token(token) };
        self.extend_to(self.end() + len + 1);
        piece
    }

    pub fn span(&self) -> Range<usize> {
        self.start()..self.end()
    }
}

/// Where the elements of the list at `start` begin, inside any types. Anything else has none.
pub(crate) fn elements(source: &Source, start: usize) -> impl Iterator<Item = usize> {
    let mut lexer = Lexer::at(source, inside_types(source, start));
    let mut depth = usize::from(lexer.next() == Token::Open);
    let mut is_due = true;
    std::iter::from_fn(move || {
        while depth > 0 {
            let piece = lexer.next_piece();
            let was_due = std::mem::replace(&mut is_due, false);
            match piece {
                Piece::Token(Token::Open) => depth += 1,
                Piece::Token(Token::Close) => depth -= 1,
                Piece::Token(Token::Comma) => is_due = depth == 1,
                Piece::Token(Token::End) => depth = 0,
                _ => {}
            }
            if was_due && depth > 0 {
                return Some(lexer.start());
            }
        }
        None
    })
}

/// Where the value that begins at `start` ends.
pub(crate) fn value_end(source: &Source, start: usize) -> usize {
    let (mut lexer, mut depth, mut end) = (Lexer::at(source, start), 0, start);
    loop {
        match lexer.next_piece() {
            Piece::Token(Token::Close | Token::Comma) if depth == 0 => return end,
            Piece::Token(Token::End) => return end,
            Piece::Token(Token::Open) => depth += 1,
            Piece::Token(Token::Close) => depth -= 1,
            _ => {}
        }
        end = lexer.end();
    }
}

/// Where the `1` of `A(B(1))` at `start` is.
pub(crate) fn inside_types(source: &Source, start: usize) -> usize {
    let mut lexer = Lexer::at(source, start);
    while lexer.next() == Token::Keyword && lexer.peek() == Token::Open {
        lexer.next();
    }
    lexer.start()
}
