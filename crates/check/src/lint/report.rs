//! What lint found. A diagnostic serialises to the JSON that the command prints.

use std::sync::Arc;

use ahash::AHashSet;
use exprule_message::{Error, ErrorKind};
use exprule_syntax::{Code, Diagnostic, Source};
use serde::Serialize;

/// What is wrong with the schemas that were linted.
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
    diagnostic: Diagnostic,
    /// The texts that it points into, its own last.
    #[serde(skip)]
    sources: Vec<Arc<Source>>,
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
        let source = |id| self.sources.iter().map(|it| &**it).find(|source| source.id() == id);
        self.diagnostic.render(&source, colour)
    }

    fn span(&self) -> exprule_syntax::Span {
        self.diagnostic.span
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
        let codes = Code::WARNINGS.iter().map(|code| code.name()).collect::<Vec<_>>();
        if !codes.contains(&code) {
            let help = match exprule_schema::closest(code, codes.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the warnings are {}", codes.join(", ")),
            };
            return Err(Error::new(
                ErrorKind::InvalidArgument,
                format!("`{code}` is not the code of a warning"),
            )
            .with_help(help));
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
            code: diagnostic.code.name(),
            severity: match diagnostic.severity {
                exprule_syntax::Severity::Error => Severity::Error,
                exprule_syntax::Severity::Warning => Severity::Warning,
            },
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            diagnostic,
            sources,
        });
    }

    /// Several files can reach one damaged schema, or miss the same one.
    pub(super) fn finished(mut self) -> LintReport {
        self.diagnostics.sort_by_key(LintDiagnostic::span);
        let (mut seen, mut missing) = (AHashSet::new(), AHashSet::new());
        self.diagnostics.retain(|it| {
            let subject = || it.sources.last().map(|own| own.slice(it.span()).to_lowercase());
            seen.insert((it.span(), it.message.clone()))
                && (it.diagnostic.code != Code::MissingSchema || missing.insert(subject()))
        });
        self
    }
}
