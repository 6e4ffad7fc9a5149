//! `:check`, `:rules` and `:explain`, and the verdicts that an edit changes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use exprule_population::InstanceId;
use exprule_schema::{Declared, Name, RuleId, RuleOwner};
use exprule_vm::Hook;

use super::console::{counted, cut};
use super::debugger::Debugger;
use super::desk::Interrupt;
use super::inspect::more;
use super::names::{Named, rules_of};
use super::shell::{ROOM, Shell, or_else};
use super::{Line, Tone};
use crate::check::{Observer, run_in_order};
use crate::{CheckOptions, Error, Finding, Report, Verdict};

const MOST_RULES: usize = 40;
const MOST_INSTANCES: usize = 6;

/// Notes the rules that meet one instance.
struct Meetings {
    instance: InstanceId,
    rules: BTreeSet<RuleId>,
    interrupt: Interrupt,
}

impl Hook for Meetings {
    fn is_interrupted(&mut self) -> bool {
        self.interrupt.is_set()
    }
}

impl Observer for Meetings {
    fn subject(&mut self, rule: Option<RuleId>, instance: Option<InstanceId>) {
        self.rules.extend(rule.filter(|_| instance == Some(self.instance)));
    }
}

/// The verdict of each rule on one instance, `None` being TRUE.
type Verdicts = BTreeMap<String, Option<Verdict>>;

impl Shell<'_> {
    /// Splits `[#12] [RULE]`. The instance can be any expression.
    fn instance_and_rule(&self, text: &str) -> Result<(Option<InstanceId>, Option<String>), Error> {
        let (front, last) = text.rsplit_once(char::is_whitespace).unwrap_or(("", text));
        let root = Name::from(
            &last.split(['.', '[', '\\']).next().unwrap_or_default().to_ascii_lowercase(),
        );
        let is_variable =
            root == "self" || self.scope().context.variables.iter().any(|it| it.0 == root);
        let is_rule = last.starts_with(|letter: char| letter.is_alphabetic() || letter == '*')
            && !last.contains([')', '#'])
            && !(is_variable && front.is_empty());
        let (instance, rule) = if is_rule { (front.trim(), Some(last)) } else { (text, None) };
        let instance = (!instance.is_empty()).then(|| self.instance(instance)).transpose()?;
        Ok((instance, rule.map(|rule| self.full_name(instance, rule)).transpose()?))
    }

    /// With an instance, a rule can go by its label alone, which is a pattern if several have it.
    fn full_name(&self, instance: Option<InstanceId>, rule: &str) -> Result<String, Error> {
        let (schema, rule) = (self.model.schema(), rule.to_ascii_lowercase());
        let entities = instance.iter().flat_map(|&it| self.model.population.shape(it).parts());
        let own = entities.flat_map(|entity| rules_of(schema, Declared::Entity(entity)));
        match own.filter(|&own| schema[own].label == rule).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(schema.rule_name(only)),
            _ => return Ok(format!("*.{rule}")),
        }
        if !is_pattern(&rule) {
            Named::find(schema, &rule)?;
        }
        Ok(rule)
    }

    fn need_data(&self) -> Result<(), Error> {
        let error = || Error::new("no data is loaded").with_help(":load FILE opens a file");
        self.workspace.has_data.then_some(()).ok_or_else(error)
    }

    fn check_instance(
        &self,
        instance: InstanceId,
        options: &CheckOptions,
    ) -> Result<(Report, Verdicts), Error> {
        let meetings =
            Meetings { instance, rules: BTreeSet::new(), interrupt: self.desk.interrupt.clone() };
        let (report, meetings) = run_in_order(
            self.model,
            options,
            Some(instance),
            self.workspace.for_speed(),
            meetings,
        )?;
        self.desk.interrupt.check()?;
        let met =
            meetings.rules.into_iter().map(|rule| (self.model.schema().rule_name(rule), None));
        let found = report.findings.iter().map(|it| (name_of(it).to_owned(), Some(it.verdict)));
        let verdicts = met.chain(found).collect();
        Ok((report, verdicts))
    }

    pub(super) fn check(&mut self, text: &str) -> Result<Vec<Line>, Error> {
        let (instance, rule) = self.instance_and_rule(text)?;
        if rule.is_none() {
            self.need_data()?;
        }
        let options = options(rule.clone());
        let mut debugged = None;
        if self.is_debugging() {
            let (code, debugger) =
                (self.workspace.for_debugging(), Debugger::new(self.workspace, self.desk, false));
            let (report, mut debugger) =
                run_in_order(self.model, &options, instance, code, debugger)?;
            if debugger.is_interrupted() {
                return Err(Error::new("interrupted"));
            }
            debugged = Some(Arc::new(report));
        }
        let Some(instance) = instance else {
            let report = match (debugged, &rule) {
                (Some(report), _) => report,
                (None, None) => self.workspace.report(&self.desk.interrupt)?,
                (None, Some(_)) => {
                    Arc::new(self.workspace.check(options.rules, &self.desk.interrupt)?)
                }
            };
            let mut lines = findings(&report, rule.is_some());
            let counts = report.evaluations;
            if let Some(rule) =
                rule.filter(|rule| !is_pattern(rule) && lines.is_empty() && counts.kept > 0)
            {
                lines.push(heading(None, &rule));
            }
            let counts = [counts.kept, counts.broken, counts.unknown, counts.error];
            lines.push(totals(counts.map(|count| count as usize), "evaluation"));
            return Ok(lines);
        };

        let (report, verdicts) = self.check_instance(instance, &options)?;
        let number = self.number(instance);
        if verdicts.is_empty() {
            let line = match rule {
                Some(rule) => format!("{rule} does not apply to #{number}"),
                None => format!("no rule applies to #{number}, and its values fit"),
            };
            return Ok(vec![Line::plain(line)]);
        }
        let mut lines = findings(&report, true);
        for (name, _) in verdicts.iter().filter(|(_, verdict)| verdict.is_none() && rule.is_some())
        {
            lines.push(heading(None, name).and(Tone::Plain, format!("  #{number}")));
        }
        if rule.is_none() || verdicts.len() > 1 {
            let order = [None, Some(Verdict::False), Some(Verdict::Unknown), Some(Verdict::Error)];
            let count = |wanted| verdicts.values().filter(|&&verdict| verdict == wanted).count();
            lines.push(totals(order.map(count), "rule"));
        }
        Ok(lines)
    }

    pub(super) fn rules(&self, instance: InstanceId) -> Result<Vec<Line>, Error> {
        let (_, verdicts) = self.check_instance(instance, &options(None))?;
        let line = |(name, &verdict): (&String, &Option<Verdict>)| {
            let (tone, word) = verdict_word(verdict);
            Line::of(tone, format!("{word:8}")).and(Tone::Plain, name)
        };
        let mut verdicts: Vec<_> = verdicts.iter().collect();
        verdicts.sort_by_key(|(name, _)| rank(name));
        let lines = verdicts.into_iter().map(line).collect();
        Ok(or_else(lines, format!("no rule applies to #{}", self.number(instance))))
    }

    pub(super) fn explain(&mut self, text: &str) -> Result<(), Error> {
        let (instance, rule) = self.instance_and_rule(text)?;
        let (schema, interrupt) = (self.model.schema(), &self.desk.interrupt);
        let named = rule.as_ref().and_then(|rule| Named::find(schema, rule).ok());
        let (is_one, is_global) = match named {
            Some(Named::Rule(id)) => (true, matches!(schema[id].owner, RuleOwner::Global(_))),
            Some(Named::Attribute(_)) => (true, false),
            Some(Named::Declared(Declared::Algorithm(_))) => (false, true),
            _ => (false, false),
        };
        let instance = instance.or_else(|| self.instance("").ok().filter(|_| !is_global));
        // What the user leaves open is filled in from the first finding.
        let number = instance.map(|instance| self.number(instance));
        let (number, rule) = match rule {
            Some(rule) if is_one && (is_global || instance.is_some()) => (number, rule),
            rule => {
                let report = match (instance, rule.clone()) {
                    (Some(instance), rule) => {
                        Arc::new(self.check_instance(instance, &options(rule))?.0)
                    }
                    (None, Some(rule)) => Arc::new(self.workspace.check(vec![rule], interrupt)?),
                    (None, None) => {
                        self.need_data().and_then(|()| self.workspace.report(interrupt))?
                    }
                };
                let as_typed = || Some((number, rule?.trim_start_matches("*.").to_owned()));
                first_failure(&report).or_else(as_typed).ok_or_else(|| {
                    Error::new("no rule fails there")
                        .with_help("name an instance and a rule to see why it holds")
                })?
            }
        };
        let model = self.workspace.model.clone();
        let explanation =
            self.desk.interrupt.abandoning(move || model.explain(number, &rule))??;
        self.desk.console.print_rendered(&|colour| explanation.render(colour));
        Ok(())
    }
}

fn is_pattern(rule: &str) -> bool {
    rule.contains(['*', '?', '['])
}

fn options(rule: Option<String>) -> CheckOptions {
    CheckOptions { unknown: true, rules: rule.into_iter().collect(), ..CheckOptions::default() }
}

fn first_failure(report: &Report) -> Option<(Option<u64>, String)> {
    let of_rules = report.findings.iter().filter(|finding| finding.rule.is_some());
    let first = of_rules.min_by_key(|finding| (finding.verdict, finding.known_defect.is_some()));
    first.map(|first| (first.instance, name_of(first).to_owned()))
}

fn name_of(finding: &Finding) -> &str {
    finding.rule.as_deref().unwrap_or(finding.kind.into())
}

/// Puts `wr2` before `wr10`.
fn rank(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(char::is_numeric), name.len(), name)
}

fn verdict_word(verdict: Option<Verdict>) -> (Tone, &'static str) {
    match verdict {
        None => (Tone::Good, "TRUE"),
        Some(Verdict::False) => (Tone::Bad, "FALSE"),
        Some(Verdict::Error) => (Tone::Doubtful, "ERROR"),
        Some(Verdict::Unknown) => (Tone::Faint, "UNKNOWN"),
    }
}

fn heading(verdict: Option<Verdict>, name: &str) -> Line {
    let (tone, word) = verdict_word(verdict);
    Line::of(tone, word).and(Tone::Strong, format!(" {name}"))
}

fn totals(counts: [usize; 4], noun: &str) -> Line {
    let [kept, broken, unknown, errors] = counts;
    let total = counted(counts.iter().sum(), noun);
    Line::plain(format!("{total}: {kept} true, {broken} false, {unknown} unknown, {errors} error"))
}

/// Where the findings of one rule are.
fn places(group: &[&Finding]) -> String {
    let place = |finding: &&Finding| {
        let line = || finding.line.map(|line| format!("line {line}"));
        finding.instance.map(|number| format!("#{number}")).or_else(line)
    };
    let shown: Vec<String> = group.iter().take(MOST_INSTANCES).filter_map(place).collect();
    match group.len().saturating_sub(MOST_INSTANCES) {
        _ if shown.is_empty() => String::new(),
        0 => format!("  {}", shown.join(", ")),
        rest => format!("  {} and {rest} more", shown.join(", ")),
    }
}

/// What the message of `finding` says beyond its rule and verdict.
fn detail(finding: &Finding) -> Option<Line> {
    let plain = format!("{} is {}", name_of(finding), verdict_word(Some(finding.verdict)).1);
    let message = match (&finding.known_defect, finding.message.strip_prefix(&plain)) {
        (Some(reason), _) => format!("known defect of the schema: {reason}"),
        (None, Some(rest)) => rest.strip_prefix(": ")?.to_owned(),
        (None, None) => finding.message.to_string(),
    };
    Some(Line::of(Tone::Faint, format!("  {}", cut(&message, ROOM))))
}

fn findings(report: &Report, lists_unknown: bool) -> Vec<Line> {
    let mut groups: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for finding in
        report.findings.iter().filter(|it| lists_unknown || it.verdict != Verdict::Unknown)
    {
        groups
            .entry((finding.verdict, finding.kind, rank(name_of(finding))))
            .or_default()
            .push(finding);
    }
    let mut lines = Vec::new();
    for (&(verdict, _, (.., name)), group) in groups.iter().take(MOST_RULES) {
        lines.push(heading(Some(verdict), name).and(Tone::Plain, places(group)));
        lines.extend(detail(group[0]));
    }
    lines.extend(more(groups.len(), MOST_RULES));
    lines
}

/// A constraint with no finding counts as TRUE.
pub(super) fn changes(before: &Report, after: &Report) -> Vec<Line> {
    let mut pairs: BTreeMap<_, [Option<&Finding>; 2]> = BTreeMap::new();
    for (side, report) in [before, after].into_iter().enumerate() {
        for finding in &report.findings {
            let key = (finding.kind, name_of(finding), finding.line, finding.instance);
            pairs.entry(key).or_default()[side].get_or_insert(finding);
        }
    }
    let mut groups: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for ((kind, name, ..), [old, new]) in pairs {
        let [from, to] = [old, new].map(|finding| finding.map(|finding| finding.verdict));
        if from != to {
            groups.entry((to, from, kind, rank(name))).or_default().extend(new.or(old));
        }
    }
    let mut lines = Vec::new();
    for (&(to, from, _, (.., name)), group) in groups.iter().take(MOST_RULES) {
        let mut line = Line::plain(format!("{} -> ", verdict_word(from).1));
        line.0.extend(heading(to, name).0);
        lines.push(line.and(Tone::Plain, places(group)));
        lines.extend(to.and_then(|_| detail(group[0])));
    }
    lines.extend(more(groups.len(), MOST_RULES));
    let violations =
        |report: &Report| report.findings.iter().filter(|it| it.is_violation(false)).count();
    let (was, is) = (violations(before), counted(violations(after), "violation"));
    lines.push(Line::plain(match groups.values().map(Vec::len).sum() {
        0 => format!("no verdict changed; the file has {is}"),
        changed => {
            format!("{} changed; the file has {is}, and had {was}", counted(changed, "verdict"))
        }
    }));
    lines
}
