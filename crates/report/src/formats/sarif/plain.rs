//! SARIF with every finding, written as the files come.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use exprule_check::{Finding, Outcome, Report, Verdict, rule_or_kind};
use exprule_message::{InertJson, counted, grouped};
use serde_json::{Value, json};

use super::{Artifact, OPENING, closing, invocation, literal, message, uri};
use crate::alerts::headline;
use crate::formats::FormatWriter;
use crate::groups::by_rule;
use crate::place::{Region, below_or_absolute};
use crate::status::{FindingStatus, Level, why_incomplete};
use crate::{CheckedFile, WriteOptions, fingerprint};

const PLACES_OF_AN_ERROR: usize = 100;

pub struct Sarif {
    strict: bool,
    worst: Option<Outcome>,
    has_results: bool,
    rules: Vec<Value>,
    rule_indices: HashMap<String, usize>,
    notifications: Vec<Value>,
}

impl Sarif {
    pub fn new(options: &WriteOptions) -> Sarif {
        Sarif {
            strict: options.strict,
            worst: None,
            has_results: false,
            rules: Vec::new(),
            rule_indices: HashMap::new(),
            notifications: Vec::new(),
        }
    }

    fn rule_index(&mut self, report: &Report, finding: &Finding) -> usize {
        let name = rule_or_kind(finding);
        if let Some(&index) = self.rule_indices.get(name) {
            return index;
        }
        let mut rule = json!({
            "id": name,
            "shortDescription": message(name),
            "defaultConfiguration": {"level": "error"},
            "properties": {"tags": [finding.kind]},
        });
        if let Some(text) = report.rules.get(name) {
            rule["fullDescription"] = message(text.remark.as_deref().unwrap_or(name));
            rule["help"] = json!({"text": literal(&text.source)});
            rule["properties"]["schema"] = text.schema.into();
        }
        self.rule_indices.insert(name.to_owned(), self.rules.len());
        self.rules.push(rule);
        self.rules.len() - 1
    }

    fn result(&mut self, checked: &CheckedFile, file: &Artifact, finding: &Finding) -> Value {
        let status = FindingStatus::of(finding, self.strict);
        let (kind, level) = match status {
            // 3.27.9: evaluated, with too little information to decide.
            FindingStatus::Unknown => ("open", json!("none")),
            FindingStatus::KnownDefect => ("fail", json!(Level::Note)),
            _ => ("fail", json!(Level::of_violation(finding, checked.report))),
        };
        let excuse = match status {
            FindingStatus::Accepted => Some("Accepted by the baseline.".to_owned()),
            FindingStatus::KnownDefect => finding
                .known_defect
                .as_ref()
                .map(|why| format!("Known defect of the schema: {why}")),
            _ => None,
        };
        let suppression = excuse
            .map(|why| json!({"kind": "external", "status": "accepted", "justification": why}));
        let mut result = file.result(checked, finding, usize::MAX);
        result["ruleId"] = rule_or_kind(finding).into();
        result["ruleIndex"] = self.rule_index(checked.report, finding).into();
        (result["kind"], result["level"]) = (kind.into(), level);
        // 3.27.23: every result has this list, or none has.
        result["suppressions"] = suppression.into_iter().collect();
        result["message"] = message(&headline(finding));
        if checked.report.baseline.is_some() {
            result["baselineState"] = if finding.accepted { "unchanged" } else { "new" }.into();
        }
        result
    }

    /// What could not be checked says nothing about the file, so it is no result (3.20.21).
    fn notify(&mut self, checked: &CheckedFile, file: &Artifact) {
        let report = checked.report;
        let whole = json!([{"physicalLocation": {"artifactLocation": {"uri": file.uri}}}]);
        let about_file = |level: &str, text: &str| json!({"level": level, "message": message(text), "locations": whole});
        self.notifications.extend(why_incomplete(report).map(|cause| about_file("error", &cause)));
        self.notifications.extend(report.notes.iter().map(|note| about_file("note", note)));
        for group in
            by_rule(report, self.strict).iter().filter(|it| it.status == FindingStatus::Error)
        {
            let mut places: Vec<Value> = (group.findings.iter().take(PLACES_OF_AN_ERROR))
                .map(|finding| file.location(Region::of(checked, finding), finding.instance))
                .collect();
            places.dedup();
            let (first, times) = (group.first(), counted(grouped(group.findings.len()), "time"));
            let index = self.rule_index(report, first);
            self.notifications.push(json!({
                "level": "error",
                "message": message(&format!("{} ({times})", first.message)),
                "associatedRule": {"id": group.name(), "index": index},
                "locations": places,
            }));
        }
    }
}

impl FormatWriter for Sarif {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let mut output = BufWriter::with_capacity(1 << 16, InertJson::plain(output));
        if self.worst.is_none() {
            output.write_all(OPENING.as_bytes())?;
        }
        let report = checked.report;
        let file = Artifact { uri: uri(&below_or_absolute(checked.path)), needs_columns: false };
        self.worst = self.worst.max(Some(report.outcome(self.strict)));
        self.notify(checked, &file);
        let decided: Vec<&Finding> =
            report.findings.iter().filter(|finding| finding.verdict != Verdict::Error).collect();
        let marks = checked.model.map(|model| fingerprint::of_findings(&decided, model));
        let mut occurrences = HashMap::<_, u32>::new();
        for (at, finding) in decided.into_iter().enumerate() {
            let mut result = self.result(checked, &file, finding);
            if let Some(fingerprint) = marks.as_ref().map(|marks| marks[at]) {
                let occurrence =
                    occurrences.entry((rule_or_kind(finding), fingerprint)).or_default();
                *occurrence += 1;
                result["partialFingerprints"]["content/v1"] =
                    format!("{fingerprint}:{occurrence}").into();
            }
            let follows = std::mem::replace(&mut self.has_results, true);
            output.write_all(if follows { b",\n" } else { b"\n" })?;
            serde_json::to_writer(&mut output, &result)?;
        }
        output.flush()
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        let is_successful = self.worst != Some(Outcome::Incomplete);
        let rest =
            closing(&self.rules, &invocation(is_successful, self.worst, &self.notifications));
        let opening = if self.worst.is_none() { OPENING } else { "" };
        InertJson::plain(output).write_all(format!("{opening}{rest}").as_bytes())
    }
}
