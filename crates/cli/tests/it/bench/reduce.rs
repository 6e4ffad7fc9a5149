//! `exprule reduce`

use std::collections::{BTreeMap, BTreeSet};

use exprule::{CheckOptions, Checker, Finding, Kind, ReduceOptions, Settings, Verdict};

use super::{read, run, shop};
use crate::support::{Folder, part21, test_data};

/// Thirty boxes that break no rule, from #100 on, around the instances of `data`.
fn among_stock(data: &str) -> Folder {
    let one = |at: u32| {
        let [maker, bolt, case, tag] = [0, 1, 2, 3].map(|more| 100 + 4 * at + more);
        format!(
            "#{maker}=MAKER('Maker {at}','AB{at:02}');\n#{bolt}=BOLT('M{at}',40.,#{maker},(1,2));\n\
             #{case}=BOX((#{bolt}));\n#{tag}=TAG('Tag {at}',#{case});\n"
        )
    };
    let [before, after]: [String; 2] = [0..15, 15..30].map(|range| range.map(one).collect());
    let file = part21("SHOP", &format!("{before}{data}\n{after}"));
    shop(&[(
        "big.stp",
        &file.replace("FILE_NAME('','',(''),", "FILE_NAME('secret.stp','',('Secret Author'),"),
    )])
}

/// The instances that are written, on one line; and what is printed.
#[track_caller]
fn reduced(data: &str, arguments: &str) -> (String, String) {
    let folder = among_stock(data);
    let before = read(&folder, "big.stp");
    let run = run(&folder, &format!("reduce big.stp {arguments} -o small.stp"));
    assert_eq!((run.status, read(&folder, "big.stp")), (0, before), "{run:?}");
    let text = read(&folder, "small.stp");
    assert_eq!(text.contains("ecret"), !arguments.contains("--anonymize"), "{text}");
    (text.lines().filter(|line| line.starts_with('#')).collect(), run.stdout)
}

#[test]
fn only_the_finding_and_what_its_structure_needs_are_left() {
    let (left, told) =
        reduced("#1=BOLT('long',101.,#100,$);#2=BOX((#101,#1,#105));", "#1 bolt.wr1");
    assert_eq!(left, "#100=MAKER('Maker 0','AB00');#1=BOLT('long',101.,#100,$);#2=BOX((#1));");
    assert_eq!(told, "small.stp: 3 instances, in which bolt.wr1 is FALSE on #1\n");
}

#[test]
fn too_many_does_not_become_too_few() {
    let tags = "#1=TAG('a',#102);#2=TAG('b',#102);#3=TAG('c',#102);";
    assert_eq!(reduced(tags, "102 box.wr2").0.matches("=TAG(").count(), 2);
    let boxes = "#1=BOX((#101));#2=BOX((#101));#3=BOX((#101));";
    assert_eq!(reduced(boxes, "101 bolt.boxes").0.matches("=BOX(").count(), 3);
    let bolts: Vec<String> = (0..30).map(|at| format!("#{}", 101 + 4 * at)).collect();
    assert_eq!(
        reduced(&format!("#1=BOX(({}));", bolts.join(",")), "1 box.wr1")
            .0
            .matches("=BOLT(")
            .count(),
        21
    );
}

#[test]
fn a_long_list_is_cut_around_the_value_at_fault() {
    let marks: Vec<String> = (0..500).map(|mark| (mark - 200).to_string()).collect();
    let (left, _) =
        reduced(&format!("#1=BOLT('a',1.,#100,({}));#2=BOX((#1));", marks.join(",")), "bolt.wr3");
    let marks = left.split_once("#100,(").unwrap().1.split_once(')').unwrap().0;
    assert!(marks.split(',').count() == 4 && marks.split(',').any(|mark| mark == "13"), "{left}");
}

#[test]
fn each_kind_of_finding_is_reduced() {
    for (data, finding, numbers) in [
        ("#1=TAG('M3',#114);", "tags_differ.wr1", "112 113 114 1"),
        ("#1=MAKER('Maker 7',$);#2=MAKER('Maker 7',$);", "2 ur1", "128 2"),
        ("#1=BOLT('a',-1.,#100,$);#2=BOX((#1));", "1 size.wr1", "100 1 2"),
        ("#1=BOLT('a',1.,#100,$);", "1 bolt.boxes", "100 1"),
        ("#1=TAG('a',#100);", "1 tag.target", "100 1"),
        ("#1=BOX((#101,#999,#105));", "1 box.bolts", "1"),
        ("#1=NUT('a',#100);", "1 nut", "100 1"),
        ("#1=TAG('a',,#100);", "1 syntax", "100 1"),
    ] {
        let (left, _) = reduced(data, finding);
        let left: Vec<&str> =
            left.split_terminator(';').map(|it| &it[1..it.find('=').unwrap()]).collect();
        assert_eq!(left.join(" "), numbers, "{finding}");
    }
}

#[test]
fn a_reference_that_dangles_in_the_original_goes_if_it_can() {
    let (left, _) = reduced("#1=BOLT('long',101.,#100,$);#2=BOX((#999,#1));", "1 bolt.wr1");
    assert!(left.ends_with("#2=BOX((#1));"), "{left}");
}

#[test]
fn anonymizing_keeps_only_what_the_verdict_depends_on() {
    let (left, told) = reduced(
        "#1=BOLT('scrap from Northwind',9.,#100,$);/* secret */#2=BOX((#1));",
        "1 wr2 --anonymize",
    );
    assert_eq!(
        left,
        "#100=MAKER('s1','0002');#1=BOLT('scrap XXXX XXXXXXXXX',9.,#100,$);#2=BOX((#1));"
    );
    assert!(told.ends_with("depends on it: 'scrap XXXX XXXXXXXXX'\n"), "{told}");
    let (left, told) = reduced("#1=MAKER('Maker 7',$);", "1 ur1 --anonymize");
    assert_eq!((&*left, told.lines().count()), ("#128=MAKER('s1','0002');#1=MAKER('s1',$);", 1));
    let (left, _) = reduced("#1=MAKER('Northwind's works',$);", "1 syntax --anonymize");
    assert!(!left.contains("orth") && !left.contains("works"), "{left}");
}

#[test]
fn a_case_passes_and_fails_once_the_rule_is_changed() {
    let folder = among_stock("#1=BOLT('long',101.,#100,$);#2=BOX((#1));");
    assert_eq!(run(&folder, "reduce big.stp 1 bolt.wr1 -o long.cases").status, 0);
    assert_eq!(
        run(&folder, "reduce big.stp 1 bolt.wr1 -o - --case").stdout,
        read(&folder, "long.cases")
    );
    assert_eq!(run(&folder, "test long.cases").status, 0);
    folder.write("shop.exp", super::SHOP.replace("<= 100", "<= 200"));
    assert_eq!(run(&folder, "test long.cases").status, 1);
}

#[test]
fn nothing_is_written_without_a_finding_or_over_an_input() {
    let folder = among_stock("#1=BOLT('long',101.,#100,$);#2=BOX((#1));");
    let before = read(&folder, "big.stp");
    for (arguments, cause) in [
        ("101 bolt.wr1 -o small.stp", "bolt.wr1 is TRUE on #101, so there is nothing to reduce"),
        ("1 bolt.wr3 -o small.stp", "bolt.wr3 is UNKNOWN on #1"),
        ("1 bolt.wr9 -o small.stp", "there is no rule `bolt.wr9`"),
        ("9 bolt.wr1 -o small.stp", "has no instance #9"),
        ("header -o small.stp", "the file has no header finding"),
        ("1 bolt.wr1 -o ./big.stp", "it would overwrite the input big.stp"),
        ("1 bolt.wr1 -o shop.exp", "it would overwrite the input shop.exp"),
    ] {
        let run = run(&folder, &format!("reduce big.stp {arguments}"));
        assert!(run.status == 2 && run.stderr.contains(cause), "{run:?}");
    }
    assert!(!folder.path().join("small.stp").exists() && read(&folder, "big.stp") == before);
}

#[test]
fn the_entities_that_pick_the_schema_stay() {
    let schema = |name, more| {
        format!(
            "SCHEMA {name}; ENTITY a; x : INTEGER; WHERE wr1: x > 0; END_ENTITY; {more} END_SCHEMA;"
        )
    };
    let file = part21("OLD','NEW", "#1=A(0);#2=A(1);#3=B();#4=B();");
    let folder = Folder::with(&[
        ("s/old.exp", &schema("old", "")),
        ("s/new.exp", &schema("new", "ENTITY b; END_ENTITY;")),
        ("a.stp", &file),
    ]);
    let run = folder.run(&["reduce", "--schema", "s", "a.stp", "1", "wr1", "-o", "-"]);
    assert!(run.stdout.contains("DATA;\n#1=A(0);\n#3=B();\nENDSEC;"), "{run:?}");
}

fn is_structural(finding: &Finding) -> bool {
    matches!(finding.kind, Kind::Entity | Kind::Attribute | Kind::Inverse)
}

/// The strings of a file's instances that have a letter, and are longer than a stand-in.
fn names(text: &str) -> BTreeSet<&str> {
    let instances = text.lines().filter(|line| line.starts_with('#'));
    let strings = instances.flat_map(|line| line.split('\'').skip(1).step_by(2));
    strings
        .filter(|it| it.len() > 4 && it.contains(|it: char| it.is_alphabetic() && it != 'X'))
        .collect()
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn one_finding_of_each_rule_in_the_wild_is_reduced_and_anonymized() {
    let mut settings = Settings::default();
    settings.schemas =
        ["ap", "ifc"].map(|folder| test_data(&format!("schemas/{folder}")).into()).into();
    settings.jobs = Some(1);
    let (checker, mut sizes) = (Checker::new(settings).unwrap(), BTreeMap::new());
    let mut options = ReduceOptions::default();
    options.anonymize = true;
    let paths: BTreeSet<_> =
        std::fs::read_dir(test_data("wild")).unwrap().map(|it| it.unwrap().path()).collect();
    // The small files have most of the rules.
    for path in paths.iter().filter(|path| path.metadata().unwrap().len() < 100_000) {
        let Ok(model) = checker.open(path) else { continue };
        let findings = model.check(&CheckOptions::default()).unwrap().findings;
        for finding in findings.iter().filter(|it| it.verdict == Verdict::False) {
            let Some(rule) = finding.rule.clone().filter(|it| !sizes.contains_key(it)) else {
                continue;
            };
            let title = format!("{} {:?} {rule}", path.display(), finding.instance);
            let small = checker.reduce(&model, finding.instance, &rule, options).expect(&title);
            let again = checker.open_reader("small", small.text.as_bytes()).unwrap();
            let again = again.check(&CheckOptions::default()).unwrap().findings;
            let has = |all: &[Finding], one: &Finding| {
                all.iter().any(|it| {
                    (&it.rule, it.instance, it.verdict) == (&one.rule, one.instance, one.verdict)
                })
            };
            assert!(has(&again, finding), "{title}");
            assert!(
                again.iter().filter(|it| is_structural(it)).all(|it| has(&findings, it)),
                "{title}"
            );
            let is_told = |name: &&str| small.kept_strings.iter().any(|kept| kept.contains(name));
            assert!(names(&small.text).iter().all(is_told), "{title}: {}", small.text);
            sizes.insert(rule, small.instances);
        }
    }
    let mut sizes: Vec<usize> = sizes.into_values().collect();
    sizes.sort_unstable();
    assert!(sizes.len() > 150 && sizes[sizes.len() / 2] < 40, "{sizes:?}");
}
