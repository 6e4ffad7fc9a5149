//! JUnit XML as CI servers read it, for checks and for case files.

use std::collections::HashSet;
use std::io::{self, Write};

use exprule_message::{file_name, inert};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

/// The tests of one file.
pub struct Suite {
    pub path: String,
    pub tests: Vec<Test>,
    pub notes: Vec<String>,
}

pub struct Test {
    pub name: String,
    /// `None` if it passed.
    pub result: Option<Unpassed>,
    pub message: String,
    pub details: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unpassed {
    Failure,
    Error,
    Skipped,
}

pub fn write_junit(suites: &[Suite], output: &mut dyn Write) -> io::Result<()> {
    let mut classes = HashSet::new();
    let mut xml = Writer::new_with_indent(&mut *output, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let totals = counts(suites.iter().flat_map(|suite| &suite.tests));
    xml.create_element("testsuites")
        .with_attribute(("name", "exprule"))
        .with_attributes(totals.iter().map(|(name, count)| (*name, &**count)))
        .write_inner_content(|xml| {
            suites.iter().try_for_each(|suite| {
                suite.write(xml, &distinct(&class_name(&suite.path), &mut classes))
            })
        })?;
    output.write_all(b"\n")
}

impl Suite {
    fn write(&self, xml: &mut Writer<impl Write>, class: &str) -> io::Result<()> {
        let (path, class, mut names) = (legal(&self.path), legal(class), HashSet::new());
        xml.create_element("testsuite")
            .with_attribute(("name", &*path))
            .with_attributes(
                counts(self.tests.iter()).iter().map(|(name, count)| (*name, &**count)),
            )
            .write_inner_content(|xml| {
                self.tests.iter().try_for_each(|test| {
                    test.write(xml, &distinct(&test.name, &mut names), &path, &class)
                })?;
                if !self.notes.is_empty() {
                    xml.create_element("system-out").write_text_content(lines(&self.notes))?;
                }
                Ok(())
            })
            .map(drop)
    }
}

impl Test {
    fn write(
        &self,
        xml: &mut Writer<impl Write>,
        name: &str,
        path: &str,
        class: &str,
    ) -> io::Result<()> {
        let name = legal(name);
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

fn counts<'a>(cases: impl Iterator<Item = &'a Test> + Clone) -> [(&'static str, String); 4] {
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
