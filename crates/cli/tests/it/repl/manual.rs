//! `docs/repl.md` shows what the binary does.

use super::replies;
use crate::support::{Folder, repository};

fn manual() -> String {
    std::fs::read_to_string(repository().join("docs/repl.md")).unwrap().replace("\r\n", "\n")
}

fn with_drawing() -> Folder {
    let (folder, drawing) = (Folder::with(&[]), "corpus/faulty-drawing.stp");
    folder.write(drawing, std::fs::read(repository().join(drawing)).unwrap());
    folder
}

/// The blocks are one session. A reply that ends in a line `[...]` is shown only in part.
#[test]
fn the_walk_through_is_true() {
    let manual = manual();
    let blocks =
        manual.split("```console\n").skip(1).map(|block| block.split("```").next().unwrap());
    let (mut arguments, mut steps) = (Vec::new(), Vec::<(&str, String)>::new());
    for line in blocks.flat_map(str::lines) {
        if let Some(command) = line.strip_prefix("$ exprule ") {
            arguments = command.split(' ').collect();
        } else if let Some(entry) = line.strip_prefix("exprule> ").or(line.strip_prefix("paused> "))
        {
            steps.push((entry, String::new()));
        } else {
            steps.last_mut().unwrap().1 += &format!("{line}\n");
        }
    }
    let entries: Vec<&str> = steps.iter().map(|step| step.0).collect();
    assert!(entries.iter().any(|entry| entry.starts_with(":set")));
    for ((entry, shown), reply) in steps.iter().zip(replies(&with_drawing(), &arguments, &entries))
    {
        match shown.strip_suffix("[...]\n") {
            Some(start) => assert!(reply.starts_with(start), "{entry} gives\n{reply}"),
            None => assert_eq!(&reply, shown, "{entry}"),
        }
    }
}

#[test]
fn the_table_has_every_command() {
    let (manual, help) = (manual(), Folder::with(&[]).run_with_input(&["repl"], ":help").stdout);
    let commands: Vec<&str> =
        help.split("\n  :").skip(1).map(|row| row.split(' ').next().unwrap()).collect();
    assert!(commands.contains(&"explain"));
    for command in commands {
        let is_row = |line: &str| {
            line.starts_with("| `:")
                && line.split(" | ").next().unwrap().contains(&format!("`:{command}"))
        };
        assert!(manual.lines().any(is_row), ":{command} is not in the table");
    }
}
