//! Real files, each against every published schema that it names.

use std::collections::BTreeSet;

use exprule::Report;

use crate::library::{check_model, checker, counts, violations};
use crate::support::test_data;

const AP214: &[&str] = &[
    "as1-oc-214.stp",
    "freecad.stp",
    "fusion.stp",
    "io1-cm-214.stp",
    "sg1-c5-214.stp",
    "solidworks.stp",
];
const AP242: &[&str] = &[
    "catia.stp",
    "creo.stp",
    "nist-ctc-01.stp",
    "nist-ctc-02.stp",
    "nist-ctc-03.stp",
    "nist-ctc-05.stp",
    "nist-ftc-11.stp",
    "nist-stc-06.stp",
];
const ONE_PROPERTY: &str = "surface_style_rendering_with_properties.wr1";

/// A schema, its models, and the known defects that they run into.
const RUNS: &[(&str, &[&str], &[&str])] = &[
    (
        "ap/ap202.exp",
        &["sxf-drawing.p21"],
        &[
            "draughting_annotation_occurrence.wr7",
            "draughting_subfigure_representation.wr3",
            "structured_dimension_callout.wr6",
            "structured_dimension_callout.wr7",
            "trimmed_curve.wr1",
            "trimmed_curve.wr2",
        ],
    ),
    ("ap/ap203e2.exp", &["nist-ctc-01-ap203.stp"], &[]),
    (
        "ap/ap214e3.exp",
        AP214,
        &[
            "application_protocol_definition_required.wr1",
            "draughting_annotation_occurrence.wr7",
            "subtype_mandatory_founded_item.wr1",
        ],
    ),
    (
        "ap/ap242e1.exp",
        AP242,
        &[
            "item_identified_representation_usage.wr1",
            "subtype_mandatory_shape_representation.wr1",
            ONE_PROPERTY,
            "unequally_disposed_geometric_tolerance.wr1",
        ],
    ),
    ("ap/ap242e2.exp", AP242, &["subtype_mandatory_shape_representation.wr1", ONE_PROPERTY]),
    ("ap/ap242e3.exp", AP242, &[ONE_PROPERTY]),
    (
        "ap/ap242e4.exp",
        AP242,
        &["constructive_geometry_representation.wr2", "datum_target.wr5", ONE_PROPERTY],
    ),
    ("ifc/IFC2X3_TC1.exp", &["revit2011.ifc", "revit2021.ifc", "tekla.ifc"], &[]),
    ("ifc/IFC4_ADD2_TC1.exp", &["sketchup.ifc"], &[]),
];

fn excused(report: &Report) -> impl Iterator<Item = &str> {
    let findings = report.findings.iter().filter(|finding| finding.known_defect.is_some());
    counts(findings).into_iter().map(|(rule, _)| rule)
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn every_model_is_checked_completely_and_meets_just_these_defects() {
    let listed: BTreeSet<&str> = RUNS.iter().flat_map(|(_, models, _)| *models).copied().collect();
    assert_eq!(listed.len(), std::fs::read_dir(test_data("models")).unwrap().count());
    for (schema, models, defects) in RUNS {
        let checker = checker(&[schema], &[]);
        let reports: Vec<_> = models.iter().map(|model| check_model(&checker, model)).collect();
        assert!(reports.iter().all(|report| report.evaluations.kept > 0), "{schema}");
        let met: BTreeSet<&str> = reports.iter().flat_map(excused).collect();
        assert_eq!(Vec::from_iter(met), *defects, "{schema}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_built_in_schemas_find_only_the_real_faults_of_a_drawing() {
    let report = check_model(&checker(&[], &[]), "sxf-drawing.p21");
    // Nobody signs the approval, and two curve occurrences are in no representation.
    assert_eq!(
        counts(&report.findings),
        [("draughting_drawing_revision.wr4", 1), ("representation_item.wr1", 2)]
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_published_ap202_names_the_rules_that_checked_nothing() {
    let report = check_model(&checker(&["ap/ap202.exp"], &[]), "sxf-drawing.p21");
    // One function never sets its result, and another has no RETURN for a month of 31 days.
    assert_eq!(
        report.undecided,
        [
            "axis2_placement_2d.wr1",
            "calendar_date.wr1",
            "geometric_representation_item.wr1",
            "line.wr1",
            "representation_item.wr1"
        ]
    );
    // AP202 forbids a direction on text, which later editions allow.
    assert_eq!(
        violations(&report),
        [("draughting_annotation_occurrence.wr11", 460), ("draughting_drawing_revision.wr4", 1)]
    );
}
