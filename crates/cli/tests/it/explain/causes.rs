//! Findings that only follow from damage are marked with it, and no others.

use serde_json::Value;

use crate::support::{Folder, part21};

pub(super) fn hulls(data: &str) -> Folder {
    Folder::with(&[("hulls.exp", include_str!("hulls.exp")), ("a.stp", &part21("HULLS", data))])
}

fn findings(folder: &Folder, flags: &[&str]) -> Vec<Value> {
    let run =
        folder.run(&[&["check", "--schema=hulls.exp", "a.stp", "--format=json"], flags].concat());
    run.json()["files"][0]["findings"].as_array().unwrap().clone()
}

fn name(finding: &Value) -> String {
    let rule = finding["rule"].as_str().or(finding["kind"].as_str()).unwrap();
    finding["instance"].as_u64().map_or(rule.to_owned(), |number| format!("#{number} {rule}"))
}

/// Each finding, with its cause after `<`.
#[track_caller]
fn assert_causes(data: &str, expected: &[&str]) {
    let folder = hulls(data);
    let found = findings(&folder, &["--jobs=1"]);
    assert_eq!(found, findings(&folder, &["--jobs=3", "--no-optimize"]));
    let told = found.iter().map(|finding| match finding.get("caused_by") {
        Some(cause) => format!("{} < {}", name(finding), name(cause)),
        None => name(finding),
    });
    assert_eq!(told.collect::<Vec<_>>(), expected);
}

#[test]
fn every_kind_of_damaged_element_is_a_cause() {
    for (element, statement, root) in [
        ("#2", "#2=SLAB('b',1.);", "#2 slab"),
        ("#2", "#2=FLAT('b' 1.);", "#2 syntax"),
        ("#2", "#2=PAINT();", "#3 hull.faces"),
        ("#9", "", "#3 hull.faces"),
        ("$", "", "#3 hull.faces"),
        ("'b'", "", "#3 hull.faces"),
    ] {
        let rules = ["by_query", "by_loop", "by_count"].map(|it| format!("#3 hull.{it} < {root}"));
        assert_causes(
            &format!("#1=FLAT('a',1.);\n{statement}\n#3=HULL(1.,(#1,{element}));"),
            &[root, &rules[0], &rules[1], &rules[2]],
        );
    }
}

#[test]
fn a_real_fault_beside_damage_is_not_marked() {
    for faces in ["#1,#2", "#2,#1"] {
        assert_causes(
            &format!("#1=FACE('a',1.);\n#2=SLAB('b',1.);\n#3=HULL(1.,({faces}));"),
            &["#2 slab", "#3 hull.by_query", "#3 hull.by_loop", "#3 hull.by_count"],
        );
    }
}

#[test]
fn only_the_operand_that_decides_counts() {
    assert_causes("#1=KEEL('k',$,1.);", &["#1 keel.length", "#1 keel.both < #1 keel.length"]);
    assert_causes("#1=KEEL('k',$,-1.);", &["#1 keel.length", "#1 keel.both"]);
    assert_causes("#1=KEEL($,1.,-1.);", &["#1 keel.note", "#1 keel.both"]);
    assert_causes("#1=KEEL('k');", &["#1 keel", "#1 keel.both < #1 keel"]);
    assert_causes("#1=KEEL('k',NAN,1.);", &["#1 syntax", "#1 keel.both < #1 syntax"]);
}

#[test]
fn an_element_keeps_its_cause_when_a_repeat_before_it_is_dropped() {
    let folder = hulls("#1=FLAT('a',1.);\n#2=SLAB('b',1.);\n#3=HULL(1.,(#1,#1,#2));");
    let found = findings(&folder, &[]);
    let rule = found.iter().find(|it| it["rule"] == "hull.by_query").unwrap();
    assert_eq!(name(&rule["caused_by"]), "#2 slab");
}

#[test]
fn a_value_that_lacks_only_its_type_is_still_no_instance() {
    assert_causes("#1=MAST(.DARK.,$,(1,1));", &["#1 mast.finish", "#1 mast.painted"]);
    assert_causes("#1=MAST($,$,(1,1));", &["#1 mast.finish", "#1 mast.painted < #1 mast.finish"]);
}

#[test]
fn type_rules_and_keys_have_causes() {
    let masts = |feet: [&str; 2]| {
        format!("#1=MAST(#9,$,{});\n#2=MAST(#9,$,{});\n#9=PAINT();", feet[0], feet[1])
    };
    assert_causes(&masts(["(1,'x')", "(2,2)"]), &["#1 mast.foot", "#1 corners.wr1 < #1 mast.foot"]);
    assert_causes(&masts(["(-1,'x')", "(2,2)"]), &["#1 mast.foot", "#1 corners.wr1"]);
    assert_causes(
        &masts(["$", "$"]),
        &[
            "#1 mast.foot",
            "#1 mast.ur1 < #1 mast.foot",
            "#2 mast.foot",
            "#2 mast.ur1 < #2 mast.foot",
        ],
    );
}

#[test]
fn a_user_that_is_unknown_or_damaged_is_a_cause() {
    for (user, root) in [
        ("#2=CORD(1,#1);", "#2 cord"),
        ("#2=ROPE(1 #1);", "#2 syntax"),
        ("#2=ROPE(1,(#1));", "#2 rope.held"),
        ("#2=ROPE(1,0,#1);", "#2 rope"),
    ] {
        let found = findings(&hulls(&format!("#1=SAIL();\n{user}")), &[]);
        for rule in ["sail.rigged", "sail.taut", "roped.wr1"] {
            let finding = found.iter().find(|it| it["rule"] == rule).unwrap();
            assert_eq!(finding.get("caused_by").map(name).as_deref(), Some(root), "{rule} {user}");
        }
    }
    assert_causes(
        "#1=FLAT('a',1.);\n#2=SHELL(1.,(#1));",
        &["#1 face.hulls < #2 shell", "#2 shell"],
    );
}

#[test]
fn no_damage_hides_a_user_in_a_role_that_is_derived_or_inverse() {
    let schema = "SCHEMA hulls;
        ENTITY sail; WHERE derived: SIZEOF(USEDIN(SELF, 'HULLS.ROPE.SAME')) > 0;
          inverted: SIZEOF(USEDIN(SELF, 'HULLS.ROPE.NEXT')) > 0; END_ENTITY;
        ENTITY rope; held : sail; last : OPTIONAL rope;
        DERIVE same : sail := held; INVERSE next : SET OF rope FOR last; END_ENTITY;
        END_SCHEMA;";
    for user in ["#2=ROPE(#1);", "#2=ROPE((#1),$);", "#2=ROPE(#1 $);"] {
        let folder = hulls(&format!("#1=SAIL();\n{user}"));
        folder.write("hulls.exp", schema);
        let found = findings(&folder, &[]);
        assert_eq!([&found[0], &found[1]].map(name), ["#1 sail.derived", "#1 sail.inverted"]);
        assert!(found.iter().all(|finding| finding.get("caused_by").is_none()), "{user}");
    }
}

#[test]
fn a_user_whose_values_do_not_fit_is_no_cause() {
    let own = ["#1 sail.rigged", "#1 sail.taut", "#2 tag", "roped.wr1"];
    assert_causes("#1=SAIL();\n#2=TAG('t',#1);", &own);
    assert_causes("#1=SAIL();\n#2=TAG(#1,1);", &own);
    assert_causes(
        "#1=SAIL();\n#2=CORD(0,#1);",
        &["#1 sail.rigged < #2 cord", "#1 sail.taut", "#2 cord", "roped.wr1 < #2 cord"],
    );
}

#[test]
fn a_global_rule_with_one_real_offender_is_not_marked() {
    let found = findings(&hulls("#1=SAIL();\n#2=CORD(1,#1);\n#3=SAIL();"), &["--skip=sail.*"]);
    assert_eq!(found.iter().map(name).collect::<Vec<_>>(), ["#2 cord", "roped.wr1"]);
    assert!(found[1].get("caused_by").is_none());
}

#[test]
fn too_many_users_are_no_consequence() {
    assert_causes(
        "#1=FLAT('a',1.);\n#2=HULL(1.,(#1));\n#3=HULL(1.,(#1));\n#4=SHELL(1.,(#1));",
        &["#1 face.hulls", "#4 shell"],
    );
}

#[test]
fn a_reference_to_a_lost_statement_follows_from_its_syntax() {
    assert_causes(
        "#1 PAINT();\n#2=MAST(#1,$,(1,1));",
        &["#1 syntax", "#2 mast.finish < #1 syntax", "#2 mast.painted < #1 syntax"],
    );
    let folder = hulls("");
    let whole = part21("HULLS", "#2=MAST(#3,$,(1,1));\n#3=PAINT();");
    folder.write("a.stp", whole.split_once("#3=").unwrap().0);
    let found = findings(&folder, &[]);
    let causes = found.iter().filter_map(|it| Some([name(it), name(it.get("caused_by")?)]));
    assert_eq!(
        causes.collect::<Vec<_>>(),
        [["#2 mast.finish", "syntax"], ["#2 mast.painted", "syntax"]]
    );
}

#[test]
fn a_cause_that_is_left_out_of_the_report_is_not_pointed_at() {
    let found = findings(&hulls("#1=KEEL('k',$,1.);\n#2=TAG();"), &["--skip=keel.length"]);
    assert_eq!(found.iter().map(name).collect::<Vec<_>>(), ["#1 keel.both", "#2 tag"]);
    assert!(found[0].get("caused_by").is_none());
}

#[test]
fn a_hundred_thousand_damaged_instances_all_get_their_due() {
    let pair = |at| format!("#{}=FLAT('a',1.);\n#{}=SHELL(1.,(#{0}));\n", 2 * at - 1, 2 * at);
    let found = findings(&hulls(&(1..=100_000).map(pair).collect::<String>()), &[]);
    assert_eq!(found.len(), 200_000);
    assert!(found.chunks(2).all(|pair| name(&pair[0]["caused_by"]) == name(&pair[1])));
}

#[test]
fn explain_names_the_cause_and_the_element() {
    let folder = hulls("#2=SLAB('b',1.);\n#3=HULL(1.,(#2));");
    let words = ["explain", "--schema=hulls.exp", "a.stp", "3", "by_query"];
    let text = folder.run(&words).stdout;
    for line in [
        "caused by slab on #2, line 8: hulls has no entity slab",
        "the only element meets the condition",
        "hull.faces of #3 refers to #2, which is damaged or of no known entity",
    ] {
        assert!(text.contains(line), "{text}");
    }
    let json = folder.run(&[&words[..], &["--format=json"]].concat()).json();
    assert_eq!(name(&json["caused_by"]), "#2 slab");
}
