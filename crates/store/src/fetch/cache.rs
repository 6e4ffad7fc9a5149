//! Verified downloads that are not installed yet, kept so that another run goes on from them.
//!
//! Each is named by its checksum, which is verified again when it is read. So a reader needs no
//! lock, and a file that is damaged or gone costs only its download. The index knows nothing of them.

use std::fs;

use exprule_message::Error;

use crate::Store;
use crate::catalogue::Pinned;
use crate::identity::sha256;
use crate::index::failure;

/// In the store's folder. The number is the version of its format.
pub const FOLDER: &str = ".downloads-1";

pub fn read(store: &Store, file: &Pinned) -> Option<Vec<u8>> {
    let bytes = fs::read(store.folder().join(FOLDER).join(&file.sha256)).ok()?;
    (sha256(&bytes) == file.sha256).then_some(bytes)
}

pub fn keep(store: &Store, file: &Pinned, bytes: Vec<u8>) -> Result<(), Error> {
    let (_lock, folder) = (store.lock()?, store.folder().join(FOLDER));
    fs::create_dir_all(&folder)
        .map_err(|it| failure("write to", &folder, &it, store.vocabulary))?;
    store.replace(&format!("{FOLDER}/{}", file.sha256), Ok(bytes))
}

/// What cannot be removed does no harm, and the next fetch of it tries again.
pub fn forget<'a>(store: &Store, files: impl Iterator<Item = &'a Pinned>) {
    let folder = store.folder().join(FOLDER);
    if let Some(Ok(_lock)) = folder.exists().then(|| store.lock()) {
        files.for_each(|file| drop(fs::remove_file(folder.join(&file.sha256))));
        // This fails while it has the files of other packages.
        let _ = fs::remove_dir(folder);
    }
}
