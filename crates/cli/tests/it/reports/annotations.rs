//! `--format github`

use super::{check, shop, short_bolts};
use crate::support::part21;

fn heads(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.strip_prefix("::")?.split("::").next()).collect()
}

#[test]
fn each_finding_is_a_command_with_its_place_and_the_verdict_is_last() {
    let data = "#1=BOLT('5%',-1.);\n#2=BOLT('none',\n1.);\n#3=BOLT('b',$);";
    let folder = shop(&[("a,b.stp", data)]);
    folder.write("exprule.toml", "fail-on = 'major'\n[impact]\n'bolt.wr2' = 'minor'");
    let run = check(&folder, "./a,b.stp missing.stp --unknown --format github");
    let expected = [
        "error file=missing.stp,title=not fully checked",
        "error file=a%2Cb.stp,line=8,endLine=8,col=1,endColumn=18,title=bolt.wr1 (major)",
        "warning file=a%2Cb.stp,line=9,endLine=10,title=bolt.wr2 (minor)",
        "notice file=a%2Cb.stp,line=11,endLine=11,col=1,endColumn=15,title=bolt.wr1 (unknown)",
    ];
    assert_eq!((run.status, heads(&run.stdout)), (2, expected.into()));
    let message = "::a,b.stp:8: #1: A bolt has some length.%0A#1=BOLT('5%25',-1.);%0A";
    assert!(run.stdout.contains(message), "{run:?}");
    assert!(run.stdout.lines().nth(4).unwrap().starts_with("INCOMPLETE: 2 violations"), "{run:?}");
}

#[test]
fn what_is_accepted_gets_no_annotation() {
    let run = check(
        &shop(&[("a.stp", &short_bolts(2))]),
        "a.stp --write-baseline b.json --format github",
    );
    assert_eq!(run.stdout, "PASSED: no new violation, 2 accepted by the baseline\n");
}

#[test]
fn the_ten_that_matter_most_are_shown_and_the_rest_are_counted() {
    let folder = shop(&[
        ("a.stp", "#1=BOLT('none',1.);"),
        ("b.stp", &short_bolts(50)),
        ("c.stp", "#1=BOLT('a',-1.);#2=BOX(());"),
    ]);
    folder.write("exprule.toml", "[impact]\n'bolt.wr2' = 'minor'");
    let run = check(&folder, ". --format github");
    let of = |file: &str| run.stdout.matches(&format!("::error file={file},")).count();
    assert_eq!(["a.stp", "b.stp", "c.stp"].map(of), [0, 8, 2]);
    assert_eq!(
        run.stdout.lines().nth(10).unwrap(),
        "::notice title=exprule::left out, as GitHub shows 10 of a level for a step: 43 of 53 \
         annotations (42 major, 1 minor), of bolt.wr1 (42), bolt.wr2 (1); none is shown for a.stp"
    );
    assert!(!run.stderr.contains("left out"), "{run:?}");
}

#[test]
#[cfg(unix)]
fn no_file_can_forge_a_command_on_either_stream() {
    let name = "x\n::add-mask::y,line=1##[add-mask]%0A\r.stp";
    let text = r"\X\0A::add-mask::a\X\0D::add-mask::b %0A ##[add-mask]c";
    let folder = shop(&[(name, &format!("#1=BOLT('{text}',-1.);#2=BOLT('a','{text}');"))]);
    folder.write("other.stp", part21(text, ""));
    for format in ["github", "sarif-github"] {
        let missing = format!("::add-mask::{name}");
        let arguments = ["check", "--schema", "shop.exp", "--format", format];
        let run = folder.run(&[&arguments[..], &[name, "other.stp", &missing]].concat());
        assert!(run.stdout.contains("add-mask") && run.stderr.contains("add-mask"), "{run:?}");
        for line in run.stdout.split(['\n', '\r']).chain(run.stderr.split(['\n', '\r'])) {
            let is_command = line.trim_start().starts_with("::");
            assert!(
                !line.contains("##[") && (!is_command || line.starts_with("::error file=")),
                "{line}"
            );
        }
        let file = "error file=x%0A%3A%3Aadd-mask%3A%3Ay%2Cline=1## [add-mask]%250A%0D.stp,line=8,";
        assert_eq!(heads(&run.stdout).iter().any(|it| it.starts_with(file)), format == "github");
    }
}
