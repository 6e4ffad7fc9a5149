//! One page that needs nothing else. The verdict is markup; the findings are data for its script.

mod data;

use std::io::{self, BufWriter, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use exprule_check::schema_title;
use exprule_message::{InertJson, counted, grouped, inert};
use quick_xml::escape::escape;
use sha2::{Digest, Sha256};

use super::FormatWriter;
use crate::groups::by_importance;
use crate::status::{Tally, why_incomplete};
use crate::{CheckedFile, WriteOptions};
use data::Listed;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");
const CONTROLS: &str = include_str!("controls.html");
/// Of each file, for a reader whose viewer runs no script.
const RULES_WITHOUT_SCRIPT: usize = 200;

/// The parts of the page are kept to the end, since the verdict on all files comes first.
#[derive(Default)]
pub struct Html {
    strict: bool,
    tally: Tally,
    names: Vec<String>,
    files: Vec<u8>,
    rules: Vec<u8>,
    data: Vec<u8>,
}

impl Html {
    pub fn new(options: &WriteOptions) -> Html {
        Html { strict: options.strict, ..Html::default() }
    }

    fn summary(&mut self, checked: &CheckedFile) -> io::Result<()> {
        let (report, mut tally, page) = (checked.report, Tally::default(), &mut self.files);
        tally.add(report, self.strict);
        let word = if report.error.is_some() { "NOT CHECKED" } else { tally.word() };
        let (class, path) = (tally.word().to_lowercase(), text(&report.path));
        write!(page, r#"<li><span class="badge {class}">{word}</span><div><h3>{path}</h3>"#)?;
        if let Some(cause) = why_incomplete(report) {
            write!(page, "<p>{}</p>", text(&cause))?;
        }
        if let Some(schema) = schema_title(report) {
            let counts = report.evaluations;
            let [kept, broken, unknown, errors] =
                [counts.kept, counts.broken, counts.unknown, counts.error].map(grouped);
            write!(
                page,
                r#"<p>{} of {}: {tally}</p><p class="faint">{}: {kept} true, {broken} false, {unknown} unknown, {errors} error</p>"#,
                counted(grouped(report.instances), "instance"),
                text(schema),
                counted(grouped(counts.total()), "rule evaluation"),
            )?;
        }
        let gone =
            checked.report.baseline.and_then(|baseline| baseline.gone).filter(|&gone| gone > 0);
        let gone = gone.map(|gone| format!("Gone since the baseline: {}", grouped(gone)));
        let undecided = (!report.undecided.is_empty()).then(|| {
            let rules = report.undecided.join(", ");
            format!("UNKNOWN on every instance, so they checked nothing: {rules}")
        });
        for note in report.notes.iter().chain(&undecided).chain(&gone) {
            write!(page, r#"<p class="faint">{}</p>"#, text(note))?;
        }
        writeln!(page, "</div></li>")
    }

    fn plain_rules(&mut self, checked: &CheckedFile, groups: &[Listed]) -> io::Result<()> {
        if groups.is_empty() {
            return Ok(());
        }
        write!(self.rules, "<h3>{}</h3><ul>", text(&checked.report.path))?;
        for Listed { group, .. } in groups.iter().take(RULES_WITHOUT_SCRIPT) {
            let first = group.first();
            writeln!(
                self.rules,
                "<li><code>{}</code> ({}, {}, {}{}{}): {}</li>",
                text(&checked.name(first)),
                group.status.label(),
                <&str>::from(first.impact),
                counted(grouped(group.findings.len()), "finding"),
                first.line.map(|line| format!(", first on line {line}")).unwrap_or_default(),
                text(&first.owner().map(|owner| format!(", in {owner}")).unwrap_or_default()),
                text(&first.message),
            )?;
        }
        if groups.len() > RULES_WITHOUT_SCRIPT {
            let rest = counted(grouped(groups.len() - RULES_WITHOUT_SCRIPT), "more rule");
            write!(self.rules, "<li>and {rest}</li>")?;
        }
        writeln!(self.rules, "</ul>")
    }
}

impl FormatWriter for Html {
    fn file(&mut self, _: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let (report, groups) = (checked.report, by_importance(checked.report, self.strict));
        self.tally.add(report, self.strict);
        self.summary(checked)?;
        let groups = Listed::all(&groups);
        self.plain_rules(checked, &groups)?;
        if !self.names.is_empty() {
            self.data.extend(b",\n");
        }
        self.names.push(text(&report.path));
        let mut json = BufWriter::new(InertJson::in_html(&mut self.data));
        serde_json::to_writer(&mut json, &data::File::new(checked, &groups))?;
        json.flush()
    }

    fn finish(&mut self, page: &mut dyn Write) -> io::Result<()> {
        let (tally, word) = (&self.tally, self.tally.word());
        let (subject, summary) = match &self.names[..] {
            [name] => (name.clone(), format!("{name}: {tally}")),
            names => (counted(grouped(names.len()), "file"), tally.to_string()),
        };
        // A checkout may have given the sources CRLF, and a browser hashes them with LF.
        let [style, script] = [STYLE, SCRIPT].map(|source| source.replace('\r', ""));
        let [style_hash, script_hash] =
            [&style, &script].map(|source| BASE64_STANDARD.encode(Sha256::digest(source)));
        write!(
            page,
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{word}: {subject}</title>
<style>{style}</style>
</head>
<body>
<header class="{class}"><h1>{word}</h1><p>{summary}</p></header>
<main>
<ul id="files" aria-label="Files">
"#,
            class = word.to_lowercase(),
        )?;
        page.write_all(&self.files)?;
        page.write_all(b"</ul>\n")?;
        if !self.rules.is_empty() {
            page.write_all(b"<section id=\"plain\"><h2>Findings</h2>\n")?;
            page.write_all(b"<p>To see and search the instances, open this page in a browser that runs scripts.</p>\n")?;
            page.write_all(&self.rules)?;
            write!(page, "</section>\n{CONTROLS}")?;
        }
        let version = env!("CARGO_PKG_VERSION");
        writeln!(
            page,
            "</main>\n<footer>Checked by exprule {version}. Only FALSE violates a rule; UNKNOWN does not.</footer>"
        )?;
        if !self.rules.is_empty() {
            page.write_all(br#"<script id="data" type="application/json">["#)?;
            page.write_all(&self.data)?;
            writeln!(page, "]</script>\n<script type=\"module\">{script}</script>")?;
        }
        page.write_all(b"</body>\n</html>\n")
    }
}

fn text(text: &str) -> String {
    escape(inert(text)).into_owned()
}
