use crate::support::*;

fn edition_3(sections: &str, after: &str) -> String {
    format!("{}{sections}END-ISO-10303-21;\n{after}", HEADER.replace("2;1", "4;2"))
}

#[test]
fn data_sections_share_their_numbers() {
    let sections =
        "DATA('a',('S'));#1=A(#2);ENDSEC;DATA ('b',('S'));ENDSEC;DATA('c',('s'));#2=B(#1);ENDSEC;";
    let exchange = check_file(edition_3(sections, ""), "1=a(#2) 2=b(#1)", &[]);
    let runs: Vec<_> = exchange.sections().iter().map(|it| it.instances.clone()).collect();
    assert_eq!(runs, [0..1, 1..1, 1..2]);
    check("", "", &[]);
}

#[test]
fn the_parameters_of_data_sections() {
    let check = |sections, problems| check_file(edition_3(sections, ""), "", problems);
    check(
        "DATA('a',('S'));ENDSEC;DATA('a',('S'));ENDSEC;",
        &["a second data section is named 'a'"],
    );
    check("DATA('a',('S'));ENDSEC;DATA;ENDSEC;", &["needs a name and a schema"]);
    check("DATA('a',('T'));ENDSEC;", &["the schema t, which FILE_SCHEMA does not list"]);
    for values in ["", "'a'", "$,('S')", "'a',('S','S')", "'a',('')", "'a',('S'),1"] {
        check_file(
            edition_3(&format!("DATA({values});ENDSEC;"), ""),
            "",
            &["takes a name and a list"],
        );
    }
}

#[test]
fn a_section_takes_its_edition_from_the_header() {
    let text = edition_3("DATA('a',('T'));ENDSEC;", "").replace("'S'", "'S','T {1 2}'");
    assert_eq!(check_file(text, "", &[]).sections()[0].schemas[0].identifier, ["1", "2"]);
}

#[test]
fn references_to_other_files_are_not_followed() {
    let sections = "ANCHOR;<a;b>=#1;<c>=(1,'x;',<http://h/*p'>){tag:@7};ENDSEC;\n\
        REFERENCE;#5=<other.stp#a>;@7 = <other.stp#b>;ENDSEC;\nDATA;#1=A(#5,@7,#6,@PI);ENDSEC;";
    let exchange = check_file(edition_3(sections, ""), "1=a(?,?,!6,@PI)", &[]);
    assert!(exchange.notes()[0].contains("(2) are not followed"));
}

#[test]
fn damaged_anchors_and_references() {
    let sections =
        "ANCHOR;\n<a> #1;\n<b>=#1;ENDSEC;REFERENCE;\n#5=other;\n#1=<x>;ENDSEC;DATA;#1=A();ENDSEC;";
    let problems = ["expected an anchor", "expected a reference", "#1 is defined both"];
    check_file(edition_3(sections, ""), "1=a()", &problems);
}

#[test]
fn signatures_are_passed_over() {
    let after = "SIGNATURE\nMII+/*x==\nENDSEC;\nSIGNATURE;abcENDSEC;\n";
    let exchange = check_file(edition_3("DATA;#1=A();ENDSEC;", after), "1=a()", &[]);
    assert!(exchange.notes()[0].contains("not verified"));
}

#[test]
fn missing_markers() {
    let text = file("#1=A();");
    let check = |from, to, problems| check_file(text.replacen(from, to, 1), "1=a()", problems);
    check("ENDSEC;\nDATA", "DATA", &["6: the HEADER section has no ENDSEC;"]);
    check("ENDSEC;\nEND", "END", &["the DATA section has no ENDSEC;"]);
    check("DATA;", "", &["8: instances begin without DATA;"]);
    check("ENDSEC;", "ENDSEC", &["6: a closing semicolon is missing"]);
    check("ENDSEC;", "ENDSEC;ENDSEC;", &["ENDSEC; ends no section"]);
    assert!(check("21;\n", "21\n", &["semicolon is missing"]).is_whole());
    check_file(format!("{HEADER}END-ISO-10303-21;"), "", &["no DATA section"]);
}

#[test]
fn text_around_the_exchange_structure() {
    let text = file("#1=A();");
    check_file(format!("\n /* made by */\n{text}/* end */"), "1=a()", &[]);
    check_file(format!("Title\n{text}"), "1=a()", &["1: the file has text before"]);
    assert!(check_file(format!("{text}bye"), "1=a()", &["11: text after"]).is_whole());
    assert!(!check_file(text.repeat(2), "1=a()", &["a file of their own"]).is_whole());
}
