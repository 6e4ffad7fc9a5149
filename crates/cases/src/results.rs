//! What came of each case, as text and as JUnit XML.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use exprule_check::Outcome;
use exprule_explain::Explanation;
use exprule_message::{Error, Palette, Rest, counted, inert, listed};
use exprule_report::Coverage;
use exprule_report::junit_xml::{Suite, Test, Unpassed, write_junit};

use crate::bless::Blessing;
use crate::finding::Subject;

const MOST_LISTED: usize = 20;
const MOST_NAMED: usize = 5;

/// The results of some case files.
pub struct TestRun {
    pub(crate) files: Vec<FileResult>,
    /// The bases and the schemas that they name.
    pub(crate) named: Vec<PathBuf>,
    pub(crate) coverage: Option<Coverage>,
    notes: Vec<String>,
    /// `None` unless these make the run fail.
    never_false: Option<Vec<String>>,
}

pub(crate) struct FileResult {
    pub path: PathBuf,
    pub cases: Vec<CaseResult>,
    /// Those that are not the first of some case, each with its line.
    pub mistakes: Vec<(u32, Error)>,
    /// Its new text.
    pub blessed: Option<String>,
}

pub(crate) struct CaseResult {
    pub line: u32,
    pub title: String,
    pub status: Status,
}

pub(crate) enum Status {
    /// It passed unless it has a failure.
    Ran(Option<Failure>, Option<Blessing>),
    Error(Error),
}

pub(crate) struct Failure {
    /// Those that were expected, and those that came, if they differ.
    pub findings: Option<[Vec<String>; 2]>,
    pub faults: Vec<Fault>,
}

pub(crate) struct Fault {
    pub text: String,
    /// What there is to explain.
    pub subject: Option<Subject>,
    pub explanation: Option<Explanation>,
}

impl CaseResult {
    fn name(&self) -> String {
        if self.title.is_empty() { format!("line {}", self.line) } else { self.title.clone() }
    }

    fn test(&self) -> Test {
        let (result, message, details) = match &self.status {
            Status::Ran(None, _) => (None, String::new(), Vec::new()),
            Status::Ran(Some(failure), _) => {
                (Some(Unpassed::Failure), failure.faults[0].text.clone(), failure.lines(false))
            }
            Status::Error(error) => return error_test(self.name(), error),
        };
        Test { name: self.name(), result, message, details }
    }
}

fn error_test(name: String, error: &Error) -> Test {
    let details = [error.to_string()].into_iter().chain(error.help().map(str::to_owned)).collect();
    Test { name, result: Some(Unpassed::Error), message: error.to_string(), details }
}

impl Failure {
    fn lines(&self, colour: bool) -> Vec<String> {
        let mut lines = Vec::new();
        for (label, all) in ["expected:", "came:"].iter().zip(self.findings.iter().flatten()) {
            let more =
                (all.len() > MOST_LISTED).then(|| format!("and {} more", all.len() - MOST_LISTED));
            let shown = all.iter().take(MOST_LISTED).cloned().chain(more);
            for (at, text) in shown.chain(all.is_empty().then(|| "no finding".into())).enumerate() {
                lines.push(format!("{:9} {}", if at == 0 { label } else { "" }, inert(&text)));
            }
        }
        for fault in self.faults.iter().take(MOST_LISTED) {
            lines.push(inert(&fault.text).into_owned());
            let explanation = fault.explanation.as_ref().map(|it| it.render(colour));
            let explanation = explanation.iter().flat_map(|it| it.trim_end().lines());
            lines.extend(explanation.map(|line| format!("  {line}").trim_end().to_owned()));
        }
        lines
    }
}

impl TestRun {
    pub(crate) fn new(coverage: Option<Coverage>) -> TestRun {
        TestRun {
            files: Vec::new(),
            named: Vec::new(),
            coverage,
            notes: Vec::new(),
            never_false: None,
        }
    }

    pub(crate) fn take_notes(&mut self, notes: &[String]) {
        for note in notes {
            self.notes.extend((!self.notes.contains(note)).then(|| note.clone()));
        }
    }

    pub(crate) fn finish(self, fails_never_false: bool) -> Result<TestRun, Error> {
        let never_false = self.coverage.as_ref().map(Coverage::never_false).transpose()?;
        Ok(TestRun { never_false: never_false.filter(|_| fails_never_false), ..self })
    }

    fn cases(&self) -> impl Iterator<Item = &CaseResult> {
        self.files.iter().flat_map(|file| &file.cases)
    }

    /// [`Outcome::Violated`] if a case fails, and [`Outcome::Incomplete`] if there are [`TestRun::errors`].
    pub fn outcome(&self) -> Outcome {
        let has_failure = self.cases().any(|it| matches!(it.status, Status::Ran(Some(_), _)));
        match has_failure || self.never_false_text().is_some() {
            _ if !self.errors().is_empty() => Outcome::Incomplete,
            true => Outcome::Violated,
            false => Outcome::Conforms,
        }
    }

    /// The mistakes in the case files, and whatever else kept a case from running. Each is here once.
    pub fn errors(&self) -> Vec<Error> {
        let (mut errors, mut told) = (Vec::new(), HashSet::new());
        for file in &self.files {
            let of_cases = file.cases.iter().filter_map(|case| match &case.status {
                Status::Error(error) => Some((case.line, error)),
                Status::Ran(..) => None,
            });
            let mut own: Vec<_> =
                of_cases.chain(file.mistakes.iter().map(|it| (it.0, &it.1))).collect();
            own.sort_by_key(|(line, _)| *line);
            for (_, error) in own {
                if told.insert(error.to_string()) {
                    errors.push(error.clone());
                }
            }
        }
        errors
    }

    /// What a reader should know about the schemas and the bases, as [`Report::notes`](exprule_check::Report::notes).
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The case files whose expectations blessing has changed, each with its new text. It is for
    /// the caller to write them.
    pub fn blessed(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.files.iter().filter_map(|file| Some((&*file.path, file.blessed.as_deref()?)))
    }

    /// The case files, and then the bases and the schemas that they name.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| &file.path).chain(&self.named).map(PathBuf::as_path)
    }

    /// `None` unless the options asked for it.
    pub fn coverage(&self) -> Option<&Coverage> {
        self.coverage.as_ref()
    }

    /// Each failure with its explanation, what was blessed, any coverage, and the verdict. It has no
    /// control characters but line feeds and, with `colour`, ANSI styles.
    pub fn render(&self, colour: bool) -> String {
        let (Palette { bad, doubtful, .. }, mut lines) = (Palette::new(colour), Vec::new());
        for (file, case) in
            self.files.iter().flat_map(|it| it.cases.iter().map(move |case| (it, case)))
        {
            let Status::Ran(failure, blessing) = &case.status else { continue };
            let heading = format!("{}:{}: {}", file.path.display(), case.line, case.title);
            let heading = inert(heading.trim_end_matches([':', ' ']));
            if let Some(Blessing { dropped, added, .. }) = blessing {
                lines.push(format!("{doubtful}BLESSED{doubtful:#} {heading}"));
                lines.extend(dropped.values().map(|line| format!("  - {}", inert(line))));
                lines.extend(added.iter().map(|line| format!("  + {}", inert(line))));
            }
            if let Some(failure) = failure {
                lines.push(format!("{bad}FAILED{bad:#} {heading}"));
                lines.extend(
                    failure
                        .lines(colour)
                        .iter()
                        .map(|line| format!("  {line}").trim_end().to_owned()),
                );
                lines.push(String::new());
            }
        }
        let table = self.coverage.iter().filter(|_| self.has_run()).flat_map(|it| it.table(colour));
        lines.extend(table.map(|table| table.trim_end().to_owned()));
        lines.push(self.summary(Palette::new(colour)));
        lines.join("\n") + "\n"
    }

    fn has_run(&self) -> bool {
        self.cases().any(|it| matches!(it.status, Status::Ran(..)))
    }

    fn never_false_text(&self) -> Option<String> {
        let rules = self.never_false.as_ref().filter(|rules| !rules.is_empty())?;
        let names = listed(rules, MOST_NAMED, Rest::Counted);
        Some(format!("no case breaks {}: {names}", counted(rules.len(), "rule")))
    }

    fn summary(&self, Palette { good, bad, doubtful, .. }: Palette) -> String {
        let count = |test: fn(&Status) -> bool| self.cases().filter(|it| test(&it.status)).count();
        let counts = [
            (count(|it| matches!(it, Status::Ran(None, _))), "passed"),
            (count(|it| matches!(it, Status::Ran(Some(_), _))), "failed"),
            (count(|it| matches!(it, Status::Error(_))), "could not run"),
            (count(|it| matches!(it, Status::Ran(_, Some(_)))), "blessed"),
        ];
        let counts = counts.iter().enumerate().filter(|(at, it)| *at == 0 || it.0 > 0);
        let counts: Vec<String> =
            counts.map(|(_, (count, word))| format!("{count} {word}")).collect();
        let (style, word) = match self.outcome() {
            Outcome::Conforms => (good, "PASSED"),
            Outcome::Violated => (bad, "FAILED"),
            Outcome::Incomplete => (doubtful, "INCOMPLETE"),
        };
        format!(
            "{style}{word}{style:#}: {} in {}; {}{}",
            counted(self.cases().count(), "case"),
            counted(self.files.len(), "file"),
            counts.join(", "),
            self.never_false_text().map_or(String::new(), |text| format!("; {text}")),
        )
    }

    /// Writes JUnit XML, with a suite for each file and a test for each case.
    ///
    /// # Errors
    /// If the output fails.
    pub fn write_junit(&self, mut output: impl Write) -> io::Result<()> {
        let suite = |file: &FileResult| {
            let mistakes =
                file.mistakes.iter().map(|(line, it)| error_test(format!("line {line}"), it));
            let tests = mistakes.chain(file.cases.iter().map(CaseResult::test)).collect();
            Suite { path: file.path.display().to_string(), tests, notes: Vec::new() }
        };
        let mut suites: Vec<Suite> = self.files.iter().map(suite).collect();
        if let Some(details) = self.never_false.clone() {
            let (name, message) =
                ("each rule is FALSE in some case".into(), self.never_false_text());
            let result = message.as_ref().map(|_| Unpassed::Failure);
            let test = Test { name, result, message: message.unwrap_or_default(), details };
            suites.push(Suite { path: "coverage".into(), tests: vec![test], notes: Vec::new() });
        }
        write_junit(&suites, &mut output)
    }
}

impl fmt::Debug for TestRun {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("TestRun").field("outcome", &self.outcome()).finish_non_exhaustive()
    }
}
