//! `exprule eval`

use serde_json::json;

use crate::repl::tree;
use crate::support::{Folder, Run};

fn on_tree(arguments: &[&str]) -> Run {
    tree().run(&[&["eval", "--schema", "tree.exp", "--data", "tree.stp"], arguments].concat())
}

#[test]
fn needs_neither_schema_nor_data() {
    let folder = Folder::with(&[]);
    let cases = [
        ("1 + 2", "3"),
        ("-2 ** 2 - 1", "3"),
        ("-PI < 0", "TRUE"),
        ("1 > 2", "FALSE"),
        ("1 / 0", "?"),
        ("SIZEOF(cartesian_point)", "0"),
    ];
    for (expression, value) in cases {
        let run = folder.run(&["eval", expression]);
        assert_eq!((run.status, run.stdout, run.stderr), (0, format!("{value}\n"), String::new()));
    }
    let run = tree().run(&["eval", "--schema", "tree.exp", "total(node('', 2, red, [], ?), 1)"]);
    assert_eq!(run.stdout, "2.0\n");
}

#[test]
fn prints_express_that_reads_back() {
    for text in [
        "[#1, 'it''s', red, UNKNOWN, ?, %101, -3, 1.0E-9, 2.5E300, [[]]]",
        "'a' + \"0000000A0000001B\" + '\u{e9}' + \"0000202E\"",
        "node('n', 1.0, black, [#2], ?) || flags(TRUE, %1)",
    ] {
        assert_eq!(on_tree(&[text]).stdout, format!("{text}\n"));
    }
}

#[test]
fn a_large_value_is_whole() {
    assert_eq!(on_tree(&["[7:5000]"]).stdout.matches('7').count(), 5000);
}

#[test]
fn self_gives_attributes_by_name() {
    let run = on_tree(&["--self", "#2", "[name, load, parents, SELF]"]);
    assert_eq!(run.stdout, "['left', 45.0, [#1], #2]\n");
}

#[test]
fn json_has_every_kind_of_value() {
    let run = on_tree(&[
        "--format",
        "json",
        "[?, TRUE, UNKNOWN, 1, 1.5, \"0000009B\", %1, red, #1, flags(FALSE, ?)]",
    ]);
    let value = json!([
        null, true, {"logical": "unknown"}, 1, 1.5, "\u{9b}", {"binary": "1"}, {"enumeration": "red"},
        {"instance": 1}, {"constructed": [{"entity": "flags", "values": [false, null]}]}
    ]);
    assert_eq!(run.json(), json!({"format_version": 1, "value": value}));
    assert!(run.stdout.is_ascii());
}

#[test]
fn an_error_has_its_cause_and_place() {
    let cases: [(&[&str], &[&str]); 9] = [
        (&["1 + * 2"], &["expected an expression", ":1:5"]),
        (&["#1.nmae"], &["did you mean `name`", ":1:4"]),
        (&["1 + #99.weight"], &["no instance #99", ":1:5"]),
        (&["SELF"], &["nothing is SELF"]),
        (&["--self", "#99", "1"], &["no instance #99"]),
        (&["--self", "x", "1"], &["such as 12"]),
        (&["--max-depth", "2", "#1.load"], &["--max-depth", "tree.exp:"]),
        (&["--max-memory", "1M", "[[0:1000]:1000]"], &["--max-memory"]),
        (&["--formt"], &["no such option"]),
    ];
    for (arguments, told) in cases {
        let run = on_tree(arguments);
        assert_eq!((run.status, &*run.stdout), (2, ""), "{arguments:?}");
        assert!(told.iter().all(|text| run.stderr.contains(text)), "{run:?}");
    }
}
