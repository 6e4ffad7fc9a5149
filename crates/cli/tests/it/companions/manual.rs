//! The reports that the manual shows.

use crate::library::read;
use crate::support::{Folder, part21, repository, test_data};

/// The fenced blocks of `page` in that language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let (page, opening) = (read(repository().join(page)), format!("{language}\n"));
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| Some(block.strip_prefix(&opening)?.to_owned())).collect()
}

fn with_copy_of(path: &str) -> Folder {
    Folder::with(&[(path, &read(repository().join(path)))])
}

#[test]
fn the_example_of_a_companion_runs_as_shown() {
    let (texts, data) = (
        blocks("docs/companions.md", "express"),
        "#1=BOLT(0,.F.); #2=BOLT(0,.T.); #3=BOX('top',(#1,#2));",
    );
    assert!(read(repository().join("docs/companions.md")).contains(data));
    let folder = Folder::with(&[
        ("shop.exp", &texts[0]),
        ("ours.exp", &texts[1]),
        ("a.stp", &part21("SHOP", data)),
    ]);
    let run = folder.run_as_shown(&blocks("docs/companions.md", "console")[0]);
    assert!(!run.stdout.contains("note:"), "{run:?}");
}

#[test]
fn the_first_report_and_the_settings_of_the_manual_are_as_shown() {
    let folder = with_copy_of("corpus/faulty-drawing.stp");
    folder.run_as_shown(&blocks("docs/reports.md", "console")[0]);
    folder.write("exprule.toml", &blocks("docs/reports.md", "toml")[0]);
    let run = folder.run(&["check", "corpus"]);
    assert!(
        run.stderr.contains("accepted.json") && !run.stderr.contains("exprule.toml:"),
        "{run:?}"
    );
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn the_report_in_the_readme_is_as_shown() {
    let folder = with_copy_of("docs/examples/faulty-part.stp");
    assert_eq!(folder.run(&["schema", "add", &test_data("schemas/ap/ap214e3.exp")]).status, 0);
    // Should the schema not be recognised, no test may go to the network for it.
    let block = blocks("README.md", "console")[0].replacen(" --fetch", "", 1);
    assert_eq!(folder.run_as_shown(&block).status, 1);
}
