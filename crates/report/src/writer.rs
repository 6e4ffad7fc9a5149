//! One report on any number of files.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use exprule_check::{Finding, Model, Report, RuleText, rule_or_kind, schema_title};
use exprule_message::{Vocabulary, cut};

use crate::Format;
use crate::formats::FormatWriter;
use crate::status::Tally;

const EXCERPT_LENGTH: usize = 500;

/// How a report is written. Start from `default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// List every instance of each finding in text and JUnit, and not only the first few. Text
    /// then also gives minor findings in full, and the EXPRESS of every rule.
    pub all: bool,
    /// Count known defects of a published schema as violations.
    pub strict: bool,
    /// Write text with ANSI styles.
    pub colour: bool,
    /// Begin CSV with a byte order mark, without which Excel does not read it as UTF-8.
    pub byte_order_mark: bool,
    /// For a file's path and one of its findings, how the reader can have that explained. Text
    /// prints it under the rule, and an annotation at its end.
    #[allow(clippy::type_complexity, reason = "an alias would be one more public name")]
    pub explain_hint: Option<Arc<dyn Fn(&str, &Finding) -> Option<String> + Send + Sync>>,
}

impl fmt::Debug for WriteOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("WriteOptions");
        fields.field("all", &self.all).field("strict", &self.strict).field("colour", &self.colour);
        fields.field("byte_order_mark", &self.byte_order_mark).finish_non_exhaustive()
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

    /// The name that `finding` is listed under, as the schema spells it.
    pub(crate) fn name(&self, finding: &Finding) -> String {
        match (self.model, &finding.rule) {
            (Some(model), Some(name)) => model.schema().spelling(name),
            _ => rule_or_kind(finding).to_owned(),
        }
    }

    pub(crate) fn rule(&self, finding: &Finding) -> Option<&'a RuleText> {
        exprule_check::rule_of(self.report, finding)
    }

    /// What its rule demands, in words.
    pub(crate) fn sentence(&self, finding: &Finding) -> Option<&'a str> {
        self.rule(finding)?.remark.as_deref()
    }

    /// What the message says beyond the rule's name and sentence, with names as the schema spells them.
    pub(crate) fn detail(&self, finding: &Finding) -> Option<String> {
        let message = &*finding.message;
        let after = |start: Option<&str>| message.strip_prefix(start?);
        let name = finding.rule.as_deref().filter(|_| self.rule(finding).is_some());
        let detail = match (after(self.sentence(finding)), after(name)) {
            (Some(rest), _) => rest.strip_prefix(" (")?.strip_suffix(')')?,
            (_, Some(rest)) => rest.split_once(": ")?.1,
            _ => message,
        };
        Some(self.respelt(detail, finding))
    }

    /// Its deciding values, but for one that its `detail` has given.
    pub(crate) fn deciding_values(&self, finding: &Finding, detail: Option<&str>) -> Vec<String> {
        let lines = finding.deciding_values().iter().map(|line| self.respelt(line, finding));
        lines.filter(|line| detail.is_none_or(|it| !it.eq_ignore_ascii_case(line))).collect()
    }

    /// `text` is about `finding`.
    fn respelt(&self, text: &str, finding: &Finding) -> String {
        let Some(model) = self.model.filter(|_| finding.rule.is_some()) else { return text.into() };
        let instance = finding.instance.and_then(|number| model.population.exchange().find(number));
        let text = model.schema().respelt(text, instance.map(|it| &**model.population.shape(it)));
        // The message on an unknown entity begins with the schema's name.
        match text.strip_prefix(&*model.schema().name()).filter(|it| it.starts_with(" has no ")) {
            Some(rest) => format!("{}{rest}", schema_title(self.report).unwrap_or_default()),
            None => text,
        }
    }

    /// As in `IfcBeam.Name on #12`.
    pub(crate) fn cause(&self, finding: &Finding) -> Option<String> {
        let cause = finding.caused_by()?;
        let name = cause.rule.as_deref().unwrap_or(cause.kind.into());
        let name = self.model.map_or(name.to_owned(), |model| model.schema().spelling(name));
        Some(cause.instance.map_or(name.clone(), |number| format!("{name} on #{number}")))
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

    pub fn left_out(&self) -> Option<String> {
        self.format.left_out()
    }

    pub fn finish(mut self, output: &mut dyn Write) -> io::Result<()> {
        self.format.finish(output)?;
        output.flush()
    }
}
