//! Whole sessions as golden files, and the manners of a piped one.

use insta::assert_snapshot;

use super::{ON_TREE, replies, transcript, tree};
use crate::support::{Folder, part21};

const FACTORIAL: &str = "FUNCTION factorial(n : INTEGER) : INTEGER;
  IF n < 2 THEN RETURN (1); END_IF;

  RETURN (n * factorial(n - 1));
END_FUNCTION;";

fn on_tree(entries: &[&str]) -> String {
    transcript(&tree(), &ON_TREE, entries)
}

#[test]
fn values() {
    assert_snapshot!(on_tree(&[
        "1 +\n2",
        "QUERY(n <* node |\nn.colour = red)",
        "[7:1000]",
        ":let heavy := QUERY(n <* node | n.load > 20)",
        ":self #2",
        "[name, load, parents, label, SELF IN heavy]",
        ":let",
        ":self ?",
        "SELF.name",
        ":forget heavy",
        ":let",
    ]));
}

#[test]
fn looking() {
    assert_snapshot!(on_tree(&[
        ":show #2",
        ":show #1.children",
        ":users #4",
        ":users 1",
        ":rules #1",
        ":source node.wr1",
        ":source IS_RED",
        ":check",
        ":check #1",
        ":check #2",
        ":check #2 wr2",
        ":check #5 node.wr1",
        ":check one_root",
        ":check node.wr*",
    ]));
}

#[test]
fn mistakes_lose_nothing() {
    assert_snapshot!(on_tree(&[
        ":let kept := 1",
        ":let kept := #1.nmae",
        ":let 2 := 3",
        "#99",
        ":shwo #1",
        ":s",
        ":r",
        "show #1",
        ":show",
        ":users 'text'",
        ":time",
        ":check node.wr9",
        ":break mass_of",
        ":break flags",
        ":break total if depth > 1",
        ":undo",
        ":set #1.load := 1",
        ":set #1.parents := []",
        ":set #1.label := 3",
        ":set #1.children[3] := #4",
        ":load missing.stp",
        ":schema missing.exp",
        "FUNCTION is_red(one : node) : LOGICAL; RETURN (two); END_FUNCTION;",
        "[kept, is_red(#1)]",
    ]));
}

#[test]
fn declarations() {
    assert_snapshot!(on_tree(&[
        ":let made := node('made', 1, black, [#3], ?)",
        ":let same := made",
        ":let weight := #1.weight",
        FACTORIAL,
        "factorial(5)",
        "[made :=: same, made.load, 'TREE.MASS' IN TYPEOF(weight)]",
        ":check node.wr2",
        "function is_red(one : node) : logical; return (false); end_function",
        ":check node.wr2",
        ":forget is_red",
        ":check node.wr2",
        "RULE few FOR (node);\nWHERE\nwr1: SIZEOF(node) < 3;\nEND_RULE;",
        ":check few",
        ":schema",
    ]));
}

#[test]
fn stepping() {
    assert_snapshot!(on_tree(&[
        ":break total if top :=: #2",
        "#1.load",
        ":stack",
        ":next",
        ":next",
        ":locals",
        ":next",
        "[i, sum, top.children[i].name]",
        ":step",
        ":frame 2",
        ":locals",
        ":frame 0",
        ":finish",
        ":set #1.name := 'x'",
        ":source",
        ":continue",
        ":delete 1",
        ":step is_red(#3)",
        ":step",
        ":stack",
    ]));
}

#[test]
fn breakpoints_under_check() {
    assert_snapshot!(on_tree(&[
        ":break is_red",
        ":check #1 wr2",
        ":frame 1",
        ":locals",
        "[name, child.name]",
        ":continue",
        ":abort",
        ":delete",
        ":break one_root.wr1",
        ":break tree.exp:36",
        ":break node.load if name = 'leaf'",
        ":break mass.wr1 if SELF = 10",
        ":break",
        ":check one_root",
        "roots",
        ":continue",
        ":check #4",
        ":continue",
        ":continue",
        ":delete 3",
        ":check mass",
        ":finish",
    ]));
}

#[test]
fn edits() {
    assert_snapshot!(on_tree(&[
        ":let kept := #3",
        ":set #1.weight := #1.weight / 2",
        "#1.load",
        ":set kept.colour := black",
        ":set #2.children := (#3)",
        "[#3.parents, #4.parents]",
        ":undo",
        ":set #1.children[2] := #4",
        ":undo",
        ":set #4.weight := $",
        ":set #4.name := 'root'",
        ":set #4.name := 4",
        ":self #2",
        ":set label := 8",
        ":set label := mass(-1)",
        ":set label := 'it''s'",
        ":set #5.is_on := UNKNOWN",
        ":set #5.bits := %10110",
        ":show #5",
        ":set",
    ]));
}

#[test]
fn memos_hide_no_breakpoint() {
    let entries = ["#1.load", ":break total if top :=: #4", "#1.load + #1.load", ":c", ":c"];
    let replies = replies(&tree(), &ON_TREE, &entries);
    assert!(replies[2].starts_with("breakpoint 1: total(#4, 2)"), "{replies:?}");
    assert_eq!(replies[3], replies[2]);
    assert_eq!(replies[4], "210.0\n");
}

#[test]
fn a_nested_function_sees_the_frame_around_it() {
    let outer = "FUNCTION outer(base : INTEGER) : INTEGER;
        FUNCTION inner(n : INTEGER) : INTEGER; RETURN (base + n); END_FUNCTION;
        RETURN (inner(2)); END_FUNCTION;";
    let entries = [outer, ":break inner", "outer(40)", "base * n", "inner(1)", ":continue"];
    let replies = replies(&tree(), &["repl"], &entries);
    assert_eq!((&*replies[3], &*replies[5]), ("80\n", "42\n"));
    assert!(replies[4].contains("only inside the algorithm"), "{replies:?}");
}

#[test]
fn explain_bytecode_and_time_are_of_the_present_state() {
    let entries = [
        ":explain #1 wr2",
        ":explain node.wr2",
        ":set #3.colour := black",
        ":explain #1 node.wr2",
        ":bytecode total",
        ":time total(#1, 4)",
    ];
    let replies = replies(&tree(), &ON_TREE, &entries);
    assert!(replies[0].contains("FALSE") && replies[0].contains("#3=NODE("), "{}", replies[0]);
    assert_eq!(replies[1], replies[0]);
    assert!(replies[3].lines().next().unwrap().contains("TRUE"), "{}", replies[3]);
    assert!(replies[4].contains("Call total"), "{}", replies[4]);
    assert!(replies[5].starts_with("105.0\n") && replies[5].contains(" ms, "), "{}", replies[5]);
}

#[test]
fn explain_fills_in_what_is_left_out() {
    let entries =
        [":explain", ":explain one_root", ":explain #2", ":set #2.name := 1", ":explain #2"];
    let replies = replies(&tree(), &ON_TREE, &entries);
    let headings = [0, 1, 2, 4].map(|at| replies[at].lines().next().unwrap());
    let told =
        ["FALSE node.wr1 on #1", "TRUE one_root.wr1", "no rule fails", "FALSE node.name on #2"];
    assert!(
        headings.iter().zip(told).all(|(heading, told)| heading.contains(told)),
        "{headings:?}"
    );
}

#[test]
fn a_pipe_gets_results_and_nothing_else() {
    let folder = Folder::with(&[]);
    let run =
        folder.run_with_input(&["repl"], "1 + 2\r\n-- a remark\n\nSIZEOF((\n:let x := 4\nx +\n");
    assert_eq!((run.status, &*run.stdout), (0, "3\nx = 4\n"));
    assert_eq!(run.stderr.matches("the text ends").count(), 2, "{run:?}");
    assert!(!run.stderr.contains('\x1b'));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "no history is written");
}

#[test]
fn the_input_may_end_in_a_pause() {
    for last in ["", ":quit\n1\n"] {
        let run = tree().run_with_input(&ON_TREE, &format!(":break total\n:check\n{last}"));
        assert_eq!((run.status, &*run.stderr), (0, ""));
        assert!(run.stdout.ends_with("sum : REAL := top.weight;\n"), "{run:?}");
    }
}

#[test]
fn text_from_files_is_inert() {
    let folder = tree();
    folder.write("tree.exp", super::SCHEMA.replace("A node bears", "A node \x1b[2J bears"));
    folder.write(
        "tree.stp",
        part21("TREE", "#1=NODE('\\X\\1B[2J\u{9b}\u{202e}',500.,.RED.,(#1),$);"),
    );
    let script = "#1.name\n:show #1\n:users #1\n:source node\n:check\n:explain\n:break total\n#1.load\n:let n := top.name\n";
    let run = folder.run_with_input(&ON_TREE, script);
    assert!(run.stdout.contains("\\u{1b}[2J"), "{run:?}");
    assert!(!(run.stdout + &run.stderr).contains(['\x1b', '\u{9b}', '\u{202e}']));
}
