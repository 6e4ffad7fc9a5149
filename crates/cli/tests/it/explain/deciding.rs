//! The values that a check names for a finding, and explanations that must point at the right ones.

use exprule::{CheckOptions, Checker, Settings};

use super::causes::hulls;

const PAINTS: &str = "#91=PAINT();#92=PAINT();#93=PAINT();";

fn deciding_values(data: &str, rule: &str) -> Vec<String> {
    let folder = hulls(data);
    let mut settings = Settings::default();
    settings.schemas.push(folder.path().join("hulls.exp"));
    let model = Checker::new(settings).unwrap().open(folder.path().join("a.stp")).unwrap();
    let findings = model.check(&CheckOptions::default()).unwrap().findings;
    findings.iter().find(|it| it.rule.as_deref() == Some(rule)).unwrap().deciding_values().to_vec()
}

fn run(data: &str, words: &str) -> String {
    let words: Vec<&str> = words.split(' ').chain(["--schema=hulls.exp"]).collect();
    hulls(data).run(&words).stdout
}

#[test]
fn deciding_values_name_values_and_instances() {
    let planks = format!(
        "{PAINTS}#1=GARBOARD(#91,#92);#2=GARBOARD(#92,#93);#3=PLANK(#91,#92);#4=STRAKE((#1,#2,#3));"
    );
    let faces = "#1=FLAT('a',1.);#2=FLAT('b',-1.);#3=FACE('c',1.);#4=FLAT('b',1.);#5=HULL(1.,(#1,#2,#3,#4));";
    let masts = "#1=MAST(#9,$,(1,0));#2=MAST(#9,$,(1,1));#9=PAINT();";
    for (data, rule, line) in [
        (faces, "face.sized", "area is -1.0"),
        (faces, "hull.by_query", "#3 is a face, not a flat"),
        (faces, "hull.named", "#2.name and #4.name are both 'b'"),
        (&planks, "strake.joined", "#2.tail is #93, and #3.head is #91"),
        (&planks, "strake.single", "#1 and #2 in planks are each a garboard"),
        (masts, "corners.wr1", "foot is [1, 0]"),
        (masts, "mast.ur1", "key is 1"),
        ("#1=SAIL();", "sail.rigged", "nothing refers to #1 as rope.held"),
        ("#1=SAIL();#2=ROPE(0,#1);", "sail.taut", "#2.tension is 0"),
        ("#1=WAKE(0);", "wake.drawn", "line.tension is 0"),
        ("#1=SAIL();", "roped.wr1", "the file has no rope"),
    ] {
        assert_eq!(deciding_values(data, rule), [line], "{rule}");
    }
}

#[test]
fn a_repeat_is_explained_by_its_two_holders() {
    let data = "#1=FLAT('a',1.);#2=FLAT('b',1.);#3=FLAT('b',1.);#5=HULL(1.,(#1,#2,#3));";
    let text = run(data, "explain a.stp 5 named");
    assert!(
        text.contains("#2=FLAT") && text.contains("#3=FLAT") && !text.contains("'a'"),
        "{text}"
    );
}

#[test]
fn a_memoised_start_of_a_function_hides_no_reason() {
    let data = "#1=FLAT('a',1.);#2=HULL(1.,(#1));#3=DOCK(#2,5.);#4=DOCK(#2,6.);";
    let text = run(data, "explain a.stp borne");
    assert!(text.contains("`d.load` is 5.0") && !text.contains("cut short"), "{text}");
    assert_eq!(text, run(data, "explain a.stp borne --no-optimize"));
}

#[test]
fn a_constructed_element_is_traced_to_the_statement_that_adds_it() {
    let data = format!("{PAINTS}#1=PLANK(#91,#92);#2=PLANK(#93,#93);#3=MIRROR((#1,#2));");
    let text = run(&data, "explain a.stp 3 plain").split_whitespace().collect::<Vec<_>>().join(" ");
    let adding = "is added by `result := result + plank(planks[i].tail, planks[i].head)` (i = 2)";
    assert!(text.contains(adding), "{text}");
}

#[test]
fn a_misplaced_dollar_or_star_is_named() {
    for (values, message) in [
        ("#9,LABEL($),(1,1)", "spare is LABEL($), but an absent value must be `$` alone"),
        ("LABEL($),$,(1,1)", "finish is LABEL($), but a value is due inside the brackets"),
        ("#9,$,*", "foot is written `*`, but is not derived in this instance"),
        ("#9,$,(1,*)", "foot[2] is written `*`, but an element is never derived"),
    ] {
        let text = run(&format!("#1=MAST({values});#9=PAINT();"), "check a.stp");
        assert!(text.contains(message), "{text}");
    }
}
