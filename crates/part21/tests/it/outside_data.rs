use std::path::PathBuf;

use exprule_part21::{Exchange, ReadOptions, read_path};

use crate::support::*;

fn read_folder(name: &str) -> Vec<(String, Exchange)> {
    let root = PathBuf::from(std::env::var_os("EXPRULE_TEST_DATA").expect("EXPRULE_TEST_DATA"));
    let files = root.join(name).read_dir().unwrap().map(|entry| {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy().into_owned();
        (name, read_path(&path, &ReadOptions::default()).unwrap())
    });
    let files: Vec<_> = files.collect();
    assert!(!files.is_empty());
    files
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn only_the_failing_syntax_cases_have_problems() {
    for (name, exchange) in read_folder("part21-cases") {
        assert_eq!(
            !exchange.problems().is_empty(),
            name.starts_with("fail_"),
            "{name}: {exchange:?}"
        );
        assert!(exchange.is_whole() && !exchange.is_empty(), "{name}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn real_models_raise_no_false_alarm() {
    for (name, exchange) in read_folder("models") {
        assert_problems(&exchange, if name == "creo.stp" { &["`4.0757`"] } else { &[] });
        assert!(exchange.is_whole() && exchange.schema_names().len() == 1, "{name}");
    }
}
