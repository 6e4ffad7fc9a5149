//! `--format sarif-github`

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;

use exprule::{Format, Report, ReportWriter, WriteOptions};
use serde_json::{Value, json};

use super::{check, read, shop, short_bolts};
use crate::support::{Folder, part21};

const BAD: &str = "#1=BOLT('a',-1.);";
const HASH: &str = "/partialFingerprints/primaryLocationLineHash";
const URI: &str = "/locations/0/physicalLocation/artifactLocation/uri";
const REGION: &str = "/locations/0/physicalLocation/region";

/// The run of the log, which must keep all of GitHub's demands, and standard error.
fn scan(folder: &Folder, arguments: &str) -> (Value, String) {
    let output = check(folder, &format!("{arguments} --format sarif-github"));
    let run = output.json()["runs"][0].take();
    let results = run["results"].as_array().unwrap();
    assert!(results.len() <= 5000);
    assert_eq!(all(&run, HASH).into_iter().collect::<HashSet<_>>().len(), results.len());
    for result in results {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        for (field, most) in [
            ("/id", 255),
            ("/name", 255),
            ("/shortDescription/text", 1000),
            ("/fullDescription/text", 1000),
            ("/help/text", usize::MAX),
            ("/help/markdown", usize::MAX),
            ("/defaultConfiguration/level", 7),
        ] {
            let text = rule.pointer(field).and_then(Value::as_str).unwrap_or_default();
            assert!((1..=most).contains(&text.len()), "{field}: {rule}");
        }
        let related = result["relatedLocations"].as_array().into_iter().flatten();
        for location in related.chain([&result["locations"][0]]) {
            for field in ["startLine", "startColumn", "endLine", "endColumn"] {
                assert!(
                    location["physicalLocation"]["region"][field].as_u64() > Some(0),
                    "{result}"
                );
            }
        }
    }
    (run, output.stderr)
}

fn all<'a>(run: &'a Value, pointer: &str) -> Vec<&'a str> {
    let results = run["results"].as_array().unwrap().iter();
    results.map(|result| result.pointer(pointer).unwrap().as_str().unwrap()).collect()
}

fn count(run: &Value, pointer: &str, value: &str) -> usize {
    all(run, pointer).into_iter().filter(|&found| found == value).count()
}

fn first_notification(run: &Value) -> &Value {
    &run["invocations"][0]["toolExecutionNotifications"][0]
}

#[test]
fn a_result_has_its_region_its_help_and_links_to_its_witnesses() {
    let folder = shop(&[("a.stp", "/*ä*/ #1=BOLT('a',\n-1.); #2=BOLT('b',200.);")]);
    let (run, told) = scan(&folder, "a.stp");
    assert_eq!((all(&run, "/ruleId"), &*told), (vec!["bolt.wr1", "stocked.wr1"], ""));
    assert_eq!(
        [0, 1].map(|at| run["results"][at].pointer(REGION).unwrap().clone()),
        [
            json!({"startLine": 8, "startColumn": 7, "endLine": 9, "endColumn": 6}),
            json!({"startLine": 9, "startColumn": 7, "endLine": 9, "endColumn": 25})
        ]
    );
    assert!(all(&run, "/message/text")[1].ends_with("Decided by [#2](1)."), "{run}");
    let rule = &run["tool"]["driver"]["rules"][0];
    assert_eq!(rule["shortDescription"]["text"], "A bolt has some length.");
    assert!(rule["help"]["markdown"].as_str().unwrap().ends_with("\n\n    wr1 : length > 0.0;"));
    let plain = check(&folder, "a.stp --format sarif").json();
    assert_eq!(plain["runs"][0]["results"][0]["locations"], run["results"][0]["locations"]);
}

#[test]
fn what_is_suppressed_is_left_out_and_told() {
    let folder = shop(&[("a.stp", BAD)]);
    check(&folder, "a.stp --write-baseline base.json");
    folder.write("a.stp", part21("SHOP", &format!("{BAD}#2=BOLT('none',1.);#3=BOLT('b',-2.);")));
    folder.write(
        "ours.exp",
        "SCHEMA ours; (*\"bolt.wr2\" @defect It is wrong. @excused-if f *)
        FUNCTION f(b : bolt) : LOGICAL; RETURN (TRUE); END_FUNCTION; END_SCHEMA;",
    );
    let arguments = "a.stp --baseline base.json --companion ours.exp";
    let (run, told) = scan(&folder, arguments);
    assert_eq!(all(&run, "/locations/0/logicalLocations/0/name"), ["#3"]);
    let text = "left out, as GitHub would show them as open: \
        1 finding from known defects of the schema and 1 finding accepted by the baseline";
    assert_eq!(first_notification(&run)["message"]["text"], text);
    assert!(told.ends_with(&format!("note: {text}\n")), "{told}");
    assert_eq!(count(&scan(&folder, &format!("{arguments} --strict")).0, "/ruleId", "bolt.wr2"), 1);
}

#[test]
fn over_the_limit_major_results_come_first_and_every_rule_and_file_is_shown() {
    let minor: String = (1..=6000).map(|number| format!("#{number}=BOLT('none',1.);\n")).collect();
    let folder = shop(&[
        ("a.stp", &minor),
        ("b.stp", &short_bolts(26_000)),
        ("c.stp", &short_bolts(30)),
        ("d.stp", "#1=BOLT('none',1.);"),
        ("e.stp", &format!("{BAD}#2=BOX(());")),
    ]);
    folder.write("exprule.toml", "[impact]\n'*.wr2' = 'minor'\n'box.*' = 'minor'");
    let (run, told) = scan(&folder, ". --fail-on major");
    let files = ["a.stp", "b.stp", "c.stp", "d.stp", "e.stp"];
    assert_eq!(files.map(|file| count(&run, URI, file)), [1, 4966, 30, 1, 2]);
    assert_eq!(all(&run, "/level")[4996..], ["error", "warning", "warning", "warning"]);
    let text = "left out to fit GitHub's limits: 27,033 of 32,033 results \
        (21,034 major, 5,999 minor), of bolt.wr1 (21,034), bolt.wr2 (5,999)";
    assert_eq!(first_notification(&run)["message"]["text"], text);
    assert!(told.contains(text), "{told}");
    assert!(
        all(&run, "/message/text")[0]
            .ends_with("Not shown: 21,034 more of this rule in this file.")
    );
}

#[test]
fn with_more_rules_than_room_no_minor_result_displaces_a_major_one() {
    let strangers: String = (101..5200).map(|number| format!("#{number}=X{number}();")).collect();
    let folder = shop(&[("a.stp", &(strangers + &short_bolts(50)))]);
    folder.write("exprule.toml", "[impact]\n'x*' = 'minor'");
    let (run, _) = scan(&folder, "a.stp");
    assert_eq!((count(&run, "/ruleId", "bolt.wr1"), all(&run, HASH).len()), (50, 5000));
}

#[test]
fn an_export_in_another_order_keeps_the_same_alerts() {
    // Each has a look-alike.
    let bolt = |(code, number)| format!("#{number}=BOLT('b{}',-1.);\n", code / 2);
    let before: String = (0..6000_u32).zip(1_u32..).map(bolt).collect();
    let after: String = (0..6000).rev().zip(70_001..).map(bolt).collect();
    let folder = shop(&[("a.stp", &before)]);
    let before = scan(&folder, "a.stp").0;
    folder.write("a.stp", part21("SHOP", &after));
    assert_eq!(all(&before, HASH), all(&scan(&folder, "./a.stp").0, HASH));
}

#[test]
fn fingerprints_differ_between_rules_and_files_and_never_change() {
    let data = "#1=BOLT('none',-1.);#2=BOLT('none',-1.);";
    let (run, _) = scan(&shop(&[("a.stp", data), ("b.stp", data)]), "a.stp b.stp a.stp");
    assert_eq!(all(&run, HASH).len(), 12);
    assert_eq!(all(&run, HASH)[0], "2685975132dd0503:1");
}

#[test]
fn a_file_that_is_not_fully_checked_has_an_alert() {
    let folder = shop(&[("good.stp", "#1=BOLT('a',$);"), ("trap.stp", "#1=TRAP();#2=TRAP();")]);
    let (run, _) = scan(&folder, "good.stp missing.stp trap.stp --unknown");
    assert_eq!(all(&run, URI), ["missing.stp", "trap.stp", "trap.stp", "good.stp"]);
    assert_eq!(
        all(&run, "/ruleId"),
        ["exprule/not-checked", "exprule/not-checked", "exprule/not-evaluated", "bolt.wr1"]
    );
    assert_eq!(all(&run, "/level"), ["error", "error", "error", "note"]);
    // GitHub would discard these results if the run had not succeeded.
    let end = |run: &Value| {
        ["executionSuccessful", "exitCode"].map(|it| run["invocations"][0][it].clone())
    };
    assert_eq!(end(&run), [json!(true), json!(2)]);
    assert_eq!(end(&scan(&folder, "missing.stp").0), [json!(false), json!(2)]);
}

#[test]
fn long_names_fit_and_stay_apart() {
    let name = "X".repeat(2000);
    let folder = shop(&[("a.stp", &format!("#1={name}A();#2={name}B();#3=BOLT(,);"))]);
    let (run, _) = scan(&folder, "a.stp");
    let ids: HashSet<_> =
        all(&run, "/ruleId").into_iter().filter(|id| id.starts_with("xx")).collect();
    assert_eq!(ids.len(), 2);
}

#[test]
fn uris_lead_from_the_working_folder() {
    let (folder, elsewhere) = (shop(&[("in/ä.stp", BAD)]), shop(&[("b.stp", BAD)]));
    let (inside, outside) = (folder.path().join("in/ä.stp"), elsewhere.path().join("b.stp"));
    let (run, _) = scan(&folder, &format!("{} {}", inside.display(), outside.display()));
    let beside = format!("../{}/b.stp", elsewhere.path().file_name().unwrap().display());
    assert_eq!(all(&run, URI), ["in/%C3%A4.stp", &beside]);
}

#[test]
fn a_log_that_packs_badly_is_cut_to_ten_megabytes() {
    let noise = |seed: usize| -> String {
        let word = |at| {
            let mut hasher = DefaultHasher::new();
            (seed, at).hash(&mut hasher);
            format!("{:x}", hasher.finish())
        };
        (0..250).map(word).collect()
    };
    let mut log = Vec::new();
    let mut writer = ReportWriter::new(&mut log, Format::SarifGithub, &WriteOptions::default());
    (0..5000).for_each(|seed| writer.add_without_model(&Report::default(), noise(seed)).unwrap());
    writer.finish().unwrap();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(&log).unwrap();
    assert!((8_000_000..10_000_000).contains(&packed.finish().unwrap().len()));
    let run = &serde_json::from_slice::<Value>(&log).unwrap()["runs"][0];
    let left_out = &first_notification(run)["properties"]["left_out"]["over_limits"];
    assert_eq!(*left_out, 5000 - all(run, URI).len());
}

#[test]
fn the_teams_format_holds_unless_a_flag_or_an_extension_names_another() {
    let folder = shop(&[("a.stp", BAD)]);
    let is_for_github = |arguments: &str, name: &str| {
        check(&folder, &format!("a.stp {arguments} {name}"));
        read(&folder, name).contains("primaryLocationLineHash")
    };
    assert!(
        !is_for_github("-o", "r.sarif") && is_for_github("--format sarif-github -o", "r.sarif")
    );
    folder.write("exprule.toml", "format = 'sarif-github'");
    assert!(is_for_github("-o", "r.sarif") && is_for_github("-o", "r.out"));
    assert!(!is_for_github("-o", "r.json") && !is_for_github("--format sarif -o", "r.sarif"));
    folder.write("exprule.toml", "format = 'gitlab'");
    let run = check(&folder, "a.stp");
    assert!(run.status == 2 && run.stderr.contains(r#""sarif-github", "github""#), "{run:?}");
}
