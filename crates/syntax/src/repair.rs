//! Patches the tokens of a faulty declaration, so that parsing it again shows its next fault.
//! A patched declaration never reaches the tree.

use crate::build::Builder;
use crate::keywords::KEYWORDS;
use crate::split::{closer, is_end_keyword};
use crate::token::Kind::{self, *};
use crate::token::Token;

/// Tokens that give a declaration its shape, and never stand inside a clause.
pub fn is_structural(kind: Kind) -> bool {
    is_end_keyword(kind)
        || matches!(kind, Derive | Inverse | Where | Then | Else)
        || closer(kind).is_some_and(is_end_keyword)
}

/// The keyword that a name nearly spells, if it is one that gives a declaration its shape.
pub fn misspelt_keyword(cx: &Builder, token: Token) -> Option<(&'static str, Kind)> {
    let name = cx.ident(token).name;
    if token.kind != Name || !(4..32).contains(&name.len()) {
        return None;
    }
    KEYWORDS.iter().copied().find(|&(word, kind)| {
        (is_structural(kind) || matches!(kind, Unique | Schema | EndSchema))
            && strsim::osa_distance(word, &name) == 1
    })
}

/// Replaces the clause that holds the fault with a harmless one, and returns the index of the first
/// token after it. `None` if the fault is in the shape of the declaration.
pub fn skip_clause(cx: &Builder, tokens: &mut Vec<Token>, fault: usize) -> Option<usize> {
    let start = clause_start(tokens, fault);
    let opener = tokens[start.checked_sub(1)?];
    let filler: &[Kind] = match opener.kind {
        If => &[Question, Then],
        Case => &[Question, Of],
        Alias => &[Name, For, Name, Semicolon],
        Entity | Procedure => &[Name, Semicolon],
        Function => &[Name, Colon, Name, Semicolon],
        Rule => &[Name, For, OpenParen, Name, CloseParen, Semicolon],
        SubtypeConstraint => &[Name, For, Name, Semicolon],
        Type => &[Name, Equal, Name, Semicolon],
        kind if kind == Repeat || is_end_keyword(kind) => &[Semicolon],
        _ => &[],
    };
    let terminator = filler.last().copied().unwrap_or(Semicolon);
    let is_signature = matches!(opener.kind, Function | Procedure);
    let mut end = fault;
    while let Some(token) = tokens.get(end) {
        let ends_here = match token.kind {
            Semicolon => !(is_signature && is_parameter_separator(tokens, end)),
            kind => kind == terminator,
        };
        if ends_here {
            end += 1;
            break;
        }
        let starts_next = end > start && !is_signature && is_label(cx, tokens, end);
        if starts_next || gives_shape(tokens, end) {
            break;
        }
        end += 1;
    }
    if end == start && filler.is_empty() {
        return None;
    }
    tokens.splice(start..end, filler.iter().map(|&kind| Token::synthetic(kind, opener.end)));
    Some(start + filler.len())
}

/// The index of the first token of the clause, after the keyword that opens it if there is one.
pub fn clause_start(tokens: &[Token], fault: usize) -> usize {
    let mut start = 0;
    for at in 0..fault {
        let opener = tokens[start.max(1) - 1].kind;
        let is_boundary = match tokens[at].kind {
            Semicolon => {
                !(matches!(opener, Function | Procedure) && is_parameter_separator(tokens, at))
            }
            Of => opener == Case,
            _ => gives_shape(tokens, at),
        };
        if is_boundary {
            start = at + 1;
        }
    }
    start
}

/// False for a reserved word that is misused as a name.
pub fn gives_shape(tokens: &[Token], at: usize) -> bool {
    let before = at.checked_sub(1).map(|at| tokens[at].kind);
    let after = tokens.get(at + 1).map(|token| token.kind);
    let kind = tokens[at].kind;
    (is_structural(kind) || kind == Unique && !matches!(before, Some(Of | Optional)))
        && !matches!(before, Some(Dot | Backslash | Comma | OpenParen))
        && !matches!(after, Some(Colon | Comma | Assign | Dot | CloseParen))
}

fn is_parameter_separator(tokens: &[Token], semicolon: usize) -> bool {
    let kind = |offset: usize| tokens.get(semicolon + offset).map(|token| token.kind);
    kind(1) == Some(Var) || matches!(kind(2), Some(Colon | Comma))
}

/// `name :` at the start of a line, which shows that the clause before it lacks its semicolon.
fn is_label(cx: &Builder, tokens: &[Token], at: usize) -> bool {
    tokens[at].kind == Name
        && tokens.get(at + 1).is_some_and(|token| token.kind == Colon)
        && tokens[at - 1].kind != Comma
        && cx.source.line(tokens[at - 1].end) < cx.source.line(tokens[at].start)
}
