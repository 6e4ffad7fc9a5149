//! A small schema, and models of it.

use exprule::{Checker, Model, Settings};

pub const SHOP: &str = "SCHEMA shop;
ENTITY part; name : STRING; size : OPTIONAL INTEGER;
DERIVE double : INTEGER := 2 * size;
INVERSE boxes : SET OF box FOR parts;
WHERE wr1: size > 0;
END_ENTITY;
ENTITY bolt SUBTYPE OF (part); code : STRING; END_ENTITY;
ENTITY coated SUBTYPE OF (part); code : INTEGER; END_ENTITY;
ENTITY box; parts : LIST OF part; best : OPTIONAL part; END_ENTITY;
ENTITY job; turns : INTEGER;
DERIVE done : BOOLEAN := counts_to(turns);
WHERE wr1: counts_to(turns);
END_ENTITY;
FUNCTION counts_to(last : INTEGER) : BOOLEAN;
  REPEAT i := 1 TO last UNTIL i < 0; ; END_REPEAT;
  RETURN (TRUE);
END_FUNCTION;
END_SCHEMA;";

/// Its data begins on line 2.
pub fn file(schema: &str, data: &str) -> String {
    format!(
        "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','',''); \
         FILE_SCHEMA(('{schema}')); ENDSEC; DATA;\n{data}\nENDSEC; END-ISO-10303-21;"
    )
}

pub fn settings(schema: &str) -> Settings {
    let mut settings = Settings::default();
    settings.schema_texts.push(("shop.exp".into(), schema.into()));
    settings
}

pub fn open(settings: Settings, data: &str) -> Model {
    Checker::new(settings).unwrap().open_reader("shop.stp", file("SHOP", data).as_bytes()).unwrap()
}

pub fn shop(data: &str) -> Model {
    open(settings(SHOP), data)
}
