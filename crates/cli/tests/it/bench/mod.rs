//! The rule author's tools: `test`, coverage and `reduce`.

mod cases;
mod coverage;
mod manual;
mod reduce;

use crate::support::{Folder, Run, part21};

const SHOP: &str = include_str!("shop.exp");
/// It breaks no rule.
const STOCK: &str =
    "#1=MAKER('Acme',$);\n#2=BOLT('M8',40.,#1,(1));\n#3=BOX((#2));\n#4=TAG('top',#3);";

fn shop(files: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[("shop.exp", SHOP), ("stock.stp", &*part21("SHOP", STOCK))], files].concat())
}

/// `words` are split at spaces.
fn run(folder: &Folder, words: &str) -> Run {
    folder.run(&words.split(' ').chain(["--schema", "shop.exp"]).collect::<Vec<_>>())
}

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path().join(name)).unwrap()
}
