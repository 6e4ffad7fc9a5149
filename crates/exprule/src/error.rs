//! Why a check could not be made.

use std::fmt;
use std::sync::Arc;

use exprule_syntax::{Diagnostic, Source};

const MOST_SHOWN: usize = 20;

/// The cause, the next step, and for a fault in a schema, its place.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    help: Option<String>,
    excerpts: Excerpts,
}

/// Diagnostics along with the texts that they point into.
#[derive(Clone, Default)]
pub(crate) struct Excerpts {
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Vec<Arc<Source>>,
}

impl Excerpts {
    pub fn render(&self, colour: bool) -> String {
        let source =
            |id| self.sources.iter().map(|source| &**source).find(|source| source.id() == id);
        let mut text: String = self
            .diagnostics
            .iter()
            .take(MOST_SHOWN)
            .map(|diagnostic| diagnostic.render(&source, colour))
            .collect();
        if self.diagnostics.len() > MOST_SHOWN {
            text += &format!(
                "... and {} more; `exprule lint` lists them all\n",
                self.diagnostics.len() - MOST_SHOWN
            );
        }
        text
    }
}

impl fmt::Debug for Excerpts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_list()
            .entries(self.diagnostics.iter().map(|diagnostic| &diagnostic.message))
            .finish()
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error { message: message.into(), help: None, excerpts: Excerpts::default() }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Error {
        Error { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_excerpts(self, excerpts: Excerpts) -> Error {
        Error { excerpts, ..self }
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The lines of a schema that are at fault, marked; empty for other errors.
    pub fn excerpts(&self, colour: bool) -> String {
        self.excerpts.render(colour)
    }
}

/// The cause, in one line.
impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
