//! The forms that a report takes.

mod groups;
mod json;
mod text;

use std::io::{self, Write};

use clap::ValueEnum;
use exprule::{Model, Report};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy)]
pub struct Presentation {
    pub all: bool,
    pub strict: bool,
    pub colour: bool,
}

/// One file's report, and its model unless it could not be opened.
pub struct Checked<'a> {
    pub report: &'a Report,
    pub model: Option<&'a Model>,
}

/// Takes the files one at a time, so that only one model is in memory.
pub trait ReportWriter {
    fn file(&mut self, output: &mut dyn Write, checked: &Checked) -> io::Result<()>;
    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()>;
}

impl Format {
    pub fn writer(self, presentation: Presentation) -> Box<dyn ReportWriter> {
        match self {
            Format::Text => Box::new(text::Text::new(presentation)),
            Format::Json => Box::<json::Json>::default(),
        }
    }
}
