//! SARIF, JUnit and CSV, and that text from a file stays text.

use exprule::{CheckOptions, Checker, Format, Settings};
use serde_json::{Value, json};

use super::{HOSTILE, SHOP, check, read, shop};
use crate::support::{Folder, part21, test_data};

const ALL: &str = "bad.stp good.stp missing.stp trap.stp --unknown --format";

fn files() -> Folder {
    shop(&[
        ("bad.stp", "#1=BOLT('a',-1.);\n#2=BOLT('a',-1.);\n#3=BOLT('b',$);"),
        ("good.stp", "#1=BOLT('a',1.);"),
        ("trap.stp", "#1=TRAP();"),
    ])
}

fn rows(table: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(table.as_bytes()).records().map(Result::unwrap).collect()
}

fn uri(located: &Value) -> &str {
    located["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap()
}

#[test]
fn sarif_has_results_for_verdicts_and_notifications_for_the_rest() {
    let document = check(&files(), &format!("{ALL} sarif")).json();
    let (run, results) = (&document["runs"][0], &document["runs"][0]["results"]);
    let levels: Vec<_> =
        results.as_array().unwrap().iter().map(|result| &result["level"]).collect();
    assert_eq!(levels, ["error", "error", "none"]);
    let rule = &run["tool"]["driver"]["rules"][results[1]["ruleIndex"].as_u64().unwrap() as usize];
    assert_eq!(
        [&rule["id"], &results[1]["ruleId"], &document["version"]],
        ["bolt.wr1", "bolt.wr1", "2.1.0"]
    );
    assert_eq!(results[1]["locations"][0]["physicalLocation"]["region"]["startLine"], 9);
    assert_ne!(results[0]["partialFingerprints"], results[1]["partialFingerprints"]);

    let invocation = &run["invocations"][0];
    assert_eq!(
        (&invocation["executionSuccessful"], &invocation["exitCode"]),
        (&json!(false), &json!(2))
    );
    let notifications = invocation["toolExecutionNotifications"].as_array().unwrap();
    let errors: Vec<_> =
        notifications.iter().filter(|one| one["level"] == "error").map(uri).collect();
    assert_eq!(errors, ["missing.stp", "trap.stp", "trap.stp"]);
}

#[test]
fn sarif_suppresses_what_is_accepted_and_keeps_fingerprints() {
    let folder = shop(&[("a.stp", "#1=BOLT('a',-1.);")]);
    let before = check(&folder, "a.stp --write-baseline base.json --format sarif").json();
    folder.write("a.stp", part21("SHOP", "#1=BOLT('z',-1.);\n#2=BOLT('a',-1.);"));
    let after = check(&folder, "a.stp --baseline base.json --format sarif").json();
    let [new, old] = [0, 1].map(|at| &after["runs"][0]["results"][at]);
    assert_eq!((&new["suppressions"], &new["baselineState"]), (&json!([]), &json!("new")));
    assert_eq!([&old["suppressions"][0]["kind"], &old["baselineState"]], ["external", "unchanged"]);
    assert_eq!(old["partialFingerprints"], before["runs"][0]["results"][0]["partialFingerprints"]);
}

#[test]
fn sarif_relates_a_global_rule_to_its_witnesses() {
    let folder = shop(&[("a.stp", "#1=BOLT('a',1.);\n#2=BOLT('b',200.);")]);
    let result = &check(&folder, "a.stp --format sarif").json()["runs"][0]["results"][0];
    let related = &result["relatedLocations"][0];
    assert_eq!(related["message"]["text"], "#2=BOLT('b',200.);");
    assert_eq!(related["physicalLocation"]["region"]["startLine"], 9);
    assert_eq!(result["locations"][0]["physicalLocation"], related["physicalLocation"]);
}

#[test]
fn sarif_uris_are_encoded_and_relative_where_they_can_be() {
    let (name, data) = ("my parts/ä#1%.stp", "#1=BOLT('a',-1.);");
    let (folder, elsewhere) = (shop(&[(name, data)]), shop(&[(name, data)]));
    let uri_of = |path: &str| {
        let run = folder.run(&["check", "--schema", "shop.exp", "--format", "sarif", path]);
        uri(&run.json()["runs"][0]["results"][0]).to_owned()
    };
    let [inside, outside] =
        [&folder, &elsewhere].map(|root| root.path().join(name).canonicalize().unwrap());
    let encoded = "my%20parts/%C3%A4%231%25.stp";
    assert_eq!([uri_of(&format!("./{name}")), uri_of(inside.to_str().unwrap())], [encoded; 2]);
    let outside = uri_of(outside.to_str().unwrap());
    assert!(outside.starts_with("file:///") && outside.ends_with(encoded), "{outside}");
}

#[test]
fn junit_tells_failures_errors_and_skips_apart() {
    let xml = check(&files(), &format!("{ALL} junit")).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let case = |node: roxmltree::Node| {
        let result = node.first_element_child().map_or("passed", |child| child.tag_name().name());
        format!("{} {} {result}", node.attribute("file").unwrap(), node.attribute("name").unwrap())
    };
    let cases: Vec<_> =
        document.descendants().filter(|node| node.has_tag_name("testcase")).map(case).collect();
    let expected = [
        "bad.stp bolt.wr1 failure",
        "bad.stp bolt.wr1 (unknown) skipped",
        "good.stp check passed",
        "missing.stp check error",
        "trap.stp check error",
        "trap.stp trap.wr1 (error) error",
    ];
    assert_eq!(cases, expected);
    let totals = ["tests", "failures", "errors", "skipped"]
        .map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(totals, ["6", "1", "3", "1"]);
}

#[test]
fn junit_classes_are_files_and_their_packages_are_folders() {
    let names = ["a.stp", "./in/v1.2/a.b.stp", "in/v1.2/a_b.stp", "in/v1.2/a.ifc"];
    let folder = shop(&names.map(|name| (name, "#1=BOLT('a',-1.);")));
    let xml = check(&folder, &format!("{} --format junit", names.join(" "))).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let all = |tag: &str, attribute: &str| -> Vec<&str> {
        let nodes = document.descendants().filter(|node| node.has_tag_name(tag));
        nodes.map(|node| node.attribute(attribute).unwrap()).collect()
    };
    assert_eq!(
        all("testcase", "classname"),
        ["a_stp", "in/v1.2.a_b_stp", "in/v1.2.a_b_stp (2)", "in/v1.2.a_ifc"]
    );
    assert_eq!([all("testsuite", "name"), all("testcase", "file")], [names; 2]);
    assert_eq!(all("testcase", "name"), ["bolt.wr1"; 4]);
}

#[test]
fn csv_begins_with_a_byte_order_mark_only_on_request() {
    let folder = files();
    let table = |arguments: &str| {
        check(&folder, &format!("bad.stp trap.stp {arguments}"));
        read(&folder, "r.csv")
    };
    let plain = table("-o r.csv");
    assert!(plain.starts_with("file,"));
    assert_eq!(table("--bom -o r.csv"), format!("\u{feff}{plain}"));
    let run = check(&folder, "bad.stp --bom --format json");
    assert!(run.status == 2 && run.stderr.contains("--bom is for CSV"), "{run:?}");
    folder.write("exprule.toml", "bom = true");
    assert_eq!(table("-o r.csv"), format!("\u{feff}{plain}"));
    assert!(check(&folder, "bad.stp --format json").stdout.starts_with('{'));
}

#[test]
fn the_column_of_a_syntax_finding_is_shown() {
    let mut settings = Settings::default();
    settings.schema_texts.push(("shop.exp".into(), SHOP.into()));
    let text = part21("SHOP", "#1=bolt('a',1.);");
    let model = Checker::new(settings).unwrap().open_reader("a.stp", text.as_bytes()).unwrap();
    let mut report = model.check(&CheckOptions::default()).unwrap();
    report.findings[0].column = Some(4);
    let region = r#"{"endColumn":5,"endLine":8,"startColumn":4,"startLine":8}"#;
    for (format, part) in [
        (Format::Sarif, region),
        (Format::SarifGithub, region),
        (Format::Github, ",line=8,endLine=8,col=4,endColumn=4,"),
        (Format::Junit, "minor, at column 4"),
        (Format::Csv, ",4\r\n"),
        (Format::Html, ",null,4]"),
    ] {
        let mut bytes = Vec::new();
        model.write_report(&report, format, &mut bytes).unwrap();
        let text = String::from_utf8(bytes).unwrap();
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn csv_has_a_row_for_each_finding_and_each_file_not_checked() {
    let rows = rows(&check(&files(), &format!("{ALL} csv")).stdout);
    let statuses: Vec<_> = rows.iter().map(|row| &row[2]).collect();
    assert_eq!(statuses, ["violation", "violation", "unknown", "not checked", "error"]);
    assert_eq!(
        rows[1].iter().collect::<Vec<_>>().join("|"),
        "bad.stp|shop|violation|where|bolt.wr1|2|false|9|A bolt has some length.||#2=BOLT('a',-1.);|major||||||"
    );
}

#[test]
#[cfg(unix)]
fn hostile_text_and_file_names_stay_text_in_every_format() {
    let name = format!("=cmd{}\n.stp", HOSTILE.replace('/', ""));
    let data = format!("#1=BOLT('{HOSTILE}',-1.);\n#2=BOLT('a','{HOSTILE}');\n#3=\u{9b}\u{1}<b>;");
    let folder = shop(&[(&name, &data)]);
    for format in ["text", "json", "sarif", "junit", "csv", "html", "sarif-github", "github"] {
        let run =
            folder.run(&["check", "--schema", "shop.exp", "--format", format, &name, "@\u{1b}c"]);
        let is_active = |letter: char| {
            letter == '\u{202e}' || (letter.is_control() && !"\r\n".contains(letter))
        };
        assert!(
            !run.stdout.contains(is_active) && !run.stderr.contains(is_active),
            "{format}: {run:?}"
        );
        assert!(run.stdout.contains("onerror"), "{format}: {run:?}");
        match format {
            "json" => assert_eq!(run.json()["files"][0]["path"], name),
            "sarif" => {
                assert!(uri(&run.json()["runs"][0]["results"][0]).starts_with("%3Dcmd%3Cscript"))
            }
            "junit" => drop(roxmltree::Document::parse(&run.stdout).unwrap()),
            "csv" => {
                for cell in rows(&run.stdout).iter().flatten().flat_map(|cell| cell.split(';')) {
                    assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell}");
                }
            }
            "html" => assert!(!run.stdout.contains("<img") && !run.stdout.contains("<!--")),
            _ => {}
        }
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn known_defects_stand_apart_in_every_format_unless_strict() {
    let (schema, model) = (test_data("schemas/ap/ap202.exp"), test_data("models/sxf-drawing.p21"));
    let marks = [
        ("sarif", r#""justification":"Known defect of the schema"#),
        ("junit", "<skipped "),
        ("csv", ",known defect,"),
        ("html", r#""standing":"known_defect""#),
    ];
    for (format, mark) in marks {
        for strict in [&[][..], &["--strict"]] {
            let arguments = [
                "check",
                "--schema",
                &schema,
                &model,
                "--rule",
                "trimmed_curve",
                "--format",
                format,
            ];
            let run = Folder::with(&[]).run(&[&arguments, strict].concat());
            assert_eq!(run.stdout.contains(mark), strict.is_empty(), "{format} {strict:?}");
        }
    }
}
