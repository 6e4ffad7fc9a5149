//! An explanation as text. Whatever came from a file is made inert.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};

use super::excerpt::{Excerpt, Row, file_name};
use super::explanation::{Explanation, Reason, Witness};
use crate::{Verdict, inert};

const WIDTH: usize = 110;
const DEEPEST_INDENT: usize = 40;
const INSTANCES_IN_FULL: usize = 3;
const INSTANCES_BY_NUMBER: usize = 20;

const STRONG: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const MARKS: Style = AnsiColor::Yellow.on_default();
const DATA: Style = AnsiColor::Cyan.on_default();

struct Page {
    text: String,
    colour: bool,
}

impl Explanation {
    /// The verdict, the rule with its deciding parts marked, and the reasons with their witnesses.
    /// It has no control characters but line feeds and, with `colour`, ANSI styles.
    pub fn render(&self, colour: bool) -> String {
        let mut page = Page { text: String::new(), colour };
        // Writing to a string cannot fail.
        let _ = page.explanation(self);
        page.text
    }
}

impl Page {
    fn styled(&self, style: Style, text: &str) -> String {
        let style = if self.colour { style } else { Style::new() };
        format!("{style}{}{style:#}", inert(text))
    }

    fn explanation(&mut self, explanation: &Explanation) -> fmt::Result {
        let (tint, verdict) = match explanation.verdict {
            None => (AnsiColor::Green, "TRUE"),
            Some(Verdict::False) => (AnsiColor::Red, "FALSE"),
            Some(Verdict::Unknown) => (AnsiColor::Yellow, "UNKNOWN"),
            Some(Verdict::Error) => (AnsiColor::Yellow, "ERROR"),
        };
        let verdict = self.styled(tint.on_default().bold(), verdict);
        let subject = explanation
            .instance
            .map_or(" (global rule)".to_owned(), |number| format!(" on #{number}"));
        writeln!(self.text, "{verdict} {}{subject}", self.styled(STRONG, &explanation.rule))?;
        if let (Some(line), Some(text)) = (explanation.line, &explanation.text) {
            self.wrapped("  ", "      ", DATA, &format!("line {line}: {text}"))?;
        }
        if let Some(remark) = &explanation.remark {
            self.wrapped("  ", "  ", Style::new(), remark)?;
        }
        if let Some(reason) = &explanation.known_defect {
            self.wrapped("  ", "    ", MARKS, &format!("known defect of the schema: {reason}"))?;
        }
        explanation.source.iter().try_for_each(|excerpt| self.excerpt(excerpt))?;
        if !explanation.reasons.is_empty() {
            writeln!(self.text)?;
        }
        explanation.reasons.iter().try_for_each(|reason| self.reason(reason, 0))?;
        if explanation.is_cut_short {
            writeln!(
                self.text,
                "{}",
                self.styled(
                    FAINT,
                    "(cut short: there is more than fits here, or than the budget allows)"
                )
            )?;
        }
        Ok(())
    }

    fn excerpt(&mut self, excerpt: &Excerpt) -> fmt::Result {
        let rows = excerpt.rows();
        let last = rows
            .iter()
            .filter_map(|row| if let Row::Text(line, _) = row { *line } else { None })
            .max();
        let width = last.unwrap_or(0).to_string().len() + 1;
        let title = format!("{:width$} ╭─[ {}:{} ]", "", file_name(&excerpt.path), excerpt.line);
        writeln!(self.text, "\n{}", self.styled(FAINT, &title))?;
        for row in &rows {
            let (margin, text) = match row {
                Row::Text(Some(line), text) => {
                    (format!("{line:width$} │"), text.trim_end().to_owned())
                }
                Row::Text(None, text) => (format!("{:width$} │", ""), text.trim_end().to_owned()),
                Row::Marks(marks) => (format!("{:width$} │", ""), self.styled(MARKS, marks)),
                Row::Gap => (format!("{:width$} ┆", ""), "...".to_owned()),
            };
            writeln!(self.text, "{} {text}", self.styled(FAINT, &margin))?;
        }
        Ok(())
    }

    fn reason(&mut self, reason: &Reason, indent: usize) -> fmt::Result {
        let margin = " ".repeat(indent.min(DEEPEST_INDENT));
        let (inner, later) = (format!("{margin}  "), format!("{margin}      "));
        self.wrapped(&format!("{margin}- "), &format!("{margin}    "), Style::new(), &reason.text)?;
        if let Some(place) = &reason.place {
            let used = self.text.lines().next_back().map_or(0, |line| line.chars().count());
            if used + place.len() + "  []".len() <= WIDTH {
                self.text.pop();
            } else {
                self.text += &inner;
            }
            writeln!(self.text, "  {}", self.styled(FAINT, &format!("[{place}]")))?;
        }
        let is_few = reason.instances.len() <= INSTANCES_IN_FULL + 1;
        let in_full = match indent {
            _ if is_few => reason.instances.len(),
            0..=2 => INSTANCES_IN_FULL,
            _ => 0,
        };
        let (shown, rest) = reason.instances.split_at(in_full);
        for Witness { line, text, .. } in shown {
            self.wrapped(&inner, &later, DATA, &format!("line {line}: {text}"))?;
        }
        if !rest.is_empty() {
            let numbers: Vec<String> = rest
                .iter()
                .take(INSTANCES_BY_NUMBER)
                .map(|witness| format!("#{}", witness.instance))
                .collect();
            let more = if rest.len() > numbers.len() { ", ..." } else { "" };
            self.wrapped(&inner, &inner, DATA, &format!("{}{more}", numbers.join(", ")))?;
        }
        reason.reasons.iter().try_for_each(|inner| self.reason(inner, indent + 2))
    }

    /// Breaks prose after a space, and Part 21 text after a comma or a bracket.
    fn wrapped(&mut self, first: &str, later: &str, style: Style, text: &str) -> fmt::Result {
        let text = inert(text);
        let (mut rest, mut margin) = (&*text, first);
        while !rest.is_empty() {
            let length =
                rest.char_indices().nth(WIDTH - margin.len()).map_or(rest.len(), |(most, _)| {
                    let after =
                        |breaks: &[char]| rest[..most].rfind(breaks).filter(|&at| at > most / 2);
                    let breaks: &[char] = if style == DATA { &[',', ')'] } else { &[' '] };
                    after(breaks).or_else(|| after(&[' ', ',', '+'])).map_or(most, |at| at + 1)
                });
            writeln!(self.text, "{margin}{}", self.styled(style, rest[..length].trim_end()))?;
            (rest, margin) = (&rest[length..], later);
        }
        Ok(())
    }
}
