//! Reports as documents.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use exprule_report::CheckedFile;

use crate::{COMMAND_LINE, Format, Model, Report, WriteOptions};

const BUFFER_BYTES: usize = 1 << 16;

/// Writes the reports of any number of files as one document. It takes them one at a time, so only
/// one model need be in memory, and it buffers its output.
#[must_use = "the document is whole only after `finish`"]
pub struct ReportWriter<W: Write> {
    output: BufWriter<W>,
    document: exprule_report::ReportWriter,
}

impl<W: Write> ReportWriter<W> {
    /// Begins a document, and writes nothing yet.
    pub fn new(output: W, format: Format, options: &WriteOptions) -> ReportWriter<W> {
        ReportWriter {
            output: BufWriter::with_capacity(BUFFER_BYTES, output),
            document: exprule_report::ReportWriter::new(format, options),
        }
    }

    /// Adds `report`, which is of `model`. The model gives the text of instances, and for HTML
    /// their explanations.
    ///
    /// # Errors
    /// If the output fails; or if the model is cancelled, with that [`Error`](crate::Error) inside.
    pub fn add(&mut self, report: &Report, model: &Model) -> io::Result<()> {
        let (path, vocabulary) = (&*model.0.path, model.0.vocabulary());
        let file = CheckedFile { path, report, model: Some(&model.0), vocabulary };
        self.document.add(&mut self.output, &file)
    }

    /// Adds the report of the file at `path` that has no model, as [`Report::failed`] makes it.
    ///
    /// # Errors
    /// If the output fails.
    pub fn add_without_model(&mut self, report: &Report, path: impl AsRef<Path>) -> io::Result<()> {
        let file =
            CheckedFile { path: path.as_ref(), report, model: None, vocabulary: COMMAND_LINE };
        self.document.add(&mut self.output, &file)
    }

    /// The verdict on the files so far in one line, such as `FAILED: 3 violations (1 major, 2 minor)`.
    pub fn summary(&self) -> String {
        self.document.summary()
    }

    /// What the document leaves out of the files so far, in one line. Only [`Format::SarifGithub`] and
    /// [`Format::Github`] give any, and they say so in the document too. It quotes names from the
    /// files, so make it [`inert`](crate::inert) before it reaches a terminal.
    pub fn left_out(&self) -> Option<String> {
        self.document.left_out()
    }

    /// Ends the document, and flushes the output.
    ///
    /// # Errors
    /// If the output fails.
    pub fn finish(mut self) -> io::Result<()> {
        self.document.finish(&mut self.output)
    }
}

impl<W: Write> fmt::Debug for ReportWriter<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("ReportWriter").finish_non_exhaustive()
    }
}
