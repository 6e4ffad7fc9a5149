//! Explanations and causes follow a change that is made through another variable.

use crate::support::{Folder, part21};

const SCHEMA: &str = "SCHEMA dials;
ENTITY needle; at : INTEGER; END_ENTITY;
ENTITY dial; reading : INTEGER; WHERE wr1: is_moved(reading); wr2: is_loose(reading); END_ENTITY;
FUNCTION is_moved(reading : INTEGER) : BOOLEAN;
  LOCAL shown : needle := needle(1); turned : needle := shown; END_LOCAL;
  turned.at := reading;
  RETURN (NVL(shown.at, 0) > 0);
END_FUNCTION;
ENTITY hub; holds : needle; END_ENTITY;
FUNCTION is_loose(reading : INTEGER) : BOOLEAN;
  LOCAL shown : needle := needle(1); centre : hub := hub(shown); END_LOCAL;
  centre.holds.at := reading;
  RETURN ((shown = needle(1)) OR (SIZEOF(USEDIN(shown, '')) = 0));
END_FUNCTION;
END_SCHEMA;";

fn dials(data: &str) -> Folder {
    Folder::with(&[("dials.exp", SCHEMA), ("a.stp", &part21("DIALS", data))])
}

#[test]
fn the_statement_that_changed_an_instance_and_its_constructed_user_are_named() {
    let run = dials("#1=DIAL(-4);").run(&["explain", "--schema=dials.exp", "a.stp", "1", "wr2"]);
    for told in ["it is set by `centre.holds.at := reading`", "1 instance refers to needle(-4)"] {
        assert!(run.stdout.contains(told), "{}", run.stdout);
    }
}

#[test]
fn damage_is_a_cause_through_a_shared_instance() {
    let folder = dials("#1=DIAL(-4);#2=DIAL('x');#3=DIAL(4);");
    let report = folder.run(&["check", "--schema=dials.exp", "a.stp", "--format=json"]).json();
    let findings = report["files"][0]["findings"].as_array().unwrap().iter();
    let mut failed: Vec<_> = findings
        .filter(|finding| finding["rule"] == "dial.wr1")
        .map(|finding| (finding["instance"].as_u64().unwrap(), finding.get("caused_by").is_some()))
        .collect();
    failed.sort_unstable();
    assert_eq!(failed, [(1, false), (2, true)]);
}
