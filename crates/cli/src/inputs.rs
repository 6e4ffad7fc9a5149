//! The files that the arguments of a command stand for.

use std::io;
use std::path::{Path, PathBuf};

use exprule::{Checker, Model};
use walkdir::WalkDir;

use crate::wildcards::{self, is_hidden};

const EXTENSIONS: [&str; 9] =
    ["stp", "step", "p21", "spf", "ifc", "stpz", "stepz", "ifczip", "p2z"];
const WRAPPERS: [&str; 2] = ["gz", "zip"];

pub struct Input {
    pub path: PathBuf,
    /// For a folder or a pattern that gives no files: the cause and the next step.
    pub fault: Option<(String, String)>,
}

/// `-` is standard input.
pub fn open(checker: &Checker, path: &Path) -> Result<Model, exprule::Error> {
    if is_standard_stream(path) {
        checker.open_reader("-", io::stdin())
    } else {
        checker.open(path)
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|found| wanted.iter().any(|name| found.eq_ignore_ascii_case(name)))
}

pub fn is_named_as_data(path: &Path) -> bool {
    has_extension(path, &EXTENSIONS)
        || (has_extension(path, &WRAPPERS) && has_extension(&path.with_extension(""), &EXTENSIONS))
}

/// `arguments` in order, each pattern replaced by what it matches, and each folder by the Part 21
/// files in and below it.
pub fn expand(arguments: &[PathBuf]) -> Vec<Input> {
    let of_path = |path: &PathBuf| {
        if !is_standard_stream(path) && path.is_dir() {
            in_folder(path)
        } else {
            vec![Input { path: path.clone(), fault: None }]
        }
    };
    let of_argument = |argument: &PathBuf| match wildcards::expand(argument) {
        Ok(paths) => paths.iter().flat_map(of_path).collect(),
        Err(fault) => vec![Input { path: argument.clone(), fault: Some(fault) }],
    };
    arguments.iter().flat_map(of_argument).collect()
}

fn in_folder(folder: &Path) -> Vec<Input> {
    let entries = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.file_name()));
    let mut inputs = Vec::new();
    for entry in entries {
        match entry.map(walkdir::DirEntry::into_path) {
            // A broken link is kept so that it is reported. A named pipe would wait for ever.
            Ok(path) if is_named_as_data(&path) && (path.is_file() || !path.exists()) => {
                inputs.push(Input { path, fault: None });
            }
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                let cause = error.io_error().map_or(error.to_string(), ToString::to_string);
                let cause = format!("cannot search the folder {}: {cause}", path.display());
                inputs.push(Input { path, fault: Some((cause, "check its permissions".into())) });
            }
        }
    }
    if inputs.is_empty() {
        let cause = format!("the folder {} has no Part 21 file", folder.display());
        let help = format!("name the file itself unless it ends in .{}", EXTENSIONS.join(", ."));
        inputs.push(Input { path: folder.to_owned(), fault: Some((cause, help)) });
    }
    inputs
}
