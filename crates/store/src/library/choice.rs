//! Picks the governing schema of a file.

use exprule_message::{Error, ErrorKind, Rest, Term, listed};
use rayon::prelude::*;

use super::by_name::BUILT_IN;
use super::edition::{choose_edition, how_to_fetch};
use super::{Library, WantedSchema};
use crate::Entry;

const MOST_LISTED: usize = 6;

/// The schema, and notes on the choice where it was not plain.
pub(super) fn choose(
    library: &Library,
    path: &str,
    wanted: &[WantedSchema],
) -> Result<(Entry, Vec<String>), Error> {
    let (schemas, vocabulary) = (library.name_of(Term::Schemas), library.vocabulary());
    let is_given = !library.given.is_empty();
    let files = if is_given { &library.given[..] } else { library.installed()? };
    let mut entries = Vec::new();
    for of_file in files.par_iter().map(|file| library.meant(file)).collect::<Vec<_>>() {
        entries.extend(of_file?);
    }
    let built_in = |wanted: &WantedSchema| {
        let entries = library.bundled.iter().flat_map(|file| file.entries()).flatten();
        entries.filter(|_| !is_given).find(|entry| entry.name == wanted.name)
    };
    for built_in in wanted.iter().filter_map(built_in) {
        if entries.iter().all(|entry| entry.name != built_in.name) {
            entries.push(built_in);
        }
    }
    let matching = |wanted: &WantedSchema| -> Vec<&Entry> {
        entries.iter().filter(|entry| entry.name == wanted.name).collect()
    };
    if let Some((name, editions)) =
        wanted.iter().map(|name| (name, matching(name))).find(|(_, editions)| !editions.is_empty())
    {
        let (entry, mut notes) = choose_edition(&editions, name, vocabulary)?;
        if !entry.file.is_bundled() && built_in(name).is_some() {
            notes.push(format!(
                "the installed {0} governs; {schemas} {BUILT_IN}{0} takes the built-in one",
                entry.name
            ));
        }
        if wanted.len() > 1 {
            notes.push(format!(
                "FILE_SCHEMA lists {} schemas; the whole file is checked against {}",
                wanted.len(),
                entry.name
            ));
        }
        return Ok((entry.clone(), notes));
    }
    let claim = match wanted {
        [] => "names no schema".to_owned(),
        _ => format!(
            "asks for {}",
            wanted.iter().map(|wanted| wanted.name.as_str()).collect::<Vec<_>>().join(" or ")
        ),
    };
    if !is_given {
        let add = library.name_of(Term::AddSchema);
        let by_hand =
            format!("install its EXPRESS file with `{add} PATH`, or give it with {schemas} FILE");
        let help = how_to_fetch(wanted, "", vocabulary)
            .map_or(by_hand.clone(), |it| format!("{it}; or {by_hand}"));
        return Err(Error::new(
            ErrorKind::SchemaNotFound,
            format!("{path} {claim}, which is neither installed nor built in"),
        )
        .with_help(help));
    }
    match &top_schemas(&entries)?[..] {
        [] => Err(library.given[0].unusable()),
        all @ [first, ..] if all.iter().all(|entry| entry.name == first.name) => {
            let identifier = wanted.first().map(|it| it.identifier.clone()).unwrap_or_default();
            let (entry, mut notes) = choose_edition(
                all,
                &WantedSchema { name: first.name.to_string(), identifier },
                vocabulary,
            )?;
            let note = format!(
                "the file {claim}; it is checked against {}, the one schema given",
                entry.name
            );
            notes.insert(0, note);
            Ok((entry.clone(), notes))
        }
        several => {
            let names = listed(several.iter().map(|entry| entry.name), MOST_LISTED, Rest::Dots);
            let by_hand = format!(
                "give the file's own schema with {schemas}, or only the one schema to check it against"
            );
            let help = how_to_fetch(wanted, &format!(" and leave out {schemas}"), vocabulary)
                .map_or(by_hand.clone(), |fetch| format!("{by_hand}; or {fetch}"));
            Err(Error::new(
                ErrorKind::SchemaNotFound,
                format!("{path} {claim}, and {schemas} gives {} others: {names}", several.len()),
            )
            .with_help(help))
        }
    }
}

/// Those that no other imports; or all, where each is imported by another.
pub(super) fn top_schemas(entries: &[Entry]) -> Result<Vec<&Entry>, Error> {
    let mut imported = ahash::AHashSet::new();
    for entry in entries {
        imported.extend(entry.imports()?);
    }
    let tops: Vec<&Entry> =
        entries.iter().filter(|entry| !imported.contains(&entry.name)).collect();
    Ok(if tops.is_empty() { entries.iter().collect() } else { tops })
}
