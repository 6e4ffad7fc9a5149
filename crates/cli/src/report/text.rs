//! The report for people. However many findings there are, it fits a screen or two unless `--all` is given.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use exprule::{Finding, Kind, Outcome, Report, RuleText, Verdict};

use super::groups::{Group, groups};
use super::{Checked, Presentation, ReportWriter};
use crate::terminal::{BAD, DOUBTFUL, FAINT, GOOD, STRONG, counted, grouped, inert, shortened};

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
    presentation: Presentation,
    outcomes: Vec<Outcome>,
}

impl Text {
    pub fn new(presentation: Presentation) -> Text {
        Text { presentation, outcomes: Vec::new() }
    }

    fn emit(&self, output: &mut dyn Write, text: &str) -> io::Result<()> {
        if self.presentation.colour {
            output.write_all(text.as_bytes())
        } else {
            write!(output, "{}", anstream::adapter::strip_str(text))
        }
    }
}

impl ReportWriter for Text {
    fn file(&mut self, output: &mut dyn Write, checked: &Checked) -> io::Result<()> {
        let mut page = Page { text: String::new(), checked, presentation: self.presentation };
        if !self.outcomes.is_empty() {
            page.text.push('\n');
        }
        page.write().map_err(io::Error::other)?;
        self.outcomes.push(checked.report.outcome(self.presentation.strict));
        self.emit(output, &page.text)
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        if self.outcomes.len() < 2 {
            return Ok(());
        }
        let count = |wanted| self.outcomes.iter().filter(|&&outcome| outcome == wanted).count();
        let (passed, failed, unfinished) =
            (count(Outcome::Conforms), count(Outcome::Violated), count(Outcome::Incomplete));
        let files = counted(self.outcomes.len(), "file");
        self.emit(output, &format!("\n{STRONG}{files}: {passed} passed, {failed} failed, {unfinished} not fully checked{STRONG:#}\n"))
    }
}

struct Page<'a> {
    text: String,
    checked: &'a Checked<'a>,
    presentation: Presentation,
}

impl Page<'_> {
    fn limit(&self, usual: usize) -> usize {
        if self.presentation.all { usize::MAX } else { usual }
    }

    fn write(&mut self) -> fmt::Result {
        let (report, strict) = (self.checked.report, self.presentation.strict);
        let Some(schema) = &report.schema else {
            return writeln!(
                self.text,
                "{DOUBTFUL}NOT CHECKED{DOUBTFUL:#} {}",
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
            "{STRONG}{}{STRONG:#}: {} of {schema}",
            inert(&report.path),
            counted(report.instances, "instance")
        )?;
        let counts = [evaluations.kept, evaluations.broken, evaluations.unknown, evaluations.error]
            .map(grouped);
        let [kept, broken, unknown, errors] = counts;
        writeln!(
            self.text,
            "  {}: {kept} true, {broken} false, {unknown} unknown, {errors} error",
            counted(evaluations.total(), "rule evaluation")
        )?;
        self.undecided(report)?;
        report.notes.iter().try_for_each(|note| self.wrapped("  note: ", "        ", note))?;
        self.verdict(report, &own, &excused)
    }

    fn group(&mut self, group: &Group) -> fmt::Result {
        let first = group.first();
        let rule = first.rule.as_ref().and_then(|name| self.checked.report.rules.get(name));
        write!(self.text, "{}", heading(group))?;
        if let Some(rule) = rule {
            let file = rule.path.rsplit(['/', '\\']).next().unwrap_or_default();
            write!(self.text, "  {FAINT}{}, {}:{}{FAINT:#}", rule.schema, inert(file), rule.line)?;
        }
        self.text.push('\n');
        if let Some(remark) = rule.and_then(|rule| rule.remark.as_deref()) {
            self.wrapped("  ", "  ", &shortened(remark, self.limit(3 * WIDTH)))?;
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
                "  {FAINT}... and {} more{FAINT:#}",
                grouped((group.findings.len() - shown.len()) as u64)
            )?;
        }
        if let Some(command) = self.checked.explain.of(&self.checked.report.path, first) {
            writeln!(self.text, "  {FAINT}why:{FAINT:#} {}", inert(&command))?;
        }
        writeln!(self.text)
    }

    fn witnesses(&mut self, finding: &Finding) -> fmt::Result {
        let indent = if finding.instance.is_some() { "    " } else { "  " };
        for witness in finding.witnesses().iter().take(self.limit(WITNESSES_SHOWN)) {
            let text = shortened(&witness.text, WIDTH - 28);
            writeln!(
                self.text,
                "{indent}{FAINT}witness,{FAINT:#} line {}: {}",
                witness.line,
                inert(&text)
            )?;
        }
        Ok(())
    }

    /// Published rules are laid out in every way, so the text is filled anew unless it is short.
    fn source(&mut self, rule: &RuleText) -> fmt::Result {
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
            filled(&code.collect::<Vec<_>>().join(" "), WIDTH - 6)
        };
        let shown = lines.len().min(self.limit(SOURCE_LINES_SHOWN));
        for (at, line) in lines[..shown].iter().enumerate() {
            let (indent, rest) = (
                if at == 0 { "" } else { "  " },
                if at + 1 == shown && shown < lines.len() { " ..." } else { "" },
            );
            writeln!(
                self.text,
                "  {FAINT}| {indent}{}{rest}{FAINT:#}",
                inert(&shortened(line, self.limit(2 * WIDTH)))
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
            text.map_or(format!("#{number}"), |text| shortened(text, WIDTH - 16).into_owned())
        });
        let detail = detail.map(|detail| shortened(detail, self.limit(6 * WIDTH)));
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
        for group in groups.iter().take(RULES_IN_BRIEF) {
            let first = group.first();
            let witness = first.witnesses().first().map(|witness| (witness.instance, witness.line));
            let place =
                first.instance.zip(first.line).or(witness).map(|(number, line)| {
                    format!("  {FAINT}first #{number}, line {line}{FAINT:#}")
                });
            writeln!(self.text, "{}{}", heading(group), place.unwrap_or_default())?;
        }
        if groups.len() > RULES_IN_BRIEF {
            writeln!(self.text, "... and {}", counted(groups.len() - RULES_IN_BRIEF, "more rule"))?;
        }
        if !groups.is_empty() {
            writeln!(
                self.text,
                "{FAINT}--rule NAME shows one of these in full, and --all shows everything{FAINT:#}\n"
            )?;
        }
        Ok(())
    }

    fn known_defects(&mut self, groups: &[Group]) -> fmt::Result {
        if groups.is_empty() {
            return Ok(());
        }
        writeln!(
            self.text,
            "{STRONG}Known defects of the schema{STRONG:#} (the rule is at fault; --strict counts them)"
        )?;
        for group in groups {
            let reason = group.first().known_defect.as_deref().unwrap_or_default();
            self.wrapped(
                "  ",
                "    ",
                &format!("{} ({}): {reason}", group.name(), grouped(group.findings.len() as u64)),
            )?;
            if self.presentation.all {
                group.findings.iter().try_for_each(|finding| self.finding(finding, None))?;
            }
        }
        writeln!(self.text)
    }

    fn undecided(&mut self, report: &Report) -> fmt::Result {
        let (shown, rest) =
            report.undecided.split_at(report.undecided.len().min(self.limit(UNDECIDED_SHOWN)));
        if shown.is_empty() {
            return Ok(());
        }
        let rest =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        self.wrapped(
            "  ",
            "    ",
            &format!(
                "UNKNOWN on every instance, so they checked nothing: {}{rest}",
                shown.join(", ")
            ),
        )
    }

    fn verdict(&mut self, report: &Report, own: &[Group], excused: &[Group]) -> fmt::Result {
        let of = |verdict| own.iter().filter(move |group| group.first().verdict == verdict);
        let total = |groups: &mut dyn Iterator<Item = &Group>| {
            groups.map(|group| group.findings.len()).sum::<usize>()
        };
        let mut summary = match (total(&mut of(Verdict::False)), of(Verdict::False).count()) {
            (0, _) => "no violation".to_owned(),
            (violations, rules) => {
                format!("{} of {}", counted(violations, "violation"), counted(rules, "constraint"))
            }
        };
        if !excused.is_empty() {
            write!(
                summary,
                ", besides {} from known defects of the schema",
                counted(total(&mut excused.iter()), "finding")
            )?;
        }
        if let Some(baseline) = self.checked.baseline {
            write!(summary, " ({baseline})")?;
        }
        match (report.outcome(self.presentation.strict), total(&mut of(Verdict::Error))) {
            (Outcome::Conforms, _) => writeln!(self.text, "{GOOD}PASSED{GOOD:#}: {summary}"),
            (Outcome::Violated, _) => writeln!(self.text, "{BAD}FAILED{BAD:#}: {summary}"),
            (Outcome::Incomplete, 0) => writeln!(
                self.text,
                "{DOUBTFUL}INCOMPLETE{DOUBTFUL:#}: part of the file could not be read; {summary} in the rest"
            ),
            (Outcome::Incomplete, errors) => {
                writeln!(
                    self.text,
                    "{DOUBTFUL}INCOMPLETE{DOUBTFUL:#}: {} could not be made; {summary} in the rest",
                    counted(errors, "evaluation")
                )
            }
        }
    }

    fn wrapped(&mut self, first: &str, later: &str, text: &str) -> fmt::Result {
        let lines = filled(&inert(text), WIDTH - first.len().min(WIDTH / 2));
        lines.iter().enumerate().try_for_each(|(at, line)| {
            writeln!(self.text, "{}{line}", if at == 0 { first } else { later })
        })
    }
}

fn heading(group: &Group) -> String {
    let first = group.first();
    let (style, verdict) = match first.verdict {
        Verdict::False => (BAD, "FALSE"),
        Verdict::Error => (DOUBTFUL, "ERROR"),
        _ => (FAINT, "UNKNOWN"),
    };
    let count = match first.kind {
        Kind::Global => "global rule".to_owned(),
        Kind::Syntax | Kind::Header => counted(group.findings.len(), "place"),
        Kind::Where => counted(group.findings.len(), "instance"),
        kind => format!(
            "{}, {}",
            <&str>::from(kind).replace("type_where", "type rule"),
            counted(group.findings.len(), "instance")
        ),
    };
    format!(
        "{style}{verdict}{style:#} {STRONG}{}{STRONG:#} ({count})",
        inert(&shortened(group.name(), WIDTH))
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

/// The words of `text` in lines of up to `width` characters.
fn filled(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
