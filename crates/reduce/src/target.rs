//! The finding that a user means.

use std::fmt;

use exprule_check::{CheckOptions, Checked, Finding, Kind, Model, Verdict, rule_id, verdict_word};
use exprule_explain::Grounds;
use exprule_message::{Error, ErrorKind};
use exprule_part21::InstanceId;

pub(crate) struct Target<'m> {
    /// The one that gives the finding.
    pub view: &'m Model,
    pub finding: Finding,
    pub instance: Option<InstanceId>,
    pub grounds: Grounds,
}

impl<'m> Target<'m> {
    /// With no instance, a rule on instances means its first finding.
    pub fn find(model: &'m Model, number: Option<u64>, written: &str) -> Result<Target<'m>, Error> {
        let kinds = [Kind::Syntax, Kind::Header];
        if let Some(kind) = kinds.into_iter().find(|&it| written.eq_ignore_ascii_case(it.into())) {
            return Target::of_kind(model, number, kind);
        }
        if let Some(number) = number {
            return Target::in_view(model.view_of_number(number), Some(number), written);
        }
        let in_view = |view| {
            Target::in_view(view, None, written).or_else(|error| {
                let first = first_instance(view, written).ok_or(error)?;
                Target::in_view(view, Some(first), written)
            })
        };
        model
            .views()
            .skip(1)
            .fold(in_view(model), |found, view| found.or_else(|error| in_view(view).or(Err(error))))
    }

    fn in_view(view: &'m Model, number: Option<u64>, written: &str) -> Result<Target<'m>, Error> {
        let (name, rule) = exprule_explain::constraint_named(view, number, written)?;
        let instance = number.and_then(|number| view.population.exchange().find(number));
        instance.map_or(Ok(()), |instance| view.expect_governed(instance))?;
        let Checked { report, clashes } = exprule_check::check_one(view, instance, rule, &name)?;
        match report.findings.into_iter().min_by_key(|finding| finding.verdict) {
            Some(finding) if finding.verdict == Verdict::False => Ok(Target {
                view,
                grounds: Grounds::of(view, &finding, clashes),
                finding,
                instance,
            }),
            other => {
                let place = number.map_or(String::new(), |number| format!(" on #{number}"));
                let verdict = verdict_word(other.map(|finding| finding.verdict));
                Err(no_finding(format!("{name} is {verdict}{place}")))
            }
        }
    }

    fn of_kind(model: &'m Model, number: Option<u64>, kind: Kind) -> Result<Target<'m>, Error> {
        let view = number.map_or(model, |number| model.view_of_number(number));
        let is_meant = |it: &Finding| {
            (it.kind, it.verdict) == (kind, Verdict::False)
                && number.is_none_or(|_| it.instance == number)
        };
        let finding = exprule_check::check_structure(view)?.findings.into_iter().find(is_meant);
        let finding = finding.ok_or_else(|| {
            let place = number.map_or("the file".into(), |number| format!("#{number}"));
            no_finding(format!("{place} has no {} finding", <&str>::from(kind)))
        })?;
        let instance = finding.instance.and_then(|it| view.population.exchange().find_own(it));
        Ok(Target { view, finding, instance, grounds: Grounds::default() })
    }

    pub fn is_of_rule(&self) -> bool {
        rule_id(&self.finding).is_some()
    }
}

fn first_instance(view: &Model, rule: &str) -> Option<u64> {
    let mut options = CheckOptions::default();
    options.rules.push(rule.to_owned());
    let findings = exprule_check::check(view, &options).ok()?.report.findings;
    findings.iter().find(|it| it.rule.is_some() && it.verdict == Verdict::False)?.instance
}

fn no_finding(cause: String) -> Error {
    Error::new(ErrorKind::InvalidArgument, format!("{cause}, so there is nothing to reduce"))
        .with_help("name an instance and a rule that a check gives as FALSE")
}

impl fmt::Display for Target<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.finding.rule {
            Some(rule) => write!(formatter, "{rule} is FALSE")?,
            None => write!(formatter, "the {} is at fault", <&str>::from(self.finding.kind))?,
        }
        self.finding.instance.iter().try_for_each(|number| write!(formatter, " on #{number}"))
    }
}
