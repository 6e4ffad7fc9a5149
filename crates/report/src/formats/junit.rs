//! JUnit XML: a suite for each file, and a test for each rule that has findings.

use std::collections::HashSet;
use std::io::{self, Write};

use exprule_check::{Outcome, rule_of};
use exprule_message::{Term, counted, file_name, grouped, inert};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::FormatWriter;
use crate::groups::{Group, by_rule};
use crate::status::{FindingStatus, why_incomplete};
use crate::{CheckedFile, WriteOptions};

/// CI servers show a failure in a box, and refuse large files.
const INSTANCES_LISTED: usize = 100;
/// The test that stands for the file as a whole.
const WHOLE_FILE: &str = "check";

pub struct Junit {
    options: WriteOptions,
    /// Kept to the end, since the root element has the totals.
    suites: Vec<Suite>,
    classes: HashSet<String>,
}

struct Suite {
    path: String,
    class: String,
    cases: Vec<Case>,
    notes: Vec<String>,
}

struct Case {
    name: String,
    /// `None` if it passed.
    result: Option<Unpassed>,
    message: String,
    details: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Unpassed {
    Failure,
    Error,
    Skipped,
}

impl Junit {
    pub fn new(options: &WriteOptions) -> Junit {
        Junit { options: options.clone(), suites: Vec::new(), classes: HashSet::new() }
    }

    fn case(&self, checked: &CheckedFile, group: &Group) -> Case {
        let (first, count, status) = (group.first(), group.findings.len(), group.status);
        let rule = rule_of(checked.report, group.first());
        let mut details: Vec<String> = rule
            .iter()
            .flat_map(|rule| rule.source.lines())
            .map(|line| line.replace('\t', " "))
            .collect();
        let listed = if self.options.all { count } else { count.min(INSTANCES_LISTED) };
        for finding in &group.findings[..listed] {
            let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
            details.push(format!("{}{line}: {}", checked.report.path, finding.message));
            details.extend(checked.excerpt(finding.instance).map(|text| format!("  {text}")));
            let owner = finding.owner().map(|owner| format!(", in {owner}"));
            let cause = checked.cause(finding).map(|cause| format!(", caused by {cause}"));
            let impact = <&str>::from(finding.impact);
            let column = finding.column.map(|column| format!(", at column {column}"));
            details.push(format!(
                "  {impact}{}{}{}",
                column.unwrap_or_default(),
                owner.unwrap_or_default(),
                cause.unwrap_or_default()
            ));
        }
        if listed < count {
            let all = checked.vocabulary.name(Term::All);
            details.push(format!("... and {} more; {all} lists them", count - listed));
        }
        let (name, label) = (group.name(), status.label());
        let (name, result) = match status {
            FindingStatus::Violation if group.impact() > checked.report.fail_on => {
                (format!("{name} ({})", <&str>::from(group.impact())), Unpassed::Skipped)
            }
            FindingStatus::Violation => (name.to_owned(), Unpassed::Failure),
            FindingStatus::Error => (format!("{name} ({label})"), Unpassed::Error),
            _ => (format!("{name} ({label})"), Unpassed::Skipped),
        };
        let cause = first.known_defect.as_ref().unwrap_or(&first.message);
        let message = format!("{}: {cause}", counted(grouped(count), "finding"));
        Case { name, result: Some(result), message, details }
    }
}

impl FormatWriter for Junit {
    fn file(&mut self, _: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let (report, strict) = (checked.report, self.options.strict);
        let mut cases = Vec::new();
        if report.outcome(strict) != Outcome::Violated {
            let cause = why_incomplete(report);
            let result = cause.as_ref().map(|_| Unpassed::Error);
            let (message, details) = (cause.clone().unwrap_or_default(), Vec::from_iter(cause));
            cases.push(Case { name: WHOLE_FILE.into(), result, message, details });
        }
        cases.extend(by_rule(report, strict).iter().map(|group| self.case(checked, group)));
        let mut names = HashSet::new();
        cases.iter_mut().for_each(|case| case.name = distinct(&case.name, &mut names));
        let class = distinct(&class_name(&report.path), &mut self.classes);
        let (path, notes) = (report.path.clone(), report.notes.clone());
        self.suites.push(Suite { path, class, cases, notes });
        Ok(())
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        let mut xml = Writer::new_with_indent(&mut *output, b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let totals = counts(self.suites.iter().flat_map(|suite| &suite.cases));
        xml.create_element("testsuites")
            .with_attribute(("name", "exprule"))
            .with_attributes(totals.iter().map(|(name, count)| (*name, &**count)))
            .write_inner_content(|xml| self.suites.iter().try_for_each(|suite| suite.write(xml)))?;
        output.write_all(b"\n")
    }
}

impl Suite {
    fn write(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let (path, class) = (legal(&self.path), legal(&self.class));
        xml.create_element("testsuite")
            .with_attribute(("name", &*path))
            .with_attributes(
                counts(self.cases.iter()).iter().map(|(name, count)| (*name, &**count)),
            )
            .write_inner_content(|xml| {
                self.cases.iter().try_for_each(|case| case.write(xml, &path, &class))?;
                if !self.notes.is_empty() {
                    xml.create_element("system-out").write_text_content(lines(&self.notes))?;
                }
                Ok(())
            })
            .map(drop)
    }
}

impl Case {
    fn write(&self, xml: &mut Writer<impl Write>, path: &str, class: &str) -> io::Result<()> {
        let name = legal(&self.name);
        let attributes = [("name", &*name), ("classname", class), ("file", path)];
        let element = xml.create_element("testcase").with_attributes(attributes);
        let tag = match self.result {
            None => return element.write_empty().map(drop),
            Some(Unpassed::Failure) => "failure",
            Some(Unpassed::Error) => "error",
            Some(Unpassed::Skipped) => "skipped",
        };
        element
            .write_inner_content(|xml| {
                xml.create_element(tag)
                    .with_attribute(("message", &*legal(&self.message)))
                    .write_text_content(lines(&self.details))
                    .map(drop)
            })
            .map(drop)
    }
}

/// Jenkins takes what follows the last dot for the class, and the rest for its package. So that dot
/// goes between the folder and the file, as in `models.part_stp`.
fn class_name(path: &str) -> String {
    let name = file_name(path);
    let folders = path[..path.len() - name.len()].split(['/', '\\']);
    let folders: Vec<&str> = folders.filter(|part| !["", "."].contains(part)).collect();
    match (folders.join("/"), name.replace('.', "_")) {
        (folder, name) if folder.is_empty() => name,
        // A folder that has no files stands for itself.
        (folder, name) if name.is_empty() => class_name(&folder),
        (folder, name) => format!("{folder}.{name}"),
    }
}

/// Of tests with the same class and name, GitLab shows only one.
fn distinct(name: &str, taken: &mut HashSet<String>) -> String {
    let (mut own, mut number) = (name.to_owned(), 1);
    while !taken.insert(own.clone()) {
        number += 1;
        own = format!("{name} ({number})");
    }
    own
}

fn counts<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> [(&'static str, String); 4] {
    let count =
        |wanted| cases.clone().filter(|case| case.result == Some(wanted)).count().to_string();
    [
        ("tests", cases.clone().count().to_string()),
        ("failures", count(Unpassed::Failure)),
        ("errors", count(Unpassed::Error)),
        ("skipped", count(Unpassed::Skipped)),
    ]
}

fn lines(lines: &[String]) -> BytesText<'static> {
    BytesText::new(&lines.iter().map(|line| legal(line)).collect::<Vec<_>>().join("\n"))
        .into_owned()
}

/// XML 1.0 (2.2) has no way to write most control characters, U+FFFE or U+FFFF.
fn legal(text: &str) -> String {
    inert(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
