//! What the remarks of a user's companion, and of a schema itself, do to a report.

use super::{SHOP, check, column, report, shop};
use crate::support::{Folder, part21};

const BIG: &str = "#1=BOLT(100.,'a');\n#2=BOLT(200.,'spare');";

fn fingerprint(schema: &str, rule: &str) -> String {
    let folder = Folder::with(&[("shop.exp", schema)]);
    let run = folder.run_with_input(&["repl", "--schema=shop.exp"], &format!(":wording {rule}\n"));
    run.stdout.strip_suffix(&format!(" {rule}\n")).unwrap_or_else(|| panic!("{run:?}")).to_owned()
}

fn changes(rule: &str, from: &str, to: &str) -> bool {
    assert!(SHOP.contains(from));
    fingerprint(&SHOP.replace(from, to), rule) != fingerprint(SHOP, rule)
}

#[test]
fn a_fingerprint_is_the_hash_of_the_tokens() {
    // FNV-1a of "size < 99.0 ; "
    assert_eq!(fingerprint(SHOP, "bolt.small"), "f3274423");
}

#[test]
fn a_fingerprint_covers_the_rule_and_its_functions_but_no_layout_label_or_schema_name() {
    for (from, to) in
        [("\n", "\r\n"), ("fits(size) XOR", "FITS ( Size )xor (* or? *)"), ("99.0", "5.0")]
    {
        assert!(!changes("bolt.fits", from, to), "{to:?}");
    }
    for (from, to) in
        [("XOR", "OR"), ("'m'", "'M'"), ("size > least", "size >= least"), (":= 1.0", ":= 2.0")]
    {
        assert!(changes("bolt.fits", from, to), "{to:?}");
    }
    assert!(changes("stocked.wr1", ":= 0;", ":= 3;"));
    let typed = SHOP.replace("size < 99.0", "'SHOP.BOLT' IN TYPEOF(SELF)");
    let renamed = typed.replace("shop", "mart").replace("SHOP", "MART").replace("Small", "wr7");
    assert_eq!(fingerprint(&typed, "bolt.small"), fingerprint(&renamed, "bolt.wr7"));
}

#[test]
fn a_sentence_follows_its_wording_to_another_label_and_no_further() {
    let print = fingerprint(SHOP, "bolt.small");
    let folder =
        shop(&format!("(*\"bolt.wr9\" Keep it small. @minor @fingerprints {print} *)"), BIG);
    let found = report(&folder, &[]);
    assert_eq!(found["rules"]["bolt.small"]["remark"], "Keep it small.");
    assert_eq!(column(&found, "/impact"), ["minor", "minor"]);

    folder.write("shop.exp", SHOP.replace("99.0", "98.0"));
    let found = report(&folder, &[]);
    assert!(found["rules"]["bolt.small"]["remark"].is_null());
    assert_eq!(column(&found, "/impact"), ["major", "major"]);
}

const SPARE: &str = "FUNCTION is_spare(b : bolt) : LOGICAL;
  RETURN (('HOST.BOLT' IN TYPEOF(b)) AND (b.code = 'spare')); END_FUNCTION;";

#[test]
fn an_impact_may_depend_on_the_instance_and_sets_the_status_only_when_asked() {
    let folder = shop(&format!("(*\"Bolt.Small\" @minor-if is_spare *) {SPARE}"), BIG);
    for flags in [&[][..], &["--no-optimize"]] {
        assert_eq!(column(&report(&folder, flags), "/impact"), ["major", "minor"]);
    }
    assert_eq!(check(&folder, &["--fail-on=major"]).status, 1);
    folder.write("a.stp", part21("SHOP", "#2=BOLT(200.,'spare');"));
    let statuses =
        [&[][..], &["--fail-on=minor"], &["--fail-on=major"]].map(|it| check(&folder, it).status);
    assert_eq!(statuses, [1, 1, 0]);
    // What could not be checked never passes.
    assert_eq!(check(&folder, &["--fail-on=major", "--max-steps=1"]).status, 2);
}

#[test]
fn a_defect_excuses_only_where_its_function_is_true() {
    let marks = "@defect Spares are big. @evidence We know. @excused-if is_spare";
    let folder = shop(&format!("(*\"bolt.small\" {marks} *) {SPARE}"), BIG);
    assert_eq!(column(&report(&folder, &[]), "/known_defect"), ["-", "Spares are big. We know."]);
    let text = check(&folder, &[]).stdout;
    assert!(
        text.contains("Bolt.Small (1 instance)") && text.contains("Bolt.Small (1): Spares"),
        "{text}"
    );

    folder.write("a.stp", part21("SHOP", "#2=BOLT(200.,'spare');"));
    assert_eq!([&[][..], &["--strict"]].map(|it| check(&folder, it).status), [0, 1]);
    let explain =
        ["explain", "--schema=shop.exp", "--companion=ours.exp", "a.stp", "#2", "bolt.small"];
    assert_eq!(folder.run(&explain).status, 0);
}

#[test]
fn the_function_of_a_global_rule_is_given_the_instances_that_it_asks_for() {
    let companion = "(*\"stocked.wr1\" @minor-if has_boxes *)
        FUNCTION has_boxes(boxes : SET OF box) : LOGICAL; RETURN (SIZEOF(boxes) = 2); END_FUNCTION;";
    let impacts = ["#1=BOX('a',$,());", "#1=BOX('a',$,());#2=BOX('b',$,());"]
        .map(|data| column(&report(&shop(companion, data), &[]), "/impact"));
    assert_eq!(impacts, [["major"], ["minor"]]);
}

#[test]
fn structure_is_rated_by_name_and_the_more_exact_tag_wins() {
    let companion = "(*\"box\" @minor *) (*\"box.things\" @major *) (*\"sticker*\" @minor *) (*\"bolt\" @minor *)";
    let data = "#1=BOX($,$,());\n#2=BOX('a',$,$);\n#3=STICKER_A();\n#4=NUT();\n#5=BOLT(100.,'a');";
    let found = report(&shop(companion, data), &[]);
    assert_eq!(
        column(&found, "/rule"),
        ["box.name", "box.things", "sticker_a", "nut", "bolt.small"]
    );
    assert_eq!(column(&found, "/impact"), ["minor", "major", "minor", "major", "major"]);
}

#[test]
fn a_plain_misspelling_and_the_header_are_minor_and_damage_is_major() {
    let folder = shop("", "");
    let data = "#1=bolt(5.,'a');\n#2=BOLT(5,'a');\n#3=BOLT(5.,,);";
    folder.write(
        "a.stp",
        part21("SHOP", data).replace("FILE_DESCRIPTION(('')", "FILE_DESCRIPTION(()"),
    );
    let found = report(&folder, &[]);
    assert_eq!(column(&found, "/kind"), ["header", "syntax", "syntax", "syntax"]);
    assert_eq!(column(&found, "/impact"), ["minor", "minor", "minor", "major"]);
}

#[test]
fn a_later_companion_wins_and_then_the_schemas_own_remark() {
    let folder = shop("(*\"bolt.small\" First. @minor *)", BIG);
    folder.write("shop.exp", SHOP.replace("99.0;", "99.0; -- Own, by a@b.c. @minor"));
    folder.write(
        "later.exp",
        "SCHEMA later 'companion 1'; (*\"shop.bolt.wr:Small\" Second. *) END_SCHEMA;",
    );
    let found = report(&folder, &["--companion=later.exp"]);
    assert_eq!(column(&found, "/message")[0], "Second.");
    folder.write("ours.exp", "SCHEMA ours; END_SCHEMA;");
    let found = report(&folder, &[]);
    assert_eq!(
        [&column(&found, "/message")[0], &column(&found, "/impact")[0]],
        ["Own, by a@b.c.", "minor"]
    );
}

#[test]
fn a_tagged_remark_goes_to_the_rule_that_it_names_wherever_it_stands() {
    let schema = "(*\"s.b.wr:WR2\" Before all. *) SCHEMA s;
        ENTITY a; n : INTEGER; WHERE wr1: n > 1; --\"WR2\" Beside another.
          wr2: n > 2;
          wr3: n > 3; END_ENTITY;
        ENTITY b; n : INTEGER; WHERE
          (*\"s.a.wr3\" In another entity. *)
          wr1: n > 1;
          wr2: n > 2; END_ENTITY;
        (*\"other.a.wr1\" Of another schema. *) (*\"s.a.ip:WR1\" A proposition. *) (*\"wr1\" Of nothing. *)
        END_SCHEMA;";
    let folder = Folder::with(&[("s.exp", schema), ("a.stp", &part21("S", "#1=A(0);#2=B(0);"))]);
    let found =
        &folder.run(&["check", "--schema=s.exp", "a.stp", "--format=json"]).json()["files"][0];
    assert_eq!(
        column(found, "/message"),
        [
            "a.wr1 is FALSE",
            "Beside another.",
            "In another entity.",
            "b.wr1 is FALSE",
            "Before all."
        ]
    );
    let explained = folder.run(&["explain", "--schema=s.exp", "a.stp", "#2", "b.wr2"]).stdout;
    assert!(explained.contains("Before all."), "{explained}");
}

#[test]
fn a_rule_that_can_never_be_false_is_noted_where_it_runs() {
    let folder = shop("(*\"bolt.*\" @never-false So we say. *)", "#1=BOLT(5.,'a');");
    assert_eq!(
        report(&folder, &[])["notes"][0],
        "Bolt.Fits, Small can never be FALSE as published. So we say."
    );
    folder.write("a.stp", part21("SHOP", ""));
    assert_eq!(report(&folder, &[])["notes"], serde_json::json!([]));
}

#[test]
fn a_fault_in_a_companion_costs_one_note_and_no_verdict() {
    let excuse = |body: &str| {
        format!(
            "(*\"bolt.small\" @defect D. @excused-if f *)\nFUNCTION f(b : bolt) : LOGICAL; {body} END_FUNCTION;"
        )
    };
    let plain = report(&shop("", BIG), &[]);
    for (companion, note) in [
        ("(*\"bolt.small\" @minr *)", "line 2: @minr is no mark"),
        ("(*\"bolt.small\" @minor-if nothing *)", "there is no function `nothing`"),
        ("(*\"bolt.small\" @minor please *)", "is not how @minor is written"),
        ("(*\"bolt.small\" @defect Always. *)", "need each other"),
        ("(*\"bolt.small\" @minor @fingerprints 12 *)", "`12` is not a fingerprint"),
        ("(*\"bolt.smal\" @minor *) (*\"nut.wr1\" @minor *)", "speaks of bolt.smal, nut.wr1"),
        ("REFERENCE FROM host (nut); (*\"bolt.small\" @minor *)", "shop has no nut"),
        ("RULE r FOR (bolt); WHERE FALSE; END_RULE;", "`r` is left out"),
        ("ENTITY bolt; WHERE FALSE; END_ENTITY;", "`bolt` is left out"),
        (
            "FUNCTION f : REAL; ENTITY e SUBTYPE OF (bolt); END_ENTITY; RETURN (1); END_FUNCTION;",
            "`f` is left out",
        ),
        ("FUNCTION broken(", "has a fault on line"),
        (&excuse("RETURN (b.colour = 1);"), "line 3: f failed"),
        (&excuse("REPEAT WHILE TRUE; ; END_REPEAT; RETURN (TRUE);"), "f failed"),
        (&excuse("RETURN (TRUE);").replace("b : bolt", "a, b : bolt"), "must take one instance"),
    ] {
        let found = report(&shop(companion, BIG), &["--max-steps=100000"]);
        let notes = found["notes"].as_array().unwrap();
        assert!(
            notes.len() == 1 && notes[0].as_str().unwrap().contains(note),
            "{companion}: {notes:?}"
        );
        for field in ["findings", "evaluations", "complete"] {
            assert_eq!(found[field], plain[field], "{companion}");
        }
    }
}

#[test]
fn a_companion_of_a_later_format_is_left_out_and_a_missing_one_is_an_error() {
    let folder = shop("", BIG);
    folder.write("ours.exp", "SCHEMA ours 'companion 2'; (*\"bolt.small\" @minor *) END_SCHEMA;");
    let run = check(&folder, &["--fail-on=major"]);
    assert!(run.status == 1 && run.stdout.contains("newer exprule"), "{run:?}");
    let run = check(&folder, &["--companion=gone.exp"]);
    assert!(run.status == 2 && run.stderr.contains("cannot find gone.exp"), "{run:?}");
}

#[test]
fn no_rule_can_see_a_companion() {
    let companion = "REFERENCE FROM host (bolt);
        FUNCTION above(b : bolt) : BOOLEAN; RETURN (FALSE); END_FUNCTION;";
    let folder = shop(companion, "#1=BOLT(5.,'a');");
    let rule = "(SIZEOF(TYPEOF(SELF)) = 2) AND NOT ('HOST.BOLT' IN TYPEOF(SELF)) AND NOT ('OURS.BOLT' IN TYPEOF(SELF))";
    folder.write("shop.exp", SHOP.replace("size < 99.0", rule));
    assert_eq!([&[][..], &["--no-optimize"]].map(|it| check(&folder, it).status), [0, 0]);
}

#[test]
fn a_companion_in_a_folder_of_schemas_is_no_candidate_and_is_linted_for_syntax_only() {
    let folder = shop("", BIG);
    folder.write("ours.exp", "SCHEMA ours 'companion 1'; REFERENCE FROM host (bolt); END_SCHEMA;");
    folder.write("a.stp", part21("OTHER", BIG));
    let run = folder.run(&["check", "--schema=.", "a.stp"]);
    assert!(run.status == 1 && run.stdout.contains("checked against shop"), "{run:?}");
    assert_eq!(folder.run(&["lint", "ours.exp"]).status, 0);
    folder.write("ours.exp", "SCHEMA ours 'companion 1'; FUNCTION f( END_SCHEMA;");
    assert_eq!(folder.run(&["lint", "ours.exp"]).status, 1);
}
