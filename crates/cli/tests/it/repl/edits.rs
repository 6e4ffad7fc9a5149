//! After any `:set` and `:undo`, the verdicts are those of a fresh check of a file that is written so.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{ON_TREE, replies, tree};
use crate::support::{Folder, part21};

const NODES: usize = 4;
const ATTRIBUTES: [&str; 5] = ["name", "weight", "colour", "children", "label"];

/// Each node's values in Part 21 notation.
type File = Vec<[String; 5]>;

#[derive(Clone, Debug)]
enum Step {
    Set { node: usize, attribute: usize, express: String, part21: String },
    Undo,
}

fn step() -> impl Strategy<Value = Step> {
    let among = |attribute: usize, values: &'static [(&str, &str)]| {
        prop::sample::select(values)
            .prop_map(move |(express, part21)| (attribute, express.to_owned(), part21.to_owned()))
    };
    let children = prop::collection::vec(1..=NODES + 1, 0..5).prop_map(|numbers| {
        let list = numbers.iter().map(|number| format!("#{number}")).collect::<Vec<_>>().join(",");
        (3, format!("[{list}]"), format!("({list})"))
    });
    let value = prop_oneof![
        among(
            0,
            &[
                ("'n' + '1'", "'n1'"),
                ("'n2'", "'n2'"),
                ("'a''\\'", "'a''\\\\'"),
                ("?", "$"),
                ("5", "5")
            ]
        ),
        among(
            1,
            &[("30 * 3", "90."), ("-1.5", "-1.5"), ("1.0E-9", "1.E-9"), ("?", "$"), ("'x'", "'x'")]
        ),
        among(2, &[("red", ".RED."), ("shade.black", ".BLACK."), ("TRUE", ".T.")]),
        children.clone(),
        children,
        among(
            4,
            &[
                ("mass(-2)", "MASS(-2.)"),
                ("tally(2)", "TALLY(2)"),
                ("'x'", "REMARK('x')"),
                ("#2", "#2")
            ]
        ),
    ];
    let set = (0..NODES, value).prop_map(|(node, (attribute, express, part21))| Step::Set {
        node,
        attribute,
        express,
        part21,
    });
    prop_oneof![3 => set, 1 => Just(Step::Undo)]
}

fn write(folder: &Folder, name: &str, file: &File) {
    let nodes = file
        .iter()
        .zip(1..)
        .map(|(values, number)| format!("#{number}=NODE({});\n", values.join(",\n")));
    folder
        .write(name, part21("TREE", &format!("{}#5=FLAGS(.T.,\"0\");", nodes.collect::<String>())));
}

/// Each as `verdict rule #instance`.
fn listed(reply: &str) -> BTreeSet<String> {
    let mut verdicts = BTreeSet::new();
    for line in reply.lines().filter(|line| line.starts_with(char::is_uppercase)) {
        let (head, instances) = line.split_once("  ").unwrap_or((line, "-"));
        verdicts.extend(
            instances.split(", ").map(|instance| format!("{} {instance}", head.to_lowercase())),
        );
    }
    verdicts
}

fn reported(file: &serde_json::Value) -> BTreeSet<String> {
    let line = |finding: &serde_json::Value| {
        let instance =
            finding["instance"].as_u64().map_or("-".into(), |number| format!("#{number}"));
        format!(
            "{} {} {instance}",
            finding["verdict"].as_str().unwrap(),
            finding["rule"].as_str().unwrap()
        )
    };
    file["findings"].as_array().unwrap().iter().map(line).collect()
}

fn agrees(steps: Vec<Step>) -> Result<(), TestCaseError> {
    let node = |number: usize| {
        let children = if number < NODES { format!("(#{})", number + 1) } else { "()".into() };
        [format!("'n{number}'"), "20.".into(), ".BLACK.".into(), children, "$".into()]
    };
    let (folder, mut history) = (tree(), vec![(1..=NODES).map(node).collect::<File>()]);
    write(&folder, "tree.stp", &history[0]);
    let (mut entries, mut names) = (Vec::new(), Vec::new());
    for (at, step) in steps.into_iter().enumerate() {
        match step {
            Step::Set { node, attribute, express, part21 } => {
                history.push(history.last().unwrap().clone());
                history.last_mut().unwrap()[node][attribute] = part21;
                entries.push(format!(":set #{}.{} := {express}", node + 1, ATTRIBUTES[attribute]));
            }
            Step::Undo => {
                history.truncate((history.len() - 1).max(1));
                entries.push(":undo".into());
            }
        }
        entries.push(":check *".into());
        names.push(format!("{at}.stp"));
        write(&folder, &names[at], history.last().unwrap());
    }
    let replies =
        replies(&folder, &ON_TREE, &entries.iter().map(String::as_str).collect::<Vec<_>>());
    let mut arguments = vec!["check", "--schema", "tree.exp", "--unknown", "--format", "json"];
    arguments.extend(names.iter().map(String::as_str));
    let fresh = folder.run(&arguments).json();
    for (at, pair) in replies.chunks(2).enumerate() {
        let file = &fresh["files"][at];
        prop_assert_eq!(listed(&pair[1]), reported(file), "after {}", entries[2 * at]);
        let kept = format!(": {} true,", file["evaluations"]["true"]);
        prop_assert!(pair[1].contains(&kept), "{} lacks {}", pair[1], kept);
        let findings = file["findings"].as_array().unwrap().iter();
        let violations = findings.filter(|finding| finding["verdict"] == "false").count();
        let summary = format!("the file has {violations} violation");
        prop_assert!(
            pair[0].contains(&summary) || pair[0].contains("no edit to undo"),
            "{}",
            pair[0]
        );
    }
    Ok(())
}

#[test]
fn verdicts_follow_any_edits() {
    let config =
        Config { cases: 32, max_shrink_iters: 100, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&prop::collection::vec(step(), 1..12), agrees).unwrap();
}
