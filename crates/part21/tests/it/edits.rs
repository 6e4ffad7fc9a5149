use exprule_part21::{CellId, InstanceId, ReadError, ReadOptions};

use crate::support::*;

const DATA: &str = "#1=A(1,(#2,\n#3,#2,T(4)) ,'a,b');\n#2=(B(1)C(T(2),3));\n#3=D(,);";

#[test]
fn erasing_and_retaining_last_until_a_new_reading() {
    let mut exchange = read(file(DATA));
    let before = instances(&exchange);
    let first = exchange.first_cell(InstanceId(0));
    exchange.erase(first);
    exchange.retain_in_list(CellId(first.0 + 1), &[true, false, false, true]);
    assert_eq!(instances(&exchange), "1=a(?,(#2,t(4)),<a,b>) 2=(b(1)c(t(2),3)) 3=");
    let again = exchange.reread(&ReadOptions::default()).unwrap();
    assert_eq!((instances(&again), again.problems()), (before, exchange.problems()));
}

#[test]
fn a_value_is_replaced_and_lines_are_kept() {
    let exchange = read(file(DATA));
    for (instance, position, value, expected) in [
        (
            0,
            0,
            " 'a longer\n one' ",
            "1=a(<a longer one>,(#2,#3,#2,t(4)),<a,b>) 2=(b(1)c(t(2),3)) 3=",
        ),
        (0, 1, "$", "1=a(1,$,<a,b>) 2=(b(1)c(t(2),3)) 3="),
        (0, 2, "(#1,#9)", "1=a(1,(#2,#3,#2,t(4)),(#1,!9)) 2=(b(1)c(t(2),3)) 3="),
        (1, 1, ".X.", "1=a(1,(#2,#3,#2,t(4)),<a,b>) 2=(b(1)c(.x.,3)) 3="),
    ] {
        let options = ReadOptions::default();
        let edited = exchange.with_value(InstanceId(instance), position, value, &options).unwrap();
        assert_eq!(instances(&edited), expected);
        assert_eq!([0, 1, 2].map(|id| edited.line(InstanceId(id))), [8, 10, 11]);
    }
}

#[test]
fn bad_edits_are_refused() {
    let exchange = read(file(DATA));
    let edit = |instance, position, value| {
        exchange.with_value(InstanceId(instance), position, value, &ReadOptions::default())
    };
    for value in ["", "1,2", "'open", "1);#7=A(2", "(1"] {
        assert!(matches!(edit(0, 0, value), Err(ReadError::NotOneValue(_))), "{value}");
    }
    assert!(matches!(edit(0, 3, "1"), Err(ReadError::NoSuchValue { number: 1, position: 3 })));
    assert!(matches!(edit(2, 0, "1"), Err(ReadError::NoSuchValue { .. })));
}
