//! Arguments as cmd.exe and PowerShell give them: patterns not expanded, and single quotes left on.

use crate::store::{assert_refused, succeed};
use crate::support::{Folder, Run, part21};

fn shop() -> Folder {
    let schema = |name: &str| {
        format!(
            "SCHEMA {name}; ENTITY bolt; size : INTEGER; WHERE wr1: size > 0; END_ENTITY; END_SCHEMA;"
        )
    };
    Folder::with(&[
        ("s/shop.exp", &schema("shop")),
        ("s/mall.exp", &schema("mall")),
        ("a.stp", &part21("SHOP", "#1=BOLT(0);")),
        ("b.stp", &part21("MALL", "#1=BOLT(1);")),
    ])
}

fn run(folder: &Folder, line: &str) -> Run {
    folder.run(&line.split(' ').collect::<Vec<_>>())
}

fn checked(run: &Run) -> Vec<String> {
    let path = |file: &serde_json::Value| file["path"].as_str().unwrap().to_owned();
    run.json()["files"].as_array().unwrap().iter().map(path).collect()
}

#[test]
fn every_argument_that_takes_paths_takes_a_pattern() {
    let folder = shop();
    let check = run(&folder, "check *.stp --schema s/*.exp --format json");
    assert_eq!((check.status, checked(&check)), (1, vec!["a.stp".into(), "b.stp".into()]));
    assert!(succeed(&folder, &["schema", "add", "s/????.exp"]).contains("2 files"));
    assert_eq!(run(&folder, "explain a.* 1 wr1").status, 1);
    assert_eq!(run(&folder, "eval --data b.* #1.size").stdout, "1\n");
    folder.write("s/broken.exp", "SCHEMA;");
    let lint = run(&folder, "lint s/*.exp");
    assert!(lint.status == 1 && lint.stdout.contains("broken.exp"), "{lint:?}");
}

#[test]
fn a_pattern_that_matches_nothing_or_too_much_is_an_error() {
    let folder = shop();
    let check = run(&folder, "check *.ifc b.stp --schema s --format json");
    assert_refused(&check, "no file matches *.ifc");
    assert_eq!(checked(&check), ["*.ifc", "b.stp"]);
    for start in ["lint", "schema add", "profile", "repl", "lint s --include"] {
        assert_refused(&run(&folder, &format!("{start} *.x")), "no file matches *.x");
    }
    for flag in ["schema", "include", "aic", "companion", "short-names"] {
        assert_refused(&run(&folder, &format!("check a.stp --{flag} *.x")), "no file matches *.x");
    }
    assert_refused(&run(&folder, "explain *.stp 1 wr1"), "*.stp matches a.stp, b.stp");
}

#[test]
fn a_file_that_has_the_very_name_wins() {
    let folder = shop();
    for name in ["'a.stp'", "[ab].stp"].into_iter().chain(cfg!(unix).then_some("*.stp")) {
        folder.write(name, part21("SHOP", ""));
        assert_eq!(
            checked(&run(&folder, &format!("check {name} --schema s --format json"))),
            [name]
        );
    }
}

#[test]
fn single_quotes_that_arrive_are_taken_off_all_but_an_expression() {
    let folder = shop();
    let explained = run(&folder, "explain --schema='s' 'a.stp' '#1' 'bolt.wr1'");
    assert!(explained.stdout.starts_with("FALSE bolt.wr1 on #1"), "{explained:?}");
    assert_eq!(run(&folder, "check --schema s a.stp --rule 'bolt.*'").status, 1);
    let eval = "eval --schema 's' --data 'b.stp' --self '#1'";
    for (rest, value) in [("size", "1\n"), ("'size'", "'size'\n"), ("--no-optimize 'a'", "'a'\n")] {
        assert_eq!(run(&folder, &format!("{eval} {rest}")).stdout, value);
    }
}

#[test]
fn a_hint_has_the_spelling_that_all_shells_share() {
    let folder = shop();
    folder.write("Bob's #1 (a, b) & 5%.stp", part21("SHOP", "#7=BOLT(0);"));
    let report = run(&folder, "check --schema s Bob*").stdout;
    let hint = "why: exprule explain --schema s \"Bob's #1 (a, b) & 5%.stp\" 7 bolt.wr1\n";
    assert!(report.contains(hint), "{report}");
}
