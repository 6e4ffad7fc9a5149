//! Loading files, and what outlasts it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use super::{DATA, ON_TREE, SCHEMA, replies, transcript, tree};
use crate::support::part21;

#[test]
fn loading() {
    let folder = tree();
    folder.write(
        "other tree.stp",
        part21("TREE", "#9=FLAGS(.F.,\"0\");\n#2=NODE('two',1.,.RED.,(),$);"),
    );
    folder.write(
        "light.exp",
        "SCHEMA light; USE FROM tree (node); RULE is_light FOR (node);
         WHERE wr1: SIZEOF(QUERY(n <* node | n.weight > 20)) = 0; END_RULE; END_SCHEMA;",
    );
    let entries = [
        ":check",
        ":schema tree.exp",
        ":load tree.stp",
        ":let two := #2",
        ":let three := #3",
        ":aic light.exp",
        ":check is_light",
        ":set #1.name := 'x'",
        ":load other tree.stp",
        "two.name",
        ":check is_light",
    ];
    insta::assert_snapshot!(transcript(&folder, &["repl"], &entries));
}

#[test]
fn reload_keeps_the_data_edits_variables_and_breakpoints() {
    let folder = tree();
    let mut command = folder.command(&ON_TREE);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut send = |script: &str| {
        writeln!(input, "{script}\n'done'").unwrap();
        let lines = output.by_ref().lines().map(Result::unwrap);
        lines.take_while(|line| line != "'done'").collect::<Vec<_>>().join("\n")
    };
    send(":let w := #4.weight\n:self #3\n:set #3.name := 'edited'\n:break is_red");
    std::fs::remove_file(folder.path().join("tree.stp")).unwrap();

    folder.write("tree.exp", "SCHEMA tree; ENTITY");
    assert_eq!(send(":reload\nname"), "'edited'");

    // A declaration in front moves every id and line.
    let changed = SCHEMA.replace("TYPE mass", "TYPE extra = STRING; END_TYPE;\nTYPE mass");
    folder.write("tree.exp", changed.replace("<= 100", "<= 200"));
    assert_eq!(send(":reload"), "tree.stp: 5 instances of tree");
    assert_eq!(send("[name, w, 'TREE.MASS' IN TYPEOF(w)]"), "['edited', 5.0, TRUE]");
    assert_eq!(send(":check #1 wr1"), "TRUE node.wr1  #1");
    assert!(send("is_red(SELF)").starts_with("breakpoint 1: is_red(#3) at tree.exp:46"));
    assert!(send(":continue\n:undo\nname").ends_with("'right'"));
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn decoded_and_packed_files_can_be_edited_and_stay_as_they_are() {
    let text = part21("TREE", &DATA.replace("left", "caf\u{e9}"));
    let latin: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    let wide: Vec<u8> =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    for bytes in [latin, wide, packed.finish().unwrap()] {
        let folder = tree();
        folder.write("tree.stp", &bytes);
        let entries = [":set #3.name := #2.name", "#3.name", ":undo", "[#2.name, #3.name]"];
        let replies = replies(&folder, &ON_TREE, &entries);
        assert!(replies[0].contains("TRUE -> FALSE node.ur1  #2, #3"), "{replies:?}");
        assert_eq!((&*replies[1], &*replies[3]), ("'caf\u{e9}'\n", "['caf\u{e9}', 'right']\n"));
        assert_eq!(std::fs::read(folder.path().join("tree.stp")).unwrap(), bytes);
    }
}

#[test]
fn a_file_that_cannot_be_opened_ends_it_at_once() {
    let run = tree().run_with_input(&["repl", "missing.stp"], "1\n");
    assert_eq!((run.status, &*run.stdout), (2, ""));
    assert!(run.stderr.contains("missing.stp"));
}
