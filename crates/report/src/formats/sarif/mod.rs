//! SARIF 2.1.0, as one run: what its two forms share. The clauses cited are those of the OASIS standard.

mod github;
mod plain;
mod rule_help;

use std::path::{Component, Path};

use exprule_check::{Finding, Outcome};
use exprule_message::inert;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use crate::CheckedFile;
use crate::place::Region;
pub use github::GithubSarif;
pub use plain::Sarif;

/// The results come first, so that they need not be kept until all rules are known.
const OPENING: &str = concat!(
    r#"{"$schema":"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json","#,
    r#""version":"2.1.0","runs":[{"results":["#
);
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// All that follows the last result.
fn closing(rules: &[Value], invocation: &Value) -> String {
    let tool = json!({"driver": {
        "name": "exprule",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": rules,
    }});
    let columns = r#""columnKind":"unicodeCodePoints""#;
    format!("],\n{columns},\n\"tool\":{tool},\n\"invocations\":[{invocation}]}}]}}\n")
}

fn invocation(is_successful: bool, worst: Option<Outcome>, notifications: &[Value]) -> Value {
    json!({
        "executionSuccessful": is_successful,
        "exitCode": worst.unwrap_or(Outcome::Conforms) as u8,
        "toolExecutionNotifications": notifications,
    })
}

/// A file as locations name it.
struct Artifact {
    uri: String,
    /// Whether a region has columns even where only its line is known.
    needs_columns: bool,
}

impl Artifact {
    /// Code scanning services need a line, so what is about the whole file is put on the first.
    fn location(&self, region: Option<Region>, instance: Option<u64>) -> Value {
        let region = match region.unwrap_or(Region::Line(1)) {
            Region::Line(line) if !self.needs_columns => json!({"startLine": line}),
            region => {
                let [first, last] = region.span();
                json!({
                    "startLine": first.line,
                    "startColumn": first.column,
                    "endLine": last.line,
                    // 3.30.8: the column after the region.
                    "endColumn": last.column.saturating_add(1),
                })
            }
        };
        let mut location =
            json!({"physicalLocation": {"artifactLocation": {"uri": self.uri}, "region": region}});
        if let Some(number) = instance {
            location["logicalLocations"] =
                json!([{"name": format!("#{number}"), "kind": "object"}]);
        }
        location
    }

    /// The part of a result that gives the place, the properties and the first witnesses of `finding`.
    fn result(&self, checked: &CheckedFile, finding: &Finding, most_witnesses: usize) -> Value {
        let mut result = json!({"properties": {"impact": finding.impact}});
        finding.owner().iter().for_each(|it| result["properties"]["owner"] = json!(it));
        finding.caused_by().iter().for_each(|it| result["properties"]["caused_by"] = json!(it));
        result["locations"] =
            vec![self.location(Region::of(checked, finding), finding.instance)].into();
        if !finding.witnesses().is_empty() {
            let related =
                finding.witnesses().iter().zip(1..=most_witnesses).map(|(witness, id)| {
                    let region = Region::of_witness(checked, witness);
                    let mut related = self.location(Some(region), Some(witness.instance));
                    (related["id"], related["message"]) = (id.into(), message(&witness.text));
                    related
                });
            result["relatedLocations"] = related.collect();
        }
        result
    }
}

fn message(text: &str) -> Value {
    json!({"text": literal(&inert(text))})
}

/// Braces would be placeholders (3.11.5), and `[text](target)` a link (3.11.6).
fn literal(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}").replace("](", "] (")
}

/// A relative reference for a relative path, and otherwise a `file` URI.
fn uri(path: &Path) -> String {
    let segment = |part: Component| match part {
        Component::RootDir => None,
        Component::Prefix(drive) => {
            Some(drive.as_os_str().to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/"))
        }
        _ => Some(percent_encode(part.as_os_str().as_encoded_bytes(), RESERVED).to_string()),
    };
    let segments = path.components().filter_map(segment).collect::<Vec<_>>().join("/");
    match path.is_absolute() {
        true => format!("file:///{segments}"),
        false if segments.is_empty() => "./".to_owned(),
        false => segments,
    }
}
