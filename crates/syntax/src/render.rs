//! Draws a diagnostic with ariadne, which sees only short, harmless excerpts of the source.

use std::fmt;
use std::ops::Range;

use ariadne::{Config, Label, Report, ReportKind};
use exprule_message::MARK_COLOURS;

use crate::{Diagnostic, Severity, Source, SourceId, Span};

/// Bytes shown on each side of a span, within its lines.
const CONTEXT: u32 = 120;
/// A span longer than this is marked on its first line only. Under 10 lines, ariadne's margin
/// is always one digit wide.
const MAX_LINES: u32 = 8;
const MAX_BYTES: u32 = 800;
/// Ends the place in an excerpt's title. No sanitised text holds it.
const TITLE_END: char = '\u{1}';

struct Excerpt<'a> {
    source: &'a Source,
    span: Span,
    title: String,
}

impl<'a> Excerpt<'a> {
    fn new(source: &'a Source, mark: Span) -> Self {
        let (line, column) = source.line_column(mark.start);
        let title =
            format!("{}:{line}:{column}{TITLE_END}", printable(source.label()).replace('\n', " "));
        Excerpt { source, span: with_context(source, mark), title }
    }

    /// Takes in a mark that is close by.
    fn absorb(&mut self, mark: Span) -> bool {
        if mark.source != self.span.source {
            return false;
        }
        let other = with_context(self.source, mark);
        let both = self.source.span(self.span.start.min(other.start), self.span.end.max(other.end));
        let is_close = is_short(self.source, both);
        if is_close {
            self.span = both;
        }
        is_close
    }

    fn characters(&self, mark: Span) -> Range<usize> {
        let count = |end| self.source.slice(Span { end, ..self.span }).chars().count();
        count(mark.start)..count(mark.end).max(count(mark.start) + 1)
    }

    /// One character for each of the source's, and a space for a mark at the very end.
    fn for_ariadne(&self) -> ariadne::Source {
        let text = self.source.slice(self.span).replace("\r\n", " \n").replace('\r', "\n");
        ariadne::Source::from(printable(&text) + " ")
    }
}

fn is_short(source: &Source, span: Span) -> bool {
    span.end - span.start <= MAX_BYTES
        && source.line(span.end) - source.line(span.start) < MAX_LINES
}

fn boundary(source: &Source, offset: u32) -> u32 {
    source.text().floor_char_boundary(offset as usize) as u32
}

fn line_at(source: &Source, offset: u32) -> Span {
    source.line_span(source.line(offset)).unwrap_or_default()
}

/// The part of a span that is marked.
fn mark(source: &Source, span: Span) -> Span {
    let start = boundary(source, span.start);
    let whole = source.span(start, boundary(source, span.end).max(start));
    if is_short(source, whole) {
        return whole;
    }
    let end = line_at(source, start).end.min(start.saturating_add(CONTEXT)).max(start);
    source.span(start, boundary(source, end))
}

fn with_context(source: &Source, mark: Span) -> Span {
    let start = line_at(source, mark.start).start.max(mark.start.saturating_sub(CONTEXT));
    let end = line_at(source, mark.end).end.min(mark.end.saturating_add(CONTEXT)).max(mark.end);
    source.span(boundary(source, start), boundary(source, end))
}

/// Replaces what could drive a terminal, break a line or reorder it.
fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\n' | '\t' => c,
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_whitespace() && c != '\u{3000}' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(replace).collect()
}

/// Excerpts by their index, each with its title.
struct Excerpts(Vec<(String, ariadne::Source)>);

impl ariadne::Cache<usize> for Excerpts {
    type Storage = String;

    fn fetch(&mut self, index: &usize) -> Result<&ariadne::Source, impl fmt::Debug> {
        self.0.get(*index).map(|(_, text)| text).ok_or("no such excerpt")
    }

    fn display<'a>(&self, index: &'a usize) -> Option<impl fmt::Display + 'a> {
        self.0.get(*index).map(|(title, _)| title.clone())
    }
}

pub fn render<'a>(
    diagnostic: &Diagnostic,
    sources: &dyn Fn(SourceId) -> Option<&'a Source>,
    colour: bool,
) -> String {
    let (kind, tint) = match diagnostic.severity {
        Severity::Error => (ReportKind::Error, MARK_COLOURS.error),
        Severity::Warning => (ReportKind::Warning, MARK_COLOURS.warning),
    };
    let related =
        diagnostic.related.iter().map(|(span, text)| (*span, text.as_str(), MARK_COLOURS.related));
    let mut excerpts: Vec<Excerpt> = Vec::new();
    let mut marks = Vec::new();
    for (span, text, tint) in std::iter::once((diagnostic.span, "here", tint)).chain(related) {
        let Some(source) = sources(span.source) else { continue };
        let mark = mark(source, span);
        let index =
            excerpts.iter_mut().position(|excerpt| excerpt.absorb(mark)).unwrap_or_else(|| {
                excerpts.push(Excerpt::new(source, mark));
                excerpts.len() - 1
            });
        marks.push((index, mark, text, tint));
    }
    marks.sort_by_key(|&(index, mark, ..)| (index, mark.start));
    let labels = marks.into_iter().map(|(index, mark, text, tint)| {
        Label::new((index, excerpts[index].characters(mark)))
            .with_message(printable(text))
            .with_color(tint)
    });
    let mut report = Report::build(kind, (0, 0..0))
        .with_config(Config::default().with_color(colour))
        .with_code(diagnostic.code)
        .with_message(printable(&diagnostic.message))
        .with_labels(labels);
    let help = diagnostic.help.as_deref().map(printable);
    if let Some(help) = &help {
        report.set_help(help);
    }
    let cache = Excerpts(excerpts.iter().map(|it| (it.title.clone(), it.for_ariadne())).collect());
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.finish().write(cache, &mut bytes);

    let mut text = with_true_places(&String::from_utf8_lossy(&bytes), &excerpts);
    // Ariadne prints help only under an excerpt.
    if let Some(help) = help.filter(|_| excerpts.is_empty()) {
        text += &format!("Help: {help}\n");
    }
    text
}

/// Ariadne counts lines and columns within an excerpt; this puts in those of the source.
fn with_true_places(drawing: &str, excerpts: &[Excerpt]) -> String {
    let last_line = excerpts.iter().map(|it| it.source.line(it.span.end)).max().unwrap_or(1);
    let width = last_line.to_string().len();
    let mut first_lines = excerpts.iter().map(|it| it.source.line(it.span.start));
    let mut first_line = None;
    let mut text = String::new();
    for line in drawing.lines() {
        let mut line = line.trim_end().to_owned();
        if let Some((title, rest)) = line.split_once(TITLE_END) {
            let rest =
                rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ':' || c == '?');
            line = format!("{title}{rest}");
            first_line = first_lines.next();
        }
        let margin = visible(&line).nth(1);
        if let (Some(first_line), Some((at, c))) = (first_line, margin) {
            let widened = match c.to_digit(10) {
                Some(number) => format!("{:width$}", first_line + number - 1),
                None => c.to_string().repeat(width),
            };
            line.replace_range(at..at + c.len_utf8(), &widened);
        }
        text += &line;
        text.push('\n');
    }
    text
}

/// The characters of a line that are no part of a colour code, with their offsets.
fn visible(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut in_code = false;
    line.char_indices().filter(move |&(_, c)| {
        let is_hidden = in_code || c == '\x1B';
        in_code = is_hidden && c != 'm';
        !is_hidden
    })
}
