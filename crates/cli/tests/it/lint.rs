use serde_json::{Value, json};

use crate::support::{Folder, repository, test_data};

const BASE: &str = "SCHEMA base;\nENTITY part; END_ENTITY;\nEND_SCHEMA;";
const TOP: &str = "SCHEMA top; USE FROM base (part);
ENTITY box; x : part;
WHERE wr1: 'TOP.PRAT' IN TYPEOF(x);
END_ENTITY; END_SCHEMA;";

/// The exit status, the standard output and the standard error.
fn lint(folder: &Folder, arguments: &str) -> (i32, String, String) {
    let run = folder.run(&["lint"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>());
    (run.status, run.stdout, run.stderr)
}

/// `file:line code` for each diagnostic.
fn places(folder: &Folder, arguments: &[&str]) -> Vec<String> {
    let document = folder.run(&[&["lint", "--format", "json"], arguments].concat()).json();
    let text = |it: &Value| it.as_str().unwrap().to_owned();
    let place = |it: &Value| format!("{}:{} {}", text(&it["file"]), it["line"], text(&it["code"]));
    document["diagnostics"].as_array().unwrap().iter().map(place).collect()
}

#[test]
fn a_warning_is_shown_in_place_and_does_not_fail() {
    let folder = Folder::with(&[("top.exp", TOP), ("base.exp", BASE)]);
    let (status, text, _) = lint(&folder, "top.exp base.exp");
    assert_eq!(status, 0);
    for part in ["[unknown-type] Warning", "top.exp:3:12", "did you mean 'TOP.PART'?"] {
        assert!(text.contains(part), "{text}");
    }
    assert!(text.ends_with("\n0 errors, 1 warning\n") && !text.contains('\x1b'), "{text}");
    assert_eq!(lint(&folder, "--allow unknown-type .").1, "0 errors, 0 warnings\n");
}

#[test]
fn json_has_the_documented_fields() {
    let folder = Folder::with(&[("top.exp", TOP), ("lib/any_name.exp", BASE)]);
    let (_, text, _) = lint(&folder, "--include lib --format json top.exp");
    assert_eq!(
        serde_json::from_str::<Value>(&text).unwrap(),
        json!({"format_version": 1, "errors": 0, "warnings": 1, "diagnostics": [{
            "file": "top.exp", "line": 3, "column": 12, "code": "unknown-type", "severity": "warning",
            "message": "'TOP.PRAT' names no type: top neither declares nor imports `prat`",
            "help": "did you mean 'TOP.PART'?"}]})
    );
}

#[test]
fn a_missing_schema_is_one_error_that_names_the_folders() {
    let other = "SCHEMA other; USE FROM base; ENTITY e SUBTYPE OF (part); END_ENTITY; END_SCHEMA;";
    let folder = Folder::with(&[("a.exp", other), ("b.exp", other), ("lib/empty.exp", "")]);
    assert_eq!(places(&folder, &["a.exp", "b.exp"]), ["a.exp:1 missing-schema"]);
    let (status, text, _) = lint(&folder, "--include lib a.exp");
    assert!(status == 1 && text.contains("searched a.exp, lib, and the built-in"), "{text}");
}

#[test]
fn a_syntax_error_in_an_import_is_reported_once_and_alone() {
    let user = "SCHEMA user; USE FROM base (part); ENTITY e; x : part; END_ENTITY; END_SCHEMA;";
    let folder =
        Folder::with(&[("user.exp", user), ("lib/base.exp", &BASE.replace("part;", "part; x;"))]);
    assert_eq!(places(&folder, &["--include", "lib", "user.exp"]), ["lib/base.exp:2 syntax"]);
    assert_eq!(places(&folder, &["user.exp", "lib/base.exp"]), ["lib/base.exp:2 syntax"]);
}

#[test]
fn a_string_may_name_a_schema_that_is_not_imported() {
    let quoting = "SCHEMA base; ENTITY part; WHERE NOT ('USER.BOLT' IN TYPEOF(SELF)); END_ENTITY; END_SCHEMA;";
    let user = "SCHEMA user; USE FROM base; ENTITY bolt SUBTYPE OF (part); END_ENTITY; END_SCHEMA;";
    let folder = Folder::with(&[("base.exp", quoting), ("user.exp", user)]);
    assert_eq!(places(&folder, &["base.exp"]), ["base.exp:1 unknown-type"]);
    assert_eq!(places(&folder, &["base.exp", "user.exp"]), [""; 0]);
}

#[test]
fn the_built_in_schemas_are_the_last_resort() {
    let text =
        "SCHEMA mine; USE FROM geometry_schema (cartesian_point, teapot, kettle); END_SCHEMA;";
    let folder = Folder::with(&[("mine.exp", text)]);
    let (status, text, notes) = lint(&folder, "mine.exp");
    assert!(status == 1 && text.ends_with("1 error, 0 warnings\n"), "{text}");
    assert!(
        text.contains("the built-in geometry_schema has no `teapot` to import, nor kettle"),
        "{text}"
    );
    assert!(notes.contains("cover drawings only"), "{notes}");
}

#[test]
fn a_document_is_linted_at_its_own_lines() {
    let text = "It's prose.\n*)\nSCHEMA s;\n(*\nMore.\n*)\nENTITY a; x : lable; END_ENTITY;\nENTITY b; y REAL; END_ENTITY;\nEND_SCHEMA;\n(*\n";
    assert_eq!(
        places(&Folder::with(&[("s.txt", text)]), &["s.txt"]),
        ["s.txt:7 undeclared", "s.txt:8 syntax"]
    );
}

#[test]
fn what_cannot_be_run_exits_with_2() {
    let folder = Folder::with(&[("base.exp", BASE), ("part.stp", "ISO-10303-21;")]);
    for (arguments, cause) in [
        ("absent.exp", "cannot read absent.exp"),
        ("--include absent base.exp", "cannot find absent"),
        ("part.stp", "is a data file"),
        ("--allow unknown-typ base.exp", "did you mean `unknown-type`?"),
        ("--allow undeclared base.exp", "not the code of a warning"),
    ] {
        let (status, output, errors) = lint(&folder, arguments);
        assert!(
            status == 2 && output.is_empty() && errors.contains(cause),
            "{arguments}: {errors}"
        );
    }
}

#[test]
fn the_bundled_schemas_are_clean() {
    let schemas = repository().join("schemas");
    assert_eq!(places(&Folder::with(&[]), &[schemas.to_str().unwrap()]), [""; 0]);
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn published_texts() {
    for (file, place) in [
        ("schemas/aic-2000/10303-505.exp", "480 unknown-role"),
        ("schemas/ap/ap202.exp", "6800 unset-local"),
        ("schemas/ap/ap214e3.exp", "1461 unknown-type"),
        ("standards/000_f85cba067eb4afc7.txt", "447 syntax"),
        ("standards/001_1a54aea5dfb0a3ec.txt", "787 undeclared"),
    ] {
        let file = test_data(file);
        let found = places(&Folder::with(&[]), &[&file]);
        assert!(found.contains(&format!("{file}:{place}")), "{found:?}");
    }
}
