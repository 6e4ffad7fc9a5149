//! Files with several data sections, with named constants, and with references into their archive.

use std::io::{Cursor, Write};

use crate::support::{Folder, Run};

const SCHEMAS: &str = "SCHEMA shop;
CONSTANT
  tiny : bolt := bolt(-1);
  kit : box := box(tiny, ?);
  most : weight := 7;
  sizes : LIST OF INTEGER := [1, 2];
  endless : INTEGER := deeper(0);
END_CONSTANT;
TYPE weight = REAL; WHERE wr1: SELF < 5; END_TYPE;
TYPE count = INTEGER; END_TYPE;
TYPE amount = SELECT (weight, count); END_TYPE;
ENTITY bolt; size : INTEGER; WHERE wr1: size < 100; END_ENTITY;
ENTITY box; holds : bolt; load : OPTIONAL amount;
WHERE wr1: holds.size > 0; wr2: 'SHOP.BOLT' IN TYPEOF(holds);
END_ENTITY;
ENTITY sample; item : bolt; inside : box; WHERE wr1: (item :=: tiny) AND (inside.holds :=: item); END_ENTITY;
ENTITY rack; rows : LIST OF INTEGER; angle : REAL; WHERE wr1: rows[2] > angle; END_ENTITY;
ENTITY shelf; INVERSE labels : SET [1:?] OF label FOR place; END_ENTITY;
ENTITY label; place : shelf; END_ENTITY;
FUNCTION deeper(n : INTEGER) : INTEGER; RETURN (deeper(n + 1)); END_FUNCTION;
RULE one_bolt FOR (bolt); WHERE wr1: SIZEOF(bolt) <= 1; END_RULE;
END_SCHEMA;
SCHEMA paint; USE FROM shop (bolt, label);
ENTITY coated; colour : STRING; END_ENTITY;
ENTITY red_bolt SUBTYPE OF (coated, bolt); END_ENTITY;
ENTITY red_label SUBTYPE OF (label); END_ENTITY;
END_SCHEMA;
SCHEMA farm;
ENTITY bolt; name : STRING; WHERE wr1: name <> 'gate'; END_ENTITY;
ENTITY cow; END_ENTITY;
RULE no_cows FOR (cow); WHERE wr1: SIZEOF(cow) = 0; END_RULE;
END_SCHEMA;";

fn file(schemas: &str, sections: &str) -> String {
    format!(
        "ISO-10303-21;HEADER;FILE_DESCRIPTION((''),'4;3');FILE_NAME('','',(''),(''),'','','');\
         FILE_SCHEMA(({schemas}));ENDSEC;\n{sections}\nEND-ISO-10303-21;"
    )
}

/// One data section on a line for each schema, under the schema's name.
fn folder(sections: &[(&str, &str)]) -> Folder {
    let names: Vec<_> = sections.iter().map(|(name, _)| format!("'{name}'")).collect();
    let section = |(name, data): &_| format!("DATA('{name}',('{name}'));{data}ENDSEC;");
    let sections: Vec<_> = sections.iter().map(section).collect();
    Folder::with(&[("s.exp", SCHEMAS), ("a.stp", &file(&names.join(","), &sections.join("\n")))])
}

fn check(folder: &Folder, more: &[&str]) -> Run {
    folder.run(&[&["check", "--schema", "s.exp", "--format", "json", "a.stp"], more].concat())
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in\n{text}");
}

fn shop_and_farm() -> Folder {
    folder(&[("SHOP", "#1=BOLT(200);"), ("FARM", "#2=BOLT('gate');#3=BOLT('door');#4=COW();")])
}

#[test]
fn each_section_has_the_rules_of_its_own_schema() {
    let folder = shop_and_farm();
    let run = check(&folder, &[]);
    let found =
        ["where bolt.wr1 #1 false", "where bolt.wr1 #2 false", "global no_cows.wr1 - false"];
    assert_eq!(run.findings(), found);
    let report = &run.json()["files"][0];
    assert_eq!((&report["schema"], &report["instances"]), (&"shop".into(), &4.into()));
    assert_eq!(report["evaluations"]["true"], 2);
    assert_eq!(report["findings"][1]["schema"], "farm");
    let text = folder.run(&["check", "--schema", "s.exp", "a.stp"]).stdout;
    for part in ["size < 100", "name <> 'gate'", "4 instances of shop and farm"] {
        assert_has(&text, part);
    }
    assert_eq!(check(&folder, &["--rule", "no_cows"]).findings(), found[2..]);
    assert_eq!(check(&folder, &["--rule", "no_such"]).status, 2);
}

#[test]
fn other_commands_take_the_schema_of_what_they_are_asked() {
    let folder = shop_and_farm();
    let explain =
        |what: &[&str]| folder.run(&[&["explain", "--schema", "s.exp", "a.stp"], what].concat());
    assert_has(&explain(&["#2", "bolt.wr1"]).stdout, "name <> 'gate'");
    assert_has(&explain(&["no_cows.wr1"]).stdout, "FALSE");
    let eval = |text| folder.run(&["eval", "--schema", "s.exp", "--data", "a.stp", text]).stdout;
    assert_eq!(["#1.size", "#3.name", "cow"].map(eval), ["200\n", "'door'\n", "[#4]\n"]);
    let script = "#3.name\n:set #2.name := 'x'\n#2.name\n#1.size\n:check\n";
    let said = folder.run_with_input(&["repl", "--schema", "s.exp", "a.stp"], script).stdout;
    for part in ["'door'", "'x'\n200", "no_cows.wr1"] {
        assert_has(&said, part);
    }
}

#[test]
fn a_reference_to_another_section_sees_the_entities_that_both_schemas_have() {
    let shop = "#1=BOX(#10,$);#2=BOX(#11,$);#3=BOX(#12,$);#4=SHELF();#5=BOLT(1);";
    let paint =
        "#10=RED_BOLT('red',-4);#11=RED_BOLT('red',400);#12=COATED('red');#13=RED_LABEL(#4);";
    let run = check(&folder(&[("SHOP", shop), ("PAINT", paint)]), &["--skip", "one_bolt"]);
    let found = [
        "where box.wr1 #1 false",
        "attribute box.holds #3 false",
        "where box.wr2 #3 false",
        "where bolt.wr1 #11 false",
    ];
    assert_eq!(run.findings(), found);
    assert_has(&run.stdout, "is #12 (coated of paint), but must be of type bolt");
}

#[test]
fn a_section_without_its_schema_is_not_checked_and_causes_no_violation() {
    let shop = "#1=BOX(#10,$);#2=SHELF();#3=BOLT(200);";
    let folder = folder(&[("MINE", "#10=BOLT(-1,2);#11=TAG(#2);"), ("SHOP", shop)]);
    let found = ["syntax - #10 error", "where bolt.wr1 #3 false"];
    let run = check(&folder, &[]);
    assert_eq!((run.status, run.findings()), (2, found.map(String::from).into()));
    assert_has(&run.stdout, "the data section 'MINE' is not checked: it asks for mine");
    assert_eq!(run.json()["files"][0]["evaluations"]["false"], 1);
    let explained = folder.run(&["explain", "--schema", "s.exp", "a.stp", "#10", "bolt.wr1"]);
    assert_has(&explained.stderr, "#10 is not checked");
    // Nor does the only schema that is given stand in.
    folder.write("s.exp", &SCHEMAS[..SCHEMAS.find("SCHEMA paint").unwrap()]);
    assert_eq!(check(&folder, &[]).findings(), found);
}

#[test]
fn a_single_section_picks_among_the_schemas_of_the_header() {
    let text = file("'SHOP','FARM'", "DATA('a',('FARM'));#1=BOLT('gate');ENDSEC;");
    let folder = Folder::with(&[("s.exp", SCHEMAS), ("a.stp", &text)]);
    assert_eq!(check(&folder, &[]).findings(), ["where bolt.wr1 #1 false"]);
    folder.write("a.stp", file("'FARM'", "DATA('a',('FRAM'));#1=BOLT('gate');ENDSEC;"));
    assert_eq!(check(&folder, &[]).findings(), ["header - - false", "where bolt.wr1 #1 false"]);
}

#[test]
fn rules_see_the_values_of_constants() {
    let findings = |data| check(&folder(&[("SHOP", data)]), &[]).findings();
    assert_eq!(findings("#1=BOX(#TINY,$);#2=BOLT(1);"), ["where box.wr1 #1 false"]);
    assert_eq!(findings("#1=SAMPLE(#TINY,#KIT);#2=RACK(@SIZES,1.5);"), [""; 0]);
    assert_eq!(findings("#1=RACK(@SIZES,@PI);"), ["where rack.wr1 #1 false"]);
    for load in ["#1=BOLT(1);#2=BOX(#1,@MOST);", "#1=BOLT(1);#2=BOX(#1,WEIGHT(@MOST));"] {
        assert_eq!(findings(load), ["type_where weight.wr1 #2 false"]);
    }
    assert_eq!(findings("#1=BOLT(@NONE);"), ["attribute bolt.size #1 false"]);
    assert_eq!(findings("#1=BOLT(#TINY);"), ["attribute bolt.size #1 false"]);
    assert_eq!(findings("#1=RACK(#SIZES,1.);"), ["syntax - - false"]);
    assert_eq!(findings("#1=BOLT(@ENDLESS);"), ["syntax - - error"]);
}

#[test]
fn rules_see_the_other_files_of_an_archive() {
    let root = "REFERENCE;#5=<lib/b.stp#small>;#6=<b.stp#small>;ENDSEC;\n\
        DATA;#1=BOX(#5,$);#2=BOLT(1);#3=RACK((#6,1),0.);ENDSEC;";
    let other = file("'SHOP'", "ANCHOR;<small>=#1;ENDSEC;DATA;#1=BOLT(-2);#2=BOLT(300);ENDSEC;");
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("ISO-10303.p21", &file("'SHOP'", root)), ("lib/b.stp", &other)] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    // The file beside the archive is not opened.
    let folder = Folder::with(&[("s.exp", SCHEMAS), ("b.stp", &other)]);
    folder.write("a.stp", zip.finish().unwrap().into_inner());
    let run = check(&folder, &[]);
    assert_eq!(run.findings(), ["where box.wr1 #1 false"]);
    assert_eq!(run.json()["files"][0]["instances"], 3);
    assert_has(&run.stdout, "references to other files (1) are not followed");
    let script = ":set #2.size := 3\n#1.holds.size\n";
    assert_has(
        &folder.run_with_input(&["repl", "--schema", "s.exp", "a.stp"], script).stdout,
        "-2",
    );
}

#[test]
fn a_user_defined_entity_is_a_note() {
    let run = check(&folder(&[("SHOP", "#1=BOLT(1);#2=!WASHER(#1);")]), &[]);
    assert_eq!((run.status, run.findings().len()), (0, 0));
    assert_has(&run.stdout, "user-defined entities (!washer)");
}

#[test]
fn a_misspelt_value_has_its_column() {
    let folder = folder(&[("SHOP", "\n#1=BOLT(1); #2=BOX(#1, WEIGHT( 2));")]);
    let finding = &check(&folder, &[]).json()["files"][0]["findings"][0];
    assert_eq!((&finding["line"], &finding["column"]), (&3.into(), &32.into()));
    assert_has(&folder.run(&["check", "--schema", "s.exp", "a.stp"]).stdout, "line 3, column 32");
}
