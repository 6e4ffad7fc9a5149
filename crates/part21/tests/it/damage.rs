use exprule_part21::{InstanceId, ProblemKind};

use crate::support::*;

/// `damaged` stands for #2, between sound instances, on a line of its own and with no line breaks.
#[track_caller]
fn check_skipped(damaged: &str, cause: &str) {
    let data = format!("#1=A(#2);\n{damaged}\n#3=A('x',#1);\n#4=A('');");
    let expected = "1=a(#2) 2= 3=a(<x>,#1) 4=a(<>)";
    let exchange = check_file(file(&data), expected, &[cause]);
    let problem = &exchange.problems()[0];
    assert_eq!((problem.kind, problem.line, problem.instance), (ProblemKind::Syntax, 9, Some(2)));
    assert!(exchange.is_whole());
    check_file(file(&data).replace('\n', ""), expected, &["#2 cannot be read"]);
}

#[test]
fn a_damaged_instance_is_one_problem() {
    check_skipped("#2=A(1,,2);", "#2 cannot be read: expected a value, found `,`");
    check_skipped("#2=A(1,);", "expected a value, found `)`");
    check_skipped("#2=A(1 'x');", "expected `,` or `)`, found an apostrophe");
    check_skipped("#2=A((1,2);", "expected `,` or `)`, found `;`");
    check_skipped("#2=A(1));", "expected `;`, found `)`");
    check_skipped("#2=A(1;2);", "found `;`");
    check_skipped("#2=A(T(1,2));", "one value of a typed parameter");
    check_skipped("#2=A(T());", "expected a value");
    check_skipped("#2=A(.T);", "expected a value");
    check_skipped("#2=A(1,\n\nTRUE);", "expected a value, found `TRUE` (line 11)");
    check_skipped("#2=;", "expected an entity name");
    check_skipped("#2=A(\"0F);", "expected a value");
    check_skipped("#2=A(1 /* oops);", "no closing */");
}

#[test]
fn an_instance_that_stops_short() {
    for damaged in ["#2=", "#2=CART", "#2=A(1,", "#2=A(1", "#2=A(1.", "#2=A(#"] {
        check_skipped(damaged, "#2 cannot be read");
    }
}

#[test]
fn a_lost_apostrophe() {
    check_skipped("#2=A('abc,1);", "an apostrophe is missing");
    check_skipped("#2=A(');", "an apostrophe is missing");
    check_skipped("#2=A(abc',1);", "found `abc`");
    check_skipped("#2=A('abc,'def');", "found `def`");
    check_skipped("#2=A('it's');", "found `s`");
    check("#1=A('abc);\n#2=B($);", "1= 2=b($)", &["8: #1 cannot be read: an apostrophe"]);
    check("#1=A('abc\n#2=B('x');", "1= 2=b(<x>)", &["an apostrophe is missing"]);
    check("#1=A('abc);\n#2=B(',');", "1= 2=b(<,>)", &["an apostrophe is missing"]);
}

#[test]
fn strings_and_comments_near_damage_hold_no_instances() {
    check_skipped("#2=A('x;#9=B();',,'y;#8=B();');", "expected a value");
    check_skipped("#2=A(, /* ;#9=B(); */ 1); /* ;#8=B(); */", "expected a value");
}

#[test]
fn semicolons() {
    check("#1=A(1)\n#2=B(2)", "1=a(1) 2=b(2)", &["8: a closing semicolon is missing (2 times"]);
    check("#1=A(1);;\n#2=B(2);", "1=a(1) 2=b(2)", &["8: a semicolon ends nothing"]);
}

#[test]
fn statements_without_a_number() {
    check(
        "#1=A(,);\n2=A();\n#3 A();\n<<<<<<< HEAD\n#4=A(#3);",
        "1= 4=a(!3)",
        &["8: #1", "9: a statement cannot be read", "10: #3 cannot be read: expected `=`", "11: "],
    );
}

#[test]
fn the_text_of_a_damaged_instance() {
    assert_eq!(read(file("#1=A(1,  \n#2=A();")).instance_text(InstanceId(0)), "#1=A(1,");
}

#[test]
fn a_file_cut_anywhere_says_so_once() {
    let text = file("#1=A('it''s',(1.5E3,#2),.T.,B(\"0F\"));\n/* note */\n#2=(A()B($));");
    for len in "ISO-10303-21".len()..text.len() - ";\n".len() {
        let exchange = read(&text[..len]);
        assert!(!exchange.is_whole(), "cut at {len}");
        assert_problems(&exchange, &["export or copy it again"]);
    }
    let cut = &text[..text.find("B($").unwrap()];
    let expected = "1=a(<it's>,(1500.0,#2),.t.,b(%1111)) 2=";
    check_file(cut, expected, &["10: the file is cut off: it ends inside #2"]);
}
