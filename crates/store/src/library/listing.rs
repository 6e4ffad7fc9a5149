//! The installed schemas, as a check sees them.

use std::sync::{Arc, OnceLock};

use exprule_message::Error;

use super::Library;
use crate::{Installed, SchemaFile, Store};

/// What the index said when it was read. Work in progress may borrow one, so a newer one is added
/// behind it, and does not replace it.
pub(super) struct Listing {
    files: Result<Vec<Arc<SchemaFile>>, Error>,
    newer: OnceLock<Box<Listing>>,
}

impl Library {
    /// The index is read on first use, so a check that needs none of them never depends on it.
    pub fn installed(&self) -> Result<&[Arc<SchemaFile>], Error> {
        self.newest_listing().files.as_deref().map_err(Error::clone)
    }

    /// Reads the index again, after something was installed.
    pub fn refresh(&self) {
        loop {
            let newest = self.newest_listing();
            let newer = self.read_listing(newest.files.as_deref().unwrap_or_default());
            if newest.newer.set(Box::new(newer)).is_ok() {
                return;
            }
        }
    }

    fn newest_listing(&self) -> &Listing {
        let mut listing = self.listing.get_or_init(|| self.read_listing(&[]));
        while let Some(newer) = listing.newer.get() {
            listing = newer;
        }
        listing
    }

    /// Files that are `known` are kept, and with them what has been parsed and compiled.
    fn read_listing(&self, known: &[Arc<SchemaFile>]) -> Listing {
        let files = self.data_dir.as_ref().map_or(Ok(Vec::new()), |data_dir| {
            let store = Store::in_data_dir(data_dir, self.vocabulary());
            let file = |record: Installed| {
                let is_same = |it: &Installed| it.sha256 == record.sha256;
                let known = known.iter().find(|it| it.installed().is_some_and(is_same)).cloned();
                known.unwrap_or_else(|| {
                    SchemaFile::of_installed(store.folder(), record, self.options)
                })
            };
            Ok(store.installed()?.into_iter().map(file).collect())
        });
        Listing { files, newer: OnceLock::new() }
    }
}
