//! The sweep: every rule of the published schemas, on each way of growing, at two sizes.

use exprule::{CheckOptions, Checker, Kind, Profile};
use exprule_benches::growth::{self, Protocol};

use crate::support::{checker, profile, test_data};

const SIZES: [usize; 2] = [60, 240];
/// Cost as a power of the number of instances, from which it counts as outgrowing them.
const OUTGROWING_POWER: f64 = 1.3;
/// Below this, what a memo happens to hold shows more than growth does.
const LEAST_INSTRUCTIONS: u64 = 30_000;

const SCHEMAS: [(Protocol, &str); 7] = [
    (Protocol::Ap202, "ap/ap202.exp"),
    (Protocol::Ap203, "ap/ap203e1.exp"),
    (Protocol::Ap214, "ap/ap214e3.exp"),
    (Protocol::Ap242, "ap/ap242e4.exp"),
    (Protocol::Ifc2x3, "ifc/IFC2X3_TC1.exp"),
    (Protocol::Ifc4, "ifc/IFC4_ADD2_TC1.exp"),
    (Protocol::Ifc4x3, "ifc/IFC4X3_ADD2.exp"),
];

/// A value that does not fit is erased, and the rules that read it would then cost nothing.
fn assert_well_formed(checker: &Checker, file: &[u8], what: &str) {
    let model = checker.open_reader("file", file).unwrap();
    let findings = model.check(&CheckOptions::default()).unwrap().findings;
    let fault =
        findings.iter().find(|it| matches!(it.kind, Kind::Syntax | Kind::Entity | Kind::Attribute));
    assert!(fault.is_none(), "{what}: {fault:?}");
}

fn outgrowing<'p>(small: &Profile, large: &'p Profile) -> Vec<&'p str> {
    let least_ratio = (large.instances as f64 / small.instances as f64).powf(OUTGROWING_POWER);
    let costly = large.entries.iter().filter(|it| it.own_instructions >= LEAST_INSTRUCTIONS);
    let outgrowing = costly.filter(|entry| {
        let before = small.entries.iter().find(|other| other.name == entry.name);
        let before = before.map_or(0, |it| it.own_instructions);
        entry.own_instructions as f64 >= least_ratio * before as f64
    });
    outgrowing.map(|entry| &*entry.name).collect()
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn only_what_the_manual_lists_outgrows_the_data() {
    let mut found = Vec::new();
    for (protocol, schema) in SCHEMAS {
        let checker = checker(Some(&test_data().join("schemas").join(schema)));
        for growth in growth::all().filter(|it| it.protocols.contains(&protocol)) {
            let what = format!("{protocol:?}, {}", growth.name);
            let files = SIZES.map(|size| growth.file(protocol, size));
            assert_well_formed(&checker, &files[0], &what);
            let [small, large] = files.map(|file| profile(&checker, &file));
            assert!(small.complete && large.complete, "{what}");
            found.extend(outgrowing(&small, &large).iter().map(|name| format!("{what}: {name}")));
        }
    }
    assert_eq!(found, ["Ap242, levels of mapped items: acyclic_mapped_representation"]);
}
