//! The formats, one a module.

mod csv;
mod html;
mod json;
mod junit;
mod sarif;
mod text;

use std::io::{self, Write};
use std::path::Path;

use crate::{CheckedFile, WriteOptions};

/// The forms that a report takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For people: the findings by rule, and the verdict.
    #[default]
    Text,
    /// One document, with every finding.
    Json,
    /// SARIF 2.1.0, for code scanning.
    Sarif,
    /// JUnit XML, for CI servers.
    Junit,
    /// One row for each finding.
    Csv,
    /// One page that loads nothing else.
    Html,
}

/// Takes the files one at a time, so that only one model is in memory.
pub(crate) trait FormatWriter: Send {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()>;
    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()>;
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] =
        &[Format::Text, Format::Json, Format::Sarif, Format::Junit, Format::Csv, Format::Html];

    /// Its name in lower case, such as `sarif`.
    pub fn name(self) -> &'static str {
        match self {
            Format::Text => "text",
            Format::Json => "json",
            Format::Sarif => "sarif",
            Format::Junit => "junit",
            Format::Csv => "csv",
            Format::Html => "html",
        }
    }

    /// The format of that [`name`](Format::name).
    pub fn named(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// The format that a file's extension stands for: its name, `.sarif.json`, `.xml` (JUnit) or `.htm`.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.rsplit_once('.')? {
            (stem, "json") if stem.ends_with(".sarif") => Some(Format::Sarif),
            (_, "xml") => Some(Format::Junit),
            (_, "htm") => Some(Format::Html),
            (_, extension) => Format::named(extension),
        }
    }

    pub(crate) fn writer(self, options: &WriteOptions) -> Box<dyn FormatWriter> {
        match self {
            Format::Text => Box::new(text::Text::new(options)),
            Format::Json => Box::<json::Json>::default(),
            Format::Sarif => Box::new(sarif::Sarif::new(options)),
            Format::Junit => Box::new(junit::Junit::new(options)),
            Format::Csv => Box::new(csv::Csv::new(options)),
            Format::Html => Box::new(html::Html::new(options)),
        }
    }
}
