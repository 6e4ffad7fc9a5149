//! A file whose data sections name several schemas is bound once to each. In each such *view*, the
//! instances of the other schemas are guests. The views are checked apart, and give one report.

use std::borrow::Cow;
use std::sync::Arc;

use ahash::AHashSet;
use exprule_message::{Error, ErrorKind, Excerpts};
use exprule_population::InstanceId;
use exprule_schema::Name;

use crate::{CheckOptions, Finding, Kind, Model, Report, Verdict, as_cause};

impl Model {
    /// This one first.
    pub fn views(&self) -> impl Iterator<Item = &Model> {
        std::iter::once(self).chain(&self.others)
    }

    /// The view whose schema governs `instance`, or else this one.
    pub fn view_of(&self, instance: InstanceId) -> &Model {
        self.others.iter().find(|view| view.population.governs(instance)).unwrap_or(self)
    }

    pub fn view_of_number(&self, number: u64) -> &Model {
        self.population.exchange().find(number).map_or(self, |instance| self.view_of(instance))
    }

    /// An error for a guest, on which this view has no verdicts.
    pub fn expect_governed(&self, instance: InstanceId) -> Result<(), Error> {
        if self.population.governs(instance) {
            return Ok(());
        }
        let exchange = self.population.exchange();
        let section = &exchange.sections()[exchange.section_of(instance)];
        let cause = match section.is_own {
            true => format!(
                "it is in {}, which {} does not govern",
                section.called(),
                self.schema().name()
            ),
            false => "it comes from a constant or from another file".to_owned(),
        };
        let number = exchange.number(instance);
        Err(Error::new(ErrorKind::InvalidArgument, format!("#{number} is not checked: {cause}")))
    }

    /// The view that gave `finding`.
    pub fn view_of_finding(&self, finding: &Finding) -> &Model {
        let has_schema = |view: &&Model| {
            view.schema().modules.iter().any(|module| Some(module.name.as_str()) == finding.schema)
        };
        let by_instance = finding.instance.map(|number| self.view_of_number(number));
        by_instance.or_else(|| self.views().find(has_schema)).unwrap_or(self)
    }

    /// The view that an expression is about: that of the first instance in it, or else the first
    /// that declares the most of its names. `None` if all do equally well.
    pub fn view_for(&self, text: &str) -> Option<&Model> {
        self.others.first()?;
        let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '#');
        let words = || text.split('\'').step_by(2).flat_map(|code| code.split(is_gap));
        if let Some(number) = words().find_map(|word| word.strip_prefix('#')?.parse().ok()) {
            return Some(self.view_of_number(number));
        }
        let unknown = |view: &&Model| {
            let names = words().filter_map(|word| Name::from_existing(&word.to_ascii_lowercase()));
            names.filter(|&name| view.schema().lookup_anywhere(name).is_none()).count()
        };
        let best = self.views().min_by_key(unknown)?;
        self.views().any(|view| unknown(&view) > unknown(&best)).then_some(best)
    }

    /// The same views, with `first` of them first.
    pub fn seen_as(&self, first: &Model) -> Model {
        let others = self.views().filter(|view| !Arc::ptr_eq(&view.population, &first.population));
        let others = others.map(|view| Model { others: Vec::new(), ..view.clone() }).collect();
        Model { others, ..first.clone() }
    }

    /// The views that `options` selects anything in, each with the patterns that concern it.
    /// A pattern that concerns none goes to the first, which refuses it.
    pub(crate) fn selected_views<'o>(
        &self,
        options: &'o CheckOptions,
    ) -> Vec<(&Model, Cow<'o, CheckOptions>)> {
        if self.others.is_empty() {
            return vec![(self, Cow::Borrowed(options))];
        }
        let views = self.views().filter_map(|view| {
            let concerns = |pattern: &str| {
                view.has_constraint(pattern)
                    || (std::ptr::eq(view, self)
                        && !self.views().any(|it| it.has_constraint(pattern)))
            };
            let mut own = options.clone();
            own.rules.retain(|pattern| concerns(pattern));
            (own.rules.is_empty() == options.rules.is_empty()).then_some((view, Cow::Owned(own)))
        });
        views.collect()
    }

    /// The report of the whole file, from those that `check` gives for its views.
    pub fn check_views(
        &self,
        options: &CheckOptions,
        check: impl Fn(&Model, &CheckOptions) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        let mut whole: Option<Report> = None;
        for (view, options) in self.selected_views(options) {
            let mut report = check(view, &options)?;
            withdraw_doubtful(&mut report, options.unknown);
            match &mut whole {
                Some(whole) => join(whole, report),
                None => whole = Some(report),
            }
        }
        let mut whole = whole.unwrap_or_default();
        (whole.schema, whole.title) = (Some(self.schema().name().to_string()), self.compiled.title);
        whole.other_titles = self.others.iter().map(|view| view.compiled.called()).collect();
        Ok(whole)
    }
}

/// A verdict that would be another if an unchecked section could be read is UNKNOWN.
fn withdraw_doubtful(report: &mut Report, lists_unknown: bool) {
    if report.complete {
        return;
    }
    let is_gap = |it: &&Finding| it.kind == Kind::Syntax && it.verdict == Verdict::Error;
    let gaps: AHashSet<_> = report.findings.iter().filter(is_gap).map(as_cause).collect();
    report.findings.retain_mut(|finding| {
        if !finding
            .caused_by()
            .is_some_and(|cause| cause.instance.is_some() && gaps.contains(cause))
        {
            return true;
        }
        let is_rule = !matches!(finding.kind, Kind::Attribute | Kind::Inverse);
        report.evaluations.broken -= u64::from(is_rule);
        report.evaluations.unknown += u64::from(is_rule);
        finding.verdict = Verdict::Unknown;
        finding.message = format!("{} is UNKNOWN", crate::rule_or_kind(finding)).into();
        (finding.known_defect, finding.deciding_values) = (None, None);
        lists_unknown
    });
    let named: AHashSet<_> = report.findings.iter().filter_map(|it| it.rule.as_deref()).collect();
    report.rules.retain(|name, text| {
        let plain = name.strip_prefix(text.schema).and_then(|rest| rest.strip_prefix('.'));
        named.contains(&**name) || plain.is_some_and(|plain| named.contains(plain))
    });
}

fn join(whole: &mut Report, mut part: Report) {
    // Every view has the findings on the syntax and the header.
    let form = |it: &Finding| it.rule.is_none().then(|| (it.line, it.column, it.message.clone()));
    let known: AHashSet<_> = whole.findings.iter().filter_map(form).collect();
    part.findings.retain(|finding| form(finding).is_none_or(|form| !known.contains(&form)));
    whole.findings.append(&mut part.findings);
    let column = |it: &Finding| it.origin.extent.map(|[first, _]| first.column);
    whole.findings.sort_by_key(|it| (it.line.is_none(), it.line, column(it)));

    part.rules.into_iter().for_each(|(name, text)| whole.enter_rule(name, text));
    part.notes.retain(|note| !whole.notes.contains(note));
    whole.notes.append(&mut part.notes);
    whole.undecided.append(&mut part.undecided);
    whole.undecided.sort_unstable();
    whole.undecided.dedup();
    whole.evaluations.add(part.evaluations);
    whole.complete &= part.complete;
    let faults = [&whole.schema_faults, &part.schema_faults];
    whole.schema_faults = Excerpts::new(|colour| faults.map(|it| it.text(colour)).concat());
}
