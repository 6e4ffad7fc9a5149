//! `exprule test`

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::{SHOP, read, run, shop};
use crate::support::{Folder, Run};

fn test(cases: &str, flags: &str) -> (Folder, Run) {
    let folder = shop(&[("a.cases", cases)]);
    let run = run(&folder, format!("test a.cases {flags}").trim_end());
    (folder, run)
}

#[test]
fn every_form_of_case_passes() {
    let cases = "-- A comment.
version 1
base stock.stp
#5=MAKER('Other',$); -- shared

case keeps bolt.wr1: the base alone
case breaks BOLT.WR1: too long
#2=BOLT('a;b',
   101.,#5,(1)); /* why */ #6=CRATE();
expect where bolt.wr1 #2 minor
case breaks box: by its owner
delete #4
expect where box.wr2 #3 major
case no marks
#2=BOLT('M8',40.,#1,$);
expect where bolt.wr3 #2 unknown
case: UNKNOWN need not be listed
#2=BOLT('M8',40.,#1,$);
case keeps bolt.boxes: a bound

schema SHOP
case breaks maker.code: in place
#1=MAKER('a','12345');
expect attribute maker.code #1
case a slip on purpose
#1=MAKER('a',,);
expect syntax - #1

base
case breaks maker.ur1: the schema is found
#1=MAKER('\\S\\'',$); #2=MAKER('\\S\\'',$);
expect unique maker.ur1 #1
expect unique maker.ur1 #2
";
    for text in [cases.to_owned(), format!("\u{feff}{}", cases.replace('\n', "\r\n"))] {
        let (_, run) = test(&text, "");
        assert_eq!(
            (run.status, &*run.stdout),
            (0, "PASSED: 9 cases in 1 file; 9 passed\n"),
            "{run:?}"
        );
    }
}

const FAILING: &str = "base stock.stp

case breaks bolt.wr1: not long enough
#2=BOLT('M8',100.,#1,(1));
expect where bolt.wr1 #2

case keeps bolt.wr1: an unlucky mark
#2=BOLT('M8',40.,#1,(13));
-- The end.

case breaks bolt.wr1: rated wrongly
#2=BOLT('M8',101.,#1,(1));
expect where bolt.wr1 #2 major

case keeps crate.wr1: there is none

case keeps bolt.wr3: undecided
#2=BOLT('M8',40.,#1,$);";

#[test]
fn a_failure_shows_what_was_expected_what_came_and_why() {
    let (_, run) = test(FAILING, "");
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn blessing_changes_only_expectations_and_never_a_claim() {
    for line_break in ["\n", "\r\n"] {
        let (folder, run) = test(&FAILING.replace('\n', line_break), "--bless");
        let blessed = FAILING
            .replace("expect where bolt.wr1 #2\n", "")
            .replace("(13));\n", "(13));\nexpect where bolt.wr3 #2\n")
            .replace("#2 major", "#2 minor");
        assert_eq!(read(&folder, "a.cases"), blessed.replace('\n', line_break));
        assert!(run.stdout.ends_with("2 passed, 3 failed, 3 blessed\n"), "{}", run.stdout);
    }
    let (folder, run) = test("base stock.stp\ncase last\ndelete #4", "--bless");
    assert_eq!(run.status, 0);
    assert!(read(&folder, "a.cases").ends_with("delete #4\nexpect where box.wr2 #3\n"));
}

#[test]
fn a_mistake_gets_its_line_and_cause_and_the_other_cases_run() {
    for (text, line, cause) in [
        ("case a\nexpcet where bolt.wr1 #2", 2, "no line begins with `expcet`"),
        ("case a\nexpect bolt.wr1 #2", 2, "a finding has three words"),
        ("case a\nexpect wher bolt.wr1 #2", 2, "`wher` is no kind of finding"),
        ("case a\nexpect where bolt.wr1 2", 2, "`2` is not an instance"),
        ("case a\nexpect where bolt.wr1 #2 grave", 2, "`grave` is no mark"),
        ("case a\nexpect where bolt.wr9 #2", 2, "there is no rule `bolt.wr9`"),
        ("case breaks blot.wr1: a", 1, "there is no rule `blot.wr1`"),
        ("case break bolt.wr1: a", 1, "`break` is neither"),
        ("case breaks bolt.wr1 too long", 1, "take one rule, and then a colon"),
        ("expect where bolt.wr1 #2", 1, "this finding is in no case"),
        ("case a\n#1=MAKER('a',$)\n#2=CRATE();", 2, "does not end in `;`"),
        ("case a\n#1=MAKER('a,$);\nexpect syntax - #1", 2, "a string that is not closed"),
        ("case a\n#2=CRATE();\n#1=MAKER('a',,$);", 3, "expected a value"),
        ("case a\n#1 MAKER('a',$);", 2, "does not begin an instance"),
        ("case a\n#1=CRATE();\n#1=CRATE();", 3, "#1 is already written on line 2"),
        ("base stock.stp\ncase a\ndelete #9", 3, "there is no #9 to delete"),
        ("base stock.stp\ncase a\ndelete", 3, "nothing follows `delete`"),
        ("\nbase lost.stp\ncase a", 2, "cannot read the base lost.stp"),
        ("base shop.exp\ncase a", 1, "this is an EXPRESS schema"),
        ("case a\nold lacks where bolt.wr1 #2", 2, "is not expected"),
        ("with house.exp", 1, "`with` takes `schema` or `aic`"),
        ("version one", 1, "no version"),
    ] {
        for flags in ["", "--bless"] {
            let text = format!("{text}\nbase stock.stp\ncase sound\n");
            let (folder, run) = test(&text, flags);
            // Blessing mends what is only wrong about expectations.
            if flags == "--bless" && (cause.contains("wr9") || cause == "is not expected") {
                continue;
            }
            let is_told = |told: &str| {
                told.starts_with(&format!("error: a.cases:{line}: ")) && told.contains(cause)
            };
            assert!(run.stderr.lines().any(is_told), "{text}\n{run:?}");
            assert!(run.status == 2 && run.stdout.contains("; 1 passed"), "{text}\n{run:?}");
            assert_eq!(read(&folder, "a.cases"), text);
        }
    }
}

#[test]
fn what_is_no_case_file_is_refused_whole() {
    let folder = shop(&[
        ("empty.cases", "-- Nothing.\n"),
        ("later.cases", "version 2\ncase a\n"),
        ("none/a.txt", ""),
    ]);
    folder.write("latin.cases", b"case a\n#1=MAKER('\xE9',$);");
    for (path, cause) in [
        ("empty.cases", "empty.cases:1: the file has no case"),
        ("later.cases", "later.cases:1: it has version 2"),
        ("latin.cases", "latin.cases:2: this line is not UTF-8"),
        ("stock.stp", "stock.stp:1: this is not a case file"),
        ("lost.cases", "cannot read lost.cases"),
        ("none", "the folder none has no case file"),
    ] {
        let run = run(&folder, &format!("test {path}"));
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn a_rule_that_cannot_run_is_never_blessed_or_passed() {
    let folder = shop(&[("a.cases", "base stock.stp\ncase a\n")]);
    folder.write("shop.exp", SHOP.replace("is_light(SELF)", "is_lite(SELF)"));
    let run = run(&folder, "test a.cases --bless");
    assert!(
        run.status == 2 && run.stderr.contains("a.cases:2: box.wr1 could not be evaluated"),
        "{run:?}"
    );
    assert!(run.stderr.contains("is_lite"), "{run:?}");
}

#[test]
fn a_claim_on_an_attribute_needs_an_instance() {
    let (_, run) = test("case keeps bolt.boxes: there is no bolt\n", "");
    assert!(run.status == 1 && run.stdout.contains("it applies to no instance"), "{run:?}");
}

#[test]
fn a_variant_counts_only_when_it_is_asked_for() {
    let cases = "base stock.stp\ncase keeps bolt.wr1: 40 long\nstrict adds where bolt.wr1 #2\n";
    let (folder, plain) = test(cases, "");
    assert_eq!([plain.status, run(&folder, "test a.cases --variant strict").status], [0, 1]);
    folder.write("shop.exp", SHOP.replace("<= 100", "<= 10"));
    let statuses = ["", " --variant strict", " --variant stirct"]
        .map(|it| run(&folder, &format!("test a.cases{it}")).status);
    assert_eq!(statuses, [1, 0, 2]);
}

#[test]
fn a_file_may_name_its_schemas_and_a_flag_wins() {
    let house = |most| {
        format!(
            "SCHEMA house; USE FROM shop; RULE few FOR (bolt); WHERE wr1: SIZEOF(bolt) <= {most}; END_RULE; END_SCHEMA;"
        )
    };
    let cases =
        "with schema shop.exp\nwith aic house.exp\nbase stock.stp\ncase keeps few.wr1: one bolt\n";
    let folder =
        shop(&[("house.exp", &house(1)), ("none.exp", &house(0)), ("cases/a.cases", cases)]);
    let run = folder.run(&["test", "cases", "--coverage"]);
    assert!(run.status == 0 && run.stdout.starts_with("Coverage of house"), "{run:?}");
    assert_eq!(folder.run(&["test", "cases", "--aic", "none.exp"]).status, 1);
    folder.write("cases/a.cases", cases.replace("shop.exp", "lost.exp"));
    let run = folder.run(&["test", "cases"]);
    assert!(
        run.status == 2 && run.stderr.contains("a.cases:1: ") && run.stderr.contains("lost.exp"),
        "{run:?}"
    );
}

#[test]
fn junit_has_a_test_for_each_case() {
    let (folder, run) =
        test(&format!("{FAILING}\ncase sound\ncase <odd>\nnonsense\n"), "--format junit");
    let xml = roxmltree::Document::parse(&run.stdout).unwrap();
    let counts =
        ["tests", "failures", "errors"].map(|name| xml.root_element().attribute(name).unwrap());
    assert_eq!((run.status, counts), (2, ["7", "5", "1"]));
    let failure = xml.descendants().find(|it| it.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains("TRUE bolt.wr1 on #2"));
    assert!(super::run(&folder, "test a.cases -o results.xml").stdout.contains("INCOMPLETE"));
    assert_eq!(read(&folder, "results.xml"), run.stdout);
    assert!(super::run(&folder, "test a.cases -o a.cases").stderr.contains("would overwrite"));
}

#[test]
fn watching_runs_again_after_each_kind_of_change() {
    let folder = shop(&[("cases/a.cases", "base stock.stp\ncase keeps bolt.wr1: 40 long\n")]);
    let (reader, writer) = std::io::pipe().unwrap();
    let mut command = folder.command(&["test", "cases", "--watch", "--schema", "shop.exp"]);
    let mut child = command
        .stdin(Stdio::null())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    drop(command);
    let mut lines = BufReader::new(reader).lines().map(Result::unwrap);
    let mut last_line =
        || lines.by_ref().take_while(|line| !line.contains("waiting")).last().unwrap();
    let mut seen = vec![last_line()];
    for (name, text) in [
        ("shop.exp", SHOP.replace("<= 100", "<= 10")),
        ("shop.exp", "SCHEMA".to_owned()),
        ("shop.exp", SHOP.to_owned()),
        ("cases/b.cases", "base stock.stp\ncase new\n".to_owned()),
        ("stock.stp", read(&folder, "stock.stp").replace("40.", "400.")),
    ] {
        folder.write(name, text);
        seen.push(last_line());
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let seen: Vec<&str> = seen.iter().map(|line| line.split(" in ").next().unwrap()).collect();
    assert_eq!([seen[0], seen[1], seen[3]], ["PASSED: 1 case", "FAILED: 1 case", "PASSED: 1 case"]);
    assert_eq!(
        (seen[2].starts_with("PASSED"), &seen[4..]),
        (false, &["PASSED: 2 cases", "FAILED: 2 cases"][..])
    );
}
