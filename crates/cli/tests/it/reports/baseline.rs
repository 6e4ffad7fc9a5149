//! `--baseline` and `--write-baseline`

use serde_json::json;

use super::{SHOP, check, read, shop};
use crate::support::{Folder, part21};

const TODAY: &str = "#1=BOLT('a',-1.);\n#2=BOLT('b',2.);\n#3=BOX((#1,#2));\n#4=BOLT('c',1e1);";

fn accepted() -> Folder {
    let folder = shop(&[("a.stp", TODAY)]);
    let run = check(&folder, "a.stp --write-baseline base.json");
    assert_eq!(run.status, 0, "{run:?}");
    folder
}

/// The exit status, the findings that are new, and how many are gone.
fn against(folder: &Folder, data: &str) -> (i32, Vec<String>, Option<u64>) {
    folder.write("a.stp", part21("SHOP", data));
    let run = check(folder, "a.stp --baseline base.json --format json");
    let file = &run.json()["files"][0];
    let findings = run.findings().into_iter().zip(file["findings"].as_array().unwrap());
    let new = findings.filter(|(_, finding)| finding["accepted"] != true).map(|(line, _)| line);
    (run.status, new.collect(), file["baseline"]["gone"].as_u64())
}

#[test]
fn accepted_findings_stay_in_json_and_are_summed_up_in_text() {
    let folder = accepted();
    let json = check(&folder, "a.stp --baseline base.json --format json");
    assert_eq!(json.json()["files"][0]["baseline"], json!({"accepted": 3, "gone": 0}));
    assert_eq!((json.status, json.findings().len()), (0, 3));
    folder.write("a.stp", part21("SHOP", &TODAY.replace("1e1", "10.")));
    let text = check(&folder, "a.stp --baseline base.json").stdout;
    assert!(text.contains("2 accepted by the baseline, 1 gone") && !text.contains("wr1"), "{text}");
}

#[test]
fn another_export_of_the_same_content_has_nothing_new() {
    let again = "\n\n#7=BOLT('d',2e1);#8=BOLT('e',3e1);\n#10 = BOX((#20, #30));\n#20=BOLT('b',2.0);\n#30=BOLT('a',-1.0E0);";
    assert_eq!(against(&accepted(), again), (0, vec![], Some(0)));
}

#[test]
fn another_instance_that_breaks_an_accepted_rule_is_new() {
    let folder = accepted();
    let new = |finding: &str, gone| (1, vec![finding.to_owned()], Some(gone));
    let twin = format!("{TODAY}\n#5=BOLT('a',-1.);");
    assert_eq!(against(&folder, &twin), new("where bolt.wr1 #5 false", 0));
    let ahead = format!("#5=BOLT('z',-1.);\n{TODAY}");
    assert_eq!(against(&folder, &ahead), new("where bolt.wr1 #5 false", 0));
    let other_box = TODAY.replace("(#1,#2)", "(#1,#4)");
    assert_eq!(against(&folder, &other_box), new("where box.wr1 #3 false", 1));
}

#[test]
fn a_global_rule_is_accepted_for_the_instances_that_broke_it() {
    let long_bolts = |numbers: std::ops::Range<u32>| -> String {
        numbers.map(|number| format!("#{number}=BOLT('b{number}',2000.);\n")).collect()
    };
    let folder = shop(&[("a.stp", &long_bolts(1..500))]);
    check(&folder, "a.stp --write-baseline base.json");
    assert_eq!(against(&folder, &long_bolts(2..500)), (0, vec![], Some(2)));
    let new = ["wr1", "wr2"].map(|label| format!("global stocked.{label} - false"));
    assert_eq!(against(&folder, &long_bolts(2..501)), (1, new.into(), Some(2)));
    let run = check(&folder, "a.stp --baseline base.json");
    assert!(run.stdout.contains("broken by 1 new instance, first #500"), "{run:?}");
}

#[test]
fn a_file_is_the_same_by_any_path_and_a_copy_is_another() {
    let folder = accepted();
    folder.write("sub/a.stp", part21("SHOP", TODAY));
    assert_eq!(check(&folder, "./sub/../a.stp --baseline base.json").status, 0);
    let from_below = |file| {
        let mut command = folder.command(&[
            "check",
            "--schema",
            "../shop.exp",
            "--baseline",
            "../base.json",
            file,
        ]);
        command.current_dir(folder.path().join("sub")).output().unwrap().status.code()
    };
    assert_eq!([from_below("../a.stp"), from_below("a.stp")], [Some(0), Some(1)]);
    let copy = check(&folder, "sub/a.stp --baseline base.json");
    assert!(copy.stdout.contains("no entry for sub/a.stp"), "{copy:?}");
}

#[test]
fn an_incomplete_check_is_not_accepted_and_loses_no_entry() {
    let folder = accepted();
    let (before, whole) = (read(&folder, "base.json"), read(&folder, "a.stp"));
    for incomplete in
        [part21("SHOP", "#1=BOLT('z',-1.);#2=TRAP();"), whole[..whole.len() - 35].into()]
    {
        folder.write("a.stp", incomplete);
        assert_eq!(check(&folder, "a.stp --write-baseline base.json").status, 2);
        assert_eq!(read(&folder, "base.json"), before);
        let run = check(&folder, "a.stp --baseline base.json --format json");
        assert_eq!((run.status, &run.json()["files"][0]["baseline"]["gone"]), (2, &json!(null)));
    }
}

#[test]
fn rules_that_are_skipped_are_not_gone() {
    let run = check(&accepted(), "a.stp --baseline base.json --skip box --format json");
    assert_eq!(run.json()["files"][0]["baseline"], json!({"accepted": 2, "gone": null}));
}

#[test]
fn a_baseline_that_cannot_be_used_is_an_error() {
    let folder = accepted();
    let whole = read(&folder, "base.json");
    let cases = [
        (r#"{"exprule_baseline": 2, "other": []}"#.to_owned(), "newer than version 1"),
        (whole[..whole.len() / 2].to_owned(), "damaged"),
        (whole.replacen("        \"", "        \"x", 1), "hexadecimal"),
        (check(&folder, "a.stp --format json").stdout, "not a baseline"),
    ];
    for (content, cause) in cases {
        folder.write("base.json", content);
        let run = check(&folder, "a.stp --baseline base.json");
        assert!(run.status == 2 && run.stderr.contains(cause) && run.stdout.is_empty(), "{run:?}");
    }
    assert_eq!(check(&folder, "a.stp --baseline missing.json").status, 2);
}

/// The fixture is what users have stored, and is never made anew.
#[test]
fn version_1_is_still_read() {
    let folder =
        Folder::with(&[("shop.exp", SHOP), ("base.json", include_str!("baseline-v1.json"))]);
    let data = format!(
        "{TODAY}\n#5=BOLT('none',$);\n#6=BOX((#7));\n#7=(BOLT('d',1.)BOX((#3)));\n\
         #8=NUT(.T.,12,1700000000,\"0F\",SIZE((1.5,-0.)),*,#6);\n#9=BOLT('e',200.);"
    );
    assert_eq!(against(&folder, &data), (0, vec![], Some(0)));
}
