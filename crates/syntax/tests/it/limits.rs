use exprule_syntax::{ParseOptions, parse, parse_expression};

use crate::support::{expression, outline, source};

const MILLION: usize = 1_000_000;

fn in_function(body: &str) -> String {
    format!(
        "SCHEMA s; FUNCTION f : REAL; {body} END_FUNCTION; TYPE t = REAL; END_TYPE; END_SCHEMA;"
    )
}

#[test]
fn depth_of_every_kind_meets_the_limit() {
    let nest =
        |open: &str, core: &str, close: &str| open.repeat(MILLION) + core + &close.repeat(MILLION);
    for (before, open, core, close) in [
        ("x := ", "(", "1", ")"),
        ("x := ", "[", "1", ""),
        ("x := ", "NOT ", "a", ""),
        ("x := ", "- ", "a", ""),
        ("x := ", "", "1", "+1"),
        ("x := ", "", "a", ".b"),
        ("x := ", "", "a", "[1]"),
        ("", "IF a THEN ", "", "END_IF;"),
        ("", "BEGIN ", "", "END;"),
        ("LOCAL x : ", "LIST OF ", "REAL", ""),
        ("", "PROCEDURE p;", "", ""),
    ] {
        let report = outline(&in_function(&format!("{before}{};", nest(open, core, close))));
        assert_eq!(report.lines().count(), 2, "{open}{close}: {report}");
        assert!(report.contains("limit of 256") && report.contains("Limits::nesting"), "{report}");
    }
}

#[test]
fn chains_inside_chains_add_up() {
    let text = "(".repeat(10) + "1" + &("+1".repeat(1000) + ")").repeat(10);
    assert!(expression(&text).contains("longer than the limit of 4096"));
}

#[test]
fn long_but_shallow_text_passes() {
    let chain = format!("x := 0{};", " + a.b[1]".repeat(2000));
    let list = format!("x := [0{}];", ", -a.b".repeat(20_000));
    let block = "IF NOT a THEN x := 1 + 1; END_IF;".repeat(20_000);
    assert_eq!(outline(&in_function(&(chain + &list + &block))), "s: f t");
}

#[test]
fn the_limit_is_the_callers() {
    let source = source("((((1))))");
    assert!(
        parse_expression(&source, &ParseOptions { max_nesting: 4, ..Default::default() }).is_ok()
    );
    assert_eq!(
        parse_expression(&source, &ParseOptions { max_nesting: 3, ..Default::default() })
            .unwrap_err()[0]
            .code,
        exprule_syntax::Code::Limit
    );
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let text = format!("SCHEMA s; {}", "ENTITY e; ? END_ENTITY;".repeat(10_000));
    let errors = parse(&source(&text), &ParseOptions::default()).diagnostics;
    assert_eq!(errors.len(), 501);
    assert!(errors[500].message.starts_with("too many errors"));
}

#[test]
fn a_long_run_of_remarks_needs_no_stack() {
    let text = format!("SCHEMA s; {} END_SCHEMA;", "(* a *) -- b\n".repeat(MILLION));
    let parsed = parse(&source(&text), &ParseOptions::default());
    assert_eq!((parsed.schemas.len(), parsed.diagnostics.len()), (1, 0));
}
