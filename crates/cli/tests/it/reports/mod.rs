//! What `exprule check` takes in and puts out.

mod annotations;
mod baseline;
mod browser;
mod code_scanning;
mod formats;
mod html;
mod importance;
mod inputs;
mod manual;
mod output;

use crate::support::{Folder, Run, part21};

const SHOP: &str = "SCHEMA shop;
ENTITY bolt;
  code : STRING;
  length : OPTIONAL REAL;
WHERE
  -- A bolt has some length.
  wr1 : length > 0.0;
  wr2 : code <> 'none';
END_ENTITY;
ENTITY box;
  bolts : SET OF bolt;
WHERE
  wr1 : SIZEOF(bolts) > 2;
END_ENTITY;
ENTITY trap;
WHERE
  wr1 : endless(1);
END_ENTITY;
FUNCTION endless(n : INTEGER) : BOOLEAN;
  RETURN (NOT endless(n + 1));
END_FUNCTION;
RULE stocked FOR (bolt);
WHERE
  wr1 : SIZEOF(QUERY(b <* bolt | b.length > 100.0)) = 0;
  wr2 : NOT (SIZEOF(QUERY(b <* bolt | b.length > 1000.0)) >= 1);
END_RULE;
END_SCHEMA;";

/// Markup, a formula, terminal escapes (C0, C1 and bidirectional), and what XML cannot hold.
const HOSTILE: &str =
    "</script><!--<img src=x onerror=alert(1)>]]>&\";=1+1 {0} \u{1b}[31m\u{9b}2J\u{202e}\u{ffff}";

/// A folder with the schema, and a file for each name and data section.
fn shop(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[("shop.exp", SHOP)]);
    files.iter().for_each(|(name, data)| folder.write(name, part21("SHOP", data)));
    folder
}

/// Runs `check` with the schema and `arguments`, which are split at spaces.
fn check(folder: &Folder, arguments: &str) -> Run {
    folder.run(&format!("check --schema shop.exp {arguments}").split(' ').collect::<Vec<_>>())
}

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}

fn short_bolts(count: usize) -> String {
    (1..=count).map(|number| format!("#{number}=BOLT('b{number}',-1.);\n")).collect()
}
