use exprule_part21::encode_string;

use crate::support::*;

#[track_caller]
fn check_string(body: &str, expected: &str, problems: &[&str]) {
    let expected = format!("1=a(<{expected}>,1) 2=b(<next>)");
    check(&format!("#1=A('{body}',1);\n#2=B('next');"), &expected, problems);
}

#[test]
fn standard_escapes() {
    for (body, expected) in [
        ("", ""),
        ("''", "'"),
        ("it''s", "it's"),
        (r"C:\\temp\\", r"C:\temp\"),
        (r"\X\E4\X\0A", "ä\n"),
        (r"\X2\88680020793A\X0\!", "表 示!"),
        (r"\X4\0001F600\X0\", "😀"),
        (r"\S\d\S\\", "äÜ"),
        (r"\PE\\S\4\PB\\S\1\PI\\S\p\PA\\S\p", "Дąğð"),
        (r"a\N\b\F\c", "abc"),
        (r"\\X2\\00E4", r"\X2\00E4"),
        (r"\X2\00E4\X0\\S\d", "ää"),
    ] {
        check_string(body, expected, &[]);
    }
}

#[test]
fn a_page_lasts_for_one_string() {
    check(r"#1=A('\PE\\S\4','\S\4');", "1=a(<Д>,<´>)", &[]);
}

#[test]
fn an_apostrophe_after_the_shift() {
    check_string(r"abc\S\'def", "abc§def", &[]);
    check_string(r"abc\S\'", "abc§", &[]);
    check_string(r"see \S\', then", "see §, then", &[]);
    check_string(r"abc\S\''def", "abc§def", &["an apostrophe after"]);
    check_string(r"abc\S\''", "abc§", &["an apostrophe after"]);
    check_string(r"C:\S\", r"C:\S\", &["an apostrophe after", "single backslash"]);
}

#[test]
fn windows_paths_read_as_written() {
    for path in [r"C:\temp\new", r"C:\dir\", r"\\server\share\N\x", r"D:\X2\parts\X\PA\a", r"\a\S\"]
    {
        check_string(path, path, &["8: a string has a single backslash"]);
    }
    check_string(r"C:\dir\\X2\00E4\X0\\Geb\S\dude", r"C:\dir\ä\Gebäude", &["single backslash"]);
}

#[test]
fn broken_runs_are_decoded_as_far_as_they_go() {
    for (body, expected) in [
        (r"\X2\00E4", "ä"),
        (r"\X2\00E4 and", "ä and"),
        (r"\X2\00E4\X0", "ä"),
        (r"\X2\00E400\X0\z", "ä\u{fffd}z"),
        (r"\X2\00e4\X0\", "ä"),
        (r"\X2\\X0\", ""),
        (r"\X2\D83D0041\X0\", "\u{fffd}A"),
        (r"\X4\00110000\X0\", "\u{fffd}"),
        (r"a\X0\b", "ab"),
    ] {
        check_string(body, expected, &["malformed"]);
    }
}

#[test]
fn surrogate_pairs_are_joined() {
    check_string(r"\X2\0041D83DDE00\X0\", "A😀", &["surrogate pair"]);
}

#[test]
fn encoding_a_string() {
    assert_eq!(
        encode_string("it's \\ äö😀\n"),
        r"'it''s \\ \X2\00E400F6\X0\\X4\0001F600\X0\\X2\000A\X0\'"
    );
}

#[test]
fn a_control_character_is_a_finding_and_is_kept() {
    let problem = "a control character, read as itself: write it with";
    for control in ['\0', '\t', '\x1B', '\x7F'] {
        check(&format!("#1=A('a{control}');"), &format!("1=a(<a{control}>)"), &[problem]);
    }
    check("#1=A(\t'a\\X\\09\r\nb');", "1=a(<a\tb>)", &[]);
}
