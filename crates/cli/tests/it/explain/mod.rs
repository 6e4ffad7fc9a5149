//! `exprule explain`, and the witnesses that `exprule check` gives.

mod causes;
mod deciding;
mod sharing;

use std::collections::BTreeSet;

use exprule::{CheckOptions, Kind, Model, Verdict};

use crate::library::checker;
use crate::support::{Folder, Run, part21, repository, test_data};

const DATA: &str = "#1=PART('bolt',(1.,3.,2.),$,.PLATED.);
#2=PART('bolt',(4.,-1.),50.,.RAW.);
#3=PART('shim',(),1.,.SHINY.);
#4=ASSEMBLY('hinge',(5.),$,.RAW.,(#1,#2));
#5=CRATE('box',(9.),2.,.RAW.,(#4));
#6=PERMIT(#4,$);
#7=PERMIT(#5,#8);
#8=PERMIT(#5,#6);
#9=SIGNATURE(#6,'clerk',.T.);
#10=SIGNATURE(#6,'inspector',.F.);
#11=WIDGET();";

fn works(data: &str) -> Folder {
    Folder::with(&[("works.exp", include_str!("works.exp")), ("a.stp", &part21("WORKS", data))])
}

fn explain(folder: &Folder, words: &str) -> Run {
    let arguments = ["explain", "--schema", "works.exp", "a.stp"];
    folder.run(&arguments.into_iter().chain(words.split(' ')).collect::<Vec<_>>())
}

fn transcript(commands: &[&str]) -> String {
    let folder = works(DATA);
    let told = |words: &&str| {
        let Run { status, stdout, stderr } = explain(&folder, words);
        format!("$ explain {words}\n{stdout}{stderr}(exit {status})\n\n")
    };
    commands.iter().map(told).collect()
}

/// Explains the first finding of each rule and verdict.
fn assert_agreement(model: &Model, title: &str) {
    let mut options = CheckOptions::default();
    options.unknown = true;
    let mut seen = BTreeSet::new();
    for finding in model.check(&options).unwrap().findings {
        let Some(rule) = finding.rule.clone() else { continue };
        if !seen.insert((rule.clone(), finding.verdict)) {
            continue;
        }
        let explanation = model.explain(finding.instance, &rule).expect(title);
        let (text, json) = (explanation.render(false), serde_json::to_value(&explanation).unwrap());
        assert_eq!(explanation.verdict(), Some(finding.verdict), "{title}\n{text}");
        assert_eq!(json["known_defect"].as_str(), finding.known_defect.as_deref(), "{title}");
        assert!(json["reasons"][0].is_object() || finding.kind == Kind::Global, "{title}\n{text}");
    }
    assert!(seen.iter().any(|entry| entry.1 == Verdict::False), "{title}");
}

#[test]
fn queries_name_their_witnesses_or_their_nearest_miss() {
    insta::assert_snapshot!(transcript(&["#4 assembly.signed", "4 plain", "1 placed", "5 placed"]));
}

#[test]
fn calls_are_followed_and_recursion_is_summed_up() {
    insta::assert_snapshot!(transcript(&["1 ordered", "2 light", "7 wr1", "6 wr1"]));
}

#[test]
fn unknown_is_traced_to_where_the_indeterminate_arose() {
    insta::assert_snapshot!(transcript(&[
        "1 light", "3 light", "1 priced", "3 priced", "1 summed", "6 wr2"
    ]));
}

#[test]
fn every_kind_of_constraint_is_explained() {
    insta::assert_snapshot!(transcript(&[
        "2 positive.wr1",
        "1 ur1",
        "3 ur1",
        "5 permits",
        "4 permits",
        "weighed",
        "signatures_hold.wr1",
        "inspected",
        "3 part.coat",
        "11 widget",
        "1 endless",
    ]));
}

#[test]
fn mistakes_get_a_next_step() {
    insta::assert_snapshot!(transcript(&[
        "12 light",
        "1 part.lihgt",
        "1 prat.light",
        "1 assembly.signed",
        "6 positive.wr1",
        "part.light",
        "1 weighed.wr1",
        "wr1",
        "wieghed.wr1",
        "11 part.light",
        "1",
        "part.light 1",
    ]));
}

#[test]
fn a_rule_may_be_named_by_a_subtype_and_in_any_case() {
    let folder = works(DATA);
    let expected = explain(&folder, "#4 part.light").stdout;
    assert!(expected.starts_with("UNKNOWN part.light on #4\n"), "{expected}");
    for words in ["4 ASSEMBLY.Light", "#4 LIGHT"] {
        assert_eq!(explain(&folder, words).stdout, expected);
    }
}

#[test]
fn json_has_the_verdict_the_marks_and_the_reasons() {
    let run = explain(&works(DATA), "4 plain --format json");
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(serde_json::to_string_pretty(&run.json()).unwrap());
}

#[test]
fn text_from_files_cannot_drive_the_terminal() {
    let folder =
        works("#1=PART('\u{1b}[2J\u{202e}',(),$,.RAW.);\n#2=PART('\u{1b}[2J\u{202e}',(),$,.RAW.);");
    folder.write(
        "works.exp",
        include_str!("works.exp").replace("ur1: code;", "ur1: (* \u{1b}[2J *) code;"),
    );
    for words in ["1 ur1", "1 ur1 --format json", "1 \u{1b}[2J"] {
        let Run { stdout, stderr, .. } = explain(&folder, words);
        let output = stdout + &stderr;
        assert!(output.contains("[2") && !output.contains(['\u{1b}', '\u{202e}']), "{output}");
    }
}

#[test]
fn check_gives_witnesses_for_the_first_findings_whatever_the_threads() {
    let assemblies = (1..=5).map(|at| {
        format!(
            "#{at}=PART('p{at}',(),1.,.PAINTED.);#1{at}=ASSEMBLY('a{at}',(),1.,.RAW.,(#{at}));\n"
        )
    });
    let folder = works(&assemblies.collect::<String>());
    let check = |jobs| {
        folder.run(&[
            "check",
            "--schema=works.exp",
            "a.stp",
            "--format=json",
            "--rule=*.plain",
            jobs,
        ])
    };
    let report = check("--jobs=1").json();
    assert_eq!(report, check("--jobs=3").json());
    let findings = report["files"][0]["findings"].as_array().unwrap();
    let first = |finding: &serde_json::Value| {
        let witness = &finding["witnesses"][0];
        witness["instance"].as_u64().zip(witness["line"].as_u64())
    };
    let witnesses: Vec<_> = findings.iter().map(first).collect();
    assert_eq!(witnesses, [Some((1, 8)), Some((2, 9)), Some((3, 10)), None, None]);
}

#[test]
fn check_finds_the_offenders_of_a_global_rule_in_a_large_extent() {
    let parts = (1..=2000).map(|at| {
        format!("#{at}=PART('{at}',(),{},.RAW.);\n", if at % 900 == 0 { "$" } else { "1." })
    });
    let run = works(&parts.collect::<String>()).run(&[
        "check",
        "--schema=works.exp",
        "a.stp",
        "--rule=weighed",
    ]);
    assert!(run.stdout.contains("witness, line 907: #900=PART"), "{run:?}");
    assert!(run.stdout.contains("witness, line 1807: #1800=PART"), "{run:?}");
}

#[test]
fn a_check_of_the_rules_as_written_has_the_same_witnesses() {
    let schema = "SCHEMA s; ENTITY peg; hole : INTEGER; END_ENTITY;
        RULE apart FOR (peg); WHERE
          wr1: SIZEOF(QUERY(a <* peg | SIZEOF(QUERY(b <* peg | b.hole = a.hole)) > 1)) = 0;
        END_RULE; END_SCHEMA;";
    // As written, the last two are found only after more steps than witnesses may take.
    let pegs: String = (1..=800).map(|at| format!("#{at}=PEG({});\n", at.min(799))).collect();
    let folder = Folder::with(&[("s.exp", schema), ("a.stp", &part21("S", &pegs))]);
    let [optimised, written] = ["--jobs=1", "--no-optimize"].map(|flag| {
        folder.run(&["check", "--schema=s.exp", "a.stp", "--format=json", flag]).json()
    });
    assert_eq!(written["files"][0]["findings"][0]["witnesses"][0]["instance"], 799);
    assert_eq!(optimised, written);
}

#[test]
fn rules_of_one_name_in_linked_schemas_are_kept_apart() {
    let schemas = "SCHEMA s; USE FROM stock (peg, hook AS old_hook);
        ENTITY hook; on : peg; WHERE wr1: on.size > 5; END_ENTITY;
        ENTITY rack; on : peg; WHERE wr1: on.size = 0; END_ENTITY;
        END_SCHEMA;
        SCHEMA stock; ENTITY peg; size : INTEGER; END_ENTITY;
        ENTITY hook; from_peg : peg; WHERE wr1: from_peg.size < 5; END_ENTITY;
        RULE rack FOR (peg); WHERE wr1: SIZEOF(QUERY(p <* peg | p.size > 8)) = 0; END_RULE;
        END_SCHEMA;";
    let data = part21("S", "#1=PEG(2);#2=PEG(9);#3=HOOK(#1);#4=OLD_HOOK(#2);#5=RACK(#1);");
    let folder = Folder::with(&[("s.exp", schemas), ("a.stp", &data)]);
    let run = folder.run(&["check", "--schema=s.exp", "a.stp"]);
    let told = run.stdout.lines().map(str::trim).filter(|it| it.starts_with(['|', '#']));
    let expected = [
        "| wr1: on.size > 5;",
        "#1.size is 2",
        "| wr1: from_peg.size < 5;",
        "#2.size is 9",
        "| wr1: on.size = 0;",
        "#1.size is 2",
        "| wr1: SIZEOF(QUERY(p <* peg | p.size > 8)) = 0;",
        "#2.size is 9",
    ];
    assert_eq!(told.collect::<Vec<_>>(), expected, "{run:?}");
}

#[test]
fn check_gives_the_witness_of_a_shared_key_in_a_large_extent() {
    let parts = (1..=100_000).map(|at| format!("#{at}=PART('{}',(),1.,.RAW.);\n", at % 99_999));
    let folder = works(&parts.collect::<String>());
    let run =
        folder.run(&["check", "--schema=works.exp", "a.stp", "--rule=*.ur1", "--format=json"]);
    let report = run.json();
    let findings = report["files"][0]["findings"].as_array().unwrap();
    let pairs = findings.iter().map(|it| [&it["instance"], &it["witnesses"][0]["instance"]]);
    assert_eq!(pairs.collect::<Vec<_>>(), [[1, 100_000], [100_000, 1]]);
}

#[cfg(unix)]
#[test]
fn the_command_that_check_prints_runs_in_a_shell() {
    let folder = works(DATA);
    folder.write("Bob's $works.exp", include_str!("works.exp"));
    let run = folder.run(&[
        "check",
        "--schema",
        "Bob's $works.exp",
        "--max-depth=1K",
        "a.stp",
        "--rule=*.signed",
    ]);
    let command = run.stdout.lines().find_map(|line| line.strip_prefix("  why: exprule")).unwrap();
    assert!(command.ends_with("--max-depth 1024 a.stp 4 assembly.signed"), "{command}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!("\"$0\"{command}"), env!("CARGO_BIN_EXE_exprule")]);
    let output = shell.current_dir(folder.path()).output().unwrap();
    assert!(output.stdout.starts_with(b"FALSE assembly.signed on #4\n"), "{output:?}");
}

#[test]
fn the_manual_shows_what_explain_prints() {
    let manual = std::fs::read_to_string(repository().join("docs/explain.md")).unwrap();
    let examples = manual.split("```console\n$ exprule ").skip(1);
    let folder = Folder::with(&[]);
    folder.write(
        "corpus/faulty-drawing.stp",
        std::fs::read(repository().join("corpus/faulty-drawing.stp")).unwrap(),
    );
    assert!(examples.clone().count() > 0);
    for example in examples {
        let (command, shown) = example.split_once("```").unwrap().0.split_once('\n').unwrap();
        let words: Vec<&str> = command.split(' ').map(|word| word.trim_matches('\'')).collect();
        let printed = folder.run(&words).stdout;
        assert!(!shown.is_empty() && printed.starts_with(shown), "{printed}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn real_findings_are_clear_in_one_screen() {
    let drawing =
        checker(&["ap/ap202.exp"], &[]).open(test_data("models/sxf-drawing.p21")).unwrap();
    let explanation = drawing.explain(Some(181000), "draughting_drawing_revision.wr4").unwrap();
    assert!(explanation.witnesses()[0].text.contains("=DRAUGHTING_APPROVAL_ASSIGNMENT("));
    assert!(explanation.render(false).contains("nothing refers to #181160"));
    assert_agreement(&drawing, "sxf-drawing.p21");

    let part = checker(&["ap/ap242e1.exp"], &[]).open(test_data("models/nist-ctc-01.stp")).unwrap();
    let text = part.explain(Some(340), "tessellated_item.wr1").unwrap().render(false);
    assert!(
        text.contains("#13 leads to #340 by 4 references") && text.lines().count() <= 36,
        "{text}"
    );
    assert_agreement(&part, "nist-ctc-01.stp");
}
