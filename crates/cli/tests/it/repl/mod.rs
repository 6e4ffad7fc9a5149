//! `exprule repl`

mod bench;
mod edits;
mod files;
mod manual;
#[cfg(unix)]
mod terminal;
mod transcripts;

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{Folder, part21};

pub const SCHEMA: &str = include_str!("tree.exp");
const DATA: &str = "#1=NODE('root',50.,.RED.,(#2,#3),$);
#2=NODE('left',40.,.BLACK.,(#4),TALLY(7));
#3=NODE('right',10.,.RED.,(),$);
#4=NODE('leaf',5.,.RED.,(),$);
#5=FLAGS(.T.,\"0F\");";
const ON_TREE: [&str; 4] = ["repl", "--schema", "tree.exp", "tree.stp"];

pub fn tree() -> Folder {
    Folder::with(&[("tree.exp", SCHEMA), ("tree.stp", &part21("TREE", DATA))])
}

/// What each of `entries` prints, on either stream.
fn replies(folder: &Folder, arguments: &[&str], entries: &[&str]) -> Vec<String> {
    const MARK: &str = "'end of reply'\n";
    let (mut reader, writer) = std::io::pipe().unwrap();
    let mut child = folder
        .command(arguments)
        .stdin(Stdio::piped())
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let script: String = entries.iter().map(|entry| format!("{entry}\n{MARK}")).collect();
    let mut input = child.stdin.take().unwrap();
    std::thread::spawn(move || write!(input, "{MARK}{script}"));
    let mut output = String::new();
    reader.read_to_string(&mut output).unwrap();
    assert!(child.wait().unwrap().success(), "{output}");
    let replies: Vec<String> = output.split_terminator(MARK).skip(1).map(Into::into).collect();
    assert_eq!(replies.len(), entries.len(), "{output}");
    replies
}

/// Each entry, then its reply.
fn transcript(folder: &Folder, arguments: &[&str], entries: &[&str]) -> String {
    let pairs = entries.iter().zip(replies(folder, arguments, entries));
    pairs.map(|(entry, reply)| format!(">> {}\n{reply}", entry.replace('\n', "\n.. "))).collect()
}
