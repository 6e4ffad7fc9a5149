//! Finds the schema that declares the entities which the governing one lacks.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::Library;
use crate::{Entry, SchemaFile, catalogue};

/// A schema that declares some entities which the governing one lacks.
pub struct Elsewhere<'a> {
    pub called: &'static str,
    pub declared: Vec<&'a str>,
    /// What gives it as the schema, if it lacks fewer of the file's entities than the governing one.
    pub argument: Option<String>,
}

impl Library {
    /// Of the given and installed schemas, the one that declares most of `unknown`. `used` are all
    /// the entities of the file. This reads every schema, so it is only for a file that has some.
    pub fn elsewhere<'a>(
        &self,
        governing: &Entry,
        unknown: &[&'a str],
        used: &[&str],
    ) -> Option<Elsewhere<'a>> {
        let package = |file: &SchemaFile| file.identity().ok()?.package;
        // A resource or an AIC is no protocol.
        let is_other = |file: &&Arc<SchemaFile>| {
            !Arc::ptr_eq(file, &governing.file) && package(file).is_none_or(|it| it.set.is_none())
        };
        let files = self.given.iter().chain(self.installed().unwrap_or_default());
        let files: Vec<_> = files.filter(is_other).collect();
        let families = &catalogue().families;
        let rank = |file: &Arc<SchemaFile>, declares: fn(&SchemaFile, &str) -> bool| {
            let edition = package(file).map(|it| it.main_text());
            let place = families.iter().enumerate().find_map(|(index, family)| {
                let is_of_other_family = family.declaring(&governing.name).next().is_none();
                Some((is_of_other_family, index, family.place_of(edition?)?.order))
            });
            let is_second_text = package(file) != edition;
            let lacking =
                |entities: &[&str]| entities.iter().filter(|it| !declares(file, it)).count();
            (lacking(unknown), lacking(used), Reverse(place.map(Reverse)), is_second_text)
        };
        // A close look can only worsen a rank, so it is taken only at the file that leads.
        let at_a_glance = files
            .par_iter()
            .enumerate()
            .map(|(at, file)| (rank(file, SchemaFile::may_declare), at, false));
        let mut ranks: BTreeSet<_> = at_a_glance.collect();
        let (lacking, file) = loop {
            match ranks.pop_first().filter(|first| first.0.0 < unknown.len())? {
                ((_, lacking, ..), at, true) => break (lacking, files[at]),
                (_, at, false) => ranks.insert((rank(files[at], SchemaFile::declares), at, true)),
            };
        };
        let declared: Vec<&str> = unknown.iter().copied().filter(|it| file.declares(it)).collect();
        let entry = file.entries().ok()?.next().filter(|_| !declared.is_empty())?;
        let argument = (lacking < unknown.len()).then(|| match file.installed() {
            Some(record) => record.package().map_or(record.id(), |it| &it.name).to_owned(),
            None => file.label(),
        });
        Some(Elsewhere { called: entry.called(), declared, argument })
    }
}
