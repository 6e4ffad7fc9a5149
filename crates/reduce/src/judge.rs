//! Whether a draft still shows the finding, for the same reason, and with no new fault of structure.

use ahash::AHashSet;
use exprule_check::{
    Checked, Checker, Finding, Kind, Model, Verdict, check_one, check_structure, rule_id,
};
use exprule_explain::Grounds;
use exprule_message::Error;
use exprule_part21::ReadOptions;

use crate::draft::Draft;
use crate::frame::Frame;
use crate::target::Target;

/// What a trial costs beyond reading its text, as so many more bytes.
const BYTES_PER_TRIAL: usize = 20_000;
/// A message on syntax goes on to tell of the rest of the file.
const LETTERS_OF_SYNTAX: usize = 24;

/// A finding, without the numbers and the quoted text that change as a file shrinks.
#[derive(PartialEq, Eq, Hash)]
struct Fault(Kind, Option<std::sync::Arc<str>>, Option<u64>, String);

pub(crate) struct Judge<'a> {
    checker: &'a Checker,
    pub target: &'a Target<'a>,
    frame: &'a Frame<'a>,
    /// Those of the original's structure.
    known: AHashSet<Fault>,
    /// In bytes. It is counted and not timed, so a result is the same on any machine.
    pub work: usize,
}

impl Fault {
    fn of(finding: &Finding) -> Fault {
        let (mut letters, mut closing) = (String::new(), None);
        for letter in finding.message.chars() {
            match (closing, letter) {
                (Some(_), _) => closing = closing.filter(|&it| it != letter),
                (None, '\'' | '"') => closing = Some(letter),
                (None, '(') => closing = Some(')'),
                (None, _) => letters.extend(letter.is_ascii_alphabetic().then_some(letter)),
            }
        }
        // One finding on spelling stands for all of its kind, and is on the first instance to have it.
        if finding.rule.is_none() {
            letters.truncate(LETTERS_OF_SYNTAX);
        }
        Fault(
            finding.kind,
            finding.rule.clone(),
            finding.rule.as_ref().and(finding.instance),
            letters,
        )
    }
}

fn structure(model: &Model) -> Result<Vec<Finding>, Error> {
    let reports: Result<Vec<_>, _> = model.views().map(check_structure).collect();
    Ok(reports?.into_iter().flat_map(|report| report.findings).collect())
}

impl<'a> Judge<'a> {
    pub fn new(
        checker: &'a Checker,
        original: &Model,
        target: &'a Target,
        frame: &'a Frame,
    ) -> Result<Self, Error> {
        let known = structure(original)?.iter().map(Fault::of).collect();
        Ok(Judge { checker, target, frame, known, work: 0 })
    }

    pub fn accepts(&mut self, draft: &Draft) -> bool {
        self.reading(&self.frame.around(draft)).is_some()
    }

    /// Whether a file with no instances gets the schema of the original. Where the header leaves a
    /// choice, the entities of a file decide.
    pub fn has_schema_by_header(&self) -> bool {
        let empty = self.open(&self.frame.around(&Draft::new(self.target.view)));
        empty.is_some_and(|model| self.view_in(&model).is_some())
    }

    fn open(&self, text: &str) -> Option<Model> {
        let original = self.target.view;
        let options = ReadOptions { encoding: None, ..original.environment.read_options() };
        let read = || exprule_part21::read_bytes(text.into(), &options);
        Some(self.checker.open_with(&original.path, read).ok()?.with_cancel(&original.cancel))
    }

    fn view_in<'m>(&self, model: &'m Model) -> Option<&'m Model> {
        model.views().find(|view| std::ptr::eq(view.schema(), self.target.view.schema()))
    }

    /// The model of `text`, if that is accepted.
    pub fn reading(&mut self, text: &str) -> Option<Model> {
        self.work += BYTES_PER_TRIAL + text.len();
        let model = self.open(text)?;
        let view = self.view_in(&model)?;
        let (findings, wanted) = (structure(&model).ok()?, &self.target.finding);
        findings.iter().all(|it| self.known.contains(&Fault::of(it))).then_some(())?;
        let is_shown = match self.target.is_of_rule() {
            true => self.has_same_verdict(view)?,
            false => findings
                .iter()
                .any(|it| it.instance == wanted.instance && Fault::of(it) == Fault::of(wanted)),
        };
        is_shown.then_some(model)
    }

    fn has_same_verdict(&self, view: &Model) -> Option<bool> {
        let wanted = &self.target.finding;
        let instance = match wanted.instance {
            Some(number) => Some(view.population.exchange().find(number)?),
            None => None,
        };
        let Checked { report, clashes } =
            check_one(view, instance, rule_id(wanted), wanted.rule.as_ref()?).ok()?;
        let found = report.findings.iter().find(|it| it.verdict == Verdict::False)?;
        Some(
            (&found.known_defect, found.impact) == (&wanted.known_defect, wanted.impact)
                && self.target.grounds.are_among(&Grounds::of(view, found, clashes)),
        )
    }
}
