use encoding_rs::{SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use exprule_syntax::{Source, Span};

use crate::support::source;

fn decoded(bytes: &[u8]) -> String {
    Source::decode("test.exp", bytes.to_vec()).text().to_owned()
}

#[test]
fn code_pages_are_recognised() {
    for (encoding, remark) in [
        (UTF_8, "図面 é"),
        (SHIFT_JIS, "図面の表示"),
        (WINDOWS_1251, "схема чертежа"),
        (WINDOWS_1252, "Größe\u{A0}côté"),
    ] {
        let text = format!("SCHEMA s; (* {remark}*) END_SCHEMA;\r\n");
        let bytes = encoding.encode(&text).0;
        assert_eq!(decoded(&bytes), text);
        assert_eq!(decoded(&[&bytes[..], b"\x1A\0\0"].concat()), text);
    }
}

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    let text = "SCHEMA s; (* 図面 *) END_SCHEMA;";
    for mark in ["", "\u{FEFF}"] {
        let marked = format!("{mark}{text}");
        assert_eq!(decoded(marked.as_bytes()), text);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
            assert_eq!(decoded(&bytes), text);
            assert_eq!(decoded(&[&bytes[..], b"\x1A"].concat()), text);
        }
    }
}

#[test]
fn lines_end_in_any_way() {
    let source = source("a\rb\r\néc\n");
    assert_eq!([0, 2, 7, 9].map(|at| source.line_column(at)), [(1, 1), (2, 1), (3, 2), (4, 1)]);
    let lines =
        [0, 1, 2, 3, 4, 5].map(|line| source.line_span(line).map(|span| source.slice(span)));
    assert_eq!(lines, [None, Some("a"), Some("b"), Some("éc"), Some(""), None]);
}

#[test]
fn the_remark_of_a_rule() {
    for (text, remark) in [
        ("-- above\nRULE; -- after  it", Some("after it")),
        ("RULE; (*\"e.wr1\" tagged *)", None),
        ("RULE; -- \"quoted\" word", Some("\"quoted\" word")),
        ("-- apart\n\n-------\n  -- one\r  -- two\r\n  RULE;", Some("one two")),
        ("--\"tag\" one\n-- two\nRULE;", None),
        ("(* alone *)\nRULE;", Some("alone")),
        ("-- apart\n\nRULE;", None),
        ("other; -- the other's\nRULE;", None),
        ("-- the other's\nother; RULE;", None),
        ("RULE; other; -- the other's", None),
        ("RULE; (* two\nlines *)", None),
    ] {
        let source = source(text);
        let start = text.find("RULE;").unwrap() as u32;
        let span = Span { source: source.id(), start, end: start + 5 };
        assert_eq!(source.remark_for(span).as_deref(), remark, "{text}");
    }
}

#[test]
fn tagged_remarks_are_found_outside_strings() {
    let source = source(
        "a := '(*\"no\" x *)'; --\"WR3\" after\n-- next rule's\n --\"e.a\" one\r\n -- two\n\n-- apart\n\
         (*\"S.e.wr:WR1\"\n nested (* in *)\n*) (*\"two words\" no *) (*\"e*.ur:UR1\"*)",
    );
    let found: Vec<String> = source
        .tagged_remarks()
        .iter()
        .map(|it| format!("{}={}", it.path.join("/"), it.text))
        .collect();
    assert_eq!(found, ["wr3=after", "e/a=one two", "s/e/wr1=nested (* in *)", "e*/ur1="]);
}
