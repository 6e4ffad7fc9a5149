use exprule_part21::{ReadError, ReadOptions, read_bytes, read_stream};

use crate::support::*;

#[track_caller]
fn check_limit(options: ReadOptions, within: &str, past: &str, flag: &str) {
    let read =
        |value| read_bytes(file(&format!("#1=A({value});#2=B(#1);")).into(), &options).unwrap();
    assert_problems(&read(within), &[]);
    let exchange = read(past);
    assert_eq!(instances(&exchange), "1= 2=b(#1)");
    assert_problems(&exchange, &[flag]);
    assert!(!exchange.is_whole());
}

#[test]
fn nesting() {
    let options = ReadOptions { max_nesting: 3, ..Default::default() };
    check_limit(options, "(T((1)))", "(T(((1))))", "Limits::nesting");
    let brackets = "(".repeat(1_000_000);
    let closed = format!("{brackets}{}", ")".repeat(1_000_000));
    check_limit(ReadOptions::default(), "()", &brackets, "Limits::nesting");
    check_limit(ReadOptions::default(), "()", &closed, "Limits::nesting");
}

#[test]
fn strings_and_binaries() {
    let options = ReadOptions { max_string_bytes: 4, ..Default::default() };
    check_limit(options.clone(), "'abcd'", "'abcde'", "4 bytes; raise it with Limits::string");
    check_limit(options.clone(), "'a''b'", "'äää''b'", "Limits::string");
    check_limit(options, "\"0FFFF\"", "\"0FFFFF\"", "Limits::string");
}

#[test]
fn aggregates() {
    let options = ReadOptions { max_aggregate_len: 2, ..Default::default() };
    check_limit(options, "1,2,((1,2),(3,4))", "(1,2,3)", "Limits::aggregate");
}

#[test]
fn file_size() {
    let text = file("");
    let limited = |len: usize| ReadOptions { max_file_bytes: len as u64, ..Default::default() };
    assert!(read_stream(text.as_bytes(), &limited(text.len())).is_ok());
    let error = read_bytes(text.clone().into(), &limited(text.len() - 1)).unwrap_err();
    assert!(error.on_file("a", Default::default()).to_string().contains("Limits::file_size"));
    let endless = read_stream(std::io::repeat(b' '), &limited(1 << 20));
    assert!(matches!(endless, Err(ReadError::FileTooLarge { .. })));
}

/// Each would take minutes, or the whole stack, if work on one statement grew with the file.
#[test]
fn repeated_oddities_take_linear_work() {
    const COUNT: usize = 100_000;
    for (piece, problems) in [("#1=A(/*);\n", COUNT + 1), ("/**/ ", 0), ("ENDSEC;DATA;", 1)] {
        assert_eq!(read(file(&piece.repeat(COUNT))).problems().len(), problems, "{piece}");
    }
    assert_eq!(read(file(&"x;\n".repeat(COUNT))).problems().len(), COUNT);
    let long = "1".repeat(1_000_000);
    let data = format!("#1=A{long}(0.{long},.A{long}.,\"0{long}\",{long});");
    assert_problems(&read(file(&data)), &["64 bits"]);
}

#[test]
fn problems_past_a_million_are_only_counted() {
    let exchange = read(file(&"x;\n".repeat(1_000_005)));
    assert_eq!(exchange.problems().len(), 1_000_001);
    assert!(exchange.problems()[1_000_000].message.starts_with("5 more"));
}
