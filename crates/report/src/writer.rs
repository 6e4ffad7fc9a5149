//! One report on any number of files.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use exprule_check::{Finding, Model, Report};
use exprule_message::{Vocabulary, cut};

use crate::Format;
use crate::formats::FormatWriter;
use crate::status::Tally;

const EXCERPT_LENGTH: usize = 500;

/// How a report is written. Start from `default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// List every instance of each finding in text and JUnit, and not only the first few.
    pub all: bool,
    /// Count known defects of a published schema as violations.
    pub strict: bool,
    /// Write text with ANSI styles.
    pub colour: bool,
    /// For a file's path and one of its findings, how the reader can have that explained. Text
    /// prints it under the rule.
    #[allow(clippy::type_complexity, reason = "an alias would be one more public name")]
    pub explain_hint: Option<Arc<dyn Fn(&str, &Finding) -> Option<String> + Send + Sync>>,
}

impl fmt::Debug for WriteOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("WriteOptions");
        fields.field("all", &self.all).field("strict", &self.strict).field("colour", &self.colour);
        fields.finish_non_exhaustive()
    }
}

/// One file's report, and its model unless it could not be opened.
pub struct CheckedFile<'a> {
    pub path: &'a Path,
    pub report: &'a Report,
    pub model: Option<&'a Model>,
    pub vocabulary: Vocabulary,
}

impl<'a> CheckedFile<'a> {
    /// The Part 21 text of an instance, cut so that a mesh does not fill the report.
    pub(crate) fn excerpt(&self, instance: Option<u64>) -> Option<Cow<'a, str>> {
        Some(cut(self.model?.instance_text(instance?)?, EXCERPT_LENGTH))
    }
}

pub struct ReportWriter {
    format: Box<dyn FormatWriter>,
    strict: bool,
    tally: Tally,
}

impl ReportWriter {
    pub fn new(format: Format, options: &WriteOptions) -> ReportWriter {
        ReportWriter {
            format: format.writer(options),
            strict: options.strict,
            tally: Tally::default(),
        }
    }

    pub fn add(&mut self, output: &mut dyn Write, file: &CheckedFile) -> io::Result<()> {
        self.tally.add(file.report, self.strict);
        self.format.file(output, file)?;
        // HTML would lack the explanations that were cancelled.
        file.model.map_or(Ok(()), |model| model.unless_cancelled(())).map_err(io::Error::other)?;
        output.flush()
    }

    /// The verdict on the files so far, in one line.
    pub fn summary(&self) -> String {
        format!("{}: {}", self.tally.word(), self.tally)
    }

    pub fn finish(mut self, output: &mut dyn Write) -> io::Result<()> {
        self.format.finish(output)?;
        output.flush()
    }
}
