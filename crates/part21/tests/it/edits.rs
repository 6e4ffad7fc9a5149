use exprule_part21::{CellId, Edit, Exchange, InstanceId, ReadError, ReadOptions};

use crate::support::*;

const DATA: &str = "#1=A(1,(#2,\n#3,#2,T(4)) ,'a,b');\n#2=(B(1)C(T(2),3));\n#3=D(,);";

pub fn with_value(
    exchange: &Exchange,
    number: u64,
    position: u32,
    text: &str,
) -> Result<Exchange, ReadError> {
    let options = ReadOptions::default();
    exchange.edited(&[Edit::value(number, position, text, &options)?], &options)
}

fn put(number: u64, record: &str) -> Edit {
    Edit::put(number, record, &ReadOptions::default()).unwrap()
}

fn value(number: u64, position: u32, text: &str) -> Edit {
    Edit::value(number, position, text, &ReadOptions::default()).unwrap()
}

#[test]
fn erasing_and_retaining_last_until_a_new_reading() {
    let mut exchange = read(file(DATA));
    let before = instances(&exchange);
    let first = exchange.first_cell(InstanceId(0));
    exchange.erase(first);
    exchange.retain_in_list(CellId(first.0 + 1), &[true, false, false, true]);
    assert_eq!(instances(&exchange), "1=a(?,(#2,t(4)),<a,b>) 2=(b(1)c(t(2),3)) 3=");
    let again = exchange.edited(&[], &ReadOptions::default()).unwrap();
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
        let edited = with_value(&exchange, instance + 1, position, value).unwrap();
        assert_eq!(instances(&edited), expected);
        assert_eq!([0, 1, 2].map(|id| edited.line(InstanceId(id))), [8, 10, 11]);
    }
}

#[test]
fn bad_edits_are_refused() {
    let exchange = read(file(DATA));
    let edit =
        |instance: u64, position, value| with_value(&exchange, instance + 1, position, value);
    for value in ["", "1,2", "'open", "1);#7=A(2", "(1"] {
        assert!(matches!(edit(0, 0, value), Err(ReadError::NotOneValue(_))), "{value}");
    }
    assert!(matches!(edit(0, 3, "1"), Err(ReadError::NoSuchValue { number: 1, position: 3 })));
    assert!(matches!(edit(2, 0, "1"), Err(ReadError::NoSuchValue { .. })));
}

#[test]
fn an_instance_that_is_not_sound_is_refused() {
    for record in ["", "A(1,,2)", "A(1); #7=B()", "A('open)", "A(1) B(2)"] {
        let refusal = Edit::put(1, record, &ReadOptions::default());
        assert!(matches!(refusal, Err(ReadError::NotOneInstance(_))), "{record}");
    }
}

#[test]
fn edits_of_one_instance_follow_one_another() {
    let edits = [
        put(7, "E(1,(2))"),
        value(7, 1, "#1"),
        Edit::Delete { number: 3 },
        value(2, 0, "5"),
        put(2, "F(0)"),
        put(8, "G()"),
        Edit::Delete { number: 8 },
        value(1, 0, "9"),
        value(1, 2, "$"),
    ];
    let edited = read(file(DATA)).edited(&edits, &ReadOptions::default()).unwrap();
    assert_eq!(instances(&edited), "1=a(9,(#2,!3,#2,t(4)),$) 2=f(0) 7=e(1,#1)");
    assert_eq!([0, 1, 2].map(|id| edited.line(InstanceId(id))), [8, 10, 12]);
}

const STORED: &str = "#1 = A( 'é語' , /* why */ (1.0E0,\n 2.50,\n3.),'x');\n  #2=B('語\n語');  \n#3=C(); #4=D(0); /* end */";
const SAVED: &str =
    "#1 = A( 'é語' , /* why */ (1.0E0,\n 2.50,\n7.),'y');\n #4=E(); /* end */\n#9=F('語');";

#[test]
fn saving_changes_only_the_edited_bytes_in_any_encoding() {
    let edits = [
        value(1, 1, "(1.0E0, 2.50,7.)"),
        value(1, 2, "'y'"),
        Edit::Delete { number: 2 },
        Edit::Delete { number: 3 },
        put(4, "E()"),
        put(9, "F('語')"),
    ];
    let utf16 = |bytes_of: fn(u16) -> [u8; 2]| {
        move |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(bytes_of).collect()
    };
    type Encode<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encodings: [(Option<&str>, Encode); 6] = [
        (None, &|text| text.into()),
        (None, &|text| format!("\u{feff}{text}").into()),
        (None, &utf16(u16::to_le_bytes)),
        (None, &utf16(u16::to_be_bytes)),
        (Some("gbk"), &|text| encoding_rs::GBK.encode(text).0.into()),
        (Some("utf-8"), &|text| {
            text.bytes().map(|it| if it == 0xA9 { 0xFF } else { it }).collect()
        }),
    ];
    for (label, encode) in encodings {
        for line_break in ["\n", "\r\n", "\r"] {
            let [stored, expected] =
                [STORED, SAVED].map(|it| encode(&file(it).replace('\n', line_break)));
            let options = ReadOptions { encoding: label.map(Into::into), ..ReadOptions::default() };
            let exchange = exprule_part21::read_bytes(stored.clone(), &options).unwrap();
            assert_eq!(exchange.edited_bytes(stored.clone(), &[], &options).unwrap(), stored);
            let saved = exchange.edited_bytes(stored, &edits, &options).unwrap();
            assert!(
                saved == expected,
                "{label:?} {line_break:?}: {}",
                String::from_utf8_lossy(&saved)
            );
        }
    }
}

#[test]
fn saving_is_refused_if_it_would_lose_something() {
    let options = ReadOptions { encoding: Some("latin1".into()), ..ReadOptions::default() };
    let exchange = exprule_part21::read_bytes(file(DATA).into(), &options).unwrap();
    let save = |stored: &str, edit| exchange.edited_bytes(file(stored).into(), &[edit], &options);
    assert!(matches!(save("#1=A(2);", value(1, 0, "3")), Err(ReadError::Changed)));
    assert!(matches!(save(DATA, value(1, 0, "'語'")), Err(ReadError::NotEncodable(_))));
}

#[test]
fn a_record_keeps_spellings_and_drops_comments() {
    let exchange =
        read(file(&format!("{STORED}\n#5=(A(T((#1)),*)B(.X.,\"0F\",'it''s'));#6=A(,);")));
    let record = |id| exchange.record_of(InstanceId(id)).map(|record| record.to_string());
    assert_eq!(record(0).unwrap(), "A('é語',(1.0E0,2.50,3.),'x')");
    assert_eq!(record(4).unwrap(), "(A(T((#1)),*) B(.X.,\"0F\",'it''s'))");
    assert_eq!(record(5), None);
    assert_eq!(exchange.header_records()[2].to_string(), "FILE_SCHEMA(('S'))");
}
