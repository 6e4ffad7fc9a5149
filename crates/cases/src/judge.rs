//! Holds the findings of one case against what it expects and claims.

use std::path::Path;

use exprule_check::{CheckOptions, Finding, Kind, Model, Report, Verdict};
use exprule_message::{Error, ErrorKind, Excerpts, counted};
use exprule_part21::Edit;

use crate::TestOptions;
use crate::bless::Blessing;
use crate::finding::{Expected, Mark, Subject};
use crate::parse::{Case, Claim, Departure, mistake};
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
        let is_listed = |finding: &&Finding| {
            finding.verdict != Verdict::Unknown || expected.iter().any(|it| it.is_met_by(finding))
        };
        let found: Vec<&Finding> = report.findings.iter().filter(is_listed).collect();
        let mut extra = found.clone();
        extra.retain(|finding| !expected.iter().any(|it| it.is_met_by(finding)));
        extra.dedup_by_key(|finding| Subject::of(finding));
        let mut missing = expected.clone();
        missing.retain(|it| !found.iter().any(|finding| it.is_met_by(finding)));
        extra.iter().try_for_each(|finding| self.expect_no_accident(finding, &report))?;

        let mut faults = Vec::from_iter(self.claim_fault(&report)?);
        if self.options.bless {
            let blessing = Blessing::new(self.case, &missing, &extra);
            let failure = (!faults.is_empty()).then_some(Failure { findings: None, faults });
            return Ok(Status::Ran(failure, blessing));
        }
        for it in &missing {
            self.expect_known(
                it.subject.rule.as_deref().filter(|_| is_rule(it.subject.kind)),
                it.line,
            )?;
        }
        let is_marked = |it: &&Finding| missing.iter().any(|own| own.subject == Subject::of(it));
        let differences = (missing.iter().map(|it| self.on_missing(it, &report)))
            .chain(extra.iter().copied().filter(|it| !is_marked(it)).map(|it| self.on_extra(it)));
        faults.splice(..0, differences);
        if faults.is_empty() {
            return Ok(Status::Ran(None, None));
        }
        self.explain(&mut faults);
        let found = found.iter().map(|finding| {
            let has_mark =
                expected.iter().any(|it| it.mark.is_some() && it.subject == Subject::of(finding));
            let plain = Expected::of(finding);
            Expected { mark: plain.mark.or(has_mark.then(|| Mark::of(finding))), ..plain }
                .to_string()
        });
        let findings = (missing.len() + extra.len() > 0)
            .then(|| [expected.iter().map(|it| it.to_string()).collect(), found.collect()]);
        Ok(Status::Ran(Some(Failure { findings, faults }), None))
    }

    fn heeds(&self, departure: &Departure) -> bool {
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
    fn check_only(&self, rule: &str, line: u32) -> Result<Report, Error> {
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

    fn expect_known(&self, rule: Option<&str>, line: u32) -> Result<(), Error> {
        rule.map_or(Ok(()), |rule| self.check_only(rule, line).map(drop))
    }

    fn claim_fault(&self, report: &Report) -> Result<Option<Fault>, Error> {
        let Some(Claim { rule, is_kept }) = &self.case.claim else { return Ok(None) };
        let departs =
            |it: &Departure| self.heeds(it) && it.finding.subject.rule.as_ref() == Some(rule);
        if self.case.departures.iter().any(departs) {
            return Ok(None);
        }
        let own = |finding: &&Finding| {
            let name = finding.rule.as_deref().unwrap_or_default();
            name == rule || (is_rule(finding.kind) && name.split('.').next() == Some(rule))
        };
        let first = report.findings.iter().filter(own).min_by_key(|finding| finding.verdict);
        if !is_kept && first.is_some_and(|it| it.verdict == Verdict::False) {
            return Ok(None);
        }
        let verdicts = self.check_only(rule, self.case.line)?.evaluations;
        // A bound has findings, but no evaluations.
        let is_bound =
            exprule_check::rules_matching(self.model, rule)?.is_empty() && verdicts.total() == 0;
        let state = match first {
            Some(finding) => {
                format!("it is {}", exprule_check::verdict_word(Some(finding.verdict)))
            }
            None if *is_kept
                && (is_bound || (verdicts.kept > 0 && verdicts.kept == verdicts.total())) =>
            {
                return Ok(None);
            }
            None if !is_kept && verdicts.broken > 0 => return Ok(None),
            None if is_bound => "it holds".into(),
            None if verdicts.total() == 0 => "it applies to no instance".into(),
            None if verdicts.kept == 1 => "it is TRUE".into(),
            None => format!(
                "it is TRUE on {} of {}",
                verdicts.kept,
                counted(verdicts.total(), "instance")
            ),
        };
        let verb = if *is_kept { "keep" } else { "break" };
        let text = format!("line {}: the case should {verb} {rule}, but {state}", self.case.line);
        let subject = first.map(Subject::of).or_else(|| self.likely_subject(rule));
        Ok(Some(Fault { text, subject, explanation: None }))
    }

    /// Where a rule that was meant to break is best explained: on what the case writes last.
    fn likely_subject(&self, rule: &str) -> Option<Subject> {
        let written = self.case.edits.iter().rev().filter_map(|(_, edit)| match *edit {
            Edit::Put { number, .. } => Some(Some(number)),
            _ => None,
        });
        let applies =
            |&it: &Option<u64>| exprule_explain::explain_within(self.model, it, rule, 0).is_ok();
        let instance = written.take(100).chain([None]).find(applies)?;
        Some(Subject { kind: Kind::Where, rule: Some(rule.to_owned()), instance })
    }

    fn on_missing(&self, expected: &Expected, report: &Report) -> Fault {
        let other = report.findings.iter().find(|it| Subject::of(it) == expected.subject);
        let came = match other {
            Some(it) => {
                format!("came as `{}`", Expected { mark: Some(Mark::of(it)), ..Expected::of(it) })
            }
            None => "did not come".to_owned(),
        };
        let text = format!("line {}: `{expected}` {came}", expected.line);
        Fault { text, subject: Some(expected.subject.clone()), explanation: None }
    }

    fn on_extra(&self, finding: &Finding) -> Fault {
        let place = self.line_of(finding).map_or(String::new(), |line| format!("line {line}: "));
        let text =
            format!("{place}`{}` is not expected: {}", Expected::of(finding), finding.message);
        Fault {
            text,
            subject: is_rule(finding.kind).then(|| Subject::of(finding)),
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

fn is_rule(kind: Kind) -> bool {
    matches!(kind, Kind::Where | Kind::Global | Kind::Unique | Kind::TypeWhere)
}
