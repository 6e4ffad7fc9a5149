//! Says in plain words why the grammar stopped.

use crate::build::Builder;
use crate::split::{closer, is_closing_bracket, is_relation};
use crate::token::{Kind, Token};
use crate::{Code, Diagnostic, Span, repair};

/// Stands for the optional `;` after an expression that is read on its own.
pub const END_OF_EXPRESSION: &str = "EndOfExpression";

/// Where the grammar stopped, and the names of the terminals that it would have taken.
pub struct Mismatch {
    /// The length of the tokens, if they ran out.
    pub at: usize,
    pub expected: Vec<String>,
}

/// `next` is the token after `tokens`.
pub fn explain(
    cx: &Builder,
    tokens: &[Token],
    next: Option<Token>,
    fault: &Mismatch,
) -> Diagnostic {
    let span_of = |token: Token| cx.span(token.start, token.end);
    let found = tokens.get(fault.at).copied().or(next);
    let previous = fault.at.checked_sub(1).map(|at| tokens[at]);
    let nearby = &tokens[fault.at.saturating_sub(1)..tokens.len().min(fault.at + 3)];
    let escape = |pair: &[Token]| {
        Some(cx.span(pair[0].start, pair[1].end)).filter(|&span| cx.source.slice(span) == "\\_")
    };
    if let Some(span) = nearby.windows(2).find_map(escape) {
        return Diagnostic::error(Code::Syntax, span, "a backslash breaks this word")
            .with_help("write `_` alone");
    }
    if let Some(error) =
        found.and_then(|token| bad_token(token.kind, cx.text(token), span_of(token)))
    {
        return error;
    }
    let expected: Vec<&str> = fault.expected.iter().map(|name| name.trim_matches('"')).collect();
    let wanted = summary(&expected);
    let message = match found {
        Some(token) => format!("expected {wanted}, found {}", quoted(cx.text(token))),
        None => format!("expected {wanted}, but the text ends"),
    };
    // What is missing at the end of a line is shown there, not on the next line.
    let line_ended = |before: Token| {
        found.is_none_or(|token| {
            expected.contains(&";")
                && !expected.contains(&"IF")
                && token.name != 0
                && cx.source.line(before.end) < cx.source.line(token.start)
        })
    };
    let place = previous.filter(|&before| line_ended(before)).or(found);
    let mut error = Diagnostic::error(Code::Syntax, place.map_or(cx.span(0, 0), span_of), message);

    let kind = found.map(|token| token.kind);
    let clause = &tokens[repair::clause_start(tokens, fault.at)..fault.at];
    let ends_something = kind.is_none_or(|kind| {
        kind == Kind::Semicolon || is_closing_bracket(kind) || repair::is_structural(kind)
    });
    match innermost_bracket(clause) {
        Some(open) if ends_something && kind != closer(open.kind) => {
            error = error
                .with_related(span_of(open), format!("this `{}` is still open", cx.text(open)));
        }
        None if kind.is_some_and(is_closing_bracket) => {
            error = error.with_help(
                "this bracket closes nothing: one before it is missing, or it is one too many",
            );
        }
        _ => {}
    }
    if kind.is_some_and(is_relation) && expected.contains(&"OR") {
        error = error.with_help("a comparison needs parentheses round it here");
    }
    if let Some(word) = found.filter(|token| token.name != 0 && token.kind != Kind::Name) {
        let after = tokens.get(fault.at + 1).map(|token| token.kind);
        let used_as_name = expected == ["Name", "GENERIC_ENTITY"] || after == Some(Kind::Colon);
        if used_as_name && expected.contains(&"Name") {
            let word = cx.text(word).to_uppercase();
            error = error.with_help(format!("{word} is a reserved word, so it cannot be a name"));
        }
    }
    error
}

fn innermost_bracket(clause: &[Token]) -> Option<Token> {
    let mut open = Vec::new();
    for &token in clause {
        if closer(token.kind).is_some_and(is_closing_bracket) {
            open.push(token);
        } else if is_closing_bracket(token.kind) {
            open.pop();
        }
    }
    open.pop()
}

pub fn quoted(text: &str) -> String {
    let line = text.split(['\r', '\n']).next().unwrap_or_default();
    let shown = &line[..line.floor_char_boundary(60)];
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}

/// A terminal that reveals a construct, the construct's name, and the terminals that it stands for.
/// Operators that could only continue the expression are not listed.
const CONSTRUCTS: &[(&str, &str, &str)] = &[
    ("IF", "a statement", "; Name GENERIC_ENTITY ALIAS BEGIN CASE ESCAPE IF REPEAT RETURN SKIP"),
    (
        "ENTITY",
        "a declaration",
        "CONSTANT ENTITY FUNCTION PROCEDURE RULE SUBTYPE_CONSTRAINT TYPE SCHEMA END_SCHEMA USE REFERENCE",
    ),
    (
        "?",
        "an expression",
        "( [ { + - ? Name NumberLiteral BinaryLiteral SimpleString EncodedString Instance GENERIC_ENTITY FALSE NOT QUERY SELF TRUE UNKNOWN",
    ),
    (
        "INTEGER",
        "a type",
        "Name AGGREGATE ARRAY BAG BINARY BOOLEAN ENUMERATION EXTENSIBLE GENERIC GENERIC_ENTITY INTEGER LIST LOGICAL NUMBER OPTIONAL REAL SELECT SET STRING UNIQUE",
    ),
    ("OR", "", "( [ . \\\\ + - * / ** || AND DIV MOD OR XOR"),
    (END_OF_EXPRESSION, "the end of the expression", END_OF_EXPRESSION),
    ("\\\\", "", "( [ . \\\\"),
    ("Name", "a name", "Name GENERIC_ENTITY SELF"),
    ("SimpleString", "", "SimpleString EncodedString"),
];
const RELATIONS: &str = "= <> < <= > >= :=: :<>: IN LIKE";

fn summary(expected: &[&str]) -> String {
    let mut rest = expected.to_vec();
    let mut words = Vec::new();
    let remove = |rest: &mut Vec<&str>, terminals: &str| {
        rest.retain(|&terminal| !terminals.split(' ').any(|covered| covered == terminal));
    };
    if rest.contains(&"LIKE") {
        remove(&mut rest, RELATIONS);
    }
    for &(sign, construct, terminals) in CONSTRUCTS {
        if rest.contains(&sign) && (rest.len() > 1 || !construct.is_empty()) {
            remove(&mut rest, terminals);
            words.extend((!construct.is_empty()).then(|| construct.to_owned()));
        }
    }
    words.extend(rest.iter().map(|terminal| format!("`{}`", terminal.replace("\\\\", "\\"))));
    match words.split_last() {
        None => "nothing more".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

/// The error for text that is wrong wherever it stands.
fn bad_token(kind: Kind, text: &str, span: Span) -> Option<Diagnostic> {
    let error = |message: &str| Diagnostic::error(Code::Syntax, span, message);
    let first = text.chars().next()?;
    Some(match (kind, first) {
        (Kind::UnclosedRemark, _) => {
            Diagnostic::error(Code::Syntax, Span { end: span.start + 2, ..span }, "this remark is never closed")
                .with_help("remarks nest, so every `(*` inside it needs a `*)` too")
        }
        (Kind::StrayRemarkEnd, _) => error("this `*)` closes no remark"),
        (Kind::Invalid, '\'') => error("this string has no closing apostrophe"),
        (Kind::Invalid, '"') => error("this is not an encoded string").with_help(
            "double quotes hold eight hexadecimal digits a character; plain text goes between apostrophes",
        ),
        (Kind::Invalid, '0'..='9') => error("this number is too large for a REAL"),
        (Kind::Invalid, '#') if text.len() > 1 && crate::build::instance(text).is_none() => {
            error("this instance number is too large")
        }
        (Kind::Invalid, '#') if text.len() > 1 => error("a schema cannot name an instance of a data file"),
        (Kind::Invalid, '%') => error("a binary literal needs the digits 0 and 1 after its `%`"),
        (Kind::Invalid, '_') => error("a name must start with a letter"),
        (Kind::Invalid, _) => stray_character(first, span),
        _ => return None,
    })
}

/// Cyrillic, then Greek letters, and the Latin ones that they look like.
const LOOK_ALIKES: &str = "АВЕКМНОРСТУХІЈЅаеорсухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο";
const LATIN: &str = "ABEKMHOPCTYXIJSaeopcyxijsABEZHIKMNOPTYXo";

fn stray_character(c: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(c));
    let shown = if c.is_control() { code } else { format!("`{c}` ({code})") };
    let error = Diagnostic::error(
        Code::Syntax,
        span,
        format!("the character {shown} cannot stand outside a string or a remark"),
    );
    if let Some((_, latin)) = LOOK_ALIKES.chars().zip(LATIN.chars()).find(|&(other, _)| other == c)
    {
        let script = if c >= '\u{400}' { "Cyrillic" } else { "Greek" };
        return error
            .with_help(format!("it is a {script} letter that looks like the Latin `{latin}`"));
    }
    let plain = match c {
        '‘' | '’' | '“' | '”' | '„' | '«' | '»' | '′' | '´' | '`' => {
            return error.with_help("a string goes between straight apostrophes: 'text'");
        }
        '–' | '—' => {
            return error.with_help("write `-` for a minus sign, or `--` to start a remark");
        }
        '−' | '‐' | '‑' => "-",
        '≤' => "<=",
        '≥' => ">=",
        '≠' | '!' => "<>",
        '×' | '∗' => "*",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        _ => return error,
    };
    error.with_help(format!("did you mean `{plain}`?"))
}
