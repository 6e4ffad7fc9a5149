//! SARIF for GitHub code scanning, which shows every result as open and takes only so many.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use exprule_check::{Finding, Outcome, Report, rule_or_kind};
use exprule_message::{InertJson, counted, cut, grouped};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use super::rule_help::{self, fitted, short_hash};
use super::{Artifact, OPENING, closing, invocation, uri};
use crate::alerts::{self, Alert, Best, Omissions, Rank, Ranking};
use crate::formats::FormatWriter;
use crate::place::relative;
use crate::status::{Level, Tally, why_incomplete};
use crate::{CheckedFile, WriteOptions, fingerprint};

/// GitHub takes 25,000, but drops all but these by a choice of its own. A rule is listed only with
/// a result, so this keeps its limit on rules too.
const MOST_RESULTS: usize = 5000;
/// It takes 10 MB, and the uploader's compressor is not ours.
const MOST_GZIPPED_BYTES: usize = 9_500_000;
/// It keeps 100 locations of a result.
const MOST_WITNESSES: usize = 20;
const MOST_NOTIFICATIONS_ON_FILES: usize = 100;
const LONGEST_MESSAGE: usize = 2000;

pub struct GithubSarif {
    strict: bool,
    tally: Tally,
    worst: Option<Outcome>,
    has_checked_any: bool,
    ranking: Ranking,
    /// The first of each rule and of each file.
    firsts: Best<Entry>,
    repeats: Best<Entry>,
    rules: HashMap<String, Value>,
    /// How often each URI has come.
    uris: HashMap<String, usize>,
    incomplete: Vec<Value>,
    notes: Vec<Value>,
}

struct Entry {
    rule: String,
    level: Level,
    result: Value,
}

impl GithubSarif {
    pub fn new(options: &WriteOptions) -> GithubSarif {
        GithubSarif {
            strict: options.strict,
            tally: Tally::default(),
            worst: None,
            has_checked_any: false,
            ranking: Ranking::default(),
            firsts: Best::new(MOST_RESULTS),
            repeats: Best::new(MOST_RESULTS),
            rules: HashMap::new(),
            uris: HashMap::new(),
            incomplete: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn notify(&mut self, report: &Report, file: &Artifact) {
        let about_file = |text: &String| {
            let (text, place) = (fitted(text, LONGEST_MESSAGE), file.location(None, None));
            json!({"level": "note", "message": {"text": text}, "locations": [place]})
        };
        self.incomplete.extend(why_incomplete(report).iter().map(about_file));
        self.incomplete.truncate(MOST_NOTIFICATIONS_ON_FILES);
        let room = MOST_NOTIFICATIONS_ON_FILES - self.notes.len();
        self.notes.extend(report.notes.iter().take(room).map(about_file));
    }

    /// The log, and what it leaves out.
    fn fitting_log(&self) -> (String, Option<String>) {
        let mut kept: Vec<_> = self.firsts.iter().chain(self.repeats.iter()).collect();
        // If not every rule and file can be shown, no minor result displaces a major one.
        if self.firsts.has_overflowed() {
            kept.sort_by_key(|&(rank, _)| rank);
        }
        kept.truncate(MOST_RESULTS);
        loop {
            let omissions = self.ranking.omissions(kept.iter().map(|&(rank, _)| rank));
            let left_out = self.describe(&omissions);
            let log = self.log(kept.clone(), &omissions, left_out.as_deref());
            let size = if log.len() > MOST_GZIPPED_BYTES { gzipped_size(&log) } else { log.len() };
            if size <= MOST_GZIPPED_BYTES || kept.is_empty() {
                return (log, left_out);
            }
            let percent = 100 * MOST_GZIPPED_BYTES / size;
            kept.truncate(kept.len() * percent / 100);
        }
    }

    fn describe(&self, omissions: &Omissions) -> Option<String> {
        let Tally { known_defects, accepted, .. } = self.tally;
        let suppressed = [
            (known_defects, "from known defects of the schema"),
            (accepted, "accepted by the baseline"),
        ];
        let suppressed: Vec<String> = (suppressed.iter().filter(|(count, _)| *count > 0))
            .map(|&(count, why)| format!("{} {why}", counted(grouped(count), "finding")))
            .collect();
        let mut parts = Vec::from_iter(
            omissions
                .describe("result")
                .map(|what| format!("left out to fit GitHub's limits: {what}")),
        );
        if !suppressed.is_empty() {
            parts.push(format!(
                "left out, as GitHub would show them as open: {}",
                suppressed.join(" and ")
            ));
        }
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    fn log(
        &self,
        mut kept: Vec<(Rank, &Entry)>,
        omissions: &Omissions,
        left_out: Option<&str>,
    ) -> String {
        kept.sort_by_key(|&(rank, _)| rank);
        let (mut rules, mut indices, mut results) = (Vec::new(), BTreeMap::new(), Vec::new());
        for (rank, Entry { rule, level, result }) in kept {
            // The first result of a rule is its gravest.
            let index = *indices.entry(rule).or_insert_with(|| {
                let mut descriptor = self.rules[rule].clone();
                descriptor["defaultConfiguration"]["level"] = json!(level);
                rules.push(descriptor);
                rules.len() - 1
            });
            let mut result = result.clone();
            (result["ruleId"], result["ruleIndex"]) = (json!(rule), json!(index));
            result["level"] = json!(level);
            if let (Some(more), Value::String(text)) =
                (omissions.beside(rank), &mut result["message"]["text"])
            {
                *text += &format!("\n{more}");
            }
            results.push(format!("\n{result}"));
        }
        let rest = closing(&rules, &self.invocation(omissions, left_out));
        // On standard output, a runner of GitHub Actions would take `##[` for a command.
        format!("{OPENING}{}{rest}", results.join(",")).replace("##[", r"##\u005b")
    }

    /// GitHub discards all results of a run that did not succeed, and keeps the alerts that it has.
    /// That is right only if no file was checked; otherwise a result marks each that was not.
    fn invocation(&self, omissions: &Omissions, left_out: Option<&str>) -> Value {
        let is_successful = self.has_checked_any || self.worst.is_none();
        let mut notifications = Vec::from_iter(left_out.map(|text| {
            let level = if omissions.total() > 0 { Level::Warning } else { Level::Note };
            let counts = json!({
                "over_limits": omissions.total(),
                "known_defects": self.tally.known_defects,
                "accepted": self.tally.accepted,
            });
            let text = fitted(text, LONGEST_MESSAGE);
            json!({"level": level, "message": {"text": text}, "properties": {"left_out": counts}})
        }));
        notifications.extend(self.incomplete.iter().cloned().map(|mut notification| {
            // 3.20.21: an error here means that the run failed.
            notification["level"] =
                json!(if is_successful { Level::Warning } else { Level::Error });
            notification
        }));
        notifications.extend_from_slice(&self.notes);
        invocation(is_successful, self.worst, &notifications)
    }
}

impl FormatWriter for GithubSarif {
    fn file(&mut self, _: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let (report, path) = (checked.report, relative(checked.path));
        let file = Artifact { uri: uri(&path), needs_columns: true };
        self.tally.add(report, self.strict);
        self.worst = self.worst.max(Some(report.outcome(self.strict)));
        self.has_checked_any |= report.error.is_none();
        self.notify(report, &file);
        self.ranking.begin_file(&path.to_string_lossy());
        let times = self.uris.entry(file.uri.clone()).and_modify(|times| *times += 1).or_default();

        let groups = alerts::of_report(report, self.strict);
        let findings: Vec<&Finding> =
            groups.iter().flatten().filter_map(|it| it.finding()).collect();
        let marks = checked.model.map(|model| fingerprint::of_findings(&findings, model));
        let (mut marks, mut occurrences) = (marks.into_iter().flatten(), HashMap::new());
        for group in &groups {
            let mut marked: Vec<_> = (group.iter())
                .map(|&alert| match alert {
                    Alert::Incomplete => (None, alert),
                    // Which instance is the first to fail says nothing.
                    Alert::Unevaluated(..) => (marks.next().and(None), alert),
                    _ => (marks.next(), alert),
                })
                .collect();
            // By content, so that the same ones are kept when an exporter changes their order.
            marked.sort_by_key(|&(mark, _)| mark);
            for (rank, (mark, alert)) in self.ranking.add(group[0], group.len()).zip(marked) {
                let names = (alert.rule(), alert.finding().map_or("", rule_or_kind));
                let occurrence =
                    occurrences.entry((names, mark)).and_modify(|n| *n += 1).or_insert(1);
                let best = if rank.is_repeat { &mut self.repeats } else { &mut self.firsts };
                best.offer(rank, || {
                    let rule = rule_help::id(alert);
                    let describe = || rule_help::descriptor(checked, alert);
                    self.rules.entry(rule.clone()).or_insert_with(describe);
                    // GitHub knows an alert by this, so to change it is to close and reopen them all.
                    let mark = mark.map(String::from).unwrap_or_default();
                    let hash =
                        short_hash(&format!("{} {times} {} {} {mark}", file.uri, names.0, names.1));
                    let mut result = result(checked, &file, alert);
                    result["partialFingerprints"]["primaryLocationLineHash"] =
                        format!("{hash}:{occurrence}").into();
                    Entry { rule, level: alert.level(report), result }
                });
            }
        }
        Ok(())
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        InertJson::plain(output).write_all(self.fitting_log().0.as_bytes())
    }

    fn left_out(&self) -> Option<String> {
        self.fitting_log().1
    }
}

fn result(checked: &CheckedFile, file: &Artifact, alert: Alert) -> Value {
    let mut result = match alert.finding() {
        Some(finding) => file.result(checked, finding, MOST_WITNESSES),
        None => json!({"locations": [file.location(None, None)]}),
    };
    // A file can give one long name to the owner of every result.
    for field in ["/properties/owner/name", "/properties/owner/id"] {
        if let Some(Value::String(text)) = result.pointer_mut(field) {
            *text = cut(text, LONGEST_MESSAGE).into_owned();
        }
    }
    let lines = alert.lines(checked);
    let mut lines: Vec<_> = lines.iter().map(|it| fitted(it, LONGEST_MESSAGE / 2)).collect();
    // GitHub shows a related location only where the message links to it (3.11.6).
    let witnesses = alert.finding().map_or(&[][..], Finding::witnesses).iter();
    let links: Vec<_> = witnesses
        .zip(1..=MOST_WITNESSES)
        .map(|(it, id)| format!("[#{}]({id})", it.instance))
        .collect();
    if !links.is_empty() {
        lines.push(format!("Decided by {}.", links.join(", ")));
    }
    result["message"]["text"] = lines.join("\n").into();
    result
}

fn gzipped_size(text: &str) -> usize {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    let packed = encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish());
    packed.map_or(text.len(), |bytes| bytes.len())
}
