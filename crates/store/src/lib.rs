//! Where schemas are: given by path, installed, built in, or in the catalogue of published ones; and
//! which of them a name means. This crate never knows an instance.
//!
//! A [`Library`] finds schemas for a check. A [`Store`] installs and removes them.

mod candidate;
mod catalogue;
mod entities;
mod entry;
#[cfg(feature = "fetch")]
mod fetch;
mod file;
mod identity;
mod index;
mod library;
mod naming;
mod store;

pub use candidate::Candidate;
pub use catalogue::{Package, catalogue};
pub use entry::Entry;
#[cfg(feature = "fetch")]
pub use fetch::{Download, FetchEvent, FetchOptions, Fetched};
pub use file::{FileOptions, SchemaFile, cannot_read};
pub use index::Installed;
pub use library::{Choice, Elsewhere, Library, Places};
pub use naming::WantedSchema;
pub use store::{Store, default_data_dir};

/// The names of the schemas that are built in.
pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    exprule_bundled::SCHEMAS.iter().map(|(name, _)| *name)
}
