//! Workflow commands, of which GitHub Actions makes annotations.

use std::io::{self, Write};
use std::path::MAIN_SEPARATOR;

use exprule_message::{cut, inert};

use super::FormatWriter;
use crate::alerts::{self, Alert, Best, Omissions, Rank, Ranking};
use crate::place::{Region, relative};
use crate::status::{Level, Tally};
use crate::{CheckedFile, WriteOptions};

/// GitHub drops the rest of a step's annotations without a word.
const MOST_OF_A_LEVEL: usize = 10;
/// The runner cuts a message at 4,096 characters, and a last line may be added to these.
const LONGEST_MESSAGE: usize = 4000;
const LONGEST_LINE: usize = 1000;
const LONGEST_NAME: usize = 200;

pub struct Annotations {
    options: WriteOptions,
    tally: Tally,
    ranking: Ranking,
    /// By level.
    commands: [Best<String>; 3],
}

impl Annotations {
    pub fn new(options: &WriteOptions) -> Annotations {
        // One notice is kept for what is left out.
        let commands = [MOST_OF_A_LEVEL, MOST_OF_A_LEVEL, MOST_OF_A_LEVEL - 1].map(Best::new);
        let (tally, ranking) = Default::default();
        Annotations { options: options.clone(), tally, ranking, commands }
    }

    fn kept(&self) -> impl Iterator<Item = (Rank, &String)> {
        self.commands.iter().flat_map(Best::iter)
    }

    fn omissions(&self) -> Omissions<'_> {
        self.ranking.omissions(self.kept().map(|(rank, _)| rank))
    }
}

impl FormatWriter for Annotations {
    fn file(&mut self, _: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let (report, options) = (checked.report, &self.options);
        let path = relative(checked.path).to_string_lossy().replace(MAIN_SEPARATOR, "/");
        self.tally.add(report, options.strict);
        self.ranking.begin_file(&path);
        for group in alerts::of_report(report, options.strict) {
            let best = &mut self.commands[group[0].level(report) as usize];
            for (rank, alert) in self.ranking.add(group[0], group.len()).zip(group) {
                best.offer(rank, || command(checked, &path, alert, options));
            }
        }
        Ok(())
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        let omissions = self.omissions();
        for (rank, command) in self.kept() {
            let more = omissions.beside(rank).map(|text| data(&format!("\n{text}")));
            writeln!(output, "{command}{}", more.unwrap_or_default())?;
        }
        if let Some(text) = self.left_out() {
            writeln!(output, "::notice title=exprule::{}", data(&inert(&text)))?;
        }
        writeln!(output, "{}: {}", self.tally.word(), self.tally)
    }

    fn left_out(&self) -> Option<String> {
        let what = self.omissions().describe("annotation")?;
        Some(format!("left out, as GitHub shows {MOST_OF_A_LEVEL} of a level for a step: {what}"))
    }
}

fn command(checked: &CheckedFile, path: &str, alert: Alert, options: &WriteOptions) -> String {
    let name = match alert.level(checked.report) {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Note => "notice",
    };
    let region = alert.region(checked);
    let place = match region {
        None => String::new(),
        Some(Region::Line(line)) => format!(",line={line}"),
        // GitHub takes columns only within one line.
        Some(Region::Span([first, last])) if first.line < last.line => {
            format!(",line={},endLine={}", first.line, last.line)
        }
        Some(Region::Span([first, last])) => {
            format!(
                ",line={0},endLine={0},col={1},endColumn={2}",
                first.line, first.column, last.column
            )
        }
    };
    let (finding, gravity) = (alert.finding(), alert.gravity().label());
    let title = finding.map_or(gravity.to_owned(), |finding| {
        format!("{} ({gravity})", cut(&inert(&checked.name(finding)), LONGEST_NAME))
    });

    let mut lines = alert.lines(checked);
    // The log of the job shows the message alone.
    let line = region.map(|region| format!(":{}", region.span()[0].line)).unwrap_or_default();
    lines[0].insert_str(0, &format!("{path}{line}: "));
    if let Some(finding) = finding {
        lines.splice(1..1, checked.excerpt(finding.instance).map(String::from));
        let hint = options.explain_hint.as_ref().and_then(|it| it(&checked.report.path, finding));
        lines.extend(hint.map(|hint| format!("why: {hint}")));
    }
    let lines: Vec<String> = lines.iter().map(|it| cut(&inert(it), LONGEST_LINE).into()).collect();
    let message = data(&cut(&lines.join("\n"), LONGEST_MESSAGE));
    format!("::{name} file={}{place},title={}::{message}", property(path), property(&title))
}

/// A command ends with its line. The runner also obeys an older form, `##[name]`, anywhere in a
/// line, and has no escape for that.
fn data(text: &str) -> String {
    let text = text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    inert(&text).replace("##[", "## [")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
