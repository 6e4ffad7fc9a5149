//! `exprule check`: verdicts, exit statuses and messages.

use crate::support::{Folder, part21, repository, test_data};

const SHOP: &str = "SCHEMA shop;
ENTITY bolt;
  code : STRING;
  length : OPTIONAL REAL;
UNIQUE
  ur1 : code;
WHERE
  -- A bolt has some length.
  wr1 : length > 0.0;
  wr2 : LENGTH(code) < 4;
END_ENTITY;
END_SCHEMA;";

fn shop(data: &str) -> Folder {
    Folder::with(&[("shop.exp", SHOP), ("a.stp", &part21("SHOP", data))])
}

#[test]
fn a_drawing_is_checked_with_no_schema_named() {
    let run = Folder::with(&[])
        .run(&["check", repository().join("corpus/drawing.stp").to_str().unwrap()]);
    assert_eq!(run.status, 0, "{run:?}");
    assert!(
        run.stdout.contains("not all of AP202") && run.stdout.ends_with("PASSED: no violation\n"),
        "{run:?}"
    );
}

#[test]
fn json_has_the_fixed_fields() {
    let run = shop("#1=BOLT('a',1.);\n#2=BOLT('b',-1.);\n#3=BOLT('c',$);")
        .run(&["check", "--schema", "shop.exp", "a.stp", "--format", "json"]);
    let (document, status) = (run.json(), run.status);
    let file = &document["files"][0];
    assert_eq!((status, &document["format_version"]), (1, &1.into()));
    assert_eq!([&file["path"], &file["schema"]], ["a.stp", "shop"]);
    assert_eq!((&file["instances"], &file["complete"]), (&3.into(), &true.into()));
    assert_eq!(
        file["evaluations"],
        serde_json::json!({"true": 7, "false": 1, "unknown": 1, "error": 0})
    );
    let finding = serde_json::json!({"kind": "where", "rule": "bolt.wr1", "instance": 2, "verdict": "false", "line": 9,
        "message": "A bolt has some length.", "schema": "shop"});
    for (field, value) in finding.as_object().unwrap() {
        assert_eq!(&file["findings"][0][field], value, "{field}");
    }
}

#[test]
fn a_rule_broken_a_thousand_times_fits_a_screen() {
    let data: String =
        (1..=1000).map(|number| format!("#{number}=BOLT('{}',-1.);\n", number - 1)).collect();
    let folder = shop(&data);
    let run = folder.run(&["check", "--schema", "shop.exp", "a.stp"]);
    assert!(
        run.stdout.lines().count() < 30 && run.stdout.contains("bolt.wr1 (1,000 instances)"),
        "{}",
        run.stdout
    );
    assert!(
        run.stdout.starts_with("MAJOR A bolt has some length.\n") && !run.stdout.contains('\x1b'),
        "{}",
        run.stdout
    );
    assert!(
        folder
            .run(&["check", "--schema", "shop.exp", "a.stp", "--all"])
            .stdout
            .contains("line 1007: #1000=BOLT('999',-1.);")
    );
}

#[test]
fn unknown_is_listed_on_request_and_named_where_it_is_all_there_is() {
    let folder = shop("#1=BOLT('a',$);");
    let run =
        folder.run(&["check", "--schema", "shop.exp", "a.stp", "--format", "json", "--unknown"]);
    assert_eq!((run.status, run.findings()), (0, vec!["where bolt.wr1 #1 unknown".to_owned()]));
    assert!(
        folder
            .run(&["check", "--schema", "shop.exp", "a.stp"])
            .stdout
            .contains("checked nothing: bolt.wr1\n")
    );
}

#[test]
fn patterns_select_rules_and_one_that_matches_nothing_is_an_error() {
    let folder = shop("#1=BOLT('long',-1.);");
    let run = |flag, pattern| {
        folder.run(&["check", "--schema", "shop.exp", "a.stp", "--format", "json", flag, pattern])
    };
    assert_eq!(run("--rule", "BOLT.WR2").findings(), ["where bolt.wr2 #1 false"]);
    assert_eq!(run("--skip", "*.wr2").findings(), ["where bolt.wr1 #1 false"]);
    assert_eq!(run("--rule", "bolt").findings().len(), 2);
    let misspelt = run("--rule", "blot.wr1");
    assert!(
        misspelt.status == 2 && misspelt.stderr.contains("did you mean `bolt.wr1`"),
        "{misspelt:?}"
    );
}

#[test]
fn what_cannot_be_checked_names_its_cause_and_the_next_step() {
    let whole = part21("SHOP", "#1=BOLT('a',1.);");
    let folder = shop("");
    folder.write("empty.stp", "");
    folder.write("letter.stp", "Dear supplier,");
    folder.write("cut.stp", &whole[..whole.find("1.);").unwrap()]);
    folder.write("broken.exp", "SCHEMA shop; ENTITY bolt; code : strng; END_ENTITY; END_SCHEMA;");
    let cases: [(&[&str], &str); 7] = [
        (&["--schema", "shop.exp", "missing.stp"], "missing.stp"),
        (&["--schema", "shop.exp", "empty.stp"], "empty"),
        (&["--schema", "shop.exp", "letter.stp"], "ISO-10303-21"),
        (&["--schema", "missing.exp", "a.stp"], "cannot find the schema missing.exp"),
        (&["--schema", "a.stp", "a.stp"], "not an EXPRESS schema"),
        (&["--schema", "broken.exp", "a.stp"], "code : strng;"),
        (&["a.stp"], "asks for shop"),
    ];
    for (arguments, cause) in cases {
        let run = folder.run(&[&["check", "--format", "json"], arguments].concat());
        assert!(
            run.status == 2 && run.stderr.contains(cause) && run.stderr.contains("help: "),
            "{arguments:?}: {run:?}"
        );
        assert_eq!(run.json()["files"][0]["complete"], false);
    }
    let cut = folder.run(&["check", "--schema", "shop.exp", "cut.stp"]);
    assert!(
        cut.status == 2 && cut.stdout.contains("cut off") && cut.stdout.contains("INCOMPLETE"),
        "{cut:?}"
    );
}

#[test]
fn the_one_schema_given_governs_whatever_the_file_asks_for() {
    let folder = shop("");
    let run = folder.run_with_input(
        &["check", "--schema", "shop.exp", "-"],
        &part21("OTHER", "#1=BOLT('a',1.);"),
    );
    assert!(
        run.status == 0 && run.stdout.contains("asks for other; it is checked against shop"),
        "{run:?}"
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_conformance_cases_give_their_labelled_verdicts() {
    let run = |name: &str, flags: &[&str]| {
        let (schema, data) = (
            test_data(&format!("conformance/{name}.exp")),
            test_data(&format!("conformance/{name}.p21")),
        );
        Folder::with(&[])
            .run(&[&["check", "--format", "json", "--schema", &schema, &data], flags].concat())
    };
    let text = |name: &str| std::fs::read_to_string(test_data(name)).unwrap();
    let labels = text("conformance/language.exp");
    let labelled =
        |prefix: &str| labels.lines().filter(|line| line.trim_start().starts_with(prefix)).count();
    for flags in [&["--unknown"][..], &["--unknown", "--no-optimize"]] {
        let language = run("language", flags);
        let expected = serde_json::json!({"true": labelled("t_"), "false": labelled("f_"), "unknown": labelled("u_"), "error": 0});
        assert_eq!(language.json()["files"][0]["evaluations"], expected);
        for finding in language.findings() {
            assert!(
                finding.contains(if finding.ends_with("false") { ".f_" } else { ".u_" }),
                "{finding}"
            );
        }
    }
    let rows =
        |finding: &String| finding.trim_end_matches(" false").replace('#', "").replace(' ', "\t");
    let mut found: Vec<String> = run("structure", &[]).findings().iter().map(rows).collect();
    let mut expected: Vec<String> =
        text("conformance/structure.tsv").lines().skip(1).map(str::to_owned).collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn the_manual_shows_what_explain_prints() {
    let page = std::fs::read_to_string(repository().join("docs/explain.md")).unwrap();
    let example = page.split("```console\n$ exprule ").nth(1).unwrap().split("```").next().unwrap();
    let (command, shown) = example.split_once('\n').unwrap();
    let arguments: Vec<&str> = command.split(' ').map(|word| word.trim_matches('\'')).collect();
    let output = Folder::with(&[]).command(&arguments).current_dir(repository()).output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), shown);
}

#[test]
fn a_message_shows_the_value_inside_a_select() {
    let schema = "SCHEMA s; TYPE tag = STRING; END_TYPE; TYPE any = SELECT (tag); END_TYPE;
        ENTITY e; all : SET OF any; END_ENTITY; END_SCHEMA;";
    let data = part21("S", "#1=E((TAG('a'),TAG('b'),TAG('b')));");
    let run = Folder::with(&[("s.exp", schema), ("a.stp", &data)])
        .run(&["check", "--schema", "s.exp", "a.stp"]);
    assert!(run.stdout.contains("all has the string 'b' as TAG twice"), "{run:?}");
}

#[test]
fn files_that_are_checked_side_by_side_get_the_reports_that_they_get_in_turn() {
    let schema =
        "SCHEMA s; ENTITY bolt; size : INTEGER; WHERE wr1: size MOD 7 > 0; END_ENTITY; END_SCHEMA;";
    let folder = Folder::with(&[("s.exp", schema), ("in/10-damaged.stp", "ISO-10303-21; HEADER;")]);
    // The first takes longest, so the others end before their turn.
    for file in 0..30 {
        let bolt = |number| format!("#{number}=BOLT({});\n", number + file);
        let data: String = (1..if file == 0 { 20_000 } else { file }).map(bolt).collect();
        folder
            .write(&format!("in/{file:02}.stp"), part21(if file == 5 { "T" } else { "S" }, &data));
    }
    let piped = part21("S", "#1=BOLT(7);");
    for format in ["text", "json", "sarif"] {
        let [in_turn, side_by_side] = ["1", "4"].map(|jobs| {
            let inputs = ["in", "-", "absent.stp", "in/07.stp"];
            let options = ["check", "--schema", "s.exp", "--format", format, "--jobs", jobs];
            let run = folder.run_with_input(&[&options[..], &inputs].concat(), &piped);
            (run.status, run.stdout, run.stderr)
        });
        assert!(in_turn.1.contains("29.stp") && in_turn.1.contains("bolt.wr1"), "{in_turn:?}");
        assert_eq!(in_turn, side_by_side);
    }
}
