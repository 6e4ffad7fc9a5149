//! `--coverage` and `--lcov`, of `test` and of `check`.

use super::{STOCK, read, run, shop};
use crate::support::{Folder, part21};

const CASES: &str = "base stock.stp
case keeps bolt.wr1: the base
case breaks bolt.wr1: too long
#2=BOLT('M8',101.,#1,$);
expect where bolt.wr1 #2
";

#[test]
fn the_table_and_lcov_tell_what_never_happened() {
    let folder = shop(&[("a.cases", CASES)]);
    let run = run(&folder, "test a.cases --lcov lcov.info");
    assert_eq!(run.status, 0);
    insta::assert_snapshot!(run.stdout + &read(&folder, "lcov.info"));
}

#[test]
fn a_test_can_fail_for_a_rule_that_is_never_false() {
    let run = run(&shop(&[("a.cases", CASES)]), "test a.cases --fail-never-false --format junit");
    assert!(
        run.status == 1 && run.stderr.contains("2 passed; no case breaks 8 rules: size.wr1, "),
        "{run:?}"
    );
    assert!(run.stdout.contains(r#"tests="3" failures="1""#), "{}", run.stdout);
}

#[test]
fn a_check_adds_up_its_files_and_its_report_stays_as_it_is() {
    let folder = shop(&[("long.stp", &part21("SHOP", &STOCK.replace("40.", "101.")))]);
    let [plain, covered] =
        ["", " --coverage"].map(|flag| run(&folder, &format!("check . --format json{flag}")));
    assert_eq!((plain.status, &plain.stdout), (covered.status, &covered.stdout));
    let row = |text: &str, rule: &str| {
        let row = text.lines().find(|line| line.trim_start().starts_with(rule));
        row.map(|row| row.split_whitespace().skip(1).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(row(&covered.stderr, "bolt.wr1").unwrap(), "1 1 0");
    assert_eq!(row(&covered.stderr, "crate.wr1").unwrap(), "0 0 0 never met");
    let narrow = run(&folder, "check . --coverage --rule box").stdout;
    assert_eq!(
        (row(&narrow, "bolt.wr1"), row(&narrow, "box.wr1").unwrap()),
        (None, "2 0 0 never FALSE".into())
    );
}

const HOUSE: &str = "SCHEMA house; USE FROM shop (bolt);
RULE short FOR (bolt); WHERE wr1: SIZEOF(QUERY(one <* bolt | one.reach > 50)) = 0; END_RULE; END_SCHEMA;";

#[test]
fn the_schemas_are_those_named_or_else_the_aics() {
    let folder = shop(&[("house.exp", HOUSE)]);
    let covered = |flag| {
        let run = run(&folder, &format!("check stock.stp --aic house.exp {flag}"));
        let titles = run.stdout.lines().filter_map(|line| line.strip_prefix("Coverage of "));
        (run.status, titles.collect::<Vec<_>>().join(", "))
    };
    assert_eq!(covered("--coverage"), (0, "house (house.exp)".into()));
    assert_eq!(covered("--coverage=SHOP,house"), (0, "house (house.exp), shop (shop.exp)".into()));
    assert_eq!(covered("--coverage=hose"), (2, String::new()));
    folder.write("a.cases", format!("covers shop hose\n{CASES}"));
    let run = run(&folder, "test a.cases --coverage");
    assert!(run.status == 2 && run.stderr.contains("a.cases:1: no schema called hose"), "{run:?}");
}

#[test]
fn a_rule_that_is_too_slow_as_written_keeps_its_verdicts_and_is_marked() {
    let schema = "SCHEMA s; ENTITY part; id : INTEGER; END_ENTITY;
RULE apart FOR (part); WHERE wr1: SIZEOF(QUERY(a <* part | SIZEOF(QUERY(b <* part | b.id = a.id)) > 1)) = 0; END_RULE; END_SCHEMA;";
    let data: String = (1..=3000).map(|id| format!("#{id}=PART({id});")).collect();
    let folder = Folder::with(&[("shop.exp", schema), ("a.stp", &part21("S", &data))]);
    let run = run(&folder, "check a.stp --coverage");
    assert!(
        run.stdout.contains("1         0         0  never FALSE, not followed to the end"),
        "{run:?}"
    );
}
