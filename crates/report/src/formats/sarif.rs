//! SARIF 2.1.0, as one run. The clauses cited are those of the OASIS standard.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path};

use exprule_check::{Finding, Outcome, Report, Verdict, rule_or_kind};
use exprule_message::{InertJson, counted, grouped, inert};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use super::FormatWriter;
use crate::groups::by_rule;
use crate::status::{FindingStatus, why_incomplete};
use crate::{CheckedFile, WriteOptions, fingerprint};

/// The results come first, so that they need not be kept until all rules are known.
const OPENING: &str = concat!(
    r#"{"$schema":"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json","#,
    r#""version":"2.1.0","runs":[{"results":["#
);
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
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

    fn result(&mut self, checked: &CheckedFile, uri: &str, finding: &Finding) -> Value {
        let status = FindingStatus::of(finding, self.strict);
        let (kind, level) = match status {
            // 3.27.9: evaluated, with too little information to decide.
            FindingStatus::Unknown => ("open", "none"),
            FindingStatus::KnownDefect => ("fail", "note"),
            _ if finding.impact > checked.report.fail_on => ("fail", "warning"),
            _ => ("fail", "error"),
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
        let subject = finding.instance.map(|number| format!("#{number}: ")).unwrap_or_default();
        let mut result = json!({
            "ruleId": rule_or_kind(finding),
            "ruleIndex": self.rule_index(checked.report, finding),
            "kind": kind,
            "level": level,
            // 3.27.23: every result has this list, or none has.
            "suppressions": suppression.as_slice(),
        });
        // Most viewers show the message alone.
        let owner = finding.owner().map(|owner| format!("; in {owner}")).unwrap_or_default();
        let text =
            if owner.is_empty() { &finding.message } else { finding.message.trim_end_matches('.') };
        result["message"] = message(&format!("{subject}{text}{owner}"));
        result["properties"]["impact"] = json!(finding.impact);
        finding.owner().iter().for_each(|it| result["properties"]["owner"] = json!(it));
        finding.caused_by().iter().for_each(|it| result["properties"]["caused_by"] = json!(it));
        let witnesses = finding.witnesses();
        let line = finding.line.or(witnesses.first().map(|witness| witness.line));
        result["locations"] = vec![location(uri, line, finding.instance)].into();
        if !witnesses.is_empty() {
            let related = witnesses.iter().zip(1..).map(|(witness, id): (_, u32)| {
                let mut related = location(uri, Some(witness.line), Some(witness.instance));
                (related["id"], related["message"]) = (id.into(), message(&witness.text));
                related
            });
            result["relatedLocations"] = related.collect();
        }
        if checked.report.baseline.is_some() {
            result["baselineState"] = if finding.accepted { "unchanged" } else { "new" }.into();
        }
        result
    }

    /// What could not be checked says nothing about the file, so it is no result (3.20.21).
    fn notify(&mut self, report: &Report, uri: &str) {
        let file = json!([{"physicalLocation": {"artifactLocation": {"uri": uri}}}]);
        let about_file = |level: &str, text: &str| json!({"level": level, "message": message(text), "locations": file});
        self.notifications.extend(why_incomplete(report).map(|cause| about_file("error", &cause)));
        self.notifications.extend(report.notes.iter().map(|note| about_file("note", note)));
        for group in
            by_rule(report, self.strict).iter().filter(|it| it.status == FindingStatus::Error)
        {
            let mut places: Vec<Value> = (group.findings.iter().take(PLACES_OF_AN_ERROR))
                .map(|finding| location(uri, finding.line, finding.instance))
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
        let (report, uri) = (checked.report, uri(checked.path));
        self.worst = self.worst.max(Some(report.outcome(self.strict)));
        self.notify(report, &uri);
        let decided: Vec<&Finding> =
            report.findings.iter().filter(|finding| finding.verdict != Verdict::Error).collect();
        let marks = checked.model.map(|model| fingerprint::of_findings(&decided, model));
        let mut occurrences = HashMap::<_, u32>::new();
        for (at, finding) in decided.into_iter().enumerate() {
            let mut result = self.result(checked, &uri, finding);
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
        let tool = json!({"driver": {
            "name": "exprule",
            "version": env!("CARGO_PKG_VERSION"),
            "rules": self.rules,
        }});
        let invocations = json!([{
            "executionSuccessful": self.worst != Some(Outcome::Incomplete),
            "exitCode": self.worst.unwrap_or(Outcome::Conforms) as u8,
            "toolExecutionNotifications": self.notifications,
        }]);
        let opening = if self.worst.is_none() { OPENING } else { "" };
        let rest = format!("{opening}],\n\"tool\":{tool},\n\"invocations\":{invocations}}}]}}\n");
        InertJson::plain(output).write_all(rest.as_bytes())
    }
}

/// Code scanning services need a line, so a finding about the whole file is put on the first.
fn location(uri: &str, line: Option<u32>, instance: Option<u64>) -> Value {
    let mut location = json!({"physicalLocation": {
        "artifactLocation": {"uri": uri},
        "region": {"startLine": line.unwrap_or(1).max(1)},
    }});
    if let Some(number) = instance {
        location["logicalLocations"] = json!([{"name": format!("#{number}"), "kind": "object"}]);
    }
    location
}

fn message(text: &str) -> Value {
    json!({"text": literal(&inert(text))})
}

/// Braces would be placeholders (3.11.5), and `[text](target)` a link (3.11.6).
fn literal(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}").replace("](", "] (")
}

/// Relative for a file below the working directory, and otherwise a `file` URI.
fn uri(path: &Path) -> String {
    let mut whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if whole.components().any(|part| part == Component::ParentDir) {
        whole = whole.canonicalize().unwrap_or(whole);
    }
    let below = std::env::current_dir().ok().and_then(|here| whole.strip_prefix(here).ok());
    let segment = |part: Component| match part {
        Component::RootDir => None,
        Component::Prefix(drive) => {
            Some(drive.as_os_str().to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/"))
        }
        _ => Some(percent_encode(part.as_os_str().as_encoded_bytes(), RESERVED).to_string()),
    };
    let segments: Vec<String> = below.unwrap_or(&whole).components().filter_map(segment).collect();
    match below {
        Some(_) if segments.is_empty() => "./".to_owned(),
        Some(_) => segments.join("/"),
        None => format!("file:///{}", segments.join("/")),
    }
}
