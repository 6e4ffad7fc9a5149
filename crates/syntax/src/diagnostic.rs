//! What is wrong with a source text, and where.

use exprule_message::{Excerpts, Term, Vocabulary};

use crate::{Code, Source, SourceId, Span};

const MOST_SHOWN: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    pub help: Option<String>,
    pub related: Vec<(Span, String)>,
}

impl Diagnostic {
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic {
            severity: Severity::Error,
            code,
            message,
            span,
            help: None,
            related: Vec::new(),
        }
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, span, message) }
    }

    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    #[must_use]
    pub fn with_related(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.related.push((span, text.into()));
        self
    }

    /// The message and the marked source lines, ending in a line break. A span whose source is
    /// unknown is left out.
    pub fn render<'a>(
        &self,
        sources: &dyn Fn(SourceId) -> Option<&'a Source>,
        colour: bool,
    ) -> String {
        crate::render::render(self, sources, colour)
    }
}

/// The first of `diagnostics`, drawn for an error, and how many more there are.
pub fn excerpts<'a>(
    diagnostics: &[Diagnostic],
    sources: &dyn Fn(SourceId) -> Option<&'a Source>,
    vocabulary: Vocabulary,
) -> Excerpts {
    let (shown, rest) = diagnostics.split_at(diagnostics.len().min(MOST_SHOWN));
    Excerpts::new(|colour| {
        let mut text: String = shown.iter().map(|it| it.render(sources, colour)).collect();
        if !rest.is_empty() {
            let (count, lint) = (rest.len(), vocabulary.name(Term::Lint));
            text += &format!("... and {count} more; `{lint}` lists them all\n");
        }
        text
    })
}
