//! The loops of a body, and its recursion, as a profile lists them.

use exprule_compiler::Obstacle;
use exprule_message::cut;
use exprule_schema::{BodyId, Span};
use serde::{Deserialize, Serialize};

use super::recorder::Totals;
use crate::Model;

const LONGEST_TEXT: usize = 80;

/// The cost of one QUERY or REPEAT, or of a function's calls of itself.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopCost {
    /// `query`, `repeat` or `recursion`.
    pub kind: String,
    /// The name of the schema's file, the line and the column.
    pub place: String,
    /// How it begins.
    pub text: String,
    /// How many turns it took, or calls it made.
    pub turns: u64,
    /// About how many of the entry's own instructions it took, without those of the loops in it.
    pub instructions: u64,
    /// Why no rewrite makes it less work, or which does and what that cannot help.
    pub reason: String,
}

/// In the order of the text, so an outer one comes before those in it.
pub(super) fn loops(model: &Model, id: BodyId, totals: &Totals) -> Vec<LoopCost> {
    let body = model.schema().body(id).span;
    let recursion =
        (totals.recursions > 0).then_some((body, totals.recursions, totals.own.instructions));
    let loops = totals.loops.iter().map(|turns| (turns.span, turns.count, turns.instructions));
    let mut all: Vec<_> = recursion.into_iter().chain(loops).filter(|it| it.1 > 0).collect();
    all.sort_by_key(|&(span, ..)| span);
    let described = all.into_iter().filter_map(|(span, turns, instructions)| {
        Some(LoopCost { turns, instructions, ..described(model, id, span, span == body)? })
    });
    described.collect()
}

fn described(model: &Model, id: BodyId, span: Span, is_body: bool) -> Option<LoopCost> {
    let (program, source) = (model.program(), model.schema().source(span.source)?);
    let words: Vec<&str> = source.slice(span).split_whitespace().take(LONGEST_TEXT).collect();
    let text = cut(&words.join(" "), LONGEST_TEXT).into_owned();
    let begins =
        |word: &str| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    let kind = ["query", "repeat"].into_iter().find(|&kind| !is_body && begins(kind));
    let noted = program.chunk(id).obstacles.iter().find(|it| it.0 == span).map(|it| it.1);
    let reason = match (program.options().optimize, noted) {
        (false, _) => Obstacle::NotOptimized,
        (_, Some(noted)) => noted,
        _ if kind.is_none() && model.schema().body(id).algorithm.is_none() => Obstacle::Memoised,
        _ => Obstacle::Nested,
    };
    let (line, column) = source.line_column(span.start);
    Some(LoopCost {
        kind: kind.unwrap_or("recursion").into(),
        place: format!("{}:{line}:{column}", source.short_name()),
        text,
        reason: reason.to_string(),
        ..LoopCost::default()
    })
}
