//! Waits for one of some files to change.
//!
//! It asks for their times and sizes, which works on any file system, and when an editor replaces a
//! file by another.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::WalkDir;

use crate::inputs::has_extension;
use crate::wildcards::is_hidden;

const PAUSE: Duration = Duration::from_millis(200);
/// Of the files that count in a folder.
const EXTENSIONS: [&str; 3] = ["cases", "exp", "express"];

/// The time and the size of each file.
type Stamps = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

/// By the file or folder that was added.
#[derive(Default)]
pub struct Watch(BTreeMap<PathBuf, Stamps>);

impl Watch {
    /// What changes from now on counts. `path` need not exist yet.
    pub fn add(&mut self, path: &Path) {
        self.0.entry(path.to_owned()).or_insert_with(|| stamps(path));
    }

    /// Gives a file that has changed, come or gone. All that was added is then forgotten.
    pub fn next_change(&mut self) -> PathBuf {
        loop {
            let changed = self.0.iter().find_map(|(root, old)| {
                let new = stamps(root);
                old.keys().chain(new.keys()).find(|&path| old.get(path) != new.get(path)).cloned()
            });
            // After a change, this gives an editor the time to finish writing.
            std::thread::sleep(PAUSE);
            if let Some(path) = changed {
                self.0.clear();
                return path;
            }
        }
    }
}

fn stamps(root: &Path) -> Stamps {
    let entries = WalkDir::new(root)
        .into_iter()
        .filter_entry(|it| it.depth() == 0 || !is_hidden(it.file_name()));
    let files =
        entries.flatten().filter(|it| it.depth() == 0 || has_extension(it.path(), &EXTENSIONS));
    let stamped = files.filter_map(|entry| {
        let file = entry.path().metadata().ok().filter(|it| it.is_file())?;
        Some((entry.into_path(), (file.modified().ok(), file.len())))
    });
    stamped.collect()
}
