use exprule_syntax::{is_document, parse_document};
use insta::assert_snapshot;

use crate::support::{outline_with, source};

const DOCUMENT: &str = "Схема печатается между «*)» и «(*». It's prose.
```
*) SCHEMA s;
(*)
```
An ENTITY in prose isn't read (see note *)
*)
ENTITY sound; (* a remark
  of two lines *) x : REAL;
```

```
END_ENTITY; (*
More prose.
*)
ENTITY scanned;
  with\\_escape : REAL;
WHERE
  WR1: x = 'lost;
  WR2: SIZEOF (x)) = 0;
  WR3: 'A' IN TYPЕOF (x);
END_ENTITY;
END_SCHEMA;
(\\*
The end.";

#[test]
fn a_document_shows_its_scanning_errors_by_line() {
    assert_snapshot!(outline_with(parse_document, &source(DOCUMENT)), @r#"
    s: sound
    17:7 a backslash breaks this word [write `_` alone]
    19:12 this string has no closing apostrophe
    20:18 expected `;`, found `)` [this bracket closes nothing: one before it is missing, or it is one too many]
    21:18 the character `Е` (U+0415) cannot stand outside a string or a remark [it is a Cyrillic letter that looks like the Latin `E`]
    "#);
}

#[test]
fn a_schema_file_is_no_document() {
    assert!(is_document(&source(DOCUMENT)));
    assert!(is_document(&source("*)\nSCHEMA s; END_SCHEMA;\n(*")));
    assert!(!is_document(&source("(* A title\n*)\nSCHEMA s;\n(* prose\n*)\nEND_SCHEMA;")));
    assert!(!is_document(&source("stray\nSCHEMA s;\n(* prose\n*)\nEND_SCHEMA;")));
    assert!(!is_document(&source("")));
}
