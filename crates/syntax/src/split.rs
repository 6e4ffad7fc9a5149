//! Finds where declarations start and end, from their tokens alone.

use crate::lexer::lex_all;
use crate::token::Kind::{self, *};
use crate::token::Token;

/// The token that closes the bracket, statement or declaration which `kind` opens.
pub fn closer(kind: Kind) -> Option<Kind> {
    Some(match kind {
        OpenParen => CloseParen,
        OpenBracket => CloseBracket,
        OpenBrace => CloseBrace,
        Alias => EndAlias,
        Begin => End,
        Case => EndCase,
        Constant => EndConstant,
        Entity => EndEntity,
        Function => EndFunction,
        If => EndIf,
        Local => EndLocal,
        Procedure => EndProcedure,
        Repeat => EndRepeat,
        Rule => EndRule,
        SubtypeConstraint => EndSubtypeConstraint,
        Type => EndType,
        _ => return None,
    })
}

pub fn is_closing_bracket(kind: Kind) -> bool {
    matches!(kind, CloseParen | CloseBracket | CloseBrace)
}

pub fn is_end_keyword(kind: Kind) -> bool {
    ends_declaration(kind)
        || matches!(kind, EndAlias | End | EndCase | EndIf | EndLocal | EndRepeat)
}

fn ends_declaration(kind: Kind) -> bool {
    matches!(
        kind,
        EndConstant
            | EndEntity
            | EndFunction
            | EndProcedure
            | EndRule
            | EndSubtypeConstraint
            | EndType
    )
}

pub fn is_operator(kind: Kind) -> bool {
    matches!(kind, Plus | Minus | Star | Slash | Power | Div | Mod | And | Or | Xor | Combine)
        || is_relation(kind)
}

pub fn is_relation(kind: Kind) -> bool {
    matches!(
        kind,
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Same | NotSame | In | Like
    )
}

/// A reserved word misused as a name (`type : STRING`) starts nothing.
fn starts_part(tokens: &[Token], at: usize) -> bool {
    let next = || tokens.get(at + 1).map(|token| token.kind);
    match tokens[at].kind {
        EndSchema => true,
        Use | Reference => next() == Some(From),
        Schema | Constant | Entity | Function | Procedure | Rule | SubtypeConstraint | Type => {
            matches!(next(), Some(Name | GenericEntity | Invalid))
        }
        _ => false,
    }
}

/// How many of the tokens belong to the first part: a schema's head or end, an interface, a
/// declaration, or stray text up to the next of these.
pub fn part_length(tokens: &[Token], max_nesting: u32) -> usize {
    let first = tokens[0].kind;
    let through_end = |at: usize| {
        at + 1 + usize::from(tokens.get(at + 1).is_some_and(|token| token.kind == Semicolon))
    };
    if matches!(first, Function | Procedure | Rule) {
        let mut depth = 1;
        for at in 1..tokens.len() {
            match tokens[at].kind {
                Function | Procedure | Rule if starts_part(tokens, at) => depth += 1,
                EndFunction | EndProcedure | EndRule if depth == 1 => return through_end(at),
                EndFunction | EndProcedure | EndRule => depth -= 1,
                EndSchema => break,
                _ => {}
            }
            if depth > max_nesting {
                let schema_end = tokens.iter().position(|token| token.kind == EndSchema);
                return schema_end.unwrap_or(tokens.len());
            }
        }
    }
    let is_one_clause = matches!(first, Schema | EndSchema | Use | Reference);
    for at in 1..tokens.len() {
        match tokens[at].kind {
            Semicolon if is_one_clause => return at + 1,
            kind if ends_declaration(kind) => return through_end(at),
            _ if starts_part(tokens, at) => return at,
            _ => {}
        }
    }
    tokens.len()
}

/// Whether text typed at a prompt needs more lines: a bracket, string, remark or declaration is
/// still open, or the text ends with an operator.
pub fn is_incomplete(text: &str) -> bool {
    let tokens = lex_all(text).tokens;
    let Some(last) = tokens.last() else { return false };
    let in_string =
        |token: &Token| token.kind == Invalid && text.as_bytes()[token.start as usize] == b'\'';
    if last.kind == UnclosedRemark || tokens.iter().any(in_string) {
        return true;
    }
    let mut due = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        // `x.type` is a mistake that no further line will mend.
        if at > 0 && matches!(tokens[at - 1].kind, Dot | Backslash) {
            continue;
        }
        if let Some(closer) = closer(token.kind) {
            due.push(closer);
        } else if is_closing_bracket(token.kind) || is_end_keyword(token.kind) {
            let Some(index) = due.iter().rposition(|&kind| kind == token.kind) else {
                return false;
            };
            due.truncate(index);
        }
    }
    !due.is_empty() || is_operator(last.kind) || matches!(last.kind, Not | Dot | Backslash | Assign)
}
