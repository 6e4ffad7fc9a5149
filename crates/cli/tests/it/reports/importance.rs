//! What matters comes first, with its owner, in every format.

use serde_json::json;

use crate::companions::owners::BOXES;
use crate::companions::{SHOP, check, shop};
use crate::support::{Folder, part21};

/// #1 has no code, and so also breaks `Coded`. #2 breaks `Fits`. #3 and #4 break `Small`, which is minor.
pub fn boxes() -> Folder {
    let remarks =
        "(*\"bolt.fits\" A bolt must fit. *) (*\"bolt.small\" A bolt must be small. @minor *)";
    let data = "#1=BOLT(5.,$);\n#2=BOLT(0.5,'a');\n#3=BOLT(100.,'a');\n#4=BOLT(100.,'b');\n\
        #10=BOX('left','L-1',(#1,#3));\n#11=BOX('<b>right',$,(#2));";
    let folder = shop(&format!("{remarks} {BOXES}"), data);
    folder.write("shop.exp", SHOP.replace("99.0;", "99.0;\n  Coded : EXISTS(code);"));
    folder
}

#[test]
fn text_gives_major_findings_in_full_and_a_line_to_each_minor_rule() {
    let run = check(&boxes(), &[]);
    assert_eq!((run.status, &*run.stderr), (1, ""));
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn all_or_a_named_rule_gives_minor_findings_in_full_with_their_express() {
    for flag in ["--all", "--rule=bolt.small"] {
        let text = check(&boxes(), &[flag]).stdout;
        for part in
            ["MINOR A bolt must be small.", "in no part or element", "| Small : size < 99.0;"]
        {
            assert!(text.contains(part), "{part}: {text}");
        }
    }
}

#[test]
fn a_consequence_is_no_graver_than_its_cause_and_stands_alone_without_it() {
    let folder = boxes();
    check(&folder, &["--rule=bolt.code", "--write-baseline=accepted.json"]);
    let text = check(&folder, &["--baseline=accepted.json"]).stdout;
    assert!(
        text.contains("MAJOR FALSE Bolt.Coded") && text.contains("caused by Bolt.Code on #1"),
        "{text}"
    );
    folder.write("ours.exp", "SCHEMA ours; (*\"bolt.code\" @minor *) END_SCHEMA;");
    folder.write("a.stp", part21("SHOP", "#1=BOLT(5.,$);"));
    let run = check(&folder, &["--fail-on=major"]);
    assert!(run.status == 0 && run.stdout.ends_with("(0 major, 2 minor)\n"), "{run:?}");
}

#[test]
fn a_folder_ends_with_its_files_and_commonest_findings_and_tells_a_note_once() {
    let folder = boxes();
    folder.write("in/b.stp", part21("OTHER", "#3=BOLT(100.,'a');"));
    folder.write("in/c.spf", part21("OTHER", "#3=BOLT(5.,'a');"));
    folder.write("in/d.stp", "no Part 21");
    let run = check(&folder, &["in", "--fail-on=major"]);
    assert_eq!([&run.stdout, &run.stderr].map(|it| it.matches("asks for other").count()), [1, 0]);
    insta::assert_snapshot!(run.stdout[run.stdout.find("\nResult").unwrap()..].replace('\\', "/"));
}

#[test]
fn every_format_has_the_impact_the_owner_and_the_cause() {
    let folder = boxes();
    let run = |format: &str| check(&folder, &["--fail-on=major", "--format", format]);
    let owner = json!({"instance": 10, "entity": "Box", "name": "left", "id": "L-1"});
    let cause = json!({"kind": "attribute", "rule": "bolt.code", "instance": 1});

    let finding = &run("json").json()["files"][0]["findings"][1];
    assert_eq!(
        [&finding["rule"], &finding["owner"], &finding["caused_by"]],
        [&json!("bolt.coded"), &owner, &cause]
    );

    let results = run("sarif").json()["runs"][0]["results"].take();
    assert_eq!(
        results[1]["properties"],
        json!({"impact": "major", "owner": owner, "caused_by": cause})
    );
    assert_eq!([&results[2]["level"], &results[3]["level"]], ["error", "warning"]);
    assert_eq!(
        results[3]["message"]["text"],
        "#3: A bolt must be small; in Box 'left' (#10, id L-1)"
    );

    let table = run("csv").stdout;
    assert!(
        table.contains(",text,impact,owner,owner_entity,owner_name,owner_id,caused_by,column\r\n"),
        "{table}"
    );
    assert!(table.contains(",major,10,Box,left,L-1,bolt.code on #1,\r\n"), "{table}");

    let xml = run("junit").stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let text_of = |name: &str| {
        let case = document.descendants().find(|it| it.attribute("name") == Some(name)).unwrap();
        let result = case.first_element_child().unwrap();
        format!("{}: {}", result.tag_name().name(), result.text().unwrap())
    };
    let [coded, small] = ["bolt.coded", "bolt.small (minor)"].map(text_of);
    assert!(
        coded.starts_with("failure")
            && coded.ends_with("major, in Box 'left' (#10, id L-1), caused by Bolt.Code on #1"),
        "{coded}"
    );
    assert!(small.starts_with("skipped"), "{small}");
}

#[test]
fn an_owners_name_cannot_reach_the_terminal() {
    let folder = boxes();
    let name = r"\X\1B[31m\X2\202E\X0\";
    folder.write(
        "a.stp",
        part21("SHOP", &format!("#2=BOLT(0.5,'a');#10=BOX('{name}','{name}',(#2));")),
    );
    for format in ["text", "json", "sarif", "junit", "csv", "html", "sarif-github", "github"] {
        let output = check(&folder, &["--format", format]).stdout;
        assert!(output.contains("[31m") && !output.contains(['\u{1b}', '\u{202e}']), "{format}");
    }
}
