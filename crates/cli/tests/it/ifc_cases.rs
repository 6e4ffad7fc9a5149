//! IfcOpenShell's rule cases: a `fail-` file breaks a WHERE or global rule, and a `pass-` file none.

use exprule::Kind;

use crate::library::{check, checker, counts, file_name, files_in};
use crate::support::test_data;

/// A file that does not give what its name says, and the finding that it gives instead.
const KNOWN: [(&str, &str); 2] = [
    // The "multiple" boxes are one box written twice in a SET. That is the finding, and the set then has one.
    ("fail-shaperep-boundingbox-multiple-bbox-ifc2x3.ifc", "ifcrepresentation.items"),
    // The rule allows 'center', and strings that differ in case are not equal (ISO 10303-11, 12.2.1.4).
    ("pass-3-box-alignment-CENTER-uppercase-ifc2x3.ifc", "ifcboxalignment.wr1"),
];

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn each_case_gives_what_its_name_says() {
    let (checker, cases) = (checker(&["ifc"], &[]), files_in(test_data("ifc-rule-cases"), "ifc"));
    assert_eq!(cases.len(), 89);
    let mut differing = Vec::new();
    for path in &cases {
        let (name, report) = (file_name(path), check(&checker, path));
        let breaks_a_rule = report
            .findings
            .iter()
            .any(|finding| matches!(finding.kind, Kind::Where | Kind::TypeWhere | Kind::Global));
        if breaks_a_rule != name.starts_with("fail-") {
            differing.push(name);
        }
        if let Some((_, rule)) = KNOWN.iter().find(|(known, _)| *known == name) {
            assert!(counts(&report.findings).contains(&(rule, 1)), "{name}: {:?}", report.findings);
        }
    }
    assert_eq!(differing, KNOWN.map(|(name, _)| name));
}
