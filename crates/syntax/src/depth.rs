//! Bounds the depth of a tree before it is built, so that recursive passes and `Drop` are safe.

use exprule_message::Term;

use crate::split::{closer, is_closing_bracket, is_end_keyword, is_operator};
use crate::token::Kind::*;
use crate::token::Token;
use crate::{Code, Diagnostic, ParseOptions, Source};

/// A chain such as `a + b + c` or `a.b.c` deepens the tree by one a link, yet reads as flat, so it
/// may be this many times longer than brackets may be deep.
const CHAIN_FACTOR: u64 = 16;

/// An upper bound on the height of what stands in one pair of brackets, or in one block.
#[derive(Default)]
struct Level {
    /// The tallest finished item of the list or block.
    tallest_item: u64,
    /// In the current item.
    operators: u64,
    tallest_operand: u64,
    /// Of the current operand.
    height: u64,
    prefixes: u64,
}

impl Level {
    fn height(&self) -> u64 {
        self.tallest_item.max(self.operators + self.tallest_operand.max(self.height))
    }
}

pub fn check(
    source: &Source,
    tokens: &[Token],
    options: &ParseOptions,
) -> Result<(), Box<Diagnostic>> {
    let max_nesting = u64::from(options.max_nesting);
    // Every level of depth takes a token.
    if tokens.len() as u64 <= max_nesting {
        return Ok(());
    }
    let max_height = max_nesting * CHAIN_FACTOR;
    let mut outer = Vec::new();
    let mut level = Level::default();
    for token in tokens {
        match token.kind {
            Comma | Semicolon => level = Level { tallest_item: level.height(), ..Level::default() },
            Dot | Backslash => level.height += 1,
            Not | Of => {
                level.height += 1;
                level.prefixes += 1;
            }
            kind if is_operator(kind) => {
                level.operators += 1;
                level.tallest_operand = level.tallest_operand.max(level.height);
                (level.height, level.prefixes) = (0, 0);
            }
            kind if closer(kind).is_some() => outer.push(std::mem::take(&mut level)),
            kind if is_closing_bracket(kind) || is_end_keyword(kind) => {
                if let Some(parent) = outer.pop() {
                    level = Level { height: parent.height + level.height() + 1, ..parent };
                }
            }
            _ => continue,
        }
        let message = if outer.len() as u64 + level.prefixes > max_nesting {
            format!("this is nested deeper than the limit of {max_nesting} levels")
        } else if level.height() > max_height {
            format!(
                "this chain of operators or qualifiers is longer than the limit of {max_height} \
                 ({CHAIN_FACTOR} times the nesting limit of {max_nesting})"
            )
        } else {
            continue;
        };
        let error = Diagnostic::error(Code::Limit, source.span(token.start, token.end), message);
        let help = format!("raise the limit with {}", options.vocabulary.name(Term::MaxNesting));
        return Err(Box::new(error.with_help(help)));
    }
    Ok(())
}
