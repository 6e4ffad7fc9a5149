//! What links and runs, but the standard forbids: lint reports it, and nothing else does.

use exprule_schema::{Code, ModuleId, lint};
use exprule_syntax::Severity;

use crate::support::{all_faults, assert_lines, linked};

/// `expected` has `code «text» clause` for each diagnostic of the first schema.
#[track_caller]
fn check(text: &str, expected: &str) {
    let (schema, syntax_errors) = linked(text);
    assert_eq!(syntax_errors, []);
    assert_eq!(all_faults(&schema), []);
    let lines = lint(&schema, &[ModuleId::GOVERNING]).into_iter().map(|it| {
        assert_eq!(Code::WARNINGS.contains(&it.code), it.severity == Severity::Warning);
        let clause = it.message.strip_suffix(')').and_then(|it| it.rsplit_once('('));
        format!("{} «{}» {}", it.code, schema.text(it.span), clause.map_or("", |it| it.1))
    });
    assert_lines(&Vec::from_iter(lines), expected);
}

#[test]
fn bounds_and_widths() {
    check(
        "TYPE grid = ARRAY OF REAL; END_TYPE;
         ENTITY good; n : INTEGER; a : ARRAY [-2:-2] OF OPTIONAL UNIQUE REAL(1); b : LIST [0:0] OF STRING(n);
           c : SET [n:?] OF BINARY(1) FIXED; END_ENTITY;
         ENTITY bad; a : ARRAY [1:?] OF REAL(0); b : LIST [-1:4] OF STRING(-3); c : BAG [?:2] OF BINARY(1.5);
           d : SET [3:2] OF UNIQUE REAL; e : LIST OF OPTIONAL REAL; t : STRING; f : LIST [1:t] OF REAL; END_ENTITY;",
        "invalid-type «ARRAY OF REAL» 8.2.1
         invalid-type «?» 8.2.1
         invalid-type «0» 8.1.2
         invalid-type «-1» 8.2.2
         invalid-type «-3» 8.1.6
         invalid-type «?» 8.2.3
         invalid-type «1.5» 8.1.7
         nonstandard «SET [3:2] OF UNIQUE REAL» 8.2.4
         invalid-type «2» 8.2.4
         nonstandard «LIST OF OPTIONAL REAL» 8.2.2
         unfit-types «t»",
    );
}

#[test]
fn selects_and_enumerations() {
    check(
        "ENTITY e; END_ENTITY; TYPE label = STRING; END_TYPE;
         TYPE open = EXTENSIBLE ENUMERATION; END_TYPE; TYPE grown = ENUMERATION BASED_ON open WITH (a); END_TYPE;
         TYPE shut = ENUMERATION OF (b, c, b); WHERE wr1: SELF <> c; END_TYPE;
         TYPE forced = ENUMERATION BASED_ON shut WITH (d); END_TYPE;
         TYPE idle = ENUMERATION BASED_ON open; END_TYPE; TYPE bare = SELECT; END_TYPE;
         TYPE things = EXTENSIBLE GENERIC_ENTITY SELECT (e); END_TYPE;
         TYPE more = EXTENSIBLE SELECT BASED_ON things WITH (label); END_TYPE;
         TYPE fixed_things = GENERIC_ENTITY SELECT (e); END_TYPE;
         TYPE same = e; END_TYPE; TYPE anything = SET OF GENERIC; END_TYPE;
         TYPE inside = SELECT (inside, e); END_TYPE; TYPE deep = LIST OF deep; END_TYPE;
         TYPE tree = SELECT (label, branches); END_TYPE; TYPE branches = LIST OF tree; END_TYPE;",
        "duplicate «b» 10.1
         nonstandard «wr1: SELF <> c;» 8.4.1
         invalid-type «shut» 8.4.1
         invalid-type «idle» 8.4.1
         invalid-type «bare» 8.4.2
         nonstandard «more» 8.4.2
         invalid-type «label» 8.4.2
         nonstandard «fixed_things» 8.4.2
         nonstandard «e» 8.6.3
         invalid-type «GENERIC» 8.6
         circular «inside» 9.1
         circular «deep» 9.1",
    );
}

#[test]
fn names_and_types_of_attributes() {
    check(
        "ENTITY holder ABSTRACT; content : SET OF GENERIC_ENTITY; size : REAL; END_ENTITY;
         ENTITY crate SUBTYPE OF (holder); SELF\\holder.content : SET OF crate; END_ENTITY;
         ENTITY vague SUBTYPE OF (holder); END_ENTITY;
         ENTITY loose; a : GENERIC; b : AGGREGATE OF REAL; END_ENTITY;
         ENTITY again SUBTYPE OF (crate); size : REAL; END_ENTITY;
         ENTITY moved SUBTYPE OF (crate); SELF\\holder.size RENAMED content : REAL; END_ENTITY;
         ENTITY ruled; x : REAL; UNIQUE r : x; WHERE r : x > 0; x : x < 9; END_ENTITY;",
        "invalid-type «vague» 9.2.4
         invalid-type «GENERIC» 9.2.1
         invalid-type «AGGREGATE OF REAL» 9.2.4
         duplicate «size» 9.2.3.3
         duplicate «content» 9.2.3.3
         duplicate-label «r» 9.2
         duplicate-label «x» 9.2",
    );
}

#[test]
fn a_redeclaration_only_narrows() {
    let redeclaring = |attributes: &str| {
        format!(
            "TYPE label = STRING(9); END_TYPE; TYPE either = SELECT (part, label); END_TYPE;
             TYPE fewer = SELECT (bolt); END_TYPE; TYPE other = SELECT (bolt, wide); END_TYPE;
             ENTITY part; END_ENTITY; ENTITY bolt SUBTYPE OF (part); END_ENTITY;
             ENTITY wide; n : OPTIONAL NUMBER; i : INTEGER; b : bolt; t : label; s : either; p : part;
               bags : BAG [1:5] OF part; row : LIST OF UNIQUE REAL; cells : ARRAY [1:2] OF REAL;
               DERIVE d : REAL := 1.0; END_ENTITY;
             ENTITY middle SUBTYPE OF (wide); END_ENTITY;
             ENTITY narrow SUBTYPE OF (middle); {} END_ENTITY;",
            attributes.replace('.', "SELF\\wide.")
        )
    };
    let narrower =
        ".n : INTEGER; .t : STRING(4) FIXED; .s : fewer; .p : fewer; .bags : SET [2:5] OF bolt;
         DERIVE .i : INTEGER := 1; .d : INTEGER := 2;";
    check(&redeclaring(narrower), "");
    for (name, wider) in [
        ("i", "REAL"),
        ("i", "OPTIONAL INTEGER"),
        ("b", "part"),
        ("t", "STRING"),
        ("s", "other"),
        ("bags", "BAG [0:5] OF part"),
        ("bags", "LIST [1:5] OF part"),
        ("bags", "BAG [1:5] OF wide"),
        ("row", "LIST OF REAL"),
        ("cells", "ARRAY [0:1] OF REAL"),
        ("cells", "ARRAY [1:2] OF OPTIONAL REAL"),
        ("d", "REAL"),
    ] {
        let expected = format!("invalid-redeclaration «{name}» 9.2.3.4");
        check(&redeclaring(&format!(".{name} : {wider};")), &expected);
    }
    check(
        &redeclaring(".n : INTEGER;").replace("SELF\\wide", "SELF\\middle"),
        "nonstandard «middle» 9.2.3.4",
    );
}

#[test]
fn an_inverse_inverts_an_explicit_reference_to_its_entity() {
    check(
        "TYPE either = SELECT (part, user); END_TYPE; ENTITY part; END_ENTITY;
         ENTITY user; parts : LIST OF either; main : part; n : INTEGER; DERIVE first : part := main; END_ENTITY;
         ENTITY lazy SUBTYPE OF (user); DERIVE SELF\\user.main : part := parts[1]; END_ENTITY;
         ENTITY owner; main : part; END_ENTITY; ENTITY both SUBTYPE OF (user, owner); END_ENTITY;
         ENTITY bolt SUBTYPE OF (part); INVERSE a : SET OF user FOR parts; b : both FOR owner.main;
           c : LIST OF user FOR main; d : user FOR first; e : user FOR n; f : lazy FOR main; g : both FOR main;
         END_ENTITY;",
        "invalid-inverse «LIST OF user» 9.2.1.3
         invalid-inverse «first» 9.2.1.3
         invalid-inverse «n» 9.2.1.3
         invalid-inverse «main» 9.2.1.3
         ambiguous-name «main» 9.2.1.3",
    );
}

#[test]
fn supertype_expressions_name_direct_subtypes() {
    check(
        "ENTITY p SUPERTYPE OF (ONEOF (a, b, stranger) ANDOR grandchild); END_ENTITY;
         ENTITY a SUBTYPE OF (p); END_ENTITY; ENTITY b SUBTYPE OF (p); END_ENTITY; ENTITY c SUBTYPE OF (p); END_ENTITY;
         ENTITY stranger; END_ENTITY; ENTITY grandchild SUBTYPE OF (a); END_ENTITY;
         ENTITY hybrid SUBTYPE OF (a, b); END_ENTITY; ENTITY mixed SUBTYPE OF (a, c); END_ENTITY;
         SUBTYPE_CONSTRAINT cover FOR p; TOTAL_OVER (a, p); ONEOF (c, b AND c); END_SUBTYPE_CONSTRAINT;
         SUBTYPE_CONSTRAINT mixed FOR p; END_SUBTYPE_CONSTRAINT;",
        "not-a-subtype «stranger» 9.2.3.2
         nonstandard «grandchild» 9.2.3.2
         oneof-conflict «hybrid» B.3
         not-a-subtype «p» 9.7.2
         oneof-conflict «c» 9.2.5.2
         duplicate «mixed» 10.1",
    );
}

#[test]
fn constants_and_algorithms() {
    check(
        "CONSTANT hen : INTEGER := egg; egg : INTEGER := hen + 1; fine : INTEGER := egg; origin : shape := shape(1); END_CONSTANT;
         ENTITY shape ABSTRACT; n : INTEGER; END_ENTITY; ENTITY disc SUBTYPE OF (shape); r : REAL; END_ENTITY;
         FUNCTION f(VAR a : GENERIC : t; b : INTEGER) : GENERIC : t;
           LOCAL b : INTEGER := 0; x : GENERIC; y : SET OF GENERIC : u; z : INTEGER := NVL(z, 1); END_LOCAL;
           REPEAT i := 1 TO 3; i := i + 1; END_REPEAT; REPEAT i := 1 TO 'a'; b := i; END_REPEAT;
           CASE b OF 1, 2 : x := disc(1, 2.0); 3, 1 : x := shape('a') || disc(2.0); END_CASE;
           RETURN (a);
         END_FUNCTION;
         RULE r FOR (disc); LOCAL disc : INTEGER := 1; n : INTEGER := 1; END_LOCAL;
         WHERE n : SIZEOF(shape) > n; END_RULE;",
        "circular «hen» 9.4
         circular «egg» 9.4
         nonstandard «shape» 8.6.1
         nonstandard «a» 9.5.1
         duplicate «b» 10.1
         nonstandard «GENERIC» 9.5.3
         nonstandard «u» 9.5.3.4
         circular «z» 9.5.4
         not-a-variable «i := i + 1;» 13.9.1
         unfit-types «'a'»
         nonstandard «disc(1, 2.0)» 9.2.6
         duplicate-case «1» 13.4
         unfit-types «'a'»
         duplicate «disc» 10.1
         duplicate-label «n» 10.3.11
         nonstandard «shape» 9.6",
    );
}

#[test]
fn a_name_must_mean_one_thing() {
    check(
        "TYPE side = ENUMERATION OF (left, right); END_TYPE; TYPE answer = ENUMERATION OF (right, wrong); END_TYPE;
         TYPE hue = EXTENSIBLE ENUMERATION OF (red); END_TYPE; TYPE tint = ENUMERATION BASED_ON hue WITH (red); END_TYPE;
         ENTITY a; n : INTEGER; END_ENTITY; ENTITY b; n : INTEGER; s : side; h : hue; END_ENTITY;
         ENTITY c SUBTYPE OF (a, b); UNIQUE SELF\\a.n; WHERE n > 0; SELF.n > 1; SELF\\b.n > 2;
           s <> right; s <> side.right; s <> left; h = red; END_ENTITY;",
        "ambiguous-name «n» 9.2.3.3
         ambiguous-name «SELF.n» 9.2.3.3
         ambiguous-name «right» 8.4.1",
    );
}

#[test]
fn imports() {
    check(
        "SCHEMA top; USE FROM middle (child AS kid, hidden, f); REFERENCE FROM base (r);
           ENTITY e SUBTYPE OF (kid); WHERE SELF\\kid.n > 0; SELF\\parent.s = left; END_ENTITY; END_SCHEMA;
         SCHEMA middle; USE FROM base (child); REFERENCE FROM base (hidden);
           FUNCTION f : INTEGER; RETURN (1); END_FUNCTION; END_SCHEMA;
         SCHEMA base; TYPE side = ENUMERATION OF (left, right); END_TYPE; ENTITY parent; s : side; END_ENTITY;
           ENTITY child SUBTYPE OF (parent); n : INTEGER; END_ENTITY; ENTITY hidden; END_ENTITY;
           RULE r FOR (parent); WHERE SIZEOF(parent) > 0; END_RULE; END_SCHEMA;",
        "nonstandard «hidden» 11.3
         nonstandard «f» 11.1
         wrong-kind «r» 11.2
         not-imported «SELF\\parent» 11.4
         not-imported «left» 10.3.4",
    );
}

#[test]
fn only_a_type_hides_a_type() {
    check(
        "TYPE size = INTEGER; END_TYPE;
         FUNCTION f(n : size) : size; CONSTANT size : INTEGER := 2; END_CONSTANT; RETURN (n * size); END_FUNCTION;",
        "",
    );
}
