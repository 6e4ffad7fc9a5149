//! The report for people. However many findings there are, it fits a screen or two unless all is asked for.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use exprule_check::{Finding, Kind, Outcome, Report, RuleText, Verdict, verdict_word};
use exprule_message::{
    Palette, Rest, Term, counted, cut, file_name, filled, grouped, inert, listed,
};

use super::FormatWriter;
use crate::groups::{Group, groups};
use crate::{CheckedFile, WriteOptions};

const WIDTH: usize = 110;
/// Rules past these many get one line each, and past those only a count.
const RULES_IN_FULL: usize = 8;
const RULES_IN_BRIEF: usize = 20;
const INSTANCES_SHOWN: usize = 3;
/// Under the first instance of a rule.
const WITNESSES_SHOWN: usize = 3;
const SOURCE_LINES_SHOWN: usize = 4;
const UNDECIDED_SHOWN: usize = 6;

pub struct Text {
    options: WriteOptions,
    outcomes: Vec<Outcome>,
}

impl Text {
    pub fn new(options: &WriteOptions) -> Text {
        Text { options: options.clone(), outcomes: Vec::new() }
    }
}

impl FormatWriter for Text {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let mut page = Page {
            text: String::new(),
            checked,
            options: &self.options,
            palette: Palette::new(self.options.colour),
        };
        if !self.outcomes.is_empty() {
            page.text.push('\n');
        }
        page.write().map_err(io::Error::other)?;
        self.outcomes.push(checked.report.outcome(self.options.strict));
        output.write_all(page.text.as_bytes())
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        if self.outcomes.len() < 2 {
            return Ok(());
        }
        let count = |wanted| self.outcomes.iter().filter(|&&outcome| outcome == wanted).count();
        let (passed, failed, unfinished) =
            (count(Outcome::Conforms), count(Outcome::Violated), count(Outcome::Incomplete));
        let files = counted(grouped(self.outcomes.len()), "file");
        let strong = Palette::new(self.options.colour).strong;
        writeln!(
            output,
            "\n{strong}{files}: {passed} passed, {failed} failed, {unfinished} not fully checked{strong:#}"
        )
    }
}

struct Page<'a> {
    text: String,
    checked: &'a CheckedFile<'a>,
    options: &'a WriteOptions,
    palette: Palette,
}

impl Page<'_> {
    fn limit(&self, usual: usize) -> usize {
        if self.options.all { usize::MAX } else { usual }
    }

    fn write(&mut self) -> fmt::Result {
        let Palette { strong, doubtful, .. } = self.palette;
        let (report, strict) = (self.checked.report, self.options.strict);
        let Some(schema) = &report.schema else {
            return writeln!(
                self.text,
                "{doubtful}NOT CHECKED{doubtful:#} {}",
                inert(&report.path)
            );
        };
        let is_excused = |group: &Group| {
            group.first().verdict == Verdict::False && !group.first().is_violation(strict)
        };
        let (excused, own): (Vec<Group>, Vec<Group>) =
            groups(report).into_iter().partition(is_excused);
        let (in_full, in_brief) = own.split_at(own.len().min(self.limit(RULES_IN_FULL)));
        in_full.iter().try_for_each(|group| self.group(group))?;
        self.brief_groups(in_brief)?;
        self.known_defects(&excused)?;

        let evaluations = report.evaluations;
        writeln!(
            self.text,
            "{strong}{}{strong:#}: {} of {schema}",
            inert(&report.path),
            counted(grouped(report.instances), "instance")
        )?;
        let counts = [evaluations.kept, evaluations.broken, evaluations.unknown, evaluations.error]
            .map(grouped);
        let [kept, broken, unknown, errors] = counts;
        writeln!(
            self.text,
            "  {}: {kept} true, {broken} false, {unknown} unknown, {errors} error",
            counted(grouped(evaluations.total()), "rule evaluation")
        )?;
        self.undecided(report)?;
        report.notes.iter().try_for_each(|note| self.wrapped("  note: ", "        ", note))?;
        self.verdict(report, &own, &excused)
    }

    fn group(&mut self, group: &Group) -> fmt::Result {
        let faint = self.palette.faint;
        let first = group.first();
        let rule = first.rule.as_ref().and_then(|name| self.checked.report.rules.get(name));
        write!(self.text, "{}", heading(group, self.palette))?;
        if let Some(rule) = rule {
            let file = file_name(&rule.path);
            write!(self.text, "  {faint}{}, {}:{}{faint:#}", rule.schema, inert(file), rule.line)?;
        }
        self.text.push('\n');
        if let Some(remark) = rule.and_then(|rule| rule.remark.as_deref()) {
            self.wrapped("  ", "  ", &cut(remark, self.limit(3 * WIDTH)))?;
        }
        if let Some(reason) = &first.known_defect {
            self.wrapped("  known defect of the schema: ", "    ", reason)?;
        }
        rule.iter().try_for_each(|rule| self.source(rule))?;
        let shown = &group.findings[..group.findings.len().min(self.limit(INSTANCES_SHOWN))];
        let mut previous = None;
        for (at, finding) in shown.iter().enumerate() {
            let detail = detail(finding, rule);
            self.finding(finding, detail.filter(|_| previous != detail))?;
            if at < self.limit(1) {
                self.witnesses(finding)?;
            }
            previous = detail;
        }
        if shown.len() < group.findings.len() {
            writeln!(
                self.text,
                "  {faint}... and {} more{faint:#}",
                grouped(group.findings.len() - shown.len())
            )?;
        }
        if let Some(hint) = &self.options.explain_hint
            && let Some(command) = hint(&self.checked.report.path, first)
        {
            writeln!(self.text, "  {faint}why:{faint:#} {}", inert(&command))?;
        }
        writeln!(self.text)
    }

    fn witnesses(&mut self, finding: &Finding) -> fmt::Result {
        let faint = self.palette.faint;
        let indent = if finding.instance.is_some() { "    " } else { "  " };
        for witness in finding.witnesses().iter().take(self.limit(WITNESSES_SHOWN)) {
            let text = cut(&witness.text, WIDTH - 28);
            writeln!(
                self.text,
                "{indent}{faint}witness,{faint:#} line {}: {}",
                witness.line,
                inert(&text)
            )?;
        }
        Ok(())
    }

    /// Published rules are laid out in every way, so the text is filled anew unless it is short.
    fn source(&mut self, rule: &RuleText) -> fmt::Result {
        let faint = self.palette.faint;
        let written: Vec<String> = rule
            .source
            .lines()
            .map(|line| line.replace('\t', " ").trim().to_owned())
            .filter(|line| !line.is_empty())
            .collect();
        let fits = written.len() <= self.limit(SOURCE_LINES_SHOWN)
            && written.iter().all(|line| line.len() <= WIDTH - 6);
        let code = written.iter().map(|line| {
            line.split_once("--")
                .filter(|(code, _)| code.matches('\'').count() % 2 == 0)
                .map_or(&line[..], |(code, _)| code)
        });
        let lines = if fits {
            written.clone()
        } else {
            filled(code.flat_map(|line| line.split(' ')), " ", WIDTH - 6)
        };
        let shown = lines.len().min(self.limit(SOURCE_LINES_SHOWN));
        for (at, line) in lines[..shown].iter().enumerate() {
            let (indent, rest) = (
                if at == 0 { "" } else { "  " },
                if at + 1 == shown && shown < lines.len() { " ..." } else { "" },
            );
            writeln!(
                self.text,
                "  {faint}| {indent}{}{rest}{faint:#}",
                inert(&cut(line, self.limit(2 * WIDTH)))
            )?;
        }
        Ok(())
    }

    fn finding(&mut self, finding: &Finding, detail: Option<&str>) -> fmt::Result {
        let place = finding.line.map(|line| format!("line {line}: "));
        let instance = finding.instance.map(|number| {
            let text = self
                .checked
                .model
                .and_then(|model| model.instance_text(number))
                .filter(|_| finding.kind != Kind::Syntax);
            text.map_or(format!("#{number}"), |text| cut(text, WIDTH - 16).into_owned())
        });
        let detail = detail.map(|detail| cut(detail, self.limit(6 * WIDTH)));
        match (place, instance, detail) {
            (Some(place), Some(instance), detail) => {
                writeln!(self.text, "  {place}{}", inert(&instance))?;
                detail.iter().try_for_each(|detail| self.wrapped("    ", "    ", detail))
            }
            (place, _, Some(detail)) => {
                self.wrapped(&format!("  {}", place.unwrap_or_default()), "    ", &detail)
            }
            _ => Ok(()),
        }
    }

    fn brief_groups(&mut self, groups: &[Group]) -> fmt::Result {
        let faint = self.palette.faint;
        for group in groups.iter().take(RULES_IN_BRIEF) {
            let first = group.first();
            let witness = first.witnesses().first().map(|witness| (witness.instance, witness.line));
            let place =
                first.instance.zip(first.line).or(witness).map(|(number, line)| {
                    format!("  {faint}first #{number}, line {line}{faint:#}")
                });
            writeln!(self.text, "{}{}", heading(group, self.palette), place.unwrap_or_default())?;
        }
        if groups.len() > RULES_IN_BRIEF {
            writeln!(
                self.text,
                "... and {}",
                counted(grouped(groups.len() - RULES_IN_BRIEF), "more rule")
            )?;
        }
        if !groups.is_empty() {
            let [rules, all] = [Term::Rules, Term::All].map(|it| self.checked.vocabulary.name(it));
            writeln!(
                self.text,
                "{faint}{rules} NAME shows one of these in full, and {all} shows everything{faint:#}\n"
            )?;
        }
        Ok(())
    }

    fn known_defects(&mut self, groups: &[Group]) -> fmt::Result {
        let strong = self.palette.strong;
        if groups.is_empty() {
            return Ok(());
        }
        writeln!(
            self.text,
            "{strong}Known defects of the schema{strong:#} (the rule is at fault; {} counts them)",
            self.checked.vocabulary.name(Term::Strict)
        )?;
        for group in groups {
            let reason = group.first().known_defect.as_deref().unwrap_or_default();
            self.wrapped(
                "  ",
                "    ",
                &format!("{} ({}): {reason}", group.name(), grouped(group.findings.len())),
            )?;
            if self.options.all {
                group.findings.iter().try_for_each(|finding| self.finding(finding, None))?;
            }
        }
        writeln!(self.text)
    }

    fn undecided(&mut self, report: &Report) -> fmt::Result {
        if report.undecided.is_empty() {
            return Ok(());
        }
        let rules = listed(&report.undecided, self.limit(UNDECIDED_SHOWN), Rest::Counted);
        self.wrapped(
            "  ",
            "    ",
            &format!("UNKNOWN on every instance, so they checked nothing: {rules}"),
        )
    }

    fn verdict(&mut self, report: &Report, own: &[Group], excused: &[Group]) -> fmt::Result {
        let Palette { good, bad, doubtful, .. } = self.palette;
        let of = |verdict| own.iter().filter(move |group| group.first().verdict == verdict);
        let total = |groups: &mut dyn Iterator<Item = &Group>| {
            groups.map(|group| group.findings.len()).sum::<usize>()
        };
        let mut summary = match (total(&mut of(Verdict::False)), of(Verdict::False).count()) {
            (0, _) => "no violation".to_owned(),
            (violations, rules) => {
                format!(
                    "{} of {}",
                    counted(grouped(violations), "violation"),
                    counted(grouped(rules), "constraint")
                )
            }
        };
        if !excused.is_empty() {
            write!(
                summary,
                ", besides {} from known defects of the schema",
                counted(grouped(total(&mut excused.iter())), "finding")
            )?;
        }
        if let Some(baseline) = self.checked.report.baseline {
            write!(summary, " ({} accepted by the baseline", grouped(baseline.accepted))?;
            baseline
                .gone
                .iter()
                .try_for_each(|&gone| write!(summary, ", {} gone", grouped(gone)))?;
            summary.push(')');
        }
        match (report.outcome(self.options.strict), total(&mut of(Verdict::Error))) {
            (Outcome::Conforms, _) => writeln!(self.text, "{good}PASSED{good:#}: {summary}"),
            (Outcome::Violated, _) => writeln!(self.text, "{bad}FAILED{bad:#}: {summary}"),
            (Outcome::Incomplete, 0) => writeln!(
                self.text,
                "{doubtful}INCOMPLETE{doubtful:#}: part of the file could not be read; {summary} in the rest"
            ),
            (Outcome::Incomplete, errors) => {
                writeln!(
                    self.text,
                    "{doubtful}INCOMPLETE{doubtful:#}: {} could not be made; {summary} in the rest",
                    counted(grouped(errors), "evaluation")
                )
            }
        }
    }

    fn wrapped(&mut self, first: &str, later: &str, text: &str) -> fmt::Result {
        let lines = filled(inert(text).split(' '), " ", WIDTH - first.len().min(WIDTH / 2));
        lines.iter().enumerate().try_for_each(|(at, line)| {
            writeln!(self.text, "{}{line}", if at == 0 { first } else { later })
        })
    }
}

fn heading(group: &Group, palette: Palette) -> String {
    let Palette { strong, faint, bad, doubtful, .. } = palette;
    let first = group.first();
    let verdict = verdict_word(Some(first.verdict));
    let style = match first.verdict {
        Verdict::False => bad,
        Verdict::Error => doubtful,
        _ => faint,
    };
    let count = match first.kind {
        Kind::Global => "global rule".to_owned(),
        Kind::Syntax | Kind::Header => counted(grouped(group.findings.len()), "place"),
        Kind::Where => counted(grouped(group.findings.len()), "instance"),
        kind => format!(
            "{}, {}",
            <&str>::from(kind).replace("type_where", "type rule"),
            counted(grouped(group.findings.len()), "instance")
        ),
    };
    format!(
        "{style}{verdict}{style:#} {strong}{}{strong:#} ({count})",
        inert(&cut(group.name(), WIDTH))
    )
}

/// What the message says beyond the heading and the rule's remark.
fn detail<'a>(finding: &'a Finding, rule: Option<&RuleText>) -> Option<&'a str> {
    let message = &*finding.message;
    if let Some(rest) = rule.and_then(|rule| message.strip_prefix(rule.remark.as_deref()?)) {
        return rest.strip_prefix(" (")?.strip_suffix(')');
    }
    match finding
        .rule
        .as_deref()
        .filter(|_| rule.is_some())
        .and_then(|name| message.strip_prefix(name))
    {
        Some(rest) => rest.split_once(": ").map(|(_, detail)| detail),
        None => Some(message),
    }
}
