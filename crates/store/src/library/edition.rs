//! Picks among schemas of one name, and says how to get one that is missing.

use std::cmp::Reverse;

use exprule_message::{Error, Term, Vocabulary};

use super::WantedSchema;
use crate::identity::{Identity, Version};
use crate::{Entry, Package, catalogue};

/// Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    /// A later edition mostly adds to an earlier one, so the nearest of them is the best stand-in.
    Later(u32),
    Other(Reverse<u32>),
    Unknown,
}

/// `editions` are in the order of preference, all else being equal.
pub(super) fn choose_edition<'a>(
    editions: &[&'a Entry],
    wanted: &WantedSchema,
    vocabulary: Vocabulary,
) -> Result<(&'a Entry, Vec<String>), Error> {
    let has_editions = catalogue().declaring(&wanted.name).iter().any(|it| it.edition.is_some());
    if let ([only], false) = (editions, has_editions) {
        return Ok((only, Vec::new()));
    }
    let version = Version::of(&wanted.identifier);
    let asked = Identity { package: version.and_then(|it| it.package(&wanted.name)), version };
    let fit = |own: Identity| match (asked.edition(), own.edition()) {
        (Some(asked), Some(own)) if own == asked => Fit::Exact,
        (Some(asked), Some(own)) if own > asked => Fit::Later(own),
        _ if version.is_some() && own.version == version => Fit::Exact,
        (_, Some(own)) => Fit::Other(Reverse(own)),
        (_, None) => Fit::Unknown,
    };
    let identities =
        editions.iter().map(|entry| entry.identity()).collect::<Result<Vec<_>, _>>()?;
    let mut all: Vec<(&Entry, Identity)> = editions.iter().copied().zip(identities).collect();
    // A long form cannot lack an import. Telling one takes parsing, so known editions are sifted first.
    if !has_editions && all.iter().any(|(entry, _)| entry.is_long_form()) {
        all.retain(|(entry, _)| entry.is_long_form());
    }
    all.sort_by_key(|(_, identity)| fit(*identity));
    let best = fit(all[0].1);
    all.retain(|(_, identity)| fit(*identity) == best);
    let long_form = (all.len() > 1).then(|| all.iter().find(|(it, _)| it.is_long_form())).flatten();
    let &(entry, identity) = long_form.unwrap_or(&all[0]);

    let used = match identity.package.filter(|package| package.edition.is_some()) {
        Some(package) if entry.file.installed().is_some() && all.len() == 1 => {
            package.title.clone()
        }
        Some(package) => format!("{} ({})", package.title, entry.file.label()),
        None => entry.file.label(),
    };
    let arcs = version.map(|it| format!("{} {}", it.part, it.version)).unwrap_or_default();
    let fetch = vocabulary.name(Term::FetchSchema);
    let note = match (asked.package, best) {
        (_, Fit::Exact) => {
            format!("checked against {used}, which the object identifier ({arcs}) asks for")
        }
        (Some(Package { title, name, .. }), Fit::Unknown) => format!(
            "the file asks for {title} ({arcs}), and is checked against {used}, whose edition is not known; `{fetch} {name}` installs the published one"
        ),
        (Some(Package { title, name, .. }), _) => format!(
            "the file asks for {title} ({arcs}), which is not there, so it is checked against {used} and findings may come from the difference; `{fetch} {name}` installs it"
        ),
        (None, Fit::Other(_)) => {
            format!(
                "FILE_SCHEMA names no known edition; checked against {used}, the latest that is there"
            )
        }
        _ if editions.len() == 1 => return Ok((entry, Vec::new())),
        _ => format!(
            "{} schemas are named {}; the one in {used} governs",
            editions.len(),
            entry.name
        ),
    };
    Ok((entry, vec![note]))
}

/// The commands that install what a file asks for, if the catalogue has it or something like it.
/// `also` is what the user must do besides.
pub(super) fn how_to_fetch(
    wanted: &[WantedSchema],
    also: &str,
    vocabulary: Vocabulary,
) -> Option<String> {
    let [fetch, schemas] = [Term::FetchSchema, Term::Schemas].map(|term| vocabulary.name(term));
    let exact = wanted.iter().find_map(|wanted| {
        let edition = Version::of(&wanted.identifier).and_then(|it| it.package(&wanted.name));
        let packages = catalogue().declaring(&wanted.name);
        let latest =
            packages.into_iter().rev().max_by_key(|it| it.edition.as_ref().map(|it| it.number));
        edition.or(latest)
    });
    if let Some(Package { name, .. }) = exact {
        return Some(format!("run `{fetch} {name}`{also}"));
    }
    let Package { name, title, .. } = wanted.iter().find_map(|it| catalogue().nearest(&it.name))?;
    Some(format!("to try {title}, check with {schemas} {name}, which `{fetch} {name}` installs"))
}
