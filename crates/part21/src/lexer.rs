//! Tokens (ISO 10303-21, clause 6), with the misspellings that are tolerated.

use logos::Logos;

use crate::source::Source;

/// Strings and comments have only their opening here: their bodies are searched, not matched.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\x00-\x20\x7F]+")]
pub(crate) enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token("$")]
    Dollar,
    #[token("*")]
    Star,
    #[token("'")]
    Apostrophe,
    #[regex(r"#[0-9]+")]
    InstanceName,
    #[regex(r"@[0-9]+")]
    ValueName,
    #[regex(r"[#@][A-Za-z_][A-Za-z0-9_]*")]
    ConstantName,
    #[regex(r"[!A-Za-z_][A-Za-z0-9_]*")]
    Keyword,
    #[regex(r"\.[A-Za-z_][A-Za-z0-9_]*\.")]
    Enumeration,
    #[regex(r"[+-]?[0-9]+")]
    Integer,
    #[regex(r"[+-]?[0-9]+\.[0-9]*(E[+-]?[0-9]*)?")]
    Real,
    /// `1e-05`, `1.e5`, `.5`
    #[regex(r"[+-]?[0-9]+[eE][+-]?[0-9]*")]
    #[regex(r"[+-]?[0-9]+\.[0-9]*e[+-]?[0-9]*")]
    #[regex(r"[+-]?\.[0-9]+([eE][+-]?[0-9]*)?")]
    LooseReal,
    /// `1.#INF`, `-1.#IND00E+000`
    #[regex(r"[+-]?[0-9]+\.#[A-Za-z][A-Za-z0-9+-]*")]
    NotFinite,
    /// Perhaps `-inf`.
    #[regex(r"[+-][A-Za-z]+")]
    SignedWord,
    #[regex(r#""[0-9A-Fa-f]*""#)]
    Binary,
    /// Given out only if the comment never ends.
    #[token("/*")]
    UnclosedComment,
    /// Never given out: it separates tokens, like a space.
    #[regex(r"\\[NF]\\")]
    PrintDirective,
    Invalid,
    End,
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    source: &'a Source,
    tokens: logos::Lexer<'a, Token>,
}

impl<'a> Lexer<'a> {
    pub fn at(source: &'a Source, offset: usize) -> Self {
        let mut tokens = Token::lexer(&source.text);
        tokens.bump(offset);
        Self { source, tokens }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Token {
        loop {
            match self.tokens.next() {
                Some(Ok(Token::UnclosedComment)) => match self.source.comment_end(self.end()) {
                    Some(end) => self.extend_to(end),
                    None => return Token::UnclosedComment,
                },
                Some(Ok(Token::PrintDirective)) => {}
                Some(Ok(token)) => return token,
                Some(Err(())) => return Token::Invalid,
                None => return Token::End,
            }
        }
    }

    /// Takes `mark`, if that is the very next character. It is quicker than [`Lexer::next`].
    #[inline(always)]
    pub fn take(&mut self, mark: u8) -> bool {
        let is_next = self.source.text.as_bytes().get(self.end()) == Some(&mark);
        if is_next {
            self.tokens.bump(1);
        }
        is_next
    }

    pub fn peek(&self) -> Token {
        self.clone().next()
    }

    /// Where the last token begins.
    #[inline]
    pub fn start(&self) -> usize {
        self.tokens.span().start
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.tokens.span().end
    }

    #[inline]
    pub fn slice(&self) -> &'a str {
        self.tokens.slice()
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        self.tokens.remainder()
    }

    /// Makes the last token reach to `end`.
    #[inline]
    pub fn extend_to(&mut self, end: usize) {
        self.tokens.bump(end - self.end());
    }
}

/// Where the first token at or after `offset` begins, or the length of the text.
pub(crate) fn next_token_start(source: &Source, offset: usize) -> usize {
    let mut lexer = Lexer::at(source, offset);
    if lexer.next() == Token::End { source.text.len() } else { lexer.start() }
}

/// The words that open and close sections, in the order in which sections come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub(crate) enum Marker {
    Header,
    Anchor,
    Reference,
    Data,
    EndSection,
    EndFile,
}

impl Marker {
    pub fn word(self) -> &'static str {
        match self {
            Self::Header => "HEADER",
            Self::Anchor => "ANCHOR",
            Self::Reference => "REFERENCE",
            Self::Data => "DATA",
            Self::EndSection => "ENDSEC",
            Self::EndFile => "END-ISO-10303-21",
        }
    }

    pub fn at(source: &Source, offset: usize) -> Option<Self> {
        let rest = &source.text.as_bytes()[offset..];
        [Self::Header, Self::Anchor, Self::Reference, Self::Data, Self::EndSection, Self::EndFile]
            .into_iter()
            .find(|marker| crate::sniff::starts_with_ignoring_case(rest, marker.word()))
            .filter(|marker| {
                let len = marker.word().len();
                let goes_on =
                    rest.get(len).is_some_and(|&b| b.is_ascii_alphanumeric() || b == b'_');
                !goes_on || source.line_starts(offset + len..offset + len + 1).next().is_some()
            })
    }
}
