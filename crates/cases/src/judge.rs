//! Holds the findings of one case against what it expects and claims.

use std::collections::BTreeSet;
use std::path::Path;

use exprule_check::{CheckOptions, Finding, Kind, Model, Report, Verdict};
use exprule_message::{Error, ErrorKind, Excerpts};
use exprule_part21::Edit;

use crate::TestOptions;
use crate::bless::Blessing;
use crate::comparison::Comparison;
use crate::finding::{Expected, Subject};
use crate::parse::{Case, Departure, mistake};
use crate::results::{Failure, Fault, Status};

const MOST_EXPLAINED: usize = 3;

pub(crate) struct Judge<'a> {
    pub path: &'a Path,
    pub case: &'a Case,
    pub model: &'a Model,
    pub options: &'a TestOptions,
}

impl Judge<'_> {
    pub fn status(&self) -> Result<Status, Error> {
        let (mut options, expected) = (CheckOptions::default(), self.expected()?);
        options.unknown = true;
        let report = self.model.check_views(&options, exprule_explain::check_with_witnesses)?;
        let comparison = Comparison::new(&expected, &report.findings);
        let Comparison { missing, extra, .. } = &comparison;
        extra.iter().try_for_each(|finding| self.expect_no_accident(finding, &report))?;

        let mut faults = Vec::from_iter(self.claim_fault(&report)?);
        if self.options.bless {
            let failure = (!faults.is_empty()).then_some(Failure { findings: None, faults });
            return Ok(Status::Ran(failure, Blessing::new(self.case, &comparison)));
        }
        let mut known = BTreeSet::new();
        for Expected { subject, line, .. } in missing.iter().filter(|it| it.subject.is_rule()) {
            if let Some(rule) = subject.rule.as_ref().filter(|&rule| known.insert(rule)) {
                self.check_only(rule, *line)?;
            }
        }
        let unlisted = extra.iter().filter(|it| comparison.line_on(it).is_none());
        let on_missing = missing.iter().map(|it| on_missing(it, &comparison));
        faults.splice(..0, on_missing.chain(unlisted.map(|it| self.on_extra(it))));
        self.explain(&mut faults);
        let failure =
            (!faults.is_empty()).then(|| Failure { findings: comparison.sides(), faults });
        Ok(Status::Ran(failure, None))
    }

    pub fn heeds(&self, departure: &Departure) -> bool {
        self.options.variant.as_ref() == Some(&departure.variant)
    }

    fn expected(&self) -> Result<Vec<&Expected>, Error> {
        let mut expected: Vec<&Expected> = self.case.expected.iter().collect();
        for departure in &self.case.departures {
            let (finding, is_asked) = (&departure.finding, self.heeds(departure));
            let is_expected = self.case.expected.iter().any(|it| it.subject == finding.subject);
            match (departure.is_added, is_expected) {
                (true, false) => expected.extend(is_asked.then_some(finding)),
                (false, true) => expected.retain(|it| !is_asked || it.subject != finding.subject),
                _ if self.options.bless => {}
                (is_added, _) => {
                    let cause = if is_added { "is expected anyway" } else { "is not expected" };
                    let help = "a variant adds what has no `expect` line, and lacks what has one";
                    return Err(mistake(
                        self.path,
                        finding.line,
                        &format!("`{finding}` {cause}"),
                        help,
                    ));
                }
            }
        }
        Ok(expected)
    }

    /// The line of the case file on which the instance of `finding` is written.
    fn line_of(&self, finding: &Finding) -> Option<u32> {
        let exchange = self.model.population.exchange();
        let is_meant = |number| match finding.instance {
            Some(own) => own == number,
            None => {
                exchange.find_own(number).is_some_and(|it| finding.line == Some(exchange.line(it)))
            }
        };
        let mut edits = self.case.base.edits.iter().chain(&self.case.edits);
        edits
            .rfind(|(_, edit)| matches!(*edit, Edit::Put { number, .. } if is_meant(number)))
            .map(|it| it.0)
    }

    /// A slip in the case's own Part 21, or a rule that cannot run, is nothing to bless.
    fn expect_no_accident(&self, finding: &Finding, report: &Report) -> Result<(), Error> {
        let line = match self.line_of(finding) {
            Some(line) if finding.kind == Kind::Syntax => line,
            _ if finding.verdict == Verdict::Error => self.case.line,
            _ => return Ok(()),
        };
        let help = format!("mend that; or if it is meant, add `expect {}`", Expected::of(finding));
        let error = mistake(self.path, line, &finding.message, &help);
        Err(Excerpts::new(|colour| report.schema_faults(colour)).under(error))
    }

    /// The report of `rule` alone.
    pub fn check_only(&self, rule: &str, line: u32) -> Result<Report, Error> {
        let mut options = CheckOptions::default();
        options.rules.push(rule.to_owned());
        let report = self
            .model
            .check_views(&options, |view, options| Ok(exprule_check::check(view, options)?.report));
        report.map_err(|error| match error.kind() {
            ErrorKind::NoSuchName | ErrorKind::InvalidArgument => {
                let cause = format!("there is no rule `{rule}` in {}", self.model.schema().name());
                mistake(self.path, line, &cause, error.help().unwrap_or_default())
            }
            _ => error,
        })
    }

    fn on_extra(&self, finding: &Finding) -> Fault {
        let place = self.line_of(finding).map_or(String::new(), |line| format!("line {line}: "));
        let text =
            format!("{place}`{}` is not expected: {}", Expected::of(finding), finding.message);
        Fault {
            text,
            subject: Some(Subject::of(finding)).filter(Subject::is_rule),
            explanation: None,
        }
    }

    fn explain(&self, faults: &mut [Fault]) {
        let mut told: Vec<(Option<u64>, String)> = Vec::new();
        for fault in faults {
            let Some(Subject { rule: Some(rule), instance, .. }) = fault.subject.clone() else {
                continue;
            };
            if told.len() < MOST_EXPLAINED && !told.contains(&(instance, rule.clone())) {
                let view = instance.map_or(self.model, |number| self.model.view_of_number(number));
                match exprule_explain::explain(view, instance, &rule) {
                    Ok(explanation) => fault.explanation = Some(explanation),
                    Err(error) => fault.text += &format!(": {error}"),
                }
                told.push((instance, rule));
            }
        }
    }
}

fn on_missing(expected: &Expected, comparison: &Comparison) -> Fault {
    let came = match comparison.finding_on(expected) {
        Some(finding) => format!("came as `{}`", Expected::marked(finding)),
        None => "did not come".to_owned(),
    };
    let text = format!("line {}: `{expected}` {came}", expected.line);
    Fault { text, subject: Some(expected.subject.clone()), explanation: None }
}
