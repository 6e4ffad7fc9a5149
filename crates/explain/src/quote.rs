//! EXPRESS and Part 21 text, short enough to stand in a sentence.

use exprule_message::cut;
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{BinaryOp, Schema, Span};

const QUOTE_WIDTH: usize = 80;
const INSTANCE_WIDTH: usize = 220;
const WHOLE_UP_TO: usize = 90;
/// Of a list inside an instance that is too long.
const ITEMS_KEPT: usize = 3;

/// The text of `expression` on one line, without the insides of queries or the names of schemas.
pub(crate) fn quote(schema: &Schema, expression: &Expr) -> String {
    let expression = expression.as_written();
    // The label of a CASE stands apart from its selector.
    if let (Op::Infix(BinaryOp::Equal), [selector, label]) =
        (&expression.op, &expression.operands[..])
        && label.span == expression.span
    {
        return format!("{} = {}", quote_span(schema, selector.span), quote(schema, label));
    }
    let mut cuts = Vec::new();
    find_cuts(schema, expression, &mut cuts);
    let (mut text, mut rest) = (String::new(), expression.span);
    for (span, stand_in) in cuts {
        if span.source == rest.source && rest.start <= span.start && span.end <= rest.end {
            text += schema.text(Span { end: span.start, ..rest });
            text += &stand_in;
            rest.start = span.end;
        }
    }
    cut(unbracketed(&one_line(&(text + schema.text(rest)))), QUOTE_WIDTH).into_owned()
}

pub(crate) fn quote_span(schema: &Schema, span: Span) -> String {
    cut(unbracketed(one_line(schema.text(span)).trim_end_matches(';')), QUOTE_WIDTH).into_owned()
}

/// Without the brackets that go round all of it.
fn unbracketed(mut text: &str) -> &str {
    while let Some(inner) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        let code = inner.split('\'').step_by(2).flat_map(str::chars);
        let mut brackets = code.filter(|letter| matches!(letter, '(' | ')'));
        let step =
            |open: usize, letter| if letter == '(' { Some(open + 1) } else { open.checked_sub(1) };
        if brackets.try_fold(0, step).is_none() {
            break;
        }
        text = inner;
    }
    text
}

fn find_cuts(schema: &Schema, expression: &Expr, cuts: &mut Vec<(Span, String)>) {
    let stand_in = match &expression.op {
        Op::Query(_) => {
            let text = schema.text(expression.span);
            text.find("<*").map(|end| format!("{} <* ...)", &text[..end]))
        }
        _ => expression.constant_text().and_then(|text| match schema.role_named(&text) {
            Some(_) => Some("...".to_owned()),
            None => Some(format!(
                "'...{}'",
                text.split_once('.').filter(|_| schema.type_named(&text).is_some())?.1
            )),
        }),
    };
    match stand_in {
        Some(text) => cuts.push((expression.span, text)),
        None => expression.operands.iter().for_each(|operand| find_cuts(schema, operand, cuts)),
    }
}

/// Without remarks, and with single spaces, none of them just inside brackets.
fn one_line(text: &str) -> String {
    let (mut line, mut rest, mut is_spaced) = (String::new(), text, false);
    while let Some(letter) = rest.chars().next() {
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |at| 1 + at + end.len());
        let (length, is_blank) = match letter {
            '\'' => (through("'"), false),
            '-' if rest.starts_with("--") => (through("\n"), true),
            '(' if rest.starts_with("(*") => (through("*)"), true),
            _ => (letter.len_utf8(), letter.is_whitespace()),
        };
        if !is_blank {
            let is_call = letter == '(' && ends_in_name(&line);
            let is_tight = line.is_empty()
                || line.ends_with(['(', '[', '\\'])
                || matches!(letter, ')' | ']' | ',' | '\\');
            let is_qualifier = (letter == '.' && !rest.starts_with("..."))
                || line.strip_suffix('.').is_some_and(|before| {
                    !before.ends_with(|last: char| last.is_ascii_digit() || last == '.')
                });
            if (is_spaced && !is_tight && !is_call && !is_qualifier) || line.ends_with(',') {
                line.push(' ');
            }
            line += &rest[..length];
        }
        (rest, is_spaced) = (&rest[length..], is_blank);
    }
    line
}

fn ends_in_name(line: &str) -> bool {
    let word = line
        .rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .next()
        .unwrap_or_default();
    let operators = ["", "and", "or", "xor", "not", "in", "like", "div", "mod"];
    !operators.iter().any(|operator| operator.eq_ignore_ascii_case(word))
}

/// The text of an instance. A long one loses the tails of its lists, and the parts without values
/// that are not `is_leaf`, before it loses its end.
pub(crate) fn abridged(text: &str, is_leaf: impl Fn(&str) -> bool) -> String {
    if text.len() <= WHOLE_UP_TO {
        return text.to_owned();
    }
    let is_complex =
        text.split_once('=').is_some_and(|parts| parts.1.trim_start().starts_with('('));
    let outer_levels = 1 + usize::from(is_complex);
    // The commas so far in each open bracket.
    let mut open: Vec<usize> = Vec::new();
    let (mut short, mut in_string, mut skipped_level) = (String::new(), false, None);
    for letter in text.chars() {
        in_string ^= letter == '\'';
        match letter {
            _ if in_string => {}
            _ if letter.is_whitespace() => continue,
            '(' => open.push(0),
            ')' => {
                skipped_level = skipped_level.filter(|&level| level < open.len());
                open.pop();
            }
            ',' if open.len() > outer_levels && skipped_level.is_none() => {
                let level = open.len();
                open[level - 1] += 1;
                if open[level - 1] == ITEMS_KEPT {
                    short += ",...";
                    skipped_level = Some(level);
                }
            }
            _ => {}
        }
        if skipped_level.is_none() {
            short.push(letter);
        }
        let is_between_parts = is_complex && !in_string && open.len() == 1;
        if let Some(part) = short.strip_suffix("()").filter(|_| is_between_parts) {
            let before = part.trim_end_matches(|letter| !matches!(letter, '(' | ')' | '.'));
            if !is_leaf(&part[before.len()..]) {
                short = format!("{}...", before.trim_end_matches('.'));
            }
        }
        if short.len() > 4 * INSTANCE_WIDTH {
            break;
        }
    }
    cut(&short, INSTANCE_WIDTH).into_owned()
}
