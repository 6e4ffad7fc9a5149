//! The formats, one a module.

mod annotations;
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
    /// SARIF 2.1.0, with every finding.
    Sarif,
    /// JUnit XML, for CI servers.
    Junit,
    /// One row for each finding.
    Csv,
    /// One page that loads nothing else.
    Html,
    /// SARIF 2.1.0 for GitHub code scanning: what is open, within GitHub's limits.
    SarifGithub,
    /// Annotations for a step of GitHub Actions, and the verdict.
    Github,
}

/// Takes the files one at a time, so that only one model is in memory.
pub(crate) trait FormatWriter: Send {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()>;
    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()>;

    /// What a format with limits has no place for, of the files so far.
    fn left_out(&self) -> Option<String> {
        None
    }
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = &[
        Format::Text,
        Format::Json,
        Format::Sarif,
        Format::Junit,
        Format::Csv,
        Format::Html,
        Format::SarifGithub,
        Format::Github,
    ];

    /// Its name in lower case, such as `sarif`.
    pub fn name(self) -> &'static str {
        match self {
            Format::Text => "text",
            Format::Json => "json",
            Format::Sarif => "sarif",
            Format::Junit => "junit",
            Format::Csv => "csv",
            Format::Html => "html",
            Format::SarifGithub => "sarif-github",
            Format::Github => "github",
        }
    }

    /// The format of that [`name`](Format::name).
    pub fn named(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// The format that a file's extension stands for: its name, `.sarif.json`, `.xml` (JUnit) or `.htm`.
    /// The formats for GitHub have none.
    pub fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.rsplit_once('.')? {
            (stem, "json") if stem.ends_with(".sarif") => Some(Format::Sarif),
            (_, "xml") => Some(Format::Junit),
            (_, "htm") => Some(Format::Html),
            (_, extension) => Format::named(extension)
                .filter(|format| !matches!(format, Format::SarifGithub | Format::Github)),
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
            Format::SarifGithub => Box::new(sarif::GithubSarif::new(options)),
            Format::Github => Box::new(annotations::Annotations::new(options)),
        }
    }
}
