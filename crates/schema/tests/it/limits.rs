//! Which derived values a check must compute to hold them to their bounds.

use exprule_schema::AttributeKind;

use crate::support::linked;

const FUNCTIONS: &str = "
    FUNCTION same(x : LIST OF INTEGER) : LIST OF INTEGER; RETURN (x); END_FUNCTION;
    FUNCTION claims(x : LIST OF INTEGER) : LIST [1:2] OF INTEGER; RETURN (x); END_FUNCTION;
    FUNCTION sized(n : INTEGER) : LIST OF INTEGER; LOCAL u : LIST OF INTEGER; END_LOCAL;
      IF n = 3 THEN u := [1, 2, 3]; ELSE u := [1, 2]; u[1] := 5; END_IF; RETURN (u); END_FUNCTION;
    FUNCTION shifted(n : INTEGER) : LIST OF INTEGER; n := n + 1;
      IF n = 3 THEN RETURN ([1, 2, 3]); END_IF; RETURN ([1]); END_FUNCTION;
    FUNCTION grown(x : LIST OF INTEGER) : LIST OF INTEGER; INSERT(x, 1, 0); RETURN (x); END_FUNCTION;
    FUNCTION endless(x : LIST OF INTEGER) : LIST OF INTEGER; RETURN (endless(x)); END_FUNCTION;";

fn is_computed(declaration: &str) -> bool {
    let (schema, _) = linked(&format!(
        "ENTITY e; any : LIST OF INTEGER; few : LIST [1:2] OF INTEGER; tag : STRING(3); n : INTEGER;
         DERIVE d : {declaration}; END_ENTITY; {FUNCTIONS}"
    ));
    let derived = schema.attributes.iter().find(|it| it.kind == AttributeKind::Derived).unwrap();
    assert_eq!(schema.body(derived.body.unwrap()).faults, []);
    schema.may_break_limits(derived.body.unwrap(), derived.ty)
}

#[test]
fn what_is_sure_to_fit_is_not_computed() {
    for value in ["few", "[n]", "?", "NVL(few, [1])", "same(few)", "sized(2)", "same(same([1]))"] {
        assert!(!is_computed(&format!("LIST [1:2] OF INTEGER := {value}")), "{value}");
    }
    for declaration in ["LIST [0:?] OF INTEGER := any", "STRING(3) := NVL(tag, 'abc')", "REAL := n"]
    {
        assert!(!is_computed(declaration), "{declaration}");
    }
}

#[test]
fn all_else_is() {
    for value in [
        "any",
        "[]",
        "[1 : n]",
        "few + 1",
        "claims(any)",
        "same(same(any))",
        "sized(3)",
        "sized(n)",
        "shifted(2)",
        "grown(few)",
        "endless(few)",
    ] {
        assert!(is_computed(&format!("LIST [1:2] OF INTEGER := {value}")), "{value}");
    }
    for declaration in [
        "SET [2:2] OF INTEGER := [n, 1]",
        "LIST OF UNIQUE INTEGER := few",
        "LIST [1:n] OF INTEGER := few",
        "LIST OF STRING(2) := [tag]",
        "STRING(3) FIXED := tag",
    ] {
        assert!(is_computed(declaration), "{declaration}");
    }
}
