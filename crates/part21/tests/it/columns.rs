use exprule_part21::InstanceId;

use crate::support::*;

/// The one problem of `text` is where its `^` is.
#[track_caller]
fn check_place(text: &str) {
    let before = &text[..text.find('^').unwrap()];
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let exchange = read(text.replace('^', ""));
    let places: Vec<_> = exchange.problems().iter().map(|it| (it.line, it.column)).collect();
    assert_eq!(places, [(before.matches('\n').count() as u32 + 1, column as u32)], "{text}");
}

#[test]
fn in_instances() {
    for data in [
        "#1=A(1,^,2);",
        "#1=A();  ^#2=B(1,\n,2);",
        "#1=A(1,^1e5);",
        r"#1=A('C:^\temp\x');",
        r"#1=A('\X\41 ^\X2\00E\X0\');",
        r"#1=A('a^\X2\D83DDE00\X0\');",
        r"#1=A('a^\S\''b');",
        "#1=A(^'a\nb\\c');",
        "#1=A('ab^é');",
        "/* é */ #1=A('a^\tb');",
        "#1=A(1,^@4);",
        "#1=A(); ^#1=B();",
    ] {
        check_place(&file(data));
    }
    check_place(&format!("{HEADER}DATA;#1=A(1^,"));
}

#[test]
fn in_the_header_and_sections() {
    let wide = format!("('a',^'{}'),('')", "x".repeat(257));
    for (from, to) in [
        ("(''),('')", "(''),^7"),
        ("(''),('')", &wide),
        ("'2;1'", "'2;1',^''"),
        ("'S'", "'S', ^'s'"),
        ("DATA;", "DATA('a',(^'T'));"),
        ("DATA;", "DATA('a',^'S');"),
        ("DATA;", "ANCHOR;<a>=(#1,^#2);ENDSEC;DATA;"),
    ] {
        check_place(&file("#1=A();").replacen(from, to, 1));
    }
}

#[test]
fn of_an_element() {
    let exchange = read(file("#1=(A(0)B(('a,(',T(((1),(2,U(3)))))));"));
    assert_eq!(exchange.column_of(InstanceId(0), 1, &[1, 1, 1]), 30);
}
