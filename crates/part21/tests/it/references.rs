use exprule_part21::{InstanceId, ProblemKind, ReadOptions, read_bytes};

use crate::archives::zip;
use crate::support::*;

/// Its anchors are on line 7, and its references on line 8.
fn linked(anchors: &str, references: &str, data: &str) -> String {
    format!(
        "{}ANCHOR;{anchors}ENDSEC;\nREFERENCE;{references}ENDSEC;\nDATA;{data}ENDSEC;END-ISO-10303-21;",
        HEADER.replace("2;1", "4;3")
    )
}

#[test]
fn within_the_file() {
    let anchors = "<a%20b>=#2;<on>=#5;<list>=(1.5,'x',@8,<#on>){tag:$};<none>=$;<c>=#INCH;";
    let references = "#5=<#a%20b>;#6=<#on>;@7=<#list>;@8=<#none>;#9=<#c>;#10=<#1>;";
    let text = linked(anchors, references, "#1=A(#5,#6,T(@7),#9);#2=B(#10);");
    let exchange = check_file(text, "1=a(#2,#2,t((1.5,<x>,$,#2)),#INCH) 2=b(#1)", &[]);
    assert_eq!((exchange.find(6), exchange.notes()), (Some(InstanceId(1)), &[][..]));
}

#[test]
fn repeated_and_dangling_names() {
    let text = linked("<a>=#1;<a>=#2;<b>=(#99,@3);", "#5=<#a>;#5=<#b>;", "#1=A(#5);#2=B();");
    let problems = [
        "7: the anchor <a> is defined twice",
        "7: an anchor names #99",
        "7: an anchor names @3",
        "8: the reference #5 is defined twice",
    ];
    check_file(text, "1=a(#1) 2=b()", &problems);
}

#[test]
fn references_that_lead_nowhere() {
    let anchors = "<loop>=#6;<nest>=(@7);<one>=1;";
    let references = "#5=<#lost>;#6=<#loop>;@7=<#nest>;#8=<#one>;";
    let problems = ["has no anchor <lost>", "in a circle", "an instance is due", "holds itself"];
    check_file(linked(anchors, references, "#1=A(#5,#6,@7,#8);"), "1=a(?,?,?,?)", &problems);
}

#[test]
fn a_value_that_doubles_at_each_step_is_given_up() {
    let text = "x".repeat(1000);
    let anchors: String = (0..60).map(|at| format!("<a{at}>=(<#a{0}>,<#a{0}>);", at + 1)).collect();
    let text = linked(&format!("{anchors}<a60>='{text}';"), "@1=<#a0>;", "#1=A(@1,2);");
    let exchange = check_file(text, "1=a(?,2)", &["too large"]);
    assert_eq!(exchange.problems()[0].kind, ProblemKind::NotChecked);
}

#[test]
fn to_other_files_of_the_archive_and_back() {
    let root = linked("<top>=#1;", "#5=<in/b%201.stp#b>;@6=<./c.stp#n>;", "#1=A(#5,@6);");
    let b = linked(
        "<b>=#2;",
        "#3=<../ISO-10303.p21#top>;#4=<../c.stp#1>;",
        "#1=B('#2');#2=B(#1,#3,#4,#9);",
    );
    let c = linked("<n>=7;", "#2=<in/b%201.stp#b>;", "#1=C(#2);");
    let packed = zip(&[("ISO-10303.p21", &root), ("in/b 1.stp", &b), ("c.stp", &c), ("d.stp", &c)]);
    let expected = "1=a(#5,7) 1000001=b(<#2>) 5=b(#1000001,#1,#1000003,?) 1000003=c(#5)";
    let exchange = check_file(packed, expected, &[]);
    let added = exchange.find(5).unwrap();
    assert_eq!((exchange.own_len(), exchange.line(added)), (1, 8));
    assert!(exchange.instance_text(added).ends_with("/* #2 of in/b 1.stp */;"));
    assert_eq!(instances(&exchange.edited(&[], &ReadOptions::default()).unwrap()), expected);
}

#[test]
fn nothing_outside_the_archive_is_followed() {
    let other = linked("<a>=#1;", "", "#1=B();");
    for address in ["../b.stp#a", "/b.stp#a", "file:b.stp#a", "b.stp", "none.stp#a", "b.txt#a"] {
        let root = linked("", &format!("#5=<{address}>;"), "#1=A(#5);");
        let packed = zip(&[("ISO-10303.p21", &root), ("b.stp", &other), ("b.txt", "text")]);
        assert!(check_file(packed, "1=a(?)", &[]).notes()[0].contains("(1) are not followed"));
    }
}

#[test]
fn the_files_of_an_archive_share_its_limit() {
    let root = linked("", "#5=<b.stp#1>;#6=<c.stp#1>;", "#1=A(#5,#6);");
    let other = file(&format!("#1=B();{}", " ".repeat(100_000)));
    let packed = zip(&[("ISO-10303.p21", &root), ("b.stp", &other), ("c.stp", &other)]);
    let options = ReadOptions { max_unpacked_bytes: 128 << 10, ..Default::default() };
    let exchange = read_bytes(packed, &options).unwrap();
    assert_eq!(instances(&exchange), "1=a(#5,?) 5=b()");
    assert_problems(&exchange, &["c.stp: the archive unpacks to more than the limit of 128 KiB"]);
}

#[test]
fn damage_in_another_file_reads_as_damage() {
    // Long lines, whose columns come from a table.
    let root = linked("", "#5=<b.stp#1>;", &format!("{}#1=A(#5);#2=A(,);", " ".repeat(1000)));
    let other = file(&format!("#2=B('{}');#1=B(,);", "x".repeat(1000)));
    let exchange = read(zip(&[("ISO-10303.p21", &root), ("b.stp", &other)]));
    assert!(instances(&exchange).ends_with(" 5="));
    assert_problems(&exchange, &["#2 cannot be read"]);
}
