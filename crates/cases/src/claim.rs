//! Whether a case keeps or breaks the rule that its heading says it does.

use exprule_check::{Finding, Kind, Report, Verdict};
use exprule_message::{Error, counted};
use exprule_part21::Edit;

use crate::finding::Subject;
use crate::judge::Judge;
use crate::parse::{Claim, Departure};
use crate::results::Fault;

impl Judge<'_> {
    /// `report` is that of all rules.
    pub fn claim_fault(&self, report: &Report) -> Result<Option<Fault>, Error> {
        let Some(Claim { rule, is_kept }) = &self.case.claim else { return Ok(None) };
        let departs =
            |it: &Departure| self.heeds(it) && it.finding.subject.rule.as_ref() == Some(rule);
        if self.case.departures.iter().any(departs) {
            return Ok(None);
        }
        let own = |finding: &&Finding| {
            let name = finding.rule.as_deref().unwrap_or_default();
            name == rule || (name.split('.').next() == Some(rule) && Subject::of(finding).is_rule())
        };
        let first = report.findings.iter().filter(own).min_by_key(|finding| finding.verdict);
        if !is_kept && first.is_some_and(|it| it.verdict == Verdict::False) {
            return Ok(None);
        }
        let verdicts = self.check_only(rule, self.case.line)?.evaluations;
        // An attribute has findings, but no evaluations.
        let is_bound = verdicts.total() == 0 && self.has_attribute(rule);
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

    /// Whether `name` is `entity.attribute`, and the file has an instance of that entity.
    fn has_attribute(&self, name: &str) -> bool {
        let (schema, population) = (self.model.schema(), &self.model.population);
        let mut slots = population.groups().flat_map(|(shape, _)| &shape.slots);
        slots.any(|slot| schema.attribute_name(slot.attribute) == name)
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
}
