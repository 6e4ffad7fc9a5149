//! Picks the governing schema of a file.

use exprule_part21::SchemaName;
use rayon::prelude::*;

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
    let files: Vec<_> =
        if is_given { library.given.iter().collect() } else { library.stock().collect() };
    let entries = files
        .par_iter()
        .map(|file| file.entries().map(Vec::from_iter))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    let matching = |wanted: &SchemaName| -> Vec<&Entry> {
        entries.iter().filter(|entry| entry.name == wanted.name).collect()
    };
    if let Some((name, editions)) =
        wanted.iter().map(|name| (name, matching(name))).find(|(_, editions)| !editions.is_empty())
    {
        let (entry, mut notes) = choose_edition(&editions, name);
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
        return Err(Error::new(format!("{path} {claim}, which is neither installed nor built in"))
            .with_help("give its EXPRESS file with --schema FILE"));
    }
    match &top_schemas(&entries)?[..] {
        [only] => Ok((
            (*only).clone(),
            vec![format!(
                "the file {claim}; it is checked against {}, the one schema given",
                only.name
            )],
        )),
        [] => Err(library.given[0].unusable()),
        several => {
            let mut names: Vec<&str> =
                several.iter().take(MOST_LISTED).map(|entry| entry.name.as_str()).collect();
            names.extend((several.len() > MOST_LISTED).then_some("..."));
            Err(Error::new(format!("{path} {claim}, and --schema gives {} others: {}", several.len(), names.join(", ")))
                .with_help("give the file's own schema with --schema, or only the one schema to check it against"))
        }
    }
}

/// Picks among schemas of one name.
fn choose_edition<'a>(editions: &[&'a Entry], _wanted: &SchemaName) -> (&'a Entry, Vec<String>) {
    let first = editions[0];
    let note = || {
        format!(
            "{} schemas are named {}; the one in {} governs",
            editions.len(),
            first.name,
            first.file.label()
        )
    };
    (first, (editions.len() > 1).then(note).into_iter().collect())
}

/// Those that no other imports; or all, where each is imported by another.
fn top_schemas(entries: &[Entry]) -> Result<Vec<&Entry>, Error> {
    let mut imported = ahash::AHashSet::new();
    for entry in entries {
        let schemas =
            entry.file.parsed()?.schemas.iter().filter(|schema| schema.name.name == entry.name);
        imported.extend(
            schemas.flat_map(|schema| &schema.interfaces).map(|interface| interface.schema.name),
        );
    }
    let tops: Vec<&Entry> =
        entries.iter().filter(|entry| !imported.contains(&entry.name)).collect();
    Ok(if tops.is_empty() { entries.iter().collect() } else { tops })
}
