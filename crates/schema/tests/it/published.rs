//! The published schemas link and resolve, apart from the faults of their own that are named here.

use std::collections::BTreeSet;
use std::path::PathBuf;

use exprule_schema::*;

use crate::support::{Shelf, all_faults, assert_lines, parse};

/// The schemas of a file or a folder in `schemas/`.
fn units(path: &str) -> Vec<Unit> {
    let path =
        PathBuf::from(std::env::var("EXPRULE_TEST_DATA").unwrap()).join("schemas").join(path);
    let mut files: Vec<PathBuf> = match path.read_dir() {
        Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path],
    };
    files.sort();
    let read = |file: PathBuf| {
        let name = file.file_name().unwrap().to_str().unwrap();
        let (units, errors) = parse(Source::decode(name, std::fs::read(&file).unwrap()));
        assert_eq!(errors, [], "{name}");
        units
    };
    files.into_iter().flat_map(read).collect()
}

fn linked(roots: &[Unit], shelf: &[Unit]) -> Schema {
    link(&LinkRequest { roots: roots.to_vec(), ..Default::default() }, &mut Shelf(shelf.to_vec()))
}

/// Each root is linked as the governing schema.
#[track_caller]
fn assert_faults<'a>(roots: impl IntoIterator<Item = &'a [Unit]>, shelf: &[Unit], expected: &str) {
    let mut faults = BTreeSet::new();
    for root in roots {
        let schema = linked(root, shelf);
        assert!(!schema.entities.is_empty());
        faults.extend(all_faults(&schema).into_iter().map(|(_, fault)| {
            let file = schema.source(fault.span.source).unwrap().name();
            format!("{file} {} {}", fault.code, schema.text(fault.span).to_lowercase())
        }));
    }
    assert_lines(&Vec::from_iter(faults), expected);
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn long_forms() {
    let mut all = [units("ap"), units("ifc")].concat();
    all.retain(|unit| unit.syntax.interfaces.is_empty());
    assert_eq!(all.len(), 13);
    // AP201 leaves out the entity with this attribute, and keeps a function that reads it.
    assert_faults(all.chunks(1), &[], "ap201.exp unknown-attribute exponent");
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_aics_of_2000() {
    let aics = units("aic-2000");
    assert_eq!(aics.len(), 22);
    let shelf = [aics.clone(), units("resources-2000")].concat();
    assert_faults(aics.chunks(1), &shelf, "10303-523.exp missing-import swept_disk_solid");
    assert_faults([&units("aic-2000/10303-523.exp")[..]], &units("resources-2025"), "");
    // It calls functions that only REFERENCE would import.
    assert_faults(
        [&units("ap/ap202-short.exp")[..]],
        &shelf,
        "ap202-short.exp undeclared bag_to_set
         ap202-short.exp undeclared valid_wireframe_vertex_point",
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn a_short_form_implies_what_its_long_form_declares() {
    let shelf = [units("aic-2000"), units("resources-2000")].concat();
    let (short, long) = (linked(&units("ap/ap202-short.exp"), &shelf), &units("ap/ap202.exp"));
    let long = linked(&long[..1], &[]);
    let names = long.entities.iter().map(|it| it.name).chain(long.types.iter().map(|it| it.name));
    let lacking: Vec<Name> = names.filter(|&name| short.governed_type(name).is_none()).collect();
    assert_eq!(lacking, ["shape_aspect_deriving_relationship", "tolerance_select"]);
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_aics_and_resources_of_2025() {
    let mut all = units("resources-2025");
    // It imports names that no longer exist.
    all.retain(|unit| unit.syntax.name.name != "automotive_design");
    let aics = all.chunks(1).filter(|unit| unit[0].syntax.name.name.starts_with("aic_"));
    assert_faults(aics.chain([&all[..]]), &all, "");
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_short_forms_of_2021() {
    assert_faults(
        [&units("short-forms-2021.exp")[..]],
        &[],
        "short-forms-2021.exp undeclared ap242_shape_representation_reference_types",
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn lint_finds_the_known_faults() {
    let resources = units("resources-2000");
    for (file, code, body, text) in [
        (
            "aic-2000/10303-505.exp",
            "unknown-role",
            "draughting_drawing_revision.wr17",
            "MAP.MAPPING_SOURCE",
        ),
        ("ap/ap202.exp", "unset-local", "using_representations", "`results`"),
        (
            "ap/ap214e3.exp",
            "unknown-type",
            "annotation_occurrence.wr2",
            "ANNOTATION_REPRESENTATION_SELECT",
        ),
    ] {
        let schema = linked(&units(file), &resources);
        let mut bodies = (0..schema.body_count()).map(|index| schema.body(BodyId::new(index)));
        let place = bodies.find(|it| it.name == body).unwrap().span;
        let mut found = lint(&schema, &[ModuleId::GOVERNING]);
        found.retain(|it| (place.start..place.end).contains(&it.span.start));
        let [only] = &found[..] else { panic!("{file}: {found:?}") };
        assert!(only.code.name() == code && only.message.contains(text), "{file}: {only:?}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn lint_raises_no_false_alarm_on_ifc() {
    let mut lines = Vec::new();
    for unit in units("ifc") {
        let found = lint(&linked(&[unit], &[]), &[ModuleId::GOVERNING]);
        lines.extend(found.iter().map(|it| it.message.split(':').next().unwrap().to_owned()));
    }
    assert_lines(
        &lines,
        "'IFC4X3_ADD2.IFCSWEPTDISCSOLID' names no type
         'IFC4X3_ADD2.IFCCURVESEGMENT2D' names no type
         'IFC4.IFCSWEPTDISCSOLID' names no type
         'IFC4.IFCTRANFORMERTYPE' names no type",
    );
}
