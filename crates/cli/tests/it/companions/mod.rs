//! Companions: sentences, impacts, known defects and owners.

mod built_in;
mod cases;
mod manual;
pub mod owners;
mod remarks;

use serde_json::Value;

use crate::support::{Folder, Run, part21};

pub const SHOP: &str = "SCHEMA shop;
CONSTANT least : REAL := 1.0; END_CONSTANT;
ENTITY Bolt; Size : REAL; Code : STRING;
WHERE
  Fits : fits(size) XOR (code = 'm');
  Small : size < 99.0;
END_ENTITY;
ENTITY Bag_Of; Things : LIST OF thing; END_ENTITY;
ENTITY Box; Name : STRING; Tag : OPTIONAL STRING; Things : LIST OF thing; END_ENTITY;
TYPE thing = SELECT (bolt, bag_of); END_TYPE;
FUNCTION fits(size : REAL) : BOOLEAN; RETURN (above(size)); END_FUNCTION;
FUNCTION above(size : REAL) : BOOLEAN; RETURN (size > least); END_FUNCTION;
RULE Stocked FOR (bolt); LOCAL few : INTEGER := 0; END_LOCAL; WHERE wr1 : SIZEOF(bolt) > few; END_RULE;
END_SCHEMA;";

/// A folder with `shop.exp`, `ours.exp`, which holds `companion`, and `a.stp`.
pub fn shop(companion: &str, data: &str) -> Folder {
    let companion = format!("SCHEMA ours;\n{companion}\nEND_SCHEMA;");
    Folder::with(&[("shop.exp", SHOP), ("ours.exp", &companion), ("a.stp", &part21("SHOP", data))])
}

pub fn check(folder: &Folder, flags: &[&str]) -> Run {
    folder.run(&[&["check", "a.stp", "--schema=shop.exp", "--companion=ours.exp"], flags].concat())
}

fn report(folder: &Folder, flags: &[&str]) -> Value {
    check(folder, &[flags, &["--format=json"]].concat()).json()["files"][0].take()
}

/// The field at `pointer` of each finding, as JSON without quotes.
fn column(report: &Value, pointer: &str) -> Vec<String> {
    let cell =
        |it: &Value| it.pointer(pointer).map_or("-".into(), |it| it.to_string().replace('"', ""));
    report["findings"].as_array().unwrap().iter().map(cell).collect()
}
