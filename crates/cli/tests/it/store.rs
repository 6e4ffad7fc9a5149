//! `exprule schema add`, `list` and `remove`, and the choice among installed schemas.

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, Run, part21, repository, test_data};

const AP242: &str = "ap242_managed_model_based_3d_engineering_mim_lf";
pub const AP203E2: &str =
    "ap203_configuration_controlled_3d_design_of_mechanical_parts_and_assemblies_mim_lf";

/// Every bolt breaks the rule `label`, so a finding shows which schema governed.
pub fn schema(heading: &str, name: &str, label: &str) -> String {
    format!(
        "(* {heading} *)\nSCHEMA {name};\nENTITY bolt;\nWHERE {label}: FALSE;\nEND_ENTITY;\nEND_SCHEMA;\n"
    )
}

fn shop() -> Folder {
    Folder::with(&[("shop.exp", &schema("", "shop", "old"))])
}

#[track_caller]
pub fn succeed(folder: &Folder, arguments: &[&str]) -> String {
    let run = folder.run(arguments);
    assert_eq!(run.status, 0, "{run:?}");
    run.stdout
}

#[track_caller]
pub fn assert_refused(run: &Run, words: &str) {
    assert!(run.status == 2 && run.stderr.contains(words), "{words:?} is not in {run:?}");
}

pub fn check(folder: &Folder, file_schema: &str, flags: &[&str]) -> Run {
    folder.write("a.stp", part21(file_schema, "#1=BOLT();"));
    folder.run(&[&["check", "--format", "json", "a.stp"], flags].concat())
}

#[track_caller]
pub fn assert_governs(run: &Run, label: &str, note: &str) {
    assert_eq!(run.findings().last().unwrap(), &format!("where bolt.{label} #1 false"), "{run:?}");
    assert!(run.stderr.contains(note), "{note:?} is not in {run:?}");
}

pub fn stored_files(folder: &Folder) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder.path().join(".installed/schemas")).into_iter().flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "exp")).collect()
}

#[test]
fn an_added_schema_needs_no_flag_until_it_is_removed() {
    let folder = shop();
    assert_refused(&check(&folder, "SHOP", &[]), "`exprule schema add PATH`");
    succeed(&folder, &["schema", "add", "shop.exp"]);
    assert_eq!(
        fs::read_to_string(folder.path().join("shop.exp")).unwrap(),
        schema("", "shop", "old")
    );
    fs::remove_file(folder.path().join("shop.exp")).unwrap();
    assert_governs(&check(&folder, "SHOP", &[]), "old", "");
    assert_governs(&check(&folder, "OTHER", &["--schema", "Shop"]), "old", "the one schema given");
    let list = succeed(&folder, &["schema", "list"]);
    for word in ["shop.exp", "aic_draughting_annotation", "ap242e3"] {
        assert!(list.contains(word), "{list}");
    }
    assert_refused(&folder.run(&["schema", "remove", "shop", "mall"]), "called mall");
    succeed(&folder, &["schema", "remove", "shop"]);
    assert_refused(&check(&folder, "SHOP", &[]), "neither installed nor built in");
    assert!(stored_files(&folder).is_empty());
}

#[test]
fn one_bad_file_installs_nothing() {
    let folder = shop();
    for (text, cause) in [
        ("SCHEMA x; ENTITY; END_SCHEMA;", "1 syntax error"),
        ("", "no EXPRESS schema"),
        (&part21("X", ""), "is a data file"),
    ] {
        folder.write("wrong.exp", text);
        assert_refused(&folder.run(&["schema", "add", "."]), cause);
    }
    assert_refused(
        &folder.run(&["schema", "add", "shop.exp", "absent.exp"]),
        "cannot add absent.exp",
    );
    assert!(stored_files(&folder).is_empty());
}

#[test]
fn the_last_added_governs_and_line_endings_make_no_edition() {
    let folder = shop();
    folder.write("new.exp", schema("", "shop", "new"));
    folder.write("dos.exp", format!("\u{feff}{}", schema("", "shop", "old").replace('\n', "\r\n")));
    let added = succeed(&folder, &["schema", "add", "shop.exp"]);
    let id = added.lines().nth(1).unwrap().split_whitespace().next().unwrap();
    succeed(&folder, &["schema", "add", "new.exp"]);
    assert_governs(&check(&folder, "SHOP", &[]), "new", "2 schemas are named shop");
    assert_governs(&check(&folder, "SHOP", &["--schema", id]), "old", "");
    succeed(&folder, &["schema", "add", "dos.exp"]);
    assert_governs(&check(&folder, "SHOP", &[]), "old", "2 schemas are named shop");
}

#[test]
fn the_object_identifier_picks_the_edition() {
    let folder = Folder::with(&[
        ("ap/a.exp", &schema("WG12 N10962\nSupersedes N10517", AP242, "e3")),
        ("ap/b.exp", &schema("{ iso standard 10303 part(442) version(3) }", AP242, "e2")),
        ("ap/c.exp", &schema("AP242 Edition 1", AP242, "e1")),
    ]);
    let asking = |arcs: &str| format!("{AP242} {{ 1 0 10303 442 {arcs} 1 4 }}");
    assert_refused(&check(&folder, &asking("3"), &[]), "`exprule schema fetch ap242e2`");
    succeed(&folder, &["schema", "add", "ap"]);
    for flags in [&[][..], &["--schema", "ap"], &["--schema", "ap242"], &["--schema", AP242]] {
        for (arcs, edition) in [("1", 1), ("3", 2), ("4", 3), ("4.0757", 3)] {
            let note = format!("checked against AP242 edition {edition}");
            assert_governs(&check(&folder, &asking(arcs), flags), &format!("e{edition}"), &note);
        }
        assert_governs(&check(&folder, AP242, flags), "e3", "names no known edition");
        assert_governs(
            &check(&folder, &asking("7"), flags),
            "e3",
            "`exprule schema fetch ap242e4`",
        );
    }
    assert_governs(
        &check(&folder, &asking("4"), &["--schema", "ap242e1"]),
        "e1",
        "asks for AP242 edition 3",
    );
    succeed(&folder, &["schema", "remove", "ap242e1"]);
    assert_governs(&check(&folder, &asking("1"), &[]), "e2", "`exprule schema fetch ap242e1`");
}

#[test]
fn any_schema_is_picked_by_its_own_identifier() {
    let folder = Folder::with(&[]);
    for version in [1, 2] {
        let name = format!("shop '{{ iso standard 10303 part(9) version({version}) }}'");
        folder.write(&format!("{version}.exp"), schema("", &name, &format!("v{version}")));
    }
    succeed(&folder, &["schema", "add", "."]);
    assert_governs(&check(&folder, "SHOP {1 0 10303 9 2 1}", &[]), "v2", "(9 2)");
}

#[test]
fn a_missing_schema_comes_with_its_command() {
    let folder = shop();
    assert_refused(&check(&folder, "AUTOMOTIVE_DESIGN", &[]), "`exprule schema fetch ap214e1`");
    assert_refused(
        &check(&folder, "IFC4X3_ADD1", &[]),
        "`exprule check --fetch` or `exprule schema fetch ifc4x3-add1` downloads IFC4X3 ADD1",
    );
    assert_refused(
        &check(&folder, "X", &["--schema", "ap203e2"]),
        "`exprule schema fetch ap203e2`",
    );
    assert_refused(&check(&folder, "X", &["--aic", "aic514"]), "`exprule schema fetch aic514`");
}

#[test]
fn a_short_form_imports_from_its_own_folder_first() {
    let folder = Folder::with(&[
        ("old/top.exp", "SCHEMA top; USE FROM shop; END_SCHEMA;"),
        ("old/shop.exp", &schema("", "shop", "old")),
        ("new/shop.exp", &schema("", "shop", "new")),
    ]);
    succeed(&folder, &["schema", "add", "old"]);
    succeed(&folder, &["schema", "add", "new"]);
    assert_governs(&check(&folder, "TOP", &[]), "old", "");
    assert_governs(&check(&folder, "TOP", &["--include", "new"]), "new", "");
}

#[test]
fn an_aic_is_named_without_the_rest_of_its_file() {
    let aic = |name| {
        format!(
            "SCHEMA {name}; USE FROM shop (bolt); RULE {name}_rule FOR (bolt); WHERE FALSE; END_RULE; END_SCHEMA;"
        )
    };
    let folder = shop();
    folder.write("aics.exp", aic("one") + &aic("two"));
    succeed(&folder, &["schema", "add", "."]);
    let findings = check(&folder, "SHOP", &["--aic", "two"]).findings().join("\n");
    assert!(findings.contains("two_rule") && !findings.contains("one_rule"), "{findings}");
}

#[test]
fn built_in_schemas_import_one_another_whatever_is_installed() {
    let folder = Folder::with(&[
        ("geometry.exp", &schema("", "geometry_schema", "wr1")),
        ("top.exp", &schema("", "associative_draughting", "mine")),
    ]);
    let drawing = repository().join("corpus/drawing.stp");
    succeed(&folder, &["schema", "add", "geometry.exp"]);
    succeed(&folder, &["check", drawing.to_str().unwrap()]);
    succeed(&folder, &["schema", "add", "top.exp"]);
    let name = "built-in/associative_draughting";
    assert_governs(&check(&folder, "ASSOCIATIVE_DRAUGHTING", &[]), "mine", name);
    succeed(&folder, &["check", "--schema", name, drawing.to_str().unwrap()]);
}

#[test]
fn only_the_chosen_file_is_read_and_a_changed_one_is_refused() {
    let folder = shop();
    folder.write("mall.exp", schema("", "mall", "wr1"));
    succeed(&folder, &["schema", "add", "."]);
    let is_mall = |path: &PathBuf| path.file_name().unwrap().to_str().unwrap().starts_with("mall");
    let mall = stored_files(&folder).into_iter().find(is_mall).unwrap();
    fs::write(mall, schema("", "mall", "changed")).unwrap();
    assert_governs(&check(&folder, "SHOP", &[]), "old", "");
    assert_refused(&check(&folder, "MALL", &[]), "has changed since it was installed");
    succeed(&folder, &["schema", "add", "mall.exp"]);
    assert_governs(&check(&folder, "MALL", &[]), "wr1", "");
}

#[test]
fn a_newer_or_damaged_store_is_left_alone_and_blocks_no_path() {
    let outside = format!(
        r#"{{"format_version": 1, "files": [{{"file": "../../shop.exp", "sha256": "{}", "schemas": ["shop"], "origin": ""}}]}}"#,
        "0".repeat(64)
    );
    for (index, cause) in
        [(r#"{"format_version": 2}"#, "a newer exprule"), ("{", "damaged"), (&outside, "damaged")]
    {
        let folder = shop();
        folder.write(".installed/schemas/index.json", index);
        for command in [&["list"][..], &["add", "shop.exp"], &["remove", "shop"]] {
            assert_refused(&folder.run(&[&["schema"], command].concat()), cause);
        }
        assert_refused(&check(&folder, "SHOP", &[]), cause);
        assert_governs(&check(&folder, "SHOP", &["--schema", "shop.exp"]), "old", "");
        let after = fs::read_to_string(folder.path().join(".installed/schemas/index.json"));
        assert_eq!(after.unwrap(), index);
    }
}

#[test]
fn a_store_of_format_1_is_read() {
    let folder = Folder::with(&[("a.stp", &part21("SHOP", "#1=BOLT();"))]);
    let fixture = repository().join("crates/cli/tests/store-format-1");
    let output =
        folder.command(&["check", "a.stp"]).env("EXPRULE_DATA_DIR", fixture).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("bolt.kept"), "{output:?}");
}

#[test]
fn installs_at_the_same_time_lose_nothing() {
    let folder = Folder::with(&[]);
    std::thread::scope(|scope| {
        for number in 0..12 {
            let (folder, name) = (&folder, format!("{number}.exp"));
            folder.write(&name, schema("", &format!("shop{number}"), "wr1"));
            scope.spawn(move || succeed(folder, &["schema", "add", &name]));
        }
    });
    assert!(succeed(&folder, &["schema", "list"]).contains(": 12 files"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_data_folder_is_the_platforms() {
    let folder = shop();
    for (xdg, place) in [(folder.path().join("xdg"), "xdg"), (PathBuf::new(), "home/.local/share")]
    {
        let mut command = folder.command(&["schema", "add", "shop.exp"]);
        command.env_remove("EXPRULE_DATA_DIR").env("HOME", folder.path().join("home"));
        assert!(command.env("XDG_DATA_HOME", xdg).output().unwrap().status.success());
        assert!(folder.path().join(place).join("exprule/schemas/index.json").exists());
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn published_schemas_are_told_apart_when_all_are_installed() {
    let folder = Folder::with(&[]);
    succeed(&folder, &["schema", "add", &test_data("schemas")]);
    for (model, note) in [
        ("nist-ftc-11.stp", "checked against AP242 edition 1,"),
        ("catia.stp", "checked against AP242 edition 2,"),
        ("creo.stp", "checked against AP242 edition 3,"),
        ("sg1-c5-214.stp", "checked against AP214 edition 1,"),
    ] {
        let run = folder.run(&["check", &test_data(&format!("models/{model}"))]);
        assert!(run.status < 2 && run.stdout.contains(note), "{model}: {}", run.stdout);
    }
    folder.write("empty.stp", part21("X", ""));
    for name in ["ap202", "ap202-short", "aic504", "aic514", "aic523", "aic_csg"] {
        let run = folder.run(&["check", "--schema", name, "empty.stp"]);
        assert!(
            !run.stderr.contains("error:") && !run.stdout.contains("built-in"),
            "{name}: {}",
            run.stderr
        );
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_published_schema_is_recognised_with_other_line_endings() {
    let text = |path| fs::read_to_string(test_data(path)).unwrap();
    let folder = Folder::with(&[
        ("a.exp", &text("schemas/ap/ap201.exp").replace('\n', "\r\n")),
        ("b.exp", &text("schemas/ifc/IFC2X3_TC1.exp").replace("\r\n", "\n")),
    ]);
    let added = succeed(&folder, &["schema", "add", "."]);
    assert!(added.contains("(ap201:") && added.contains("(ifc2x3:"), "{added}");
}
