//! Finds case files and reads them.

use std::path::{Path, PathBuf};

use exprule_message::{Error, ErrorKind, folder_of};
use walkdir::{DirEntry, WalkDir};

const EXTENSION: &str = "cases";
const LARGEST_FILE: u64 = 256 << 20;

/// `paths` in order, each folder replaced by the case files in and below it.
pub(crate) fn find(paths: &[&Path]) -> Result<Vec<PathBuf>, Error> {
    let mut files: Vec<PathBuf> = Vec::new();
    for &path in paths {
        let found = if path.is_dir() { in_folder(path)? } else { vec![path.to_owned()] };
        for file in found {
            if !files.contains(&file) {
                files.push(file);
            }
        }
    }
    Ok(files)
}

fn in_folder(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let is_shown =
        |it: &DirEntry| it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_shown) {
        let path = entry.map_err(|error| unreadable(folder, &error))?.into_path();
        if path.extension().is_some_and(|it| it.eq_ignore_ascii_case(EXTENSION)) && !path.is_dir() {
            files.push(path);
        }
    }
    if files.is_empty() {
        let cause = format!("the folder {} has no case file", folder.display());
        return Err(Error::new(ErrorKind::Io, cause)
            .with_help(format!("name the file itself unless it ends in .{EXTENSION}")));
    }
    Ok(files)
}

/// Where the file is that the one at `cases` calls `name`: beside it, or else in the folder above.
pub(crate) fn locate(cases: &Path, name: &str) -> PathBuf {
    let beside = cases.parent().unwrap_or(cases).join(name);
    let above = folder_of(cases).join("..").join(name);
    if !beside.exists() && above.exists() { above } else { beside }
}

fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()))
}

/// A byte order mark stays in the text, so that blessing keeps it.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let metadata = path.metadata().map_err(|error| unreadable(path, &error))?;
    if !metadata.is_file() || metadata.len() > LARGEST_FILE {
        return Err(unreadable(path, &"a case file is a plain file of at most 256 MiB"));
    }
    let bytes = std::fs::read(path).map_err(|error| unreadable(path, &error))?;
    // PowerShell writes UTF-16.
    let encoding = encoding_rs::Encoding::for_bom(&bytes).map_or(encoding_rs::UTF_8, |it| it.0);
    match encoding.decode_without_bom_handling(&bytes) {
        (text, false) if !text.contains('\n') => Ok(text.replace('\r', "\n")),
        (text, false) => Ok(text.into_owned()),
        (text, true) => {
            let line = 1 + text
                .chars()
                .take_while(|&it| it != '\u{fffd}')
                .filter(|&it| it == '\n')
                .count();
            let help = "save the file as UTF-8";
            Err(crate::parse::mistake(path, line as u32, "this line is not UTF-8", help))
        }
    }
}
