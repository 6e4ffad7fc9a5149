//! Which installed or given schema governs a file, whatever its header calls it.

use std::fs;

use crate::store::{AP203E2, assert_governs, assert_refused, check, schema, succeed};
use crate::support::{Folder, Run, part21, repository, test_data};

const AP214: &str = "automotive_design";

/// Each schema is a heading, a name and the label of its rule. They are in `given/`, and installed.
fn with_schemas(schemas: &[(&str, &str, &str)]) -> Folder {
    let folder = Folder::with(&[]);
    for (heading, name, label) in schemas {
        folder.write(&format!("given/{label}.exp"), schema(heading, name, label));
    }
    succeed(&folder, &["schema", "add", "given"]);
    folder
}

fn add_with_entities(folder: &Folder, text: &str, entities: &[&str]) {
    let entities: String = entities.iter().map(|it| format!("ENTITY {it}; END_ENTITY;")).collect();
    folder.write("more.exp", text.replace("END_SCHEMA", &format!("{entities} END_SCHEMA")));
    succeed(folder, &["schema", "add", "more.exp"]);
}

fn check_data(folder: &Folder, file_schema: &str, data: &str) -> Run {
    folder.write("a.stp", part21(file_schema, data));
    folder.run(&["check", "--format", "json", "a.stp"])
}

fn notes(run: &Run) -> Vec<String> {
    let json = run.json();
    let notes = json["files"][0]["notes"].as_array().into_iter().flatten();
    notes.map(|note| note.as_str().unwrap().to_owned()).collect()
}

fn ap214() -> Folder {
    with_schemas(&[
        ("WG3 N936", AP214, "e1"),
        ("{ iso standard 10303 part(214) version(2) }", AP214, "e2"),
        ("{ iso standard 10303 part(214) version(3) }", AP214, "e3"),
    ])
}

#[test]
fn ap214_has_editions_and_several_names() {
    let folder = ap214();
    for flags in [&[][..], &["--schema", "given"]] {
        for (file_schema, label, note) in [
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }", "e1", "against AP214 edition 1, as"),
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 2 1 1 }", "e2", "against AP214 edition 2, as"),
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }", "e3", "against AP214 edition 3, as"),
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 8 1 1 }", "e3", "no known edition (214 8)"),
            ("AUTOMOTIVE_DESIGN", "e1", "no known edition"),
            ("AUTOMOTIVE_DESIGN_CC2 { 1 2 10303 214 -1 1 5 4 }", "e1", "the nearest"),
            ("AP214IS", "e1", "asks for ap214is"),
            ("AUTOMOTIVE_DESIGN. { 1 0 10303 214 3 1 1 }", "e3", "the nearest"),
        ] {
            let run = check(&folder, file_schema, flags);
            assert_governs(&run, label, note);
            assert!(notes(&run).len() == 1 && !run.stderr.contains("fetch"), "{run:?}");
        }
    }
}

#[test]
fn a_missing_edition_is_offered_and_an_installed_one_is_not() {
    let (folder, first) = (ap214(), "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }");
    let given = check(&folder, first, &["--schema", "ap214"]);
    assert_governs(&given, "e3", "--schema ap214e1 takes it");
    let refused =
        check(&folder, "IFC4", &["--schema", "given", "--schema", "built-in/geometry_schema"]);
    assert_refused(&refused, "`exprule schema fetch ifc4` installs IFC4");
    succeed(&folder, &["schema", "remove", "ap214e1"]);
    for file_schema in [first, "AUTOMOTIVE_DESIGN"] {
        let run = check(&folder, file_schema, &[]);
        assert_governs(&run, "e2", "`exprule schema fetch ap214e1` installs it");
    }
}

#[test]
fn the_nearest_release_of_ifc_stands_in() {
    let folder = with_schemas(&[
        ("", "ifc2x3", "x23"),
        ("", "ifc4", "x40"),
        ("", "ifc4x3_rc2", "rc2"),
        ("", "ifc4x3_add2", "add2"),
    ]);
    for flags in [&[][..], &["--schema", "given"]] {
        assert!(notes(&check(&folder, "IFC4", flags)).is_empty());
        for (file_schema, label, note) in [
            ("IFC2X_FINAL", "x23", "fetch ifc2x`"),
            ("IFC4X2", "x40", "fetch ifc4x2`"),
            ("IFC4X3RC1", "rc2", "fetch ifc4x3-rc1`"),
            ("IFC4X3", "add2", "fetch ifc4x3-base`"),
        ] {
            assert_governs(&check(&folder, file_schema, flags), label, note);
        }
        for (file_schema, label) in
            [("IFC2X3_FINAL", "x23"), ("IFC4RC4", "x40"), ("IFC4X3_ADD3", "add2")]
        {
            let run = check(&folder, file_schema, flags);
            assert_governs(&run, label, "the nearest");
            assert!(!run.stderr.contains("fetch"), "{run:?}");
        }
    }
}

#[test]
fn a_schema_of_ones_own_keeps_its_name() {
    let folder =
        with_schemas(&[("", "ifc4", "x40"), ("", "ifc4_mine", "mine"), ("", "shop", "shop")]);
    assert_governs(&check(&folder, "IFC4_MINE", &[]), "mine", "");
    assert_governs(&check(&folder, "SHOP.", &[]), "shop", "asks for shop.");
    assert_refused(&check(&folder, "SHOP_2", &[]), "neither installed nor built in");
    folder.write("house.exp", "SCHEMA house; USE FROM ifc4; END_SCHEMA;");
    let run = check(&folder, "IFC4X1", &["--schema", "house.exp", "--schema", "ifc4"]);
    assert_governs(&run, "x40", "checked against house, the one schema given");
}

#[test]
fn extension_modules_ask_for_the_edition_that_took_them_in() {
    let folder = with_schemas(&[("", "config_control_design", "e1")]);
    let extended = "CONFIG_CONTROL_DESIGN','GEOMETRIC_VALIDATION_PROPERTIES_MIM";
    assert_governs(&check(&folder, extended, &[]), "e1", "`exprule schema fetch ap203e2`");
    add_with_entities(&folder, &schema("", AP203E2, "e2"), &["tint"]);
    assert_governs(&check(&folder, extended, &[]), "e2", "lists 2 schemas");
    assert_governs(&check(&folder, "CONFIG_CONTROL_DESIGN", &[]), "e1", "");
    assert_governs(&check(&folder, "ANY { 1 0 10303 403 1 1 4 }", &[]), "e2", "the nearest");
    let unheard_of = "CONFIG_CONTROL_DESIGN','TINT_MIM";
    assert_governs(&check(&folder, unheard_of, &[]), "e1", "lists 2 schemas");
    assert_governs(&check_data(&folder, unheard_of, "#1=BOLT(); #2=TINT();"), "e2", "lists 2");
}

#[test]
fn the_entities_decide_only_what_the_header_leaves_open() {
    let folder = with_schemas(&[("WG3 N936", AP214, "e1"), ("", "shop", "shop")]);
    add_with_entities(&folder, &schema("Edition 3", AP214, "e3"), &["rivet"]);
    let data = "#1=BOLT(); #2=RIVET();";
    for open in ["AUTOMOTIVE_DESIGN", "SHOP','AUTOMOTIVE_DESIGN"] {
        assert_eq!(check_data(&folder, open, data).findings(), ["where bolt.e3 #1 false"]);
    }
    let stated = check_data(&folder, "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }", data);
    assert!(stated.findings().contains(&"where bolt.e1 #1 false".to_owned()), "{stated:?}");
    assert_eq!(
        notes(&stated)[1..],
        [
            "rivet is not in AP214 edition 1, but in AP214 edition 3; --schema ap214 checks against that"
        ]
    );
}

#[test]
fn unknown_entities_are_traced_once() {
    let folder = with_schemas(&[("", "shop", "shop")]);
    add_with_entities(&folder, &schema("", "shop", "shop"), &["wing_nut", "cartesian_point"]);
    succeed(&folder, &["schema", "add", "more.exp"]);
    let mall = "SCHEMA mall; (* ENTITY rumour; *) ENTITY stall; END_ENTITY; END_SCHEMA;";
    add_with_entities(&folder, mall, &["kiosk", "vertex_point"]);
    // The first note is on the two schemas named shop.
    let traced = |data| notes(&check_data(&folder, "SHOP", data))[1..].to_vec();
    assert_eq!(
        traced(
            "#1=STALL(); #2=STALL(); #3=KIOSK(); #4=VRTPNT(); #5=BOLT(); #6=WING_NUT(); #7=CRTPNT();"
        ),
        ["stall, kiosk, vertex_point are not in shop, but in mall"]
    );
    assert_eq!(
        traced("#1=WNGNT(); #2=TSSSLD(); #3=WASHER();"),
        ["wngnt, tsssld look like short names; --short-names takes a table of those"]
    );
    assert!(traced("#1=RUMOUR(); #2=NUT();").is_empty());
    assert!(matches!(&traced("#1=!MINE();")[..], [note] if note.contains("user-defined")));
}

#[test]
fn no_two_entities_share_a_built_in_short_name() {
    let table = fs::read_to_string(repository().join("schemas/short-names.txt")).unwrap();
    let pairs = table.lines().filter(|it| !it.starts_with('#')).filter_map(|it| it.split_once(' '));
    let mut seen = std::collections::HashSet::new();
    for (long, short) in pairs {
        assert!(seen.insert(long) && (long == short || seen.insert(short)), "{long} {short}");
    }
    assert!(seen.contains("VRTPNT"));
}

#[test]
fn editions_are_told_apart_in_a_store_that_did_not_record_them() {
    let folder = ap214();
    let path = folder.path().join(".installed/schemas/index.json");
    let mut index: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    for file in index["files"].as_array_mut().unwrap() {
        file["package"] = serde_json::Value::Null;
    }
    fs::write(path, index.to_string()).unwrap();
    for edition in 1..=3 {
        let run = check(&folder, &format!("{AP214} {{ 1 0 10303 214 {edition} 1 1 }}"), &[]);
        assert_governs(&run, &format!("e{edition}"), "as the file asks");
    }
}

#[test]
fn a_supplier_installs_what_is_missing_in_the_middle_of_a_run() {
    let folder = with_schemas(&[("Edition 3", AP214, "e3")]);
    folder.write("ap214e1.exp", schema("WG3 N936", AP214, "e1"));
    folder.write("ifc4x2.exp", schema("", "ifc4x2", "x42"));
    let mut settings = exprule::Settings::default();
    settings.data_dir = Some(folder.path().join(".installed"));
    let (store, shelf) = (exprule::store::Store::new(&settings).unwrap(), folder.path().to_owned());
    let (sender, asked) = std::sync::mpsc::channel();
    let checker = exprule::Checker::with_supplier(settings, move |package| {
        sender.send(package.name).unwrap();
        store.add(&[shelf.join(format!("{}.exp", package.name))]).is_ok()
    });
    let checker = checker.unwrap();
    let broken_rule = |file_schema: &str| {
        let model = checker.open_reader("a", part21(file_schema, "#1=BOLT();").as_bytes())?;
        let report = model.check(&Default::default())?;
        Ok::<_, exprule::Error>(serde_json::to_value(&report.findings[0]).unwrap()["rule"].clone())
    };
    let first = "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }";
    assert_eq!(broken_rule("AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }").unwrap(), "bolt.e3");
    assert_eq!(broken_rule(first).unwrap(), "bolt.e1");
    assert_eq!(broken_rule(first).unwrap(), "bolt.e1");
    assert_eq!(broken_rule("IFC4X2").unwrap(), "bolt.x42");
    assert_eq!(broken_rule("AP242").unwrap_err().missing_package(), Some("ap242e4"));
    assert_eq!(asked.try_iter().collect::<Vec<_>>(), ["ap214e1", "ifc4x2", "ap242e4"]);
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_second_text_gives_way_in_any_order() {
    for (main, second, file_schema) in [
        ("ap/ap203e1", "more/ap203e1-archive", "CONFIG_CONTROL_DESIGN"),
        ("ap/ap242e4", "ap/ap242e4-yoshida", "AP242 { 1 0 10303 442 7 1 4 }"),
    ] {
        for order in [[main, second], [second, main]] {
            let folder = Folder::with(&[]);
            for name in order {
                succeed(&folder, &["schema", "add", &test_data(&format!("schemas/{name}.exp"))]);
            }
            // Only the one that governs is read, so the other may as well be gone.
            let second = exprule_store::catalogue().package(second.split('/').nth(1).unwrap());
            let checksum = &second.unwrap().files[0].fingerprint()[..16];
            let mut files = crate::store::stored_files(&folder).into_iter();
            fs::remove_file(files.find(|it| it.to_str().unwrap().contains(checksum)).unwrap())
                .unwrap();
            let run = check_data(&folder, file_schema, "");
            assert!(
                run.status < 2
                    && ![&run.stdout, &run.stderr].iter().any(|it| it.contains("are named")),
                "{run:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn no_public_file_of_a_protocol_or_of_ifc_is_refused_or_told_to_fetch() {
    let folder = Folder::with(&[]);
    for set in ["ap", "ifc", "more"] {
        succeed(&folder, &["schema", "add", &test_data(&format!("schemas/{set}"))]);
    }
    let run = folder.run(&["check", "--format", "json", "--skip", "*", &test_data("wild")]);
    let json = run.json();
    let files = json["files"].as_array().unwrap();
    let errors = files.iter().filter_map(|file| file["error"].as_str());
    let refused: Vec<&str> = errors.filter(|error| !error.contains("iso13584")).collect();
    assert!(files.len() > 200 && refused.is_empty(), "{refused:?}");
    assert!(!run.stderr.contains("schema fetch") && !run.stderr.contains(".exp"), "{}", run.stderr);
}
