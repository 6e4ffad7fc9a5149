//! What whole checks cost.

use exprule::{CheckOptions, Outcome, Profile};
use exprule_benches::drawing;

use crate::support::{checker, instructions, profile, test_data};

/// A gain fails too, so that the figure is brought down with it and guards it from then on.
#[track_caller]
fn assert_instructions(profile: &Profile, recorded: u64, what: &str) {
    let counted = instructions(profile);
    assert!(
        counted.abs_diff(recorded) * 100 <= recorded * 3,
        "{what} takes {counted} instructions; {recorded} are recorded"
    );
}

#[test]
fn generated_drawings_conform_and_depend_on_the_seed_alone() {
    let checker = checker(None);
    for (instances, seed) in [(0, 1), (3000, 2), (3000, 3)] {
        let report = checker
            .open_reader("drawing", &drawing(instances, seed)[..])
            .unwrap()
            .check(&CheckOptions::default())
            .unwrap();
        assert_eq!(
            (report.outcome(true), report.evaluations.unknown),
            (Outcome::Conforms, 0),
            "{:?}",
            report.findings.first()
        );
        assert!(
            (instances..instances + 400).contains(&(report.instances as u64)),
            "{}",
            report.instances
        );
    }
    assert!(drawing(1000, 7) == drawing(1000, 7) && drawing(1000, 7) != drawing(1000, 8));
}

#[test]
fn a_drawing_costs_what_is_recorded_and_no_rule_outgrows_it() {
    let checker = checker(None);
    let (small, large) =
        (profile(&checker, &drawing(10_000, 1)), profile(&checker, &drawing(40_000, 1)));
    assert_instructions(&large, 3_531_000, "a drawing of 40,000 instances");
    for entry in large.entries.iter().filter(|entry| entry.instructions > 50_000) {
        let before = small.entries.iter().find(|other| other.name == entry.name).unwrap();
        assert!(
            entry.instructions < 6 * before.instructions,
            "{} goes from {} to {}",
            entry.name,
            before.instructions,
            entry.instructions
        );
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn real_models_cost_what_is_recorded() {
    let data = test_data();
    for (model, schema, recorded) in [
        ("revit2011.ifc", "ifc/IFC2X3_TC1.exp", 694_000),
        ("nist-ctc-02.stp", "ap/ap242e3.exp", 1_743_000),
        ("sxf-drawing.p21", "ap/ap202.exp", 1_009_000),
        ("as1-oc-214.stp", "ap/ap214e3.exp", 587_000),
    ] {
        let file = std::fs::read(data.join("models").join(model)).unwrap();
        assert_instructions(
            &profile(&checker(Some(&data.join("schemas").join(schema))), &file),
            recorded,
            model,
        );
    }
}
