//! Runs `corpus/cases`, whose format `corpus/README.md` gives.

use std::collections::BTreeSet;

use exprule::{CheckOptions, Checker, Finding, Model, Verdict};

use crate::library::{DRAUGHTING_AICS, check, checker, file_name, files_in, read};
use crate::support::repository;

const STANDARDS: [&str; 4] = [
    "aic_draughting_annotation",
    "aic_drawing_structure_and_administration",
    "aic_draughting_elements",
    "draughting_element_schema",
];

#[derive(Default)]
struct Case {
    title: String,
    rule: String,
    keeps: bool,
    /// Of the edited file.
    lines: Vec<String>,
    /// Each as `KIND RULE #12`.
    expected: BTreeSet<String>,
    published_lacks: BTreeSet<String>,
    published_adds: BTreeSet<String>,
}

impl Case {
    fn new(heading: &str, base: &str) -> Case {
        let (verb, rule) =
            heading.split_once(':').and_then(|(claim, _)| claim.split_once(' ')).expect(heading);
        assert!(["keeps", "breaks"].contains(&verb), "{heading}");
        Case {
            title: heading.to_owned(),
            rule: rule.to_owned(),
            keeps: verb == "keeps",
            lines: base.lines().map(str::to_owned).collect(),
            ..Case::default()
        }
    }

    fn line_of(&self, instance: &str) -> Option<usize> {
        self.lines
            .iter()
            .position(|line| line.split_once('=').is_some_and(|(name, _)| name == instance))
    }

    fn apply(&mut self, line: &str) {
        if let Some(instance) = line.strip_prefix("delete ") {
            self.lines.remove(self.line_of(instance).expect(line));
        } else if let Some(finding) = line.strip_prefix("expect ") {
            self.expected.insert(finding.to_owned());
        } else if let Some(finding) = line.strip_prefix("published lacks ") {
            self.published_lacks.insert(finding.to_owned());
        } else if let Some(finding) = line.strip_prefix("published adds ") {
            self.published_adds.insert(finding.to_owned());
        } else {
            let (instance, _) = line.split_once('=').filter(|_| line.starts_with('#')).expect(line);
            match self.line_of(instance) {
                Some(at) => self.lines[at] = line.to_owned(),
                None => {
                    let end = self.lines.iter().rposition(|line| line == "ENDSEC;").unwrap();
                    self.lines.insert(end, line.to_owned());
                }
            }
        }
    }

    fn open(&self, checker: &Checker) -> Model {
        checker.open_reader(&self.title, self.lines.join("\n").as_bytes()).unwrap()
    }
}

fn cases() -> Vec<Case> {
    let (corpus, mut cases) = (repository().join("corpus"), Vec::new());
    for path in files_in(corpus.join("cases"), "cases") {
        let mut base = None;
        for line in read(path).lines().filter(|line| !line.is_empty() && !line.starts_with("--")) {
            match line.split_once(' ') {
                Some(("base", name)) => base = Some(read(corpus.join(name))),
                Some(("case", heading)) => {
                    cases.push(Case::new(heading, base.as_ref().expect(line)))
                }
                _ => cases.last_mut().expect(line).apply(line),
            }
        }
    }
    cases
}

fn described(finding: &Finding) -> String {
    let (kind, rule): (&str, _) = (finding.kind.into(), finding.rule.as_deref().unwrap_or("-"));
    let instance = finding.instance.map_or("-".to_owned(), |number| format!("#{number}"));
    let remark = if finding.verdict == Verdict::False { "" } else { " (no verdict)" };
    format!("{kind} {rule} {instance}{remark}")
}

fn rule_of(finding: &str) -> &str {
    finding.split(' ').nth(1).unwrap()
}

/// How `findings` differ from `expected`, if they do.
fn mismatch(case: &Case, findings: &[Finding], expected: &BTreeSet<String>) -> Option<String> {
    let found: BTreeSet<String> = findings.iter().map(described).collect();
    (found != *expected).then(|| {
        format!("{}: lacks {:?}, and adds {:?}", case.title, expected - &found, &found - expected)
    })
}

#[test]
fn each_case_gives_exactly_its_findings() {
    let (checker, mut faults) = (checker(&[], &[]), Vec::new());
    for case in cases() {
        let model = case.open(&checker);
        let report = model.check(&CheckOptions::default()).unwrap();
        faults.extend(mismatch(&case, &report.findings, &case.expected));

        let mut options = CheckOptions::default();
        options.rules.push(case.rule.clone());
        let verdicts = model.check(&options).unwrap().evaluations;
        let is_shown = match case.keeps {
            true => verdicts.kept > 0 && verdicts.kept == verdicts.total(),
            false => verdicts.broken > 0,
        };
        faults.extend((!is_shown).then(|| format!("{}: the rule gives {verdicts:?}", case.title)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn explain_gives_the_verdict_of_check_on_each_case() {
    let checker = checker(&[], &[]);
    for case in cases().iter().filter(|case| !case.keeps) {
        crate::explain::assert_agreement(&case.open(&checker), &case.title);
    }
}

#[test]
fn every_rule_of_the_standards_is_kept_by_one_case_and_broken_by_another() {
    let cases = cases();
    let model = cases[0].open(&checker(&[], &[]));
    let rules: Vec<String> =
        STANDARDS.iter().flat_map(|standard| model.rules_of(standard)).collect();
    assert_eq!(rules.len(), 118);
    for rule in rules {
        for (keeps, verb) in [(true, "keeps"), (false, "breaks")] {
            assert!(
                cases.iter().any(|case| case.rule == rule && case.keeps == keeps),
                "no case {verb} {rule}"
            );
        }
    }
}

#[test]
fn every_drawing_but_the_faulty_one_conforms() {
    let (checker, drawings) = (checker(&[], &[]), files_in(repository().join("corpus"), "stp"));
    let is_faulty = |path: &&std::path::PathBuf| !check(&checker, path).findings.is_empty();
    let faulty: Vec<_> = drawings.iter().filter(is_faulty).map(|path| file_name(path)).collect();
    assert_eq!(faulty, ["faulty-drawing.stp"]);
}

#[test]
fn the_manual_names_each_rule_on_which_the_published_standards_differ() {
    let manual = read(repository().join("docs/standards.md"));
    let departures = manual.split_once("## Departures").unwrap().1;
    for case in cases() {
        assert!(case.published_lacks.is_subset(&case.expected), "{}", case.title);
        assert!(case.published_adds.is_disjoint(&case.expected), "{}", case.title);
        for finding in case.published_lacks.iter().chain(&case.published_adds) {
            assert!(
                departures.contains(&format!("`{}`", rule_of(finding))),
                "{}: {finding}",
                case.title
            );
        }
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_published_standards_differ_only_where_a_case_says_so() {
    let (checker, mut faults) = (checker(&[], &DRAUGHTING_AICS), Vec::new());
    for case in cases() {
        let findings = case.open(&checker).check(&CheckOptions::default()).unwrap().findings;
        let expected = &(&case.expected - &case.published_lacks) | &case.published_adds;
        faults.extend(mismatch(&case, &findings, &expected));
        // The known defects excuse all that the published rules find in a correct file.
        let is_blamed =
            case.expected.is_empty() && findings.iter().any(|finding| finding.is_violation(false));
        faults.extend(is_blamed.then(|| format!("{}: a finding is no known defect", case.title)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
