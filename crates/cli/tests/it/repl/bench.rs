//! Building a case in the REPL: the turns of a QUERY, new instances, other files, and scripts.

use insta::assert_snapshot;

use super::{ON_TREE, SCHEMA, replies, transcript, tree};
use crate::library::read;
use crate::support::{Folder, part21};

#[test]
fn stepping_through_queries() {
    assert_snapshot!(transcript(
        &tree(),
        &ON_TREE,
        &[
            ":break node.wr2",
            ":check #1 wr2",
            ":step",
            ":locals",
            ":next",
            "child.name",
            ":step",
            ":stack",
            ":abort",
            ":check #1 wr2",
            ":next",
            ":delete",
            ":break one_root if one.name = 'leaf'",
            ":reload",
            ":check one_root",
            ":locals",
            ":continue",
            ":delete",
            ":step SIZEOF(QUERY(a <* [#1, #2] | SIZEOF(QUERY(b <* a.children | b.weight < a.weight)) > 0))",
            ":step",
            ":locals",
            "a.weight - b.weight",
            ":next",
            ":next",
            ":next",
        ]
    ));
}

/// `never` cannot end. Optimised, the QUERY stops before it would call that.
const SLOW: &str = "SCHEMA s; ENTITY job; turns : INTEGER; WHERE wr1: is_busy(SELF); wr2: is_named(SELF); END_ENTITY;
FUNCTION never(j : job) : BOOLEAN; REPEAT WHILE TRUE; ; END_REPEAT; RETURN (TRUE); END_FUNCTION;
FUNCTION is_busy(j : job) : LOGICAL; RETURN (SIZEOF(QUERY(n <* [1, 2] | (n = j.turns) OR never(j))) > 0); END_FUNCTION;
FUNCTION is_named(j : job) : LOGICAL; RETURN (is_small(j.turns) AND is_busy(j)); END_FUNCTION;
FUNCTION is_small(n : INTEGER) : LOGICAL; RETURN (n < 9); END_FUNCTION;
END_SCHEMA;";

#[test]
fn only_code_that_can_reach_a_breakpoint_runs_as_written() {
    let folder = Folder::with(&[("s.exp", SLOW), ("a.stp", &part21("S", "#1=JOB(1);"))]);
    let entries = [
        ":break is_small",
        ":check",
        ":continue",
        "is_busy(#1)",
        ":break is_busy if FALSE",
        ":check job.wr1",
    ];
    let replies =
        replies(&folder, &["repl", "--schema", "s.exp", "a.stp", "--max-steps", "1000"], &entries);
    assert!(replies[1].starts_with("breakpoint 1: is_small(1)"), "{replies:?}");
    assert_eq!(replies[2..4], ["2 evaluations: 2 true, 0 false, 0 unknown, 0 error\n", "TRUE\n"]);
    assert!(replies[5].starts_with("ERROR job.wr1"), "{replies:?}");
}

#[test]
fn a_line_inside_a_query_stops_at_each_turn() {
    let folder = tree();
    folder.write("tree.exp", SCHEMA.replace("children | is_red", "children |\n is_red"));
    let replies = replies(&folder, &ON_TREE, &[":break 37", ":check #1 wr2", ":continue"]);
    assert!(
        replies[1].ends_with("child = #2  -- node\n") && replies[2].contains("child = #3"),
        "{replies:?}"
    );
}

#[test]
fn instances_come_and_go() {
    assert_snapshot!(transcript(
        &tree(),
        &ON_TREE,
        &[
            ":add NODE('leaf',1.,\n.BLACK.,(),$)",
            ":set #6.name := 'twig'",
            ":add #3=NODE('right',10.,.BLACK.,(#6),$);",
            ":delete #4, #5",
            ":set",
            ":undo",
            ":add #7=NODE(,)",
            ":add",
            ":delete #99",
            ":delete 4",
        ]
    ));
}

#[test]
fn saving_writes_the_edits_and_never_an_input() {
    let stored = part21(
        "TREE",
        "#1 = NODE('root', 5.E1, .BLACK., (#2,\n #3), $); /* top */\n#2=NODE('a',1.,.RED.,(),$);\n#3=NODE('b',1.,.RED.,(),$);",
    );
    let stored = stored.replace('\n', "\r\n");
    let folder =
        Folder::with(&[("tree.exp", SCHEMA), ("tree.stp", &stored), ("other.stp", &stored)]);
    let entries = [
        ":add FLAGS(.T.,\"0\")",
        ":set #1.children[1] := #4",
        ":delete #2",
        ":save 'my copy.stp'",
        ":save ./tree.stp",
        ":save tree.exp",
        ":load other.stp",
        ":save tree.stp",
    ];
    let replies = replies(&folder, &ON_TREE, &entries);
    let on_disk = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let expected = stored
        .replace("(#2,", "(#4,")
        .replace("#2=NODE('a',1.,.RED.,(),$);\r\n", "")
        .replace("ENDSEC;\r\nEND-", "#4=FLAGS(.T.,\"0\");\r\nENDSEC;\r\nEND-");
    assert_eq!(
        (&*replies[3], on_disk("my copy.stp")),
        ("saved my copy.stp, with 3 edits\n", expected)
    );
    for refused in [4, 5, 7] {
        assert!(replies[refused].contains("it would overwrite the input"), "{replies:?}");
    }
    assert_eq!((on_disk("tree.stp"), on_disk("tree.exp")), (stored, SCHEMA.to_owned()));
}

#[test]
fn a_case_is_built_from_nothing_and_tested_against_what_is_typed_in() {
    let (folder, fix) =
        (tree(), "FUNCTION is_red(one : node) : LOGICAL; RETURN (FALSE); END_FUNCTION;");
    let entries = [
        ":add NODE('a',1.,.RED.,(),$)",
        ":add NODE('b',1.,.RED.,(#1),$)",
        ":reduce #2 wr2 -o red.cases",
        ":save new.stp",
        ":test red.cases --coverage",
        fix,
        ":test red.cases",
    ];
    let replies = replies(&folder, &["repl", "--schema", "tree.exp"], &entries);
    assert_eq!(replies[2], "red.cases: 2 instances, in which node.wr2 is FALSE on #2\n");
    assert!(
        read(folder.path().join("new.stp")).contains("DATA;\n#1=NODE('a',1.,.RED.,(),$);\n#2=")
    );
    assert!(
        replies[4].contains("Coverage of tree") && replies[4].ends_with("; 1 passed\n"),
        "{replies:?}"
    );
    assert!(replies[6].ends_with("0 passed, 1 failed\n"), "{replies:?}");
}

#[test]
fn a_script_can_stop_at_its_first_error() {
    let folder = tree();
    folder.write("bad.cases", "case keeps node.wr1: there is none\n");
    let strict = [&ON_TREE[..], &["--stop-on-error"]].concat();
    for failing in
        ["nothing", ":test bad.cases", ":break is_red\n:check\nnothing", "(1 +\n:let x := 2"]
    {
        let script = format!("'first'\n{failing}\n'last'\n");
        let [lenient, strict] =
            [&ON_TREE[..], &strict].map(|it| folder.run_with_input(it, &script));
        assert!(lenient.status == 0 && lenient.stdout.contains("'last'"), "{lenient:?}");
        assert!(strict.status == 2 && strict.stdout.starts_with("'first'"), "{strict:?}");
        assert!(
            !strict.stdout.contains("'last'") && !strict.stdout.contains("x = 2"),
            "{strict:?}"
        );
    }
    assert_eq!(folder.run_with_input(&strict, ":check\n").status, 0);
}
