//! Text in, text out.

use exprule_part21::*;

pub const HEADER: &str = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n\
    FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('S'));\nENDSEC;\n";

/// A whole file, in which `data` begins on line 8.
pub fn file(data: &str) -> String {
    format!("{HEADER}DATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n")
}

pub fn read(bytes: impl Into<Vec<u8>>) -> Exchange {
    read_bytes(bytes.into(), &ReadOptions::default()).unwrap()
}

pub fn refusal(bytes: impl Into<Vec<u8>>) -> ReadError {
    read_bytes(bytes.into(), &ReadOptions::default()).unwrap_err()
}

fn show_all(exchange: &Exchange, first: u32, len: u32) -> String {
    let cells = (first..first + len).map(|cell| show(exchange, CellId(cell)));
    format!("({})", cells.collect::<Vec<_>>().join(","))
}

fn show(exchange: &Exchange, cell: CellId) -> String {
    let name = |name: NameId| &exchange.names()[name.0 as usize];
    match exchange.param(cell) {
        Param::Absent => "$".into(),
        Param::Derived => "*".into(),
        Param::Unreadable => "?".into(),
        Param::Integer(integer) => integer.to_string(),
        Param::Real(real) => format!("{real:?}"),
        Param::Text(text) => format!("<{}>", exchange.text(text)),
        Param::Binary(text) => format!("%{}", exchange.text(text)),
        Param::Enumeration(item) => format!(".{}.", name(item)),
        Param::Reference(target) => format!("#{}", exchange.number(target)),
        Param::Dangling(number) => format!("!{number}"),
        Param::Named(name) => exchange.text(name).into(),
        Param::List { first, len } => show_all(exchange, first.0, len),
        Param::Typed { name: id, value } => format!("{}({})", name(id), show(exchange, value)),
    }
}

/// Every instance, as `1=a(<text>,2.0,#2)`. A damaged one is `1=`.
pub fn instances(exchange: &Exchange) -> String {
    let each = (0..exchange.len() as u32).map(InstanceId).map(|id| {
        let signature = &exchange.signatures()[exchange.signature_of(id).0 as usize];
        let mut cell = exchange.first_cell(id).0;
        let mut parts = String::new();
        for part in &signature.parts {
            parts += &exchange.names()[part.name.0 as usize];
            parts += &show_all(exchange, cell, part.values);
            cell += part.values;
        }
        let number = exchange.number(id);
        if signature.complex { format!("{number}=({parts})") } else { format!("{number}={parts}") }
    });
    each.collect::<Vec<_>>().join(" ")
}

/// Each problem, as `LINE: MESSAGE`, must contain its entry of `expected`.
#[track_caller]
pub fn assert_problems(exchange: &Exchange, expected: &[&str]) {
    let found: Vec<_> =
        exchange.problems().iter().map(|each| format!("{}: {}", each.line, each.message)).collect();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(f, e)| f.contains(e)),
        "found {found:#?}, expected {expected:#?}"
    );
}

#[track_caller]
pub fn check_file(bytes: impl Into<Vec<u8>>, expected: &str, problems: &[&str]) -> Exchange {
    let exchange = read(bytes);
    assert_eq!(instances(&exchange), expected);
    assert_problems(&exchange, problems);
    exchange
}

#[track_caller]
pub fn check(data: &str, expected: &str, problems: &[&str]) {
    assert!(check_file(file(data), expected, problems).is_whole());
}
