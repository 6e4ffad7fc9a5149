//! `exprule profile`

use crate::support::{Folder, Run, part21};

/// `wr1` and `wr2` share one costly call, and `pairs` goes through all pairs.
const SCHEMA: &str = "SCHEMA chain;
ENTITY link;
  turns : INTEGER;
  next : OPTIONAL link;
WHERE
  wr1 : spin(SELF) >= 0;
  wr2 : spin(SELF) < 1000000;
  wr3 : SIZEOF(USEDIN(SELF, '')) < 2;
END_ENTITY;
FUNCTION spin(l : link) : INTEGER;
  LOCAL total : INTEGER := 0; END_LOCAL;
  REPEAT i := 1 TO l.turns; total := total + i; END_REPEAT;
  RETURN (total);
END_FUNCTION;
RULE pairs FOR (link);
WHERE
  wr1 : SIZEOF(QUERY(a <* link | SIZEOF(QUERY(b <* link | a.turns + b.turns < 0)) > 0)) = 0;
END_RULE;
END_SCHEMA;";

fn links(count: u32) -> String {
    let link =
        |number| format!("#{number}=LINK({},$);\n", if number == 7 { 5000 } else { 500 + number });
    part21("CHAIN", &(1..=count).map(link).collect::<String>())
}

fn folder() -> Folder {
    Folder::with(&[("chain.exp", SCHEMA), ("small.stp", &links(20)), ("large.stp", &links(80))])
}

fn profile(folder: &Folder, arguments: &[&str]) -> Run {
    folder.run(&[&["profile", "--schema", "chain.exp"], arguments].concat())
}

fn entry(document: &serde_json::Value, name: &str) -> serde_json::Value {
    document["entries"]
        .as_array()
        .unwrap()
        .iter()
        .find(|entry| entry["name"] == name)
        .unwrap()
        .clone()
}

#[test]
fn shared_work_is_charged_to_no_rule() {
    let document = profile(&folder(), &["small.stp", "--format", "json"]).json();
    let [first, second, third, spin] =
        ["link.wr1", "link.wr2", "link.wr3", "spin"].map(|name| entry(&document, name));
    assert!([&first, &second].iter().all(|rule| rule["instructions"].as_u64().unwrap() <= 20 * 5));
    assert_eq!([&first["memo_hits"], &second["memo_hits"], &spin["memo_hits"]], [0, 20, 20]);
    assert_eq!([&spin["evaluations"], &third["usedin_lookups"]], [20, 20]);
    assert_eq!(spin["shared_instructions"], spin["instructions"]);
    assert_eq!([&spin["costliest"][0]["instance"], &spin["costliest"][0]["line"]], [7, 14]);
    for phase in ["schema", "read", "bind", "index", "structure", "rules"] {
        assert!(document["phases"][phase].as_f64().unwrap() > 0.0, "{phase}");
    }
}

#[test]
fn every_format_has_the_costliest_function() {
    let folder = folder();
    let text = profile(&folder, &["small.stp"]);
    assert_eq!(text.status, 0);
    let first_row =
        text.stdout.lines().skip_while(|line| !line.contains("memo hits")).nth(1).unwrap();
    assert!(
        first_row.contains("100%") && first_row.ends_with("#7  spin (function)"),
        "{}",
        text.stdout
    );

    let csv = profile(&folder, &["small.stp", "--format", "csv"]).stdout;
    let mut table = csv::Reader::from_reader(csv.as_bytes());
    assert_eq!(
        table.records().next().unwrap().unwrap().iter().take(3).collect::<Vec<_>>(),
        ["spin", "function", "20"]
    );

    let svg = profile(&folder, &["small.stp", "--format", "svg"]).stdout;
    let graph = roxmltree::Document::parse(&svg).unwrap();
    let titles: Vec<&str> = graph
        .descendants()
        .filter(|node| node.has_tag_name("title"))
        .filter_map(|node| node.text())
        .collect();
    assert!(
        ["shared through memos: ", "spin: "]
            .iter()
            .all(|name| titles.iter().any(|title| title.starts_with(name))),
        "{titles:?}"
    );
}

#[test]
fn a_comparison_shows_an_edit_and_names_what_outgrows_the_data() {
    let folder = folder();
    folder.write("old.json", profile(&folder, &["small.stp", "--format", "json"]).stdout);
    assert!(
        profile(&folder, &["small.stp", "--compare", "old.json"])
            .stdout
            .contains("the same number of instructions")
    );

    let grown =
        profile(&folder, &["large.stp", "--compare", "old.json", "--format", "json"]).json();
    assert_eq!(grown["comparison"]["superlinear"], serde_json::json!(["pairs.wr1"]));
    assert!(profile(&folder, &["large.stp", "--compare", "old.json"]).stdout.contains("n^2.0"));

    folder.write("chain.exp", SCHEMA.replace("SIZEOF(USEDIN(SELF, '')) < 2", "TRUE"));
    let edited = profile(&folder, &["small.stp", "--compare", "old.json"]).stdout;
    assert!(
        edited.lines().count() == 3 && edited.contains("-75.0%") && edited.ends_with("link.wr3\n"),
        "{edited}"
    );
}

#[test]
fn a_profile_of_format_1_opens_and_a_later_one_is_refused() {
    let stored = r#"{"format_version": 1, "peak_memory_bytes": null, "path": "a.stp", "schema": "chain", "instances": 20,
        "complete": true, "phases": {"schema": 0.1, "read": 0.1, "bind": 0.1, "index": 0.1, "structure": 0.1, "rules": 0.1},
        "entries": [{"name": "link.wr9", "kind": "where", "evaluations": 20, "own_seconds": 0.1, "total_seconds": 0.1,
        "shared_seconds": 0.0, "own_instructions": 90, "instructions": 90, "shared_instructions": 0, "memo_hits": 0,
        "usedin_lookups": 0, "costliest": [{"instance": 1, "line": 8, "instructions": 9}]}]}"#;
    let folder = folder();
    let compared = |text: &str| {
        folder.write("old.json", text);
        profile(&folder, &["small.stp", "--compare", "old.json"])
    };
    assert!(
        compared(stored)
            .stdout
            .lines()
            .any(|line| line.contains("gone") && line.ends_with("link.wr9"))
    );
    let later = compared(&stored.replace(r#""format_version": 1"#, r#""format_version": 2"#));
    assert!(later.status == 2 && later.stderr.contains("format 2"), "{later:?}");
    let damaged = compared("{}");
    assert!(
        damaged.status == 2 && damaged.stderr.contains("cannot read the profile old.json"),
        "{damaged:?}"
    );
}

/// What `--compare` says of a global rule with `body`, once the links are a ladder twice as long.
fn culprit(body: &str, rule: &str, rungs: u32) -> (serde_json::Value, String) {
    let schema = format!(
        "SCHEMA chain; ENTITY link; n : INTEGER; next : SET OF link; END_ENTITY;
{body}
RULE all_links FOR (link); WHERE wr1: {rule}; END_RULE; END_SCHEMA;"
    );
    let ladder = |count: u32| {
        let link = |n: u32| {
            let next = (n + 1..=count).take(2).map(|next| format!("#{next}"));
            format!("#{n}=LINK({n},({}));\n", next.collect::<Vec<_>>().join(","))
        };
        part21("CHAIN", &(1..=count).map(link).collect::<String>())
    };
    let folder = Folder::with(&[
        ("chain.exp", &schema),
        ("small.stp", &ladder(rungs)),
        ("large.stp", &ladder(2 * rungs)),
    ]);
    folder.write("old.json", profile(&folder, &["small.stp", "--format", "json"]).stdout);
    let json = profile(&folder, &["large.stp", "--compare", "old.json", "--format", "json"]).json();
    let culprits = json["comparison"]["culprits"].as_array().unwrap();
    assert_eq!(culprits.len(), 1, "{json}");
    let text = profile(&folder, &["large.stp", "--compare", "old.json"]).stdout;
    (culprits[0].clone(), text.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn the_inner_query_is_named_with_what_keeps_it_from_an_index() {
    for (condition, reason) in
        [("b.n < a.n", "demands no `=`"), ("b.n - a.n = 1", "alone on one side")]
    {
        let rule =
            format!("SIZEOF(QUERY(a <* link |\nSIZEOF(QUERY(b <* link | {condition})) > 999)) = 0");
        let (culprit, text) = culprit("", &rule, 40);
        assert_eq!([&culprit["kind"], &culprit["place"]], ["query", "chain.exp:4:8"]);
        assert!(text.contains("This QUERY takes 6,400 turns") && text.contains(reason), "{text}");
    }
}

#[test]
fn a_repeat_in_a_function_is_named_with_the_rule_that_calls_it() {
    let function =
        "FUNCTION gaps(all : SET OF link) : INTEGER; LOCAL sum : INTEGER := 0; END_LOCAL;
REPEAT i := 1 TO SIZEOF(all);
REPEAT j := 1 TO SIZEOF(all); sum := sum + ABS(all[i].n - all[j].n); END_REPEAT;
END_REPEAT; RETURN (sum); END_FUNCTION;";
    let (culprit, text) = culprit(function, "gaps(link) > 0", 40);
    assert_eq!([&culprit["name"], &culprit["place"]], ["gaps", "chain.exp:4:1"]);
    assert!(text.contains("gaps, for all_links.wr1") && text.contains("every turn has"), "{text}");
}

#[test]
fn a_recursion_is_named_with_what_keeps_it_from_a_memo() {
    let function = "FUNCTION paths(l : link; seen : SET OF link) : INTEGER;
IF SIZEOF(seen) > 99 THEN RETURN (0); END_IF;
RETURN (SIZEOF(QUERY(k <* l.next | paths(k, seen + l) >= 0))); END_FUNCTION;";
    let (culprit, text) = culprit(function, "paths(link[1], []) > 0", 8);
    assert_eq!([&culprit["name"], &culprit["kind"]], ["paths", "recursion"]);
    assert!(text.contains("does more with that than add to it"), "{text}");
}
