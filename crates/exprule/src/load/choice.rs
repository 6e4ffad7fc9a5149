//! Picks the governing schema of a file.

use exprule_part21::SchemaName;
use rayon::prelude::*;

use super::edition::{choose_edition, how_to_fetch};
use super::stock::BUILT_IN;
use super::{Entry, Library};
use crate::Error;

const MOST_LISTED: usize = 6;

/// The schema, and notes on the choice where it was not plain.
pub(super) fn choose(
    library: &Library,
    path: &str,
    wanted: &[SchemaName],
) -> Result<(Entry, Vec<String>), Error> {
    let is_given = !library.given.is_empty();
    let files = if is_given { &library.given[..] } else { library.installed()? };
    let mut entries = Vec::new();
    for of_file in files.par_iter().map(|file| library.meant(file)).collect::<Vec<_>>() {
        entries.extend(of_file?);
    }
    let built_in = |wanted: &SchemaName| {
        let entries = library.bundled.iter().flat_map(|file| file.entries()).flatten();
        entries.filter(|_| !is_given).find(|entry| entry.name == wanted.name)
    };
    for built_in in wanted.iter().filter_map(built_in) {
        if entries.iter().all(|entry| entry.name != built_in.name) {
            entries.push(built_in);
        }
    }
    let matching = |wanted: &SchemaName| -> Vec<&Entry> {
        entries.iter().filter(|entry| entry.name == wanted.name).collect()
    };
    if let Some((name, editions)) =
        wanted.iter().map(|name| (name, matching(name))).find(|(_, editions)| !editions.is_empty())
    {
        let (entry, mut notes) = choose_edition(&editions, name)?;
        if !entry.file.is_bundled() && built_in(name).is_some() {
            notes.push(format!(
                "the installed {0} governs; --schema {BUILT_IN}{0} takes the built-in one",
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
        let by_hand = "install its EXPRESS file with `exprule schema add PATH`, or give it with --schema FILE";
        let help =
            how_to_fetch(wanted, "").map_or(by_hand.to_owned(), |it| format!("{it}; or {by_hand}"));
        return Err(Error::new(format!("{path} {claim}, which is neither installed nor built in"))
            .with_help(help));
    }
    match &top_schemas(&entries)?[..] {
        [] => Err(library.given[0].unusable()),
        all @ [first, ..] if all.iter().all(|entry| entry.name == first.name) => {
            let identifier = wanted.first().map(|it| it.identifier.clone()).unwrap_or_default();
            let (entry, mut notes) =
                choose_edition(all, &SchemaName { name: first.name.to_string(), identifier })?;
            let note = format!(
                "the file {claim}; it is checked against {}, the one schema given",
                entry.name
            );
            notes.insert(0, note);
            Ok((entry.clone(), notes))
        }
        several => {
            let mut names: Vec<&str> =
                several.iter().take(MOST_LISTED).map(|entry| entry.name.as_str()).collect();
            names.extend((several.len() > MOST_LISTED).then_some("..."));
            let by_hand = "give the file's own schema with --schema, or only the one schema to check it against";
            let help = how_to_fetch(wanted, " and leave out --schema")
                .map_or(by_hand.to_owned(), |fetch| format!("{by_hand}; or {fetch}"));
            Err(Error::new(format!(
                "{path} {claim}, and --schema gives {} others: {}",
                several.len(),
                names.join(", ")
            ))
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
