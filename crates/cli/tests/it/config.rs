//! `exprule.toml`

use crate::companions::shop;
use crate::support::{Folder, Run};

/// #1 breaks `bolt.small`, which is minor, and #2 `bolt.fits`.
fn team(config: &str) -> Folder {
    let folder = shop("(*\"bolt.small\" @minor *)", "#1=BOLT(100.,'a');\n#2=BOLT(5.,'m');");
    folder.write(
        "exprule.toml",
        format!("schemas = ['shop.exp']\ncompanions = 'ours.exp'\n{config}"),
    );
    folder
}

fn impacts(run: &Run) -> Vec<String> {
    let findings = run.json()["files"][0]["findings"].take();
    findings
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["rule"], it["impact"]).replace('"', ""))
        .collect()
}

#[test]
fn it_is_found_upwards_with_its_paths_and_the_report_says_so() {
    let folder = team("version = 1\naics = ['rules/house.exp']");
    folder.write(
        "rules/house.exp",
        "SCHEMA house; RULE few FOR (bolt); WHERE wr1: SIZEOF(bolt) < 2; END_RULE; END_SCHEMA;",
    );
    folder.write("deep/er/.keep", "");
    let run_below = |arguments: &[&str]| {
        let output =
            folder.command(arguments).current_dir(folder.path().join("deep/er")).output().unwrap();
        [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap().replace('\\', "/"))
    };
    let [report, errors] = run_below(&["check", "../../a.stp"]);
    assert_eq!(
        report.matches("note: settings come from ../../exprule.toml").count(),
        1,
        "{report}"
    );
    assert!(report.ends_with("(2 major, 1 minor)\n") && errors.is_empty(), "{report}{errors}");
    let [explained, errors] = run_below(&["explain", "../../a.stp", "few.wr1"]);
    assert!(
        explained.starts_with("FALSE few.wr1") && errors.contains("exprule.toml"),
        "{explained}{errors}"
    );
    let [_, errors] = run_below(&["check", "../../a.stp", "--no-config"]);
    assert!(errors.contains("neither installed nor built in"), "{errors}");
}

#[test]
fn flags_win_over_it() {
    let folder = team("fail-on = 'major'\nskip = ['bolt.fits']");
    let status = |flags: &[&str]| folder.run(&[&["check", "a.stp"], flags].concat()).status;
    assert_eq!(status(&[]), 0);
    folder.write("none.exp", "SCHEMA none; END_SCHEMA;");
    for flag in [
        "--fail-on=minor",
        "--skip=stocked",
        "--rule=bolt.fits",
        "--companion=none.exp",
        "--schema=none.exp",
    ] {
        assert_eq!(status(&[flag]), 1, "{flag}");
    }
}

#[test]
fn its_baseline_is_read_unless_one_is_being_written() {
    let folder = team("baseline = 'accepted.json'");
    assert_eq!(folder.run(&["check", "a.stp"]).status, 2);
    assert_eq!(folder.run(&["check", "a.stp", "--write-baseline=accepted.json"]).status, 0);
    let run = folder.run(&["check", "a.stp"]);
    assert!(run.status == 0 && run.stdout.contains("2 accepted"), "{run:?}");
    for input in ["exprule.toml", "accepted.json"] {
        let run = folder.run(&["check", "a.stp", "--output", input]);
        assert!(run.stderr.contains("would overwrite the input"), "{run:?}");
    }
}

#[test]
fn its_impacts_win_over_companions_and_the_most_exact_over_the_rest() {
    let folder = team("[impact]\nBolt.Small = 'major'\n'bolt.*' = 'minor'\n'nut.wr1' = 'minor'");
    let run = folder.run(&["check", "a.stp", "--format=json"]);
    assert_eq!(impacts(&run), ["bolt.small major", "bolt.fits minor"]);
    assert!(run.stderr.contains("the impact of nut.wr1 is set, but it matches nothing"), "{run:?}");
}

#[test]
fn a_fault_is_an_error_with_its_line() {
    for (config, error) in [
        ("\nfail_on = 'major'", "exprule.toml:4: there is no key `fail_on`"),
        ("[impacts]\na = 'minor'", "exprule.toml:3: there is no key `impacts`"),
        ("fail-on = 'grave'", "exprule.toml:3: \"grave\" does not fit"),
        ("skip = [\n'a',\n5]", "exprule.toml:5: this integer does not fit"),
        ("[impact]\nbolt.small = true", "exprule.toml:4: this boolean does not fit"),
        ("[impact]\nfail-on = 'major'", "exprule.toml:4: `fail-on` stands in the table"),
        ("fail-on = major", "exprule.toml:3: "),
        ("new-key = 1\nversion = 2", "exprule.toml:4: it has version 2"),
        (&format!("skip = {}", "[".repeat(100_000)), "exprule.toml:3: "),
    ] {
        let run = team(config).run(&["check", "a.stp"]);
        assert!(run.status == 2 && run.stderr.contains(error) && run.stdout.is_empty(), "{run:?}");
    }
}

#[test]
fn it_may_be_saved_as_windows_saves_it() {
    let text = "\u{feff}schemas = 'shop.exp'\r\nskip = 'bolt'\r\n";
    for bytes in
        [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        let folder = team("");
        folder.write("exprule.toml", bytes);
        assert_eq!(folder.run(&["check", "a.stp"]).status, 0);
    }
}
