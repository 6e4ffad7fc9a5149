use insta::assert_snapshot;

use crate::support::{expression, outline};

#[test]
fn one_run_shows_every_fault_and_keeps_what_is_sound() {
    assert_snapshot!(outline("SCHEMA s;
ENTITY a; x : INTEGER END_ENTITY;
ENTITY good; END_ENTITY;
ENTITY b SUBTYPE (a);
  x : REAL
  y : SET [1:?] REAL;
  type : STRING;
  z : ;
WHER
  wr1 : (x > 1;
  wr2 : x > 1);
  wr3 : x = 'open;
  wr4 : x = 'shut';
  wr5 : x +;
END_ENTITY;
TYPE t = SELECT (a b); END_TYPE;
TYPE fine = REAL; END_TYPE;
END_SCHEMA;"), @r#"
    s: good fine
    2:23 expected `;`, found `END_ENTITY`
    4:18 expected `OF`, found `(`
    5:7 expected `(` or `;`, found `y`
    6:17 expected `OF`, found `REAL`
    7:3 expected a name, `DERIVE`, `END_ENTITY`, `INVERSE`, `UNIQUE` or `WHERE`, found `type` [TYPE is a reserved word, so it cannot be a name]
    8:7 expected a type, found `;`
    9:1 expected `WHERE`, found `WHER`
    10:15 expected `)`, found `;`
    11:14 expected `;`, found `)` [this bracket closes nothing: one before it is missing, or it is one too many]
    12:13 this string has no closing apostrophe
    14:12 expected an expression, found `;`
    16:20 expected `)` or `,`, found `b`
    "#);
}

#[test]
fn faults_in_statements() {
    assert_snapshot!(outline("SCHEMA s;
FUNCTION f (a : ; b : REAL) : REAL;
  LOCAL n : INTEGER = 1; END_LOCAL;
  IF a > THEN
    n = 2;
  END_IF
  REPEAT i := 1 TO;
    CASE a b OF
      1 : RETURN (1 2);
    END_CASE;
  END_REPEAT;
END_FUNCTION;
FUNCTION g : REAL;
  IF a THEN RETURN (1);
END_FUNCTION;
END_SCHEMA;"), @r#"
    s:
    2:17 expected a type, found `;`
    3:21 expected `;` or `:=`, found `=`
    4:10 expected an expression, found `THEN`
    5:7 expected `;` or `:=`, found `=`
    6:3 expected `;`, found `REPEAT`
    7:19 expected an expression, found `;`
    8:12 expected `OF`, found `b`
    9:21 expected `)`, found `2`
    15:1 expected a statement, `ELSE` or `END_IF`, found `END_FUNCTION`
    "#);
}

#[test]
fn a_missing_end_spoils_one_declaration() {
    assert_snapshot!(outline("SCHEMA s;
ENTITY a; x : REAL;
ENTITY b; END_ENTITY;
FUNCTION f : REAL; RETURN (1);
FUNCTION g : REAL; RETURN (1); END_FUNCTION;
ENTITY c; END_ENTIY;
TYPE t = REAL; END_TYPE;
ENTIY d; x : REAL; END_ENTITY;
ENTITY e; END_ENTITY
SCHEMA t;
ENTITY h; END_ENTITY;"), @r#"
    s: b g t
    t: h
    3:1 expected a name, `DERIVE`, `END_ENTITY`, `INVERSE`, `UNIQUE` or `WHERE`, found `ENTITY`
    5:1 expected a statement or `END_FUNCTION`, found `FUNCTION`
    6:11 expected `END_ENTITY`, found `END_ENTIY`
    8:1 expected `ENTITY`, found `ENTIY`
    9:11 expected `;`, found `SCHEMA`
    10:1 expected `END_SCHEMA`, found `SCHEMA`
    11:21 expected `END_SCHEMA`, but the text ends
    "#);
}

#[test]
fn faults_of_a_whole_file() {
    let files = [
        "",
        "ISO-10303-21; HEADER; ENDSEC;",
        "ENTITY a; END_ENTITY; ENTITY b; END_ENTITY;",
        "SCHEMA s; (* (* *) END_SCHEMA;",
        "SCHEMA s ENTITY a; END_ENTITY; END_SCHEMA;",
        "SCHEMA s; END_SCHEMA; ENTITY a; END_ENTITY;",
        "SCHEMA s; CONSTANT c : e := #1; END_CONSTANT; END_SCHEMA;",
        "SCHEMA s; ENTITY select; END_ENTITY; END_SCHEMA;",
        "SHEMA s; ENTITY a; END_ENTITY; END_SCHEMA;",
    ];
    assert_snapshot!(files.map(outline).join("\n"), @r#"
    1:1 there is no schema in this text [an EXPRESS schema starts with `SCHEMA name;`]
    1:1 expected `SCHEMA`, found `ISO`
    1:1 expected `SCHEMA`, found `ENTITY`
    s:
    1:11 this remark is never closed [remarks nest, so every `(*` inside it needs a `*)` too]
    s: a
    1:10 expected `;`, found `ENTITY`
    s:
    1:23 expected `SCHEMA`, found `ENTITY`
    s:
    1:29 a schema cannot name an instance of a data file
    s:
    1:18 expected a name, found `select` [SELECT is a reserved word, so it cannot be a name]
    1:1 expected `SCHEMA`, found `SHEMA`
    "#);
}

#[test]
fn faults_in_expressions() {
    let texts = [
        "",
        "1 +",
        "1 2",
        "a = b = c",
        "f(1",
        "1e999",
        "\"abc\"",
        "\"0000D800\"",
        "%2",
        "_a",
        "#99999999999999999999",
        "nаme",
        "‘a’",
        "a ≤ b",
        "a \u{1B} b",
        "a *)",
    ];
    assert_snapshot!(texts.map(expression).join("\n"), @r#"
    1:1 expected an expression, but the text ends
    1:3 expected an expression, but the text ends
    1:3 expected the end of the expression, found `2`
    1:7 expected the end of the expression, found `=` [a comparison needs parentheses round it here]
    1:3 expected `)` or `,`, but the text ends
    1:1 this number is too large for a REAL
    1:1 this is not an encoded string [double quotes hold eight hexadecimal digits a character; plain text goes between apostrophes]
    1:1 this is not an encoded string [double quotes hold eight hexadecimal digits a character; plain text goes between apostrophes]
    1:1 a binary literal needs the digits 0 and 1 after its `%`
    1:1 a name must start with a letter
    1:1 this instance number is too large
    1:2 the character `а` (U+0430) cannot stand outside a string or a remark [it is a Cyrillic letter that looks like the Latin `a`]
    1:1 the character `‘` (U+2018) cannot stand outside a string or a remark [a string goes between straight apostrophes: 'text']
    1:3 the character `≤` (U+2264) cannot stand outside a string or a remark [did you mean `<=`?]
    1:3 the character U+001B cannot stand outside a string or a remark
    1:3 this `*)` closes no remark
    "#);
}
