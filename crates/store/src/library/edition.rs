//! Puts the schemas that could serve one entry of FILE_SCHEMA in order, the best first.

use exprule_message::Error;

use crate::naming::{Basis, Request};
use crate::{Entry, Package, WantedSchema, catalogue};

/// Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// Its own object identifier is the file's, and the catalogue knows no better.
    Identified,
    Exact,
    /// A later edition mostly adds to an earlier one, so it is the better stand-in.
    Near {
        is_of_other_generation: bool,
        is_earlier: bool,
        steps: usize,
    },
    Unknown,
}

/// The schema that serves best of those of one edition.
pub(super) struct Candidate<'a> {
    pub entry: &'a Entry,
    pub fit: Fit,
    /// How many fit as well, with itself.
    pub equals: usize,
}

/// What there is for one entry of FILE_SCHEMA.
pub(super) struct Offer<'a> {
    pub wanted: &'a WantedSchema,
    /// `None` for a schema that the catalogue does not know.
    pub request: Option<Request>,
    pub candidates: Vec<Candidate<'a>>,
}

impl<'a> Offer<'a> {
    /// `entries` are in the order of preference, all else being equal.
    pub fn among(entries: &[&'a Entry], wanted: &'a WantedSchema) -> Result<Offer<'a>, Error> {
        let those = |test: &dyn Fn(&str) -> bool| -> Vec<&Entry> {
            entries.iter().copied().filter(|entry| test(&entry.name)).collect()
        };
        let namesakes = those(&|name| name == wanted.name);
        // Somebody's own schema is meant by its name, even if that is like a published one.
        let is_own = !namesakes.is_empty() && catalogue().declaring(&wanted.name).is_empty();
        let request = wanted.request().filter(|_| !is_own);
        let pool = match request {
            Some(Request { family, .. }) => {
                let names: Vec<&str> =
                    family.editions().filter_map(|it| it.schema.as_deref()).collect();
                those(&|name| names.contains(&name))
            }
            None if namesakes.is_empty() => those(&|name| wanted.is_spelt_like(name)),
            None => namesakes,
        };
        Offer::of(&pool, wanted, request)
    }

    /// Ranks all of `pool`, whatever their names.
    pub fn of(
        pool: &[&'a Entry],
        wanted: &'a WantedSchema,
        request: Option<Request>,
    ) -> Result<Offer<'a>, Error> {
        let mut fits = Vec::new();
        for &entry in pool {
            fits.push((fit(entry, wanted, request, pool.len() > 1)?, entry));
        }
        fits.sort_by_key(|(fit, _)| *fit);
        let editions = fits.chunk_by(|one, other| one.0 == other.0);
        let candidates = editions.map(Candidate::best_of).collect();
        Ok(Offer { wanted, request, candidates })
    }

    /// Whether the best candidate is another edition than the one that is asked for.
    pub fn is_stand_in(&self) -> bool {
        let Some(request) = self.request else { return false };
        match (self.candidates.first().map(|best| best.fit), request.basis) {
            (None, _) => true,
            (Some(Fit::Identified | Fit::Exact), _) | (_, Basis::Latest) => false,
            (Some(Fit::Unknown), basis) => basis == Basis::Stated,
            (Some(Fit::Near { .. }), _) => true,
        }
    }

    /// The published schema that would serve better than any candidate.
    pub fn missing(&self) -> Option<&'static Package> {
        self.request.filter(|_| self.is_stand_in()).map(|request| request.edition)
    }

    /// The best candidate and those of later editions than it.
    pub fn best_and_later(&self) -> impl Iterator<Item = &Candidate<'a>> {
        let rank = |candidate: &Candidate| match candidate.fit {
            Fit::Near { is_earlier: true, steps, .. } => -(steps as isize),
            Fit::Near { steps, .. } => steps as isize,
            Fit::Exact => 0,
            Fit::Identified | Fit::Unknown => isize::MAX,
        };
        let mut candidates = self.candidates.iter();
        let best = candidates.next();
        let is_later =
            move |it: &&Candidate| it.fit != Fit::Unknown && Some(rank(it)) > best.map(rank);
        best.into_iter().chain(candidates.filter(is_later))
    }
}

impl<'a> Candidate<'a> {
    fn best_of(equals: &[(Fit, &'a Entry)]) -> Candidate<'a> {
        let mut entries: Vec<&Entry> = equals.iter().map(|(_, entry)| *entry).collect();
        // Telling a long form takes parsing, so it is done last, and only where it decides.
        let is_main_text: fn(&Entry) -> bool = |entry| !entry.is_second_text();
        for is_better in [is_main_text, Entry::is_long_form] {
            if entries.len() > 1 && entries.iter().any(|entry| is_better(entry)) {
                entries.retain(|entry| is_better(entry));
            }
        }
        Candidate { entry: entries[0], fit: equals[0].0, equals: entries.len() }
    }
}

fn fit(
    entry: &Entry,
    wanted: &WantedSchema,
    request: Option<Request>,
    has_rivals: bool,
) -> Result<Fit, Error> {
    let is_open = request.is_none_or(|request| request.basis != Basis::Stated);
    let version = wanted.version().filter(|_| is_open && (has_rivals || request.is_some()));
    if version.is_some() && entry.identity()?.version == version {
        return Ok(Fit::Identified);
    }
    let Some(Request { family, edition, .. }) = request else { return Ok(Fit::Unknown) };
    let mut namesakes = family.declaring(&entry.name);
    let own = match (namesakes.next(), namesakes.next()) {
        (only, None) => only,
        _ => entry.identity()?.package.map(Package::main_text),
    };
    Ok(match (family.place_of(edition), own.and_then(|own| family.place_of(own))) {
        (Some(asked), Some(own)) if asked.order == own.order => Fit::Exact,
        (Some(asked), Some(own)) => Fit::Near {
            is_of_other_generation: asked.generation != own.generation,
            is_earlier: own.order < asked.order,
            steps: own.order.abs_diff(asked.order),
        },
        _ => Fit::Unknown,
    })
}
