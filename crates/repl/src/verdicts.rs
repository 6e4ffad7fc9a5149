//! `:check`, `:rules` and `:explain`, and the verdicts that an edit changes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use exprule_check::{
    CheckOptions, Debugging, Finding, Report, Verdict, check_in_order, rule_or_kind, verdict_word,
};
use exprule_message::{Error, Rest, counted, cut_after, listed};
use exprule_population::InstanceId;
use exprule_schema::{Declared, Name, RuleId, RuleOwner};
use exprule_vm::Hook;

use crate::debugger::Debugger;
use crate::inspect::more;
use crate::names::Named;
use crate::shell::{ROOM, Shell, or_else};
use crate::workspace::check_options;
use crate::{Line, Tone, invalid};

const MOST_RULES: usize = 40;
const MOST_INSTANCES: usize = 6;

/// Records which rules are evaluated on one instance.
struct RulesMet {
    instance: InstanceId,
    rules: BTreeSet<RuleId>,
}

impl Hook for RulesMet {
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
        instance.map_or(Ok(()), |instance| self.model.expect_governed(instance))?;
        Ok((instance, rule.map(|rule| self.full_name(instance, rule)).transpose()?))
    }

    /// With an instance, a rule can go by its label alone, which is a pattern if several have it.
    fn full_name(&self, instance: Option<InstanceId>, rule: &str) -> Result<String, Error> {
        let (schema, rule) = (self.model.schema(), rule.to_ascii_lowercase());
        let entities = instance.iter().flat_map(|&it| self.model.population.shape(it).parts());
        let own = entities.flat_map(|entity| schema.rules_of(Declared::Entity(entity)));
        match own.filter(|&own| schema[own].label == &*rule).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(schema.rule_name(only)),
            _ => return Ok(format!("*.{rule}")),
        }
        if !is_pattern(&rule) {
            Named::find(schema, &rule)?;
        }
        Ok(rule)
    }

    pub(crate) fn need_data(&self) -> Result<(), Error> {
        let error = || invalid("no data is loaded").with_help(":load FILE opens a file");
        self.workspace.has_data.then_some(()).ok_or_else(error)
    }

    fn check_instance(
        &self,
        instance: InstanceId,
        options: &CheckOptions,
    ) -> Result<(Report, Verdicts), Error> {
        self.model.expect_governed(instance)?;
        let (model, mut met) = (self.model, RulesMet { instance, rules: BTreeSet::new() });
        let report = check_in_order(model, options, Some(instance), Debugging::Off, &mut met)?;
        let met = met.rules.into_iter().map(|rule| (model.schema().rule_name(rule), None));
        let found =
            report.findings.iter().map(|it| (rule_or_kind(it).to_owned(), Some(it.verdict)));
        let verdicts = met.chain(found).collect();
        Ok((report, verdicts))
    }

    pub(crate) fn check(&mut self, text: &str) -> Result<Vec<Line>, Error> {
        let (instance, rule) = self.instance_and_rule(text)?;
        if rule.is_none() {
            self.need_data()?;
        }
        let options = check_options(rule.clone());
        let mut debugged = None;
        if self.is_debugging() {
            let conditions = self.model.program().scratch();
            let mut debugger = Debugger::new(self.workspace, self.state, &conditions, false);
            let report =
                check_in_order(self.model, &options, instance, Debugging::On, &mut debugger)?;
            debugged = Some(Arc::new(report));
        }
        let Some(instance) = instance else {
            let report = match (debugged, &rule) {
                (Some(report), _) => report,
                (None, None) => self.workspace.report()?,
                (None, Some(_)) => Arc::new(self.workspace.check(rule.clone())?),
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

    pub(crate) fn rules(&self, instance: InstanceId) -> Result<Vec<Line>, Error> {
        let (_, verdicts) = self.check_instance(instance, &check_options(None))?;
        let line = |(name, &verdict): (&String, &Option<Verdict>)| {
            let (tone, word) = (tone_of(verdict), verdict_word(verdict));
            Line::of(tone, format!("{word:8}")).and(Tone::Plain, name)
        };
        let mut verdicts: Vec<_> = verdicts.iter().collect();
        verdicts.sort_by_key(|(name, _)| rank(name));
        let lines = verdicts.into_iter().map(line).collect();
        Ok(or_else(lines, format!("no rule applies to #{}", self.number(instance))))
    }

    pub(crate) fn explain(&mut self, text: &str) -> Result<(), Error> {
        let (instance, rule) = self.instance_and_rule(text)?;
        let schema = self.model.schema();
        let named = rule.as_ref().and_then(|rule| Named::find(schema, rule).ok());
        let (is_one, is_global) = match named {
            Some(Named::Rule(id)) => (true, matches!(schema[id].owner, RuleOwner::Global(_))),
            Some(Named::Attribute(_)) => (true, false),
            Some(Named::Declared(Declared::Algorithm(_))) => (false, true),
            _ => (false, false),
        };
        let instance = instance.or_else(|| self.instance("").ok().filter(|_| !is_global));
        // If the instance or the rule is not given, the first finding supplies it.
        let number = instance.map(|instance| self.number(instance));
        let (number, rule) = match rule {
            Some(rule) if is_one && (is_global || instance.is_some()) => (number, rule),
            rule => {
                let report = match (instance, rule.clone()) {
                    (Some(instance), rule) => {
                        Arc::new(self.check_instance(instance, &check_options(rule))?.0)
                    }
                    (None, rule @ Some(_)) => Arc::new(self.workspace.check(rule)?),
                    (None, None) => self.need_data().and_then(|()| self.workspace.report())?,
                };
                let as_typed = || Some((number, rule?.trim_start_matches("*.").to_owned()));
                first_failure(&report).or_else(as_typed).ok_or_else(|| {
                    invalid("no rule fails there")
                        .with_help("name an instance and a rule to see why it holds")
                })?
            }
        };
        let explanation = exprule_explain::explain(self.model, number, &rule)?;
        self.state.console.print_rendered(&|colour| explanation.render(colour));
        Ok(())
    }
}

fn is_pattern(rule: &str) -> bool {
    rule.contains(['*', '?', '['])
}

fn first_failure(report: &Report) -> Option<(Option<u64>, String)> {
    let of_rules = report.findings.iter().filter(|finding| finding.rule.is_some());
    let first = of_rules.min_by_key(|finding| (finding.verdict, finding.known_defect.is_some()));
    first.map(|first| (first.instance, rule_or_kind(first).to_owned()))
}

/// Puts `wr2` before `wr10`.
fn rank(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(char::is_numeric), name.len(), name)
}

fn tone_of(verdict: Option<Verdict>) -> Tone {
    match verdict {
        None => Tone::Good,
        Some(Verdict::False) => Tone::Bad,
        Some(Verdict::Unknown) => Tone::Faint,
        Some(_) => Tone::Doubtful,
    }
}

fn heading(verdict: Option<Verdict>, name: &str) -> Line {
    let (tone, word) = (tone_of(verdict), verdict_word(verdict));
    Line::of(tone, word).and(Tone::Strong, format!(" {name}"))
}

fn totals(counts: [usize; 4], noun: &str) -> Line {
    let [kept, broken, unknown, errors] = counts;
    let total = counted(counts.iter().sum::<usize>(), noun);
    Line::plain(format!("{total}: {kept} true, {broken} false, {unknown} unknown, {errors} error"))
}

/// Where the findings of one rule are.
fn places(group: &[&Finding]) -> String {
    let place = |finding: &&Finding| {
        let line = || finding.line.map(|line| format!("line {line}"));
        finding.instance.map(|number| format!("#{number}")).or_else(line)
    };
    match listed(group.iter().filter_map(place), MOST_INSTANCES, Rest::Counted) {
        none if none.is_empty() => none,
        places => format!("  {places}"),
    }
}

/// What the message of `finding` says beyond its rule and verdict.
fn detail(finding: &Finding) -> Option<Line> {
    let plain = format!("{} is {}", rule_or_kind(finding), verdict_word(Some(finding.verdict)));
    let message = match (&finding.known_defect, finding.message.strip_prefix(&plain)) {
        (Some(reason), _) => format!("known defect of the schema: {reason}"),
        (None, Some(rest)) => rest.strip_prefix(": ")?.to_owned(),
        (None, None) => finding.message.to_string(),
    };
    Some(Line::of(Tone::Faint, format!("  {}", cut_after(&message, ROOM))))
}

fn findings(report: &Report, lists_unknown: bool) -> Vec<Line> {
    let mut groups: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for finding in
        report.findings.iter().filter(|it| lists_unknown || it.verdict != Verdict::Unknown)
    {
        groups
            .entry((finding.verdict, finding.kind, rank(rule_or_kind(finding))))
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

/// Without the findings that both lists begin with, and end with. In a large file those are nearly all.
fn differing([old, new]: [&[Finding]; 2]) -> [&[Finding]; 2] {
    let is_same = |(old, new): &(&Finding, &Finding)| {
        (old.instance, old.verdict, &old.rule) == (new.instance, new.verdict, &new.rule)
            && old.rule.is_some()
    };
    let start = old.iter().zip(new).take_while(is_same).count();
    let [old, new] = [&old[start..], &new[start..]];
    let end = old.iter().rev().zip(new.iter().rev()).take_while(is_same).count();
    [&old[..old.len() - end], &new[..new.len() - end]]
}

/// A constraint with no finding counts as TRUE.
pub(crate) fn changes(before: &Report, after: &Report) -> Vec<Line> {
    let mut pairs: BTreeMap<_, [Option<&Finding>; 2]> = BTreeMap::new();
    for (side, findings) in differing([&before.findings, &after.findings]).into_iter().enumerate() {
        for finding in findings {
            // An instance that is added moves the lines after it.
            let line = finding.line.filter(|_| finding.instance.is_none());
            let key = (finding.kind, rule_or_kind(finding), line, finding.instance);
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
        let mut line = Line::plain(format!("{} -> ", verdict_word(from)));
        line.0.extend(heading(to, name).0);
        lines.push(line.and(Tone::Plain, places(group)));
        lines.extend(to.and_then(|_| detail(group[0])));
    }
    lines.extend(more(groups.len(), MOST_RULES));
    let violations =
        |report: &Report| report.findings.iter().filter(|it| it.is_violation(false)).count();
    let (was, is) = (violations(before), counted(violations(after), "violation"));
    lines.push(Line::plain(match groups.values().map(Vec::len).sum::<usize>() {
        0 => format!("no verdict changed; the file has {is}"),
        changed => {
            format!("{} changed; the file has {is}, and had {was}", counted(changed, "verdict"))
        }
    }));
    lines
}
