//! AICs over published long forms, on real files.

use exprule::{CheckOptions, Checker, Model, Report};

use crate::library::{
    DRAUGHTING_AICS, check_model, checker, counts, file_name, files_in, violations,
};
use crate::support::{Folder, repository, test_data};

fn open(checker: &Checker, model: &str) -> Model {
    checker.open(test_data(&format!("models/{model}"))).unwrap()
}

fn check_only(model: &Model, rules: Vec<String>) -> Report {
    let mut options = CheckOptions::default();
    assert!(!rules.is_empty());
    options.rules = rules;
    model.check(&options).unwrap()
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_draughting_aics_run_over_ap202() {
    let report = check_model(&checker(&["ap/ap202.exp"], &DRAUGHTING_AICS), "sxf-drawing.p21");
    let from =
        |schema| counts(report.findings.iter().filter(|finding| finding.schema == Some(schema)));
    assert_eq!(
        from("aic_draughting_annotation"),
        [
            ("draughting_annotation_occurrence.wr7", 1422),
            ("draughting_subfigure_representation.wr3", 3)
        ]
    );
    // Its rules have replaced the faulty ones of AP202.
    assert_eq!(from("aic_draughting_elements"), []);
    assert_eq!(
        from("associative_draughting"),
        [("trimmed_curve.wr1", 974), ("trimmed_curve.wr2", 974)]
    );
    assert_eq!(violations(&report), [("draughting_drawing_revision.wr4", 1)]);
    assert_eq!(from("aic_drawing_structure_and_administration"), violations(&report));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_advanced_brep_aic_runs_over_ap214() {
    let checker = checker(&["ap/ap214e3.exp"], &["aic-2000/10303-514.exp"]);
    assert_eq!(
        violations(&check_model(&checker, "as1-oc-214.stp")),
        [("product_requires_id_owner.wr1", 1)]
    );
    let model = open(&checker, "as1-oc-214.stp");
    let verdicts = check_only(&model, model.rules_of("aic_advanced_brep")).evaluations;
    // Six rules on five shapes.
    assert_eq!((verdicts.kept, verdicts.total()), (30, 30));
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn our_draughting_elements_check_leader_lines_over_ap242() {
    let (host, model) = (test_data("schemas/ap/ap242e3.exp"), test_data("models/nist-stc-06.stp"));
    let aic = repository().join("schemas/draughting_element_schema.exp");
    let check = |flags: &[&str]| {
        Folder::with(&[])
            .run(&[&["check", "--format", "json", "--schema", &host, &model], flags].concat())
    };
    let (alone, overlaid) = (check(&[]), check(&["--aic", aic.to_str().unwrap()]));
    let sorted = |mut findings: Vec<String>| {
        findings.sort();
        findings
    };
    // Our wording of the rules gives the verdicts of the published one.
    assert_eq!(sorted(overlaid.findings()), sorted(alone.findings()));
    let file = &overlaid.json()["files"][0];
    assert_eq!(file["complete"], true);
    for (rule, count) in
        [("annotation_to_model_leader_line.wr1", 37), ("auxiliary_leader_line.wr3", 2)]
    {
        assert_eq!(
            overlaid.findings().iter().filter(|finding| finding.contains(rule)).count(),
            count
        );
        assert_eq!(file["rules"][rule]["schema"], "draughting_element_schema");
    }
    assert!(!file["undecided"].to_string().contains("leader_line"), "{}", file["undecided"]);
}

/// A long form holds the same rules as its AICs, under its own name.
#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn no_published_aic_changes_the_findings_of_a_host_that_includes_it() {
    let (host, model) = ("ap/ap214e3.exp", "io1-cm-214.stp");
    let alone = check_model(&checker(&[host], &[]), model);
    let aics = files_in(test_data("schemas/aic-2000"), "exp");
    assert_eq!(aics.len(), 22);
    for aic in aics.iter().map(|path| format!("aic-2000/{}", file_name(path))) {
        let checker = checker(&[host], &[&aic]);
        if aic.contains("522") {
            // The host orders its supertypes the other way, so a file gives its values in another order.
            let error = checker.open(test_data(&format!("models/{model}"))).unwrap_err();
            assert!(error.to_string().contains("`instanced_feature` clash"), "{error}");
        } else {
            assert_eq!(
                counts(&check_model(&checker, model).findings),
                counts(&alone.findings),
                "{aic}"
            );
        }
    }
}
