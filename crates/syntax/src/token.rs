//! The tokens of EXPRESS (clause 7).

use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    /// For a word, its place in the table of names. Entry 0 is a placeholder.
    pub name: u32,
}

impl Token {
    /// A token that is not in the text.
    pub fn synthetic(kind: Kind, at: u32) -> Token {
        Token { kind, start: at, end: at, name: 0 }
    }
}

/// Keywords are lexed as names: one table lookup then folds case, finds keywords and interns.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0B\x0C]+")]
pub enum Kind {
    #[regex("[A-Za-z][A-Za-z0-9_]*")]
    Name,
    #[regex("[0-9]", number)]
    NumberLiteral,
    #[regex("%[01]+")]
    BinaryLiteral,
    #[token("'", simple_string)]
    SimpleString,
    #[token("\"", encoded_string)]
    EncodedString,
    #[regex("#[0-9]+")]
    Instance,

    /// The scanner drops these. Logos would skip each by a call, so that in a build without
    /// optimisation a long run of them would overflow the stack.
    #[token("(*", embedded_remark)]
    #[token("--", tail_remark)]
    Remark,
    UnclosedRemark,
    #[token("*)")]
    StrayRemarkEnd,
    /// Text that is no token. The parser stops at it, and `explain` says what is wrong with it.
    Invalid,

    /// These choose what the grammar reads, since each entry point would cost a table of its own.
    StartExpression,
    StartPart,

    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[token("\\")]
    Backslash,
    #[token("?")]
    Question,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("**")]
    Power,
    #[token("|")]
    Bar,
    #[token("||")]
    Combine,
    #[token("=")]
    Equal,
    #[token("<>")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token(":=")]
    Assign,
    #[token(":=:")]
    Same,
    #[token(":<>:")]
    NotSame,
    #[token("<*")]
    DrawnFrom,

    Abstract,
    Aggregate,
    Alias,
    And,
    AndOr,
    Array,
    As,
    Bag,
    BasedOn,
    Begin,
    Binary,
    Boolean,
    By,
    Case,
    Constant,
    Derive,
    Div,
    Else,
    End,
    EndAlias,
    EndCase,
    EndConstant,
    EndEntity,
    EndFunction,
    EndIf,
    EndLocal,
    EndProcedure,
    EndRepeat,
    EndRule,
    EndSchema,
    EndSubtypeConstraint,
    EndType,
    Entity,
    Enumeration,
    Escape,
    Extensible,
    False,
    Fixed,
    For,
    From,
    Function,
    Generic,
    GenericEntity,
    If,
    In,
    Integer,
    Inverse,
    Like,
    List,
    Local,
    Logical,
    Mod,
    Not,
    Number,
    Of,
    OneOf,
    Optional,
    Or,
    Otherwise,
    Procedure,
    Query,
    Real,
    Reference,
    Renamed,
    Repeat,
    Return,
    Rule,
    Schema,
    Select,
    SelfValue,
    Set,
    Skip,
    String,
    Subtype,
    SubtypeConstraint,
    Supertype,
    Then,
    To,
    TotalOver,
    True,
    Type,
    Unique,
    Unknown,
    Until,
    Use,
    Var,
    Where,
    While,
    With,
    Xor,
}

/// 7.5.2, 7.5.3. An exponent needs no decimal point before it here.
fn number(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder().as_bytes();
    let past_digits = |at: usize| at + rest[at..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = past_digits(0);
    if rest.get(end) == Some(&b'.') {
        end = past_digits(end + 1);
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
        rest[end..]
    {
        end = past_digits(end + 2);
    }
    lexer.bump(end);
}

/// 7.5.4. A string may run over a line break, unless the apostrophe that would end it looks like
/// the start of the next string: then its own is missing, and the error stays on its line.
fn simple_string(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut end = 0;
    while let Some(offset) = memchr::memchr(b'\'', &rest[end..]) {
        end += offset + 1;
        match rest.get(end) {
            Some(b'\'') => end += 1,
            Some(next) if next.is_ascii_alphanumeric() && line_length(&rest[..end]) < end => break,
            _ => {
                lexer.bump(end);
                return true;
            }
        }
    }
    lexer.bump(line_length(rest));
    false
}

fn encoded_string(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let end = memchr::memchr3(b'"', b'\r', b'\n', rest).unwrap_or(rest.len());
    let closed = rest.get(end) == Some(&b'"');
    lexer.bump(end + usize::from(closed));
    closed
}

fn tail_remark(lexer: &mut Lexer<Kind>) -> Kind {
    lexer.bump(line_length(lexer.remainder().as_bytes()));
    Kind::Remark
}

fn embedded_remark(lexer: &mut Lexer<Kind>) -> Kind {
    let length = embedded_remark_length(lexer.remainder());
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    if length.is_some() { Kind::Remark } else { Kind::UnclosedRemark }
}

/// The length of the rest of an embedded remark, its `*)` included. Remarks nest (7.1.6.1).
pub fn embedded_remark_length(rest: &str) -> Option<usize> {
    let rest = rest.as_bytes();
    let mut depth = 1_usize;
    let mut at = 0;
    while depth > 0 {
        let star = at + memchr::memchr(b'*', &rest[at..])?;
        let opens = star > at && rest[star - 1] == b'(';
        at = star + 1;
        if opens {
            depth += 1;
        } else if rest.get(at) == Some(&b')') {
            depth -= 1;
            at += 1;
        }
    }
    Some(at)
}

fn line_length(rest: &[u8]) -> usize {
    memchr::memchr2(b'\r', b'\n', rest).unwrap_or(rest.len())
}
