use std::path::{Path, PathBuf};

use exprule_syntax::{ParseOptions, Source, is_document, parse, parse_document, schema_names};

fn sources(folder: &str, extension: &str) -> Vec<Source> {
    fn walk(path: &Path, files: &mut Vec<PathBuf>) {
        match path.read_dir() {
            Ok(entries) => entries.for_each(|entry| walk(&entry.unwrap().path(), files)),
            Err(_) => files.push(path.to_owned()),
        }
    }
    let mut files = Vec::new();
    walk(&Path::new(&std::env::var("EXPRULE_TEST_DATA").unwrap()).join(folder), &mut files);
    files.retain(|path| path.extension().is_some_and(|it| it == extension));
    assert!(!files.is_empty());
    files
        .iter()
        .map(|path| Source::decode(path.display().to_string(), std::fs::read(path).unwrap()))
        .collect()
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn every_published_schema_parses_within_a_quarter_of_the_nesting_limit() {
    let options =
        ParseOptions { max_nesting: ParseOptions::default().max_nesting / 4, ..Default::default() };
    for source in sources("schemas", "exp").into_iter().chain(sources("conformance", "exp")) {
        let parsed = parse(&source, &options);
        assert_eq!(parsed.diagnostics, [], "{}", source.name());
        let names: Vec<_> = parsed.schemas.iter().map(|schema| schema.name.name).collect();
        assert_eq!(schema_names(&source), names, "{}", source.name());
        assert!(!is_document(&source), "{}", source.name());
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_standards_are_read_as_documents() {
    for source in sources("standards", "txt") {
        assert!(is_document(&source), "{}", source.name());
        let parsed = parse_document(&source, &ParseOptions::default());
        let [schema] = &parsed.schemas[..] else { panic!("{}", source.name()) };
        assert!(!schema.declarations.is_empty());
        // The text of ISO 10303-101 alone is free of scanning errors that break the syntax.
        assert_eq!(parsed.diagnostics.is_empty(), schema.name.name == "draughting_element_schema");
    }
}
