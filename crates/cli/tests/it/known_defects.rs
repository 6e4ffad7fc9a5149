//! Faults of published schemas: their list, their fingerprints, and what they do to a report.

use exprule_check::known_defects::{DEFECTS, Fingerprint, fingerprint, parse};
use exprule_check::{Checker, Model, Settings};

use crate::library::{DRAUGHTING_AICS, read, settings};
use crate::support::{Folder, Run, part21, repository, test_data};

const SHOP: &str = "SCHEMA shop;
CONSTANT least : REAL := 1.0; END_CONSTANT;
ENTITY bolt; size : REAL; code : STRING;
WHERE
  wr1 : fits(size) XOR (code = 'm');
  wr2 : size < 99.0;
END_ENTITY;
FUNCTION fits(size : REAL) : BOOLEAN; RETURN (above(size)); END_FUNCTION;
FUNCTION above(size : REAL) : BOOLEAN; RETURN ((size > least) OR fits(size + 1.0)); END_FUNCTION;
RULE stocked FOR (bolt); LOCAL few : INTEGER := 2; END_LOCAL; WHERE wr1 : SIZEOF(bolt) > few; END_RULE;
END_SCHEMA;";

fn empty_model(settings: Settings, schema: &str) -> Model {
    let checker = Checker::new(settings).unwrap();
    checker.open_reader("empty.stp", part21(schema, "").as_bytes()).unwrap()
}

fn print_of(schema: &str, rule: &str, declarations: &[&str]) -> Fingerprint {
    let mut settings = Settings::default();
    settings.schema_texts.push(("shop.exp".into(), schema.into()));
    let model = empty_model(settings, "SHOP");
    fingerprint(&model, "shop", rule, declarations).unwrap()
}

fn changes(rule: &str, declarations: &[&str], from: &str, to: &str) -> bool {
    assert!(SHOP.contains(from));
    print_of(&SHOP.replace(from, to), rule, declarations) != print_of(SHOP, rule, declarations)
}

#[test]
fn a_fingerprint_is_the_hash_of_the_tokens() {
    // FNV-1a of "wr2 : size < 99.0 ; "
    assert_eq!(print_of(SHOP, "bolt.wr2", &[]).to_string(), "9ad3e1f592e58df2");
}

#[test]
fn a_fingerprint_ignores_layout_case_remarks_and_other_rules() {
    for (from, to) in [
        ("\n", "\r\n"),
        (" ", "\r\n\t"),
        ("fits(size) XOR", "FITS ( Size )xor"),
        (" XOR ", " (* or? *) XOR -- no\n"),
        ("99.0", "50.0"),
    ] {
        assert!(!changes("bolt.wr1", &[], from, to), "{to:?}");
    }
}

#[test]
fn a_fingerprint_covers_the_rule_and_all_that_it_rests_on() {
    for (from, to) in
        [("XOR", "OR"), ("'m'", "'M'"), ("size > least", "size >= least"), (":= 1.0", ":= 2.0")]
    {
        assert!(changes("bolt.wr1", &[], from, to), "{to:?}");
    }
    assert!(changes("stocked.wr1", &[], ":= 2;", ":= 3;"));
    let with_nut = "ENTITY nut; END_ENTITY; END_SCHEMA;";
    assert!(changes("bolt.wr2", &["nut"], "END_SCHEMA;", with_nut));
    assert!(!changes("bolt.wr2", &[], "END_SCHEMA;", with_nut));
}

#[test]
fn a_list_needs_its_format_and_evidence_for_each_reason() {
    let defects = parse("format 1\nreason Bad.\nevidence Seen.\nrule s e.wr1 0f t").unwrap();
    assert_eq!((&*defects[0].reason, &defects[0].declarations[..]), ("Bad. Seen.", &["t"][..]));
    assert_eq!(parse("format 2").unwrap_err(), "format 2");
    assert_eq!(parse("format 1\nreason Bad.\nrule s e.wr1 0f").unwrap_err(), "rule s e.wr1 0f");
}

#[test]
fn the_manual_names_every_defect() {
    let manual = read(repository().join("docs/agreement.md"));
    assert!(!DEFECTS.is_empty());
    for defect in DEFECTS.iter() {
        assert!(manual.contains(&format!("`{}`", defect.rule)), "{}", defect.rule);
    }
}

/// Its message gives the fingerprint for a new entry.
#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn every_entry_matches_a_published_schema() {
    let long_forms = ["201", "202", "203e2", "214e3", "242e1", "242e2", "242e3", "242e4"];
    let current_aics = [
        "resources-2025/aic_draughting_annotation.exp",
        "resources-2025/aic_draughting_elements.exp",
        "resources-2025/aic_drawing_structure_and_administration.exp",
    ];
    let mut models = Vec::new();
    for name in long_forms {
        let path = format!("ap/ap{name}.exp");
        // The file of AP202 has other schemas too; in the rest, the one schema governs whatever is asked for.
        models.push((empty_model(settings(&[&path], &[]), "ASSOCIATIVE_DRAUGHTING"), path));
    }
    for (aics, label) in [(DRAUGHTING_AICS, "aic-2000"), (current_aics, "resources-2025")] {
        models.push((empty_model(settings(&["ap/ap242e4.exp"], &aics), ""), label.to_owned()));
    }
    let mut stale = Vec::new();
    for defect in DEFECTS.iter() {
        let print = |model| fingerprint(model, defect.schema, defect.rule, &defect.declarations);
        let found: Vec<_> =
            models.iter().filter_map(|(model, path)| Some((print(model)?, path))).collect();
        if found.iter().all(|(print, _)| *print != defect.fingerprint) {
            stale.push(format!(
                "no published {} of {} is {}",
                defect.rule, defect.schema, defect.fingerprint
            ));
            stale.extend(found.iter().map(|(print, path)| format!("  in {path} it is {print}")));
        }
    }
    assert!(stale.is_empty(), "{}", stale.join("\n"));
}

/// Checks a trimmed curve, whose trims have one value each, against `schema`.
fn check_trims(schema: &str, flags: &[&str]) -> Run {
    let data = "#1=CARTESIAN_POINT('',(0.,0.));\n#2=AXIS2_PLACEMENT_2D('',#1,$);\n#3=CIRCLE('',#2,1.);\n\
        #4=TRIMMED_CURVE('',#3,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.)),.T.,.PARAMETER.);";
    let folder =
        Folder::with(&[("ap202.exp", schema), ("a.stp", &part21("ASSOCIATIVE_DRAUGHTING", data))]);
    folder.run(
        &[&["check", "--schema", "ap202.exp", "a.stp", "--rule", "trimmed_curve"], flags].concat(),
    )
}

fn excuses(run: &Run) -> Vec<bool> {
    let document = run.json();
    let findings = document["files"][0]["findings"].as_array().unwrap();
    findings.iter().map(|finding| finding["known_defect"].is_string()).collect()
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_defect_is_reported_and_sets_the_exit_status_only_with_strict() {
    let schema = read(test_data("schemas/ap/ap202.exp"));
    let text = check_trims(&schema, &[]);
    assert_eq!(text.status, 0, "{text:?}");
    assert!(
        text.stdout.contains("Known defects of the schema") && text.stdout.contains("XOR"),
        "{text:?}"
    );
    for (flags, status) in [(&["--format", "json"][..], 0), (&["--format", "json", "--strict"], 1)]
    {
        let run = check_trims(&schema, flags);
        assert_eq!(
            run.findings(),
            ["where trimmed_curve.wr1 #4 false", "where trimmed_curve.wr2 #4 false"]
        );
        assert_eq!((run.status, excuses(&run)), (status, vec![true, true]));
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn an_edited_rule_loses_its_excuse_and_a_reformatted_one_keeps_it() {
    let schema = read(test_data("schemas/ap/ap202.exp"))
        .replace("trim_1[2]", "trim_1[3]")
        .replace("trim_2[2]", "TRIM_2 (* second *)\n[ 2 ]")
        .replace('\n', "\r\n");
    let run = check_trims(&schema, &["--format", "json"]);
    assert_eq!((run.status, excuses(&run)), (1, vec![false, true]));
}
