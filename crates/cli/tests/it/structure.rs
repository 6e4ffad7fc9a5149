//! What a person is told of unused instances, repeated users and derived values.

use crate::support::{Folder, part21};

const SHOP: &str = "SCHEMA shop; REFERENCE FROM base (link);
ENTITY chain; links : LIST OF link; DERIVE ends : LIST [0:2] OF link := links; END_ENTITY;
ENTITY hook; INVERSE racks : SET OF rack FOR hooks; END_ENTITY;
ENTITY rack; hooks : LIST OF hook; END_ENTITY;
END_SCHEMA;
SCHEMA base; ENTITY link; next : OPTIONAL link; END_ENTITY; END_SCHEMA;";

fn folder(data: &str) -> Folder {
    Folder::with(&[("shop.exp", SHOP), ("a.stp", &part21("SHOP", data))])
}

#[test]
fn each_finding_is_explained() {
    for (data, rule, words) in [
        ("#1=LINK(#2);#2=LINK($);", "link", "remove it (with 1 unused instance that it uses)"),
        ("#1=LINK(#2);#2=LINK(#1);", "link", "is used only in a ring, by #2"),
        ("#1=HOOK();#2=RACK((#1,#1));", "hook.racks", "2 times by the rack.hooks of #2"),
        (
            "#1=CHAIN((#2,#2,#2));#2=LINK($);",
            "chain.ends",
            "has 3 elements, but must have at most 2",
        ),
    ] {
        let folder = folder(data);
        let checked = folder.run(&["check", "--schema", "shop.exp", "a.stp"]);
        let explained = folder.run(&["explain", "--schema", "shop.exp", "a.stp", "#1", rule]);
        assert_eq!(checked.status, 1, "{checked:?}");
        for run in [checked, explained] {
            let text = run.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
            assert!(text.contains(&format!("FALSE {rule}")) && text.contains(words), "{run:?}");
        }
    }
}

#[test]
fn an_unused_instance_is_minor_and_can_be_skipped() {
    let folder = folder("#1=LINK($);");
    for flags in [["--fail-on", "major"], ["--skip", "link"]] {
        let run = folder.run(&[&["check", "--schema", "shop.exp", "a.stp"], &flags[..]].concat());
        assert_eq!(run.status, 0, "{run:?}");
    }
}

#[test]
fn nothing_is_called_unused_in_a_file_that_is_cut_off() {
    let whole = part21("SHOP", "#1=LINK($);\n#2=CHAIN((#1));");
    let folder = Folder::with(&[("shop.exp", SHOP), ("a.stp", whole.split("#2").next().unwrap())]);
    let run = folder.run(&["check", "--schema", "shop.exp", "--format", "json", "a.stp"]);
    let findings = run.findings();
    assert!(!findings.is_empty() && findings.iter().all(|it| it.starts_with("syntax")), "{run:?}");
}
