//! `docs/writing-an-aic.md` and `docs/reduce.md` show what the binary does.

use crate::library::{file_name, files_in, read};
use crate::support::{Folder, repository};

/// Follows a page, and gives the exit status of each command.
///
/// A block of EXPRESS or of cases is added to the file that was last named before it, and a diff
/// is made in that file.
fn follow(page: &str) -> Vec<i32> {
    let (folder, mut statuses) = (Folder::with(&[]), Vec::new());
    for path in files_in(repository().join("corpus"), "stp") {
        folder.write(&format!("corpus/{}", file_name(&path)), read(&path));
    }
    let page = read(repository().join("docs").join(page));
    for pair in page.split("```").collect::<Vec<_>>().chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let name = pair[0].split('`').rfind(|it| it.ends_with(".exp") || it.ends_with(".cases"));
        let old = || std::fs::read_to_string(folder.path().join(name.unwrap())).unwrap_or_default();
        match language {
            "express" | "cases" => folder.write(name.unwrap(), old() + block),
            "diff" => {
                let side =
                    |sign| block.lines().filter_map(|it| it.strip_prefix(sign)).collect::<String>();
                assert!(old().contains(&side('-')), "{block}");
                folder.write(name.unwrap(), old().replace(&side('-'), &side('+')));
            }
            "console" => statuses.push(folder.run_as_shown(block).status),
            _ => {}
        }
    }
    statuses
}

#[test]
fn writing_an_aic_runs_as_shown() {
    assert_eq!(follow("writing-an-aic.md"), [0, 0, 0, 1, 0, 0, 0, 0]);
}

#[test]
fn reducing_runs_as_shown() {
    assert_eq!(follow("reduce.md"), [0, 0]);
}
