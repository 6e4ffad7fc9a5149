//! One row for each finding, for spreadsheets (RFC 4180).

use std::io::{self, Write};

use exprule_check::Verdict;
use exprule_message::inert;

use super::FormatWriter;
use crate::status::{FindingStatus, why_incomplete};
use crate::{CheckedFile, WriteOptions};

const COLUMNS: [&str; 18] = [
    "file",
    "schema",
    "status",
    "kind",
    "rule",
    "instance",
    "verdict",
    "line",
    "message",
    "known_defect",
    "text",
    "impact",
    "owner",
    "owner_entity",
    "owner_name",
    "owner_id",
    "caused_by",
    "column",
];

pub struct Csv {
    strict: bool,
    has_mark: bool,
    has_begun: bool,
}

impl Csv {
    pub fn new(options: &WriteOptions) -> Csv {
        Csv { strict: options.strict, has_mark: options.byte_order_mark, has_begun: false }
    }
}

impl FormatWriter for Csv {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        if self.has_mark && !self.has_begun {
            output.write_all("\u{feff}".as_bytes())?;
        }
        let mut table =
            csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(output);
        let mut row = |cells: [&str; COLUMNS.len()]| {
            // The crate's own conversion would hide that a pipe is closed.
            table.write_record(cells.map(cell)).map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            })
        };
        if !std::mem::replace(&mut self.has_begun, true) {
            row(COLUMNS)?;
        }
        let report = checked.report;
        let (path, schema) = (&*report.path, report.schema.as_deref().unwrap_or_default());
        let has_errors = report.findings.iter().any(|finding| finding.verdict == Verdict::Error);
        if let Some(cause) = why_incomplete(report).filter(|_| !has_errors) {
            let status = if report.error.is_some() { "not checked" } else { "incomplete" };
            let mut cells = [""; COLUMNS.len()];
            cells[..9].copy_from_slice(&[path, schema, status, "", "", "", "error", "", &cause]);
            row(cells)?;
        }
        let digits =
            |number: Option<u64>| number.map_or(String::new(), |number| number.to_string());
        for finding in &report.findings {
            let owner = finding.owner();
            row([
                path,
                schema,
                FindingStatus::of(finding, self.strict).label(),
                finding.kind.into(),
                finding.rule.as_deref().unwrap_or_default(),
                &digits(finding.instance),
                finding.verdict.into(),
                &digits(finding.line.map(u64::from)),
                &finding.message,
                finding.known_defect.as_deref().unwrap_or_default(),
                &checked.excerpt(finding.instance).unwrap_or_default(),
                finding.impact.into(),
                &digits(owner.map(|it| it.instance)),
                owner.map_or("", |it| &it.entity),
                owner.and_then(|it| it.name.as_deref()).unwrap_or_default(),
                owner.and_then(|it| it.id.as_deref()).unwrap_or_default(),
                &checked.cause(finding).unwrap_or_default().to_ascii_lowercase(),
                &digits(finding.column.map(u64::from)),
            ])?;
        }
        table.flush()
    }

    fn finish(&mut self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// An apostrophe goes before all that could begin a formula. That includes the text after a
/// semicolon, where spreadsheets of many locales begin a new cell.
fn cell(text: &str) -> String {
    let (text, mut cell) = (inert(text), String::with_capacity(text.len()));
    for piece in text.split_inclusive(';') {
        let start =
            piece.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
        if start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
            cell.push('\'');
        }
        cell += piece;
    }
    cell
}
