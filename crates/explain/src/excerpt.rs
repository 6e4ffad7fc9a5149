//! The text of a rule, with the values of its deciding parts marked by ariadne.

use std::ops::Range;

use ariadne::{Config, Label, Report, ReportKind};
use exprule_message::inert;
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{Schema, Source, Span};
use serde::Serialize;

const ROW_WIDTH: usize = 100;
/// A longer rule shows only the rows that have marks, and their neighbours.
const MOST_ROWS: usize = 10;

/// The value of a part of a rule.
pub(crate) struct Mark {
    pub span: Span,
    /// The operator or name that stands for the part where all of it cannot be underlined.
    anchor: Span,
    label: String,
}

impl Mark {
    pub fn at(span: Span, label: impl Into<String>) -> Mark {
        Mark { span, anchor: span, label: label.into() }
    }

    pub fn new(schema: &Schema, expression: &Expr, label: String) -> Mark {
        let span = expression.span;
        let after =
            |operand: &Expr| Span { start: operand.span.end.clamp(span.start, span.end), ..span };
        let region = match (&expression.op, &expression.operands[..]) {
            (Op::Infix(_) | Op::Attribute(_) | Op::Group(_) | Op::Index, [first, ..]) => {
                after(first)
            }
            _ => span,
        };
        let is_gap =
            |letter: char| letter.is_whitespace() || matches!(letter, '(' | ')' | '.' | '\'');
        let text = schema.text(region);
        let start = text.find(|letter| !is_gap(letter)).unwrap_or(0);
        let length = text[start..].find(is_gap).unwrap_or(text.len() - start);
        let start = region.start + start as u32;
        let anchor =
            if length == 0 { span } else { Span { start, end: start + length as u32, ..span } };
        Mark { span, anchor, label }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Excerpt {
    path: String,
    #[serde(skip)]
    pub short_name: String,
    pub line: u32,
    text: String,
    marks: Vec<PlacedMark>,
    /// The column at which the text begins, from 0.
    #[serde(skip)]
    column: usize,
    /// The names that its strings may rightly begin with.
    #[serde(skip)]
    schemas: Vec<&'static str>,
}

/// In bytes of the excerpt's text.
#[derive(Clone, Debug, Serialize)]
struct PlacedMark {
    start: usize,
    end: usize,
    value: String,
    #[serde(skip)]
    anchor: Range<usize>,
}

/// A line as it is drawn.
pub(crate) enum Row {
    /// With its line number, unless it continues a line that is too long.
    Text(Option<u32>, String),
    Marks(String),
    Gap,
}

impl Excerpt {
    /// Marks outside `span` are left out.
    pub fn new(schema: &Schema, source: &Source, span: Span, marks: &[Mark]) -> Excerpt {
        let within =
            |part: Span| (part.start - span.start) as usize..(part.end - span.start) as usize;
        let marks = marks
            .iter()
            .filter(|mark| {
                mark.span.source == span.source
                    && span.start <= mark.span.start
                    && mark.span.end <= span.end
            })
            .map(|mark| {
                let Range { start, end } = within(mark.span);
                PlacedMark { start, end, value: mark.label.clone(), anchor: within(mark.anchor) }
            });
        let (line, column) = source.line_column(span.start);
        let (path, text) = (source.name().to_owned(), source.slice(span).to_owned());
        let schemas = schema.modules.iter().map(|module| module.name.as_str()).collect();
        let short_name = source.short_name().to_owned();
        Excerpt {
            path,
            short_name,
            line,
            text,
            marks: marks.collect(),
            column: column as usize - 1,
            schemas,
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        let is_wide = self.pieces().iter().any(|piece| piece.line.is_none());
        if is_wide { self.without_schema_names().draw() } else { self.draw() }
    }

    /// With `'...NAME'` for each `'LONG_SCHEMA_NAME.NAME'`, which can take half a row.
    fn without_schema_names(&self) -> Excerpt {
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let mut cuts: Vec<Range<usize>> = Vec::new();
        for (quote, _) in self.text.match_indices('\'') {
            let after = self.text[quote + 1..].trim_start_matches(is_word);
            let name = quote + 1..self.text.len() - after.len();
            let is_schema = self
                .schemas
                .iter()
                .any(|schema| schema.eq_ignore_ascii_case(&self.text[name.clone()]));
            cuts.extend((is_schema && name.len() > 2 && after.starts_with('.')).then_some(name));
        }
        let moved = |offset: usize| {
            offset
                - cuts
                    .iter()
                    .filter(|cut| cut.end <= offset)
                    .map(|cut| cut.len() - 2)
                    .sum::<usize>()
        };
        let mut short = self.clone();
        cuts.iter().rev().for_each(|cut| short.text.replace_range(cut.clone(), ".."));
        for mark in &mut short.marks {
            (mark.start, mark.end) = (moved(mark.start), moved(mark.end));
            mark.anchor = moved(mark.anchor.start)..moved(mark.anchor.end);
        }
        short
    }

    fn draw(&self) -> Vec<Row> {
        let pieces = self.pieces();
        let underlines: Vec<(Range<usize>, &str)> = self
            .marks
            .iter()
            .map(|mark| {
                let is_on_one_row = pieces
                    .iter()
                    .any(|piece| piece.bytes.start <= mark.start && mark.end <= piece.bytes.end);
                let inside = self
                    .marks
                    .iter()
                    .filter(|other| mark.start <= other.start && other.end <= mark.end);
                let is_whole = is_on_one_row && inside.count() == 1;
                (if is_whole { mark.start..mark.end } else { mark.anchor.clone() }, &*mark.value)
            })
            .collect();
        let on = |piece: &Piece| {
            let bytes = piece.bytes.clone();
            underlines.iter().filter(move |(range, _)| bytes.contains(&range.start))
        };
        let mut rows = Vec::new();
        for (at, piece) in pieces.iter().enumerate() {
            let mut near = pieces[at.saturating_sub(1)..pieces.len().min(at + 2)].iter();
            let is_shown = pieces.len() <= MOST_ROWS
                || at == 0
                || (underlines.is_empty() && at < MOST_ROWS)
                || near.any(|other| on(other).next().is_some());
            if !is_shown {
                rows.extend((!matches!(rows.last(), Some(Row::Gap))).then_some(Row::Gap));
                continue;
            }
            let drawn = |end: usize| {
                let text =
                    self.text.get(piece.bytes.start..end.min(piece.bytes.end)).unwrap_or_default();
                " ".repeat(piece.indent) + &inert(&text.replace('\t', " "))
            };
            let column = |offset| drawn(offset).chars().count();
            let labels: Vec<_> = on(piece)
                .map(|(range, value)| {
                    (column(range.start)..column(range.end).max(column(range.start)), *value)
                })
                .collect();
            let text = drawn(piece.bytes.end);
            let marks = draw_marks(&text, labels);
            rows.push(Row::Text(piece.line, text));
            rows.extend(marks.into_iter().map(Row::Marks));
        }
        rows
    }

    /// The lines, moved left as far as the first is, and broken where they are too long.
    fn pieces(&self) -> Vec<Piece> {
        let (mut pieces, mut line, mut offset) = (Vec::new(), self.line, 0);
        for written in self.text.split_inclusive(['\n', '\r']) {
            let content = written.trim();
            let blank = written.len() - written.trim_start().len();
            let (mut start, mut number) = (offset + blank, Some(line));
            let end = start + content.len();
            let mut indent =
                if offset == 0 { 0 } else { blank.saturating_sub(self.column).min(ROW_WIDTH / 4) };
            while start < end {
                let rest = &self.text[start..end];
                let length = match rest.char_indices().nth(ROW_WIDTH - indent) {
                    Some((most, _)) => rest[..most].rfind([' ', ',']).map_or(most, |at| at + 1),
                    None => rest.len(),
                };
                pieces.push(Piece { line: number.take(), indent, bytes: start..start + length });
                (start, indent) = (start + length, indent.max(4));
            }
            offset += written.len();
            line += u32::from(!(written.ends_with('\r') && self.text[offset..].starts_with('\n')));
        }
        pieces
    }
}

struct Piece {
    line: Option<u32>,
    indent: usize,
    bytes: Range<usize>,
}

/// The rows that ariadne draws under `text`, without its frame, which knows no broken lines.
fn draw_marks(text: &str, mut labels: Vec<(Range<usize>, &str)>) -> Vec<String> {
    if labels.is_empty() {
        return Vec::new();
    }
    // The rightmost label comes first, so that no line crosses another.
    labels.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
    let labels = labels.into_iter().zip(0..).map(|((range, value), order)| {
        Label::new(range).with_message(inert(value)).with_order(order)
    });
    let report =
        Report::build(ReportKind::Advice, 0..0).with_config(Config::default().with_color(false));
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.with_labels(labels).finish().write(ariadne::Source::from(text), &mut bytes);
    String::from_utf8_lossy(&bytes)
        .lines()
        .skip_while(|row| !row.starts_with(" 1 │"))
        .filter_map(|row| row.strip_prefix("   │ "))
        .filter(|row| row.contains(|letter| letter != '│' && letter != ' '))
        .map(|row| row.trim_end().to_owned())
        .collect()
}
