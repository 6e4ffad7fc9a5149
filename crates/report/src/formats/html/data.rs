//! The findings as the page's script reads them; page.js declares the same types.

use std::borrow::Cow;

use exprule_check::{Finding, Kind, Verdict};
use exprule_message::{cut, file_name, inert};
use serde::Serialize;

use crate::CheckedFile;
use crate::groups::Group;
use crate::status::FindingStatus;

const MESSAGE_LENGTH: usize = 2000;
const EXPLAINED_OF_A_RULE: usize = 3;
const EXPLAINED_OF_A_FILE: usize = 100;
const STEPS_OF_AN_EXPLANATION: u64 = 5_000_000;

#[derive(Serialize)]
pub struct File<'a> {
    path: Cow<'a, str>,
    rules: Vec<Rule<'a>>,
}

#[derive(Serialize)]
struct Rule<'a> {
    name: Cow<'a, str>,
    kind: Kind,
    /// The page's script, and the id of its filter, have this name for it.
    #[serde(rename = "standing")]
    status: FindingStatus,
    origin: Option<String>,
    remark: Option<Cow<'a, str>>,
    source: Option<String>,
    defect: Option<&'a str>,
    /// Of the first rows.
    explanations: Vec<String>,
    rows: Vec<Row>,
}

/// The instance's name, its line, its text, and what the message adds to the rule.
#[derive(Serialize)]
struct Row(String, Option<u32>, String, String);

impl<'a> File<'a> {
    pub fn new(checked: &CheckedFile<'a>, groups: &[(FindingStatus, Group<'a>)]) -> File<'a> {
        let rule = |(status, group): &(FindingStatus, Group<'a>)| {
            let (first, text) = (group.first(), checked.report.rules.get(group.name()));
            let remark = text.and_then(|text| text.remark.as_deref());
            Rule {
                name: inert(group.name()),
                kind: first.kind,
                status: *status,
                // The page goes to others, who have no use for the folder of the schema.
                origin: text.map(|text| {
                    format!("{}, {}:{}", text.schema, inert(file_name(&text.path)), text.line)
                }),
                remark: remark.map(inert),
                source: text.map(|text| inert_lines(&text.source)),
                defect: first.known_defect.as_deref(),
                explanations: Vec::new(),
                rows: group.findings.iter().map(|finding| row(checked, finding, remark)).collect(),
            }
        };
        let mut rules: Vec<Rule> = groups.iter().map(rule).collect();
        for (at, finding) in to_explain(groups).take(EXPLAINED_OF_A_FILE) {
            rules[at].explanations.push(explanation(checked, finding).unwrap_or_default());
        }
        File { path: inert(&checked.report.path), rules }
    }
}

/// Findings with the index of their group: the first of every rule before the second of any.
/// A fault of structure needs no explanation, and an error would use up its budget once more.
fn to_explain<'a>(
    groups: &[(FindingStatus, Group<'a>)],
) -> impl Iterator<Item = (usize, &'a Finding)> {
    let is_explained = |finding: &&Finding| {
        finding.verdict != Verdict::Error
            && !matches!(finding.kind, Kind::Syntax | Kind::Header | Kind::Entity | Kind::Attribute)
    };
    (0..EXPLAINED_OF_A_RULE).flat_map(move |nth| {
        groups.iter().enumerate().filter_map(move |(at, (_, group))| {
            Some((at, group.findings.get(nth).copied().filter(is_explained)?))
        })
    })
}

/// Without the first paragraph, which has what the page shows already.
fn explanation(checked: &CheckedFile, finding: &Finding) -> Option<String> {
    let rule = finding.rule.as_deref()?;
    let explanation = exprule_explain::explain_within(
        checked.model?,
        finding.instance,
        rule,
        STEPS_OF_AN_EXPLANATION,
    );
    Some(explanation.ok()?.render(false).split_once("\n\n")?.1.to_owned())
}

fn row(checked: &CheckedFile, finding: &Finding, remark: Option<&str>) -> Row {
    let message = &*finding.message;
    let after = |start: Option<&str>| message.strip_prefix(start?);
    let detail = match (after(remark), after(finding.rule.as_deref())) {
        (Some(rest), _) => {
            rest.strip_prefix(" (").and_then(|rest| rest.strip_suffix(')')).unwrap_or(rest)
        }
        (_, Some(" is FALSE" | " is UNKNOWN")) => "",
        _ => message,
    };
    Row(
        // A string, since JavaScript rounds numbers past 2^53.
        finding.instance.map(|number| format!("#{number}")).unwrap_or_default(),
        finding.line,
        inert(&checked.excerpt(finding.instance).unwrap_or_default()).into_owned(),
        inert(&cut(detail, MESSAGE_LENGTH)).into_owned(),
    )
}

fn inert_lines(text: &str) -> String {
    let lines = text.lines().map(|line| inert(&line.replace('\t', "  ")).into_owned());
    lines.collect::<Vec<_>>().join("\n")
}
