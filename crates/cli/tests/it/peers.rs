//! Our FALSE verdicts against those of three other checkers.

use std::collections::{BTreeMap, BTreeSet};

use exprule::Verdict;

use crate::library::{check, checker, files_in, read};
use crate::support::{repository, test_data};

/// A rule that only the peer finds FALSE.
struct Difference {
    rule: &'static str,
    /// Each oracle, and its number of such verdicts.
    counts: &'static [(&'static str, usize)],
    reason: &'static str,
}

const KNOWN: &[Difference] = &[
    Difference {
        rule: "annotation_occurrence.wr2",
        counts: &[("nist-ctc-02", 138)],
        reason: "only draughting models use these annotations, and the select lists draughting_model",
    },
    Difference {
        rule: "annotation_placeholder_occurrence.wr1",
        counts: &[("nist-ctc-02", 46), ("nist-ctc-03", 29), ("nist-stc-06", 41)],
        reason: "each set has one placement and at most one box, as asked; the peer fails every placeholder",
    },
    Difference {
        rule: "annotation_placeholder_occurrence.wr2",
        counts: &[("nist-ctc-02", 40), ("nist-ctc-03", 22), ("nist-stc-06", 24)],
        reason: "each has one association, whose definition fits its name; the peer fails every placeholder",
    },
    Difference {
        rule: "geometrically_bounded_wireframe_shape_representation.wr3",
        counts: &[("nist-ctc-02", 1), ("nist-ctc-03", 1)],
        reason: "the curves are all of kinds that the rule's function accepts",
    },
    Difference {
        rule: "geometrically_bounded_wireframe_shape_representation.wr4",
        counts: &[("nist-ctc-01", 1), ("nist-ctc-02", 1), ("nist-ctc-03", 1)],
        reason: "every point is a cartesian_point, which the rule's function accepts first",
    },
    Difference {
        rule: "tessellated_item.wr1",
        counts: &[("nist-ctc-02", 9)],
        reason: "only #1208 uses these items, and it is a tessellated_shape_representation",
    },
    Difference {
        rule: "units_name_and_prefix_constraint",
        counts: &[("sxf-drawing", 1)],
        reason: "the rule compares an enumeration with a string, which is UNKNOWN; the peer makes it FALSE",
    },
];

const STRUCTURE: &str = "(structure)";

/// A rule and an instance. Peers name no instance for UNIQUE and no label for a global rule.
fn key(kind: &str, rule: &str, instance: &str) -> (String, String) {
    let (rule, instance) = match kind {
        "global" => (rule.split('.').next().unwrap(), "-"),
        "unique" => (rule, "-"),
        "where" | "type_where" => (rule, instance),
        _ => (STRUCTURE, instance),
    };
    (rule.to_owned(), instance.to_owned())
}

#[derive(Default)]
struct Agreement {
    files: usize,
    both: usize,
    only_peer: usize,
    only_ours: usize,
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn every_difference_with_a_peer_is_explained_and_the_manual_has_the_figures() {
    let oracles = files_in(test_data("oracles"), "tsv");
    assert_eq!(oracles.len(), 16);
    let (mut checkers, mut differences) = (BTreeMap::new(), BTreeMap::new());
    let mut peers: BTreeMap<String, Agreement> = BTreeMap::new();
    for path in oracles {
        let (text, oracle) = (read(&path), path.file_stem().unwrap().to_str().unwrap());
        let about = |field: &str| text.lines().find_map(|line| line.strip_prefix(field)).unwrap();
        let rows = text.lines().filter(|line| !line.starts_with('#')).skip(1);
        let theirs: BTreeSet<_> = rows
            .map(|row| row.split('\t').collect::<Vec<_>>())
            .map(|row| key(row[0], row[1], row[2]))
            .collect();

        let schema = about("# schema: schemas/");
        let checker = checkers.entry(schema.to_owned()).or_insert_with(|| checker(&[schema], &[]));
        let report = check(checker, test_data(about("# model: ")));
        let broken = report.findings.iter().filter(|finding| finding.verdict == Verdict::False);
        let ours: BTreeSet<_> = broken
            .map(|finding| {
                let instance = finding.instance.map_or("-".to_owned(), |number| number.to_string());
                key(finding.kind.into(), finding.rule.as_deref().unwrap_or("-"), &instance)
            })
            // Peers check less structure, so there only what a peer found is compared.
            .filter(|row| row.0 != STRUCTURE || theirs.contains(row))
            .collect();

        for (side, rows) in [("the peer", &theirs - &ours), ("exprule", &ours - &theirs)] {
            for (rule, _) in rows {
                *differences.entry(format!("{oracle}: only {side}: {rule}")).or_insert(0) += 1;
            }
        }
        let peer = about("# peer: ").split(',').next().unwrap();
        let agreement = peers.entry(peer.to_owned()).or_default();
        agreement.files += 1;
        agreement.both += theirs.intersection(&ours).count();
        agreement.only_peer += theirs.difference(&ours).count();
        agreement.only_ours += ours.difference(&theirs).count();
    }

    for Difference { rule, counts, reason } in KNOWN {
        for (oracle, count) in *counts {
            let found = differences.remove(&format!("{oracle}: only the peer: {rule}"));
            assert_eq!(found, Some(*count), "stale: {rule} in {oracle}, where {reason}");
        }
    }
    assert!(differences.is_empty(), "unexplained: {differences:#?}");

    let manual = read(repository().join("docs/agreement.md")).replace(',', "");
    for (peer, Agreement { files, both, only_peer, only_ours }) in peers {
        let figures = format!("| {files} | {both} | {only_peer} | {only_ours} |");
        let has_row = manual
            .lines()
            .any(|row| row.starts_with(&format!("| {peer} |")) && row.ends_with(&figures));
        assert!(has_row, "docs/agreement.md should give {peer} {figures}");
    }
}
