//! The words that only the 2004 edition reserves. A 1994 schema may use them as names, so each is a
//! keyword only where a name could not stand.

use crate::token::Kind::{self, *};
use crate::token::Token;

pub fn settle(tokens: &mut [Token]) {
    for schema in tokens.split_mut(|token| token.kind == Schema) {
        settle_schema(schema);
    }
}

fn settle_schema(tokens: &mut [Token]) {
    let mut in_constraint = false;
    let mut in_interface = false;
    let mut generic_entity_is_declared = false;
    for at in 0..tokens.len() {
        let near = |offset: isize| {
            at.checked_add_signed(offset)
                .and_then(|at| tokens.get(at))
                .map_or(Semicolon, |t| t.kind)
        };
        let is_keyword = match tokens[at].kind {
            Extensible => matches!(near(1), Select | Enumeration | GenericEntity),
            BasedOn => matches!(near(-1), Select | Enumeration),
            With => near(-2) == BasedOn,
            Renamed => near(-2) == Dot && could_be_name(near(-1)),
            SubtypeConstraint => {
                let opens = could_be_name(near(1)) && near(1) != Renamed;
                in_constraint |= opens;
                opens
            }
            TotalOver => in_constraint && near(1) == OpenParen,
            EndSubtypeConstraint => std::mem::take(&mut in_constraint),
            // The grammar takes this one as a name anywhere but in a type.
            GenericEntity => {
                generic_entity_is_declared |= in_interface || matches!(near(-1), Entity | Type);
                true
            }
            kind @ (From | Semicolon) => {
                in_interface = kind == From;
                true
            }
            _ => true,
        };
        if !is_keyword {
            tokens[at].kind = Name;
        }
    }
    if generic_entity_is_declared {
        for token in tokens.iter_mut().filter(|token| token.kind == GenericEntity) {
            token.kind = Name;
        }
    }
}

fn could_be_name(kind: Kind) -> bool {
    matches!(
        kind,
        Name | BasedOn
            | Extensible
            | GenericEntity
            | Renamed
            | SubtypeConstraint
            | TotalOver
            | With
    )
}
