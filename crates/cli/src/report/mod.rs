//! The forms that a report takes.

mod csv;
mod groups;
mod html;
mod inert_json;
mod json;
mod junit;
mod sarif;
mod standing;
mod text;

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use exprule::{Model, Report};

use crate::baseline::Comparison;
use crate::explain::ExplainCommand;
use crate::terminal::shortened;
pub use groups::rule_name;
pub use inert_json::InertJson;
pub use standing::Tally;

const EXCERPT_LENGTH: usize = 500;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Junit,
    Csv,
    Html,
}

#[derive(Clone, Copy)]
pub struct Presentation {
    pub all: bool,
    pub strict: bool,
    pub colour: bool,
}

/// One file's report, and its model unless it could not be opened.
pub struct Checked<'a> {
    pub path: &'a Path,
    pub report: &'a Report,
    pub model: Option<&'a Model>,
    pub baseline: Option<Comparison>,
    pub explain: &'a ExplainCommand,
}

impl<'a> Checked<'a> {
    /// The Part 21 text of an instance, cut so that a mesh does not fill the report.
    fn excerpt(&self, instance: Option<u64>) -> Option<Cow<'a, str>> {
        Some(shortened(self.model?.instance_text(instance?)?, EXCERPT_LENGTH))
    }
}

/// Takes the files one at a time, so that only one model is in memory.
pub trait ReportWriter {
    fn file(&mut self, output: &mut dyn Write, checked: &Checked) -> io::Result<()>;
    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()>;
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.rsplit_once('.')? {
            (stem, "json") if stem.ends_with(".sarif") => Some(Format::Sarif),
            (_, "xml") => Some(Format::Junit),
            (_, "htm") => Some(Format::Html),
            (_, extension) => Format::from_str(extension, false).ok(),
        }
    }

    pub fn writer(self, presentation: Presentation) -> Box<dyn ReportWriter> {
        match self {
            Format::Text => Box::new(text::Text::new(presentation)),
            Format::Json => Box::<json::Json>::default(),
            Format::Sarif => Box::new(sarif::Sarif::new(presentation)),
            Format::Junit => Box::new(junit::Junit::new(presentation)),
            Format::Csv => Box::new(csv::Csv::new(presentation)),
            Format::Html => Box::new(html::Html::new(presentation)),
        }
    }
}
