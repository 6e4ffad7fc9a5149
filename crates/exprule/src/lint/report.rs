//! What lint found. A diagnostic serialises to the JSON of `exprule lint`.

use std::sync::Arc;

use ahash::AHashSet;
use exprule_syntax::{Diagnostic, Source};
use serde::Serialize;

use crate::Error;
use crate::error::Excerpts;

/// The result of [`lint`](crate::lint).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LintReport {
    /// By file, then by place.
    pub diagnostics: Vec<LintDiagnostic>,
    /// What a reader should know that is no fault, such as where imports came from.
    pub notes: Vec<String>,
}

/// One error or warning.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LintDiagnostic {
    /// The file, as it was named.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// In characters, from 1.
    pub column: u32,
    /// The kind of fault, such as `unknown-type`.
    pub code: &'static str,
    /// Whether it is an error.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// What may have been meant, or what to do.
    pub help: Option<String>,
    #[serde(skip)]
    excerpt: Excerpts,
}

/// How bad a [`LintDiagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The text does not parse or resolve.
    Error,
    /// It runs, but cannot do what it says.
    Warning,
}

impl LintDiagnostic {
    /// The message with the marked lines of the schema, ending in a line break.
    pub fn render(&self, colour: bool) -> String {
        self.excerpt.render(colour)
    }

    fn span(&self) -> exprule_syntax::Span {
        self.excerpt.diagnostics[0].span
    }
}

impl LintReport {
    /// How many diagnostics have `severity`.
    pub fn count(&self, severity: Severity) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == severity).count()
    }

    /// Drops the warnings that have `code`.
    ///
    /// # Errors
    /// If no kind of warning has that code.
    pub fn allow(&mut self, code: &str) -> Result<(), Error> {
        let codes = exprule_schema::WARNING_CODES;
        if !codes.contains(&code) {
            let help = match exprule_schema::closest(code, codes.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the warnings are {}", codes.join(", ")),
            };
            return Err(
                Error::new(format!("`{code}` is not the code of a warning")).with_help(help)
            );
        }
        self.diagnostics.retain(|diagnostic| diagnostic.code != code);
        Ok(())
    }

    /// `others` are the texts that its related places may be in.
    pub(super) fn add(
        &mut self,
        source: &Arc<Source>,
        diagnostic: Diagnostic,
        others: &[Arc<Source>],
    ) {
        let (line, column) = source.line_column(diagnostic.span.start);
        let is_related =
            |it: &&Arc<Source>| diagnostic.related.iter().any(|place| place.0.source == it.id());
        let sources = others.iter().filter(is_related).chain([source]).cloned().collect();
        self.diagnostics.push(LintDiagnostic {
            file: source.name().to_owned(),
            line,
            column,
            code: diagnostic.code,
            severity: match diagnostic.severity {
                exprule_syntax::Severity::Error => Severity::Error,
                exprule_syntax::Severity::Warning => Severity::Warning,
            },
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            excerpt: Excerpts { diagnostics: vec![diagnostic], sources },
        });
    }

    /// Several files can reach one damaged schema, or miss the same one.
    pub(super) fn finished(mut self) -> LintReport {
        self.diagnostics.sort_by_key(LintDiagnostic::span);
        let (mut seen, mut missing) = (AHashSet::new(), AHashSet::new());
        self.diagnostics.retain(|it| {
            let subject =
                || it.excerpt.sources.last().map(|own| own.slice(it.span()).to_lowercase());
            seen.insert((it.span(), it.message.clone()))
                && (it.code != "missing-schema" || missing.insert(subject()))
        });
        self
    }
}
