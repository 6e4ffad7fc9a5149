use exprule_part21::{Exchange, ProblemKind};

use crate::support::*;

#[track_caller]
fn check_header(from: &str, to: &str, problems: &[&str]) -> Exchange {
    assert!(file("").contains(from));
    let exchange = check_file(file("#1=A();").replacen(from, to, 1), "1=a()", problems);
    assert!(exchange.problems().iter().all(|problem| problem.kind == ProblemKind::Header));
    exchange
}

fn schemas(exchange: &Exchange) -> Vec<String> {
    let each = exchange.schema_names().iter();
    each.map(|schema| format!("{}:{}", schema.name, schema.identifier.join("/"))).collect()
}

#[test]
fn schema_names_and_identifiers() {
    let exchange = check_header("'S'", "'One { 1 0 10303 442 3 1 4}','TWO','X{iso part(41)}'", &[]);
    assert_eq!(schemas(&exchange), ["one:1/0/10303/442/3/1/4", "two:", "x:iso/part(41)"]);
}

#[test]
fn a_malformed_identifier_is_reported_and_kept() {
    let exchange =
        check_header("'S'", "'S { 1 4.07 1 }'", &["5: an object identifier in FILE_SCHEMA"]);
    assert_eq!(schemas(&exchange), ["s:1/4.07/1"]);
    assert_eq!(schemas(&check_header("'S'", "'S { 1 0'", &["does not end"])), ["s:1/0"]);
}

#[test]
fn counts_and_types_of_values() {
    check_header(",'2;1'", "", &["3: FILE_DESCRIPTION has the wrong number of values: 1, not 2"]);
    check_header(
        "'','',(''),('')",
        "$,'',(),('')",
        &["name must be a string; author must be a list"],
    );
    assert_eq!(schemas(&check_header("(('S'))", "('S')", &["must be a list"])), ["s:"]);
    assert!(schemas(&check_header("'S'", "''", &["without a schema name"])).is_empty());
}

#[test]
fn missing_repeated_and_misplaced_entities() {
    check_header("FILE_SCHEMA(('S'));", "", &["the header lacks FILE_SCHEMA"]);
    check_header(
        "ENDSEC;",
        "FILE_SCHEMA(('T'));ENDSEC;",
        &["6: the header has a second FILE_SCHEMA"],
    );
    check_header("HEADER;", "HEADER;!MINE();", &["3: FILE_DESCRIPTION is out of order"]);
    check_header("HEADER;", "", &["3: the header begins without HEADER;"]);
    check_header(
        &HEADER["ISO-10303-21;".len()..],
        "",
        &["lacks FILE_DESCRIPTION, FILE_NAME, FILE_"],
    );
}

#[test]
fn optional_and_unknown_entities() {
    let optional = "FILE_POPULATION('S','SECTION_BOUNDARY',$);SECTION_LANGUAGE($,'eng');\
        SECTION_CONTEXT($,('b'));SCHEMA_POPULATION((('x',$,$)));!MINE(1);ENDSEC;";
    check_header("ENDSEC;", optional, &[]);
    check_header("ENDSEC;", "FILE_INFO('x');ENDSEC;", &["FILE_INFO is not a header entity"]);
}

#[test]
fn widths_count_characters() {
    let name = |text: &str, count| format!("NAME('{}'", text.repeat(count));
    check_header("NAME(''", &name(r"\X\E4", 256), &[]);
    check_header("NAME(''", &name("x", 257), &["name has a string of 257 characters, but 256"]);
    check_header("'S'", &format!("'{}'", "S".repeat(1024)), &[]);
    check_header("'S'", &format!("'{}'", "S".repeat(1025)), &["1024 is the most"]);
}

#[test]
fn repeats_and_names_that_the_file_lacks() {
    assert_eq!(schemas(&check_header("'S'", "'S','T','s'", &["lists s twice"])), ["s:", "t:"]);
    let check = |entities, problems| {
        check_header("ENDSEC;\nDATA", &format!("{entities}ENDSEC;DATA('a',('S'))"), problems)
    };
    check("SECTION_LANGUAGE('a','eng');SECTION_LANGUAGE($,'ger');SECTION_CONTEXT('a',('c'));", &[]);
    check("SECTION_LANGUAGE('a','eng');SECTION_LANGUAGE('a','ger');", &["second SECTION_LANGUAGE"]);
    check("SECTION_CONTEXT($,('c'));SECTION_CONTEXT($,('d'));", &["second SECTION_CONTEXT"]);
    check("SECTION_CONTEXT('b',('c'));", &["names the data section 'b'"]);
    check("FILE_POPULATION('T','M',('a','a','b'));", &["'a' twice", "schema 'T'", "section 'b'"]);
}

#[test]
fn the_schema_is_found_after_a_damaged_entity() {
    for name in ["FILE_NAME('O'Brien',", "FILE_NAME(,", "FILE_NAME('a,"] {
        let text = file("#1=A();").replace("FILE_NAME('',", name);
        assert_eq!(schemas(&check_file(text, "1=a()", &["4: FILE_NAME cannot be read"])), ["s:"]);
    }
}
