//! The VM against the walker on the corpus and on real models.

use std::path::Path;

use exprule_population::InstanceId;
use exprule_reference::Limits;

use crate::agreement::{Tally, Trial};
use crate::support;

const LIMITS: Limits = Limits { steps: 1_000_000, depth: 200 };

/// Of each way of writing an instance, at most `sample` instances are taken, evenly spaced.
/// The whole check is made with each of `optimize`.
fn compare(schema_text: &str, path: &Path, sample: usize, optimize: &[bool]) {
    support::on_deep_stack(|| {
        let (schema, file) = (support::link(schema_text), std::fs::read(path).unwrap());
        let (population, programs) = (support::bind(&schema, &file), support::programs(&schema));
        let spaced = population
            .groups()
            .flat_map(|(_, members)| members.iter().step_by(members.len().div_ceil(sample)));
        let instances: Vec<InstanceId> = spaced.copied().collect();
        let (name, mut tally) = (path.file_name().unwrap().display().to_string(), Tally::default());
        let mut trial = Trial::new(name.clone(), &programs, &population, LIMITS, &mut tally);
        instances.iter().for_each(|&instance| trial.instance(instance));
        trial.global_rules();
        let settings: Vec<_> =
            optimize.iter().map(|&it| support::settings(schema_text, it)).collect();
        trial.whole_check(&settings, &file, &instances);
        tally.assert_agreement(&name);
        assert!(tally.skipped * 10 < tally.values && tally.verdicts > 0, "{name}: {tally:?}");
    });
}

#[test]
fn the_vm_agrees_on_the_corpus() {
    let text = support::built_in_text();
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus").read_dir().unwrap();
    let files = corpus
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("stp".as_ref()));
    assert!(files.map(|path| compare(&text, &path, usize::MAX, &[false, true])).count() > 0);
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_vm_agrees_on_real_models() {
    let data = support::test_data();
    for (model, schema, sample) in [
        ("sg1-c5-214.stp", "ap/ap214e3.exp", usize::MAX),
        ("io1-cm-214.stp", "ap/ap214e3.exp", usize::MAX),
        ("fusion.stp", "ap/ap214e3.exp", 10),
        ("solidworks.stp", "ap/ap214e3.exp", 10),
        ("nist-ctc-01-ap203.stp", "ap/ap203e2.exp", 10),
        ("catia.stp", "ap/ap242e3.exp", 10),
        ("nist-ctc-01.stp", "ap/ap242e3.exp", 10),
        ("sxf-drawing.p21", "ap/ap202.exp", 5),
        ("revit2021.ifc", "ifc/IFC2X3_TC1.exp", 10),
    ] {
        let text = std::fs::read(data.join("schemas").join(schema)).unwrap();
        compare(&String::from_utf8_lossy(&text), &data.join("models").join(model), sample, &[true]);
    }
}
