use exprule_part21::InstanceId;

use crate::support::*;

#[test]
fn every_kind_of_value() {
    check(
        r#"#1=A($,*,-12,+3,1.,-2.5E-3,0.E+2,'x',.T.,.NOT_1.,#2,#9,(),((1),(2,3)),B(C((4.))));#2=!MINE();"#,
        "1=a($,*,-12,3,1.0,-0.0025,0.0,<x>,.t.,.not_1.,#2,!9,(),((1),(2,3)),b(c((4.0)))) 2=!mine()",
        &[],
    );
}

#[test]
fn binaries_lose_their_unused_bits() {
    check(r#"#1=A("0","30","31","23B","092A");"#, "1=a(%,%0,%1,%111011,%100100101010)", &[]);
    check(r#"#1=A("4F");#2=A("1");"#, "1= 2=", &["unused bits", "unused bits"]);
}

#[test]
fn complex_instances_keep_their_parts_as_written() {
    check(
        "#1=(BOUNDED(1) B_SPLINE() C(2,3));#2=(A());",
        "1=(bounded(1)b_spline()c(2,3)) 2=(a())",
        &[],
    );
    check(
        "#1=(B(1)A(2));\n#2=(B(3)A(4));",
        "1=(b(1)a(2)) 2=(b(3)a(4))",
        &["8: the parts of a complex instance are not in alphabetical order (2 times"],
    );
    check("#1=(A()A());#2=();", "1= 2=", &["same entity", "expected an entity name"]);
}

#[test]
fn comments_and_spaces_go_anywhere_between_tokens() {
    let data = "/* it's ;#9=B(); */ #1 /**/ =\tA /* ' */ ( 1 /* , */ , \\N\\ '/* no */' ) /***/ ;";
    check(data, "1=a(1,</* no */>)", &[]);
}

#[test]
fn numbers_reach_64_bits() {
    check(
        "#18446744073709551615=A(#4294967296,9223372036854775807,-140737488355329,-140737488355328);\
         #4294967296=A(#18446744073709551615,#18446744073709551614);",
        "18446744073709551615=a(#4294967296,9223372036854775807,-140737488355329,-140737488355328) \
         4294967296=a(#18446744073709551615,!18446744073709551614)",
        &[],
    );
    check("#1=A(9223372036854775808,1.E999);", "1=a(?,?)", &["64 bits; it reads as ? (2 times"]);
    check("#18446744073709551616=A();#2=A(#007);#7=A();", "2=a(#7) 7=a()", &["64 bits"]);
}

#[test]
fn reals_as_c_prints_them() {
    check(
        "#1=A(1e-05,1.5e3,2E2,.5,-.5E1);",
        "1=a(1e-5,1500.0,200.0,0.5,-5.0)",
        &[
            "a real is not in Part 21's form: write 1.E-05, with a digit, a point and a capital E (5",
        ],
    );
    check(
        "#1=A(1.#INF,-1.#IND00E+000,1.#QNAN,(nan,-nan(ind),NaN.),-inf,M(INF),INF(1));",
        "1=a(?,?,?,(?,?,?),?,m(?),inf(1))",
        &["infinite or NaN, which Part 21 forbids; it reads as ? (8 times, first on line 8)"],
    );
    check("#1=A(1.E);#2=A(1.E+);#3=A(1.#2);", "1= 2= 3=", &["`1.E`", "`1.E+`", "#3 cannot"]);
}

#[test]
fn lower_case_is_one_problem() {
    let text = file("#1=A(.T.,B(1));").to_lowercase();
    check_file(
        text,
        "1=a(.t.,b(1))",
        &["1: a keyword, enumeration or binary is not in upper case (12"],
    );
}

#[test]
fn long_lists_and_strings_are_whole() {
    let (list, text) = (vec!["7"; 70_000].join(","), "x".repeat(40_000));
    let filler = format!("#1=B('it''s',{});", vec!["1"; 200_000].join(","));
    let exchange = read(file(&format!("{filler}#2=A(({list}),'{text}','{text}''',\"1F\");")));
    assert!(instances(&exchange).ends_with(&format!("2=a(({list}),<{text}>,<{text}'>,%111)")));
}

#[test]
fn the_first_definition_of_a_number_wins() {
    for far in ["3", "3000000000000"] {
        check(
            &format!("#1=A(1);\n#2=B(#1);\n#1=A(2);\n#{far}=B(#{far});\n#2=C();"),
            &format!("1=a(1) 2=b(#1) {far}=b(#{far})"),
            &["(2 times: #1 on line 8 and again on line 10; #2 on line 9 and again on line 12)"],
        );
    }
}

#[test]
fn number_zero_and_stray_names() {
    check("#0=A(#0);", "0=a(#0)", &["named #0"]);
    check("#1=A(#l2,@3);", "1=a(?,?)", &["is not a number", "in no REFERENCE section"]);
}

#[test]
fn lines_and_text_of_instances() {
    for line_break in ["\n", "\r\n", "\r"] {
        let text = file("\n#10=A(1,\n2); #20=B();\n\n#30=C();").replace('\n', line_break);
        let exchange = read(text.as_str());
        assert_eq!([0, 1, 2].map(|id| exchange.line(InstanceId(id))), [9, 10, 12]);
        assert_eq!(exchange.instance_text(InstanceId(0)), "#10=A(1,2);");
        assert_eq!(
            [20, 21, 9, 99].map(|n| exchange.find(n)),
            [Some(InstanceId(1)), None, None, None]
        );
        assert_eq!(exchange.byte_len(), text.len());
    }
}

#[test]
fn lines_are_counted_across_the_blocks_of_a_large_file() {
    for padding in ["", " "] {
        let exchange = read(file(&format!("{padding}{}#1=A();", "\r\n".repeat(600_000))));
        assert_eq!(exchange.line(InstanceId(0)), 600_008);
    }
}

#[test]
fn line_breaks_and_padding_are_harmless() {
    let data = r"#12=POINT('a b\X2\00E4\X0\''c',(1.25E-3,-40),.TRUE.,#12);/* note */";
    let expected = "12=point(<a bä'c>,(0.00125,-40),.true.,#12)";
    let joined = file(data).replace('\n', "");
    for width in [1, 2, 3, 7, 72, usize::MAX] {
        let lines: Vec<_> = joined.as_bytes().chunks(width).collect();
        check_file(lines.join(&b"\r\n"[..]), expected, &[]);
    }
    check_file(file(data) + "\x1a", expected, &[]);
    check_file(file(data) + &"\0".repeat(500), expected, &[]);
}
