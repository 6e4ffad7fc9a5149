//! Which schema governs each data section of a file.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};
use exprule_message::{Error, Rest, cut, listed};
use exprule_part21::{Exchange, InstanceId, SchemaName, Signature};
use exprule_store::{Choice, WantedSchema};

use crate::Checker;
use crate::linking::Compiled;
use crate::unknown_entities::Entities;

/// Each takes a search of all schemas.
const MOST_CLAIMS: usize = 100;
const MOST_LISTED: usize = 6;
const LONGEST_NAME: usize = 60;

pub(crate) struct Governance {
    /// Those that govern the file's own sections come first.
    pub schemas: Vec<Arc<Compiled>>,
    /// How many those are: at least one.
    pub own: usize,
    /// By section, an index into `schemas`.
    pub homes: Vec<Option<usize>>,
    /// The file's own sections that no schema governs, and why.
    pub unchecked: Vec<(usize, String)>,
    pub notes: Vec<String>,
}

/// The sections that ask for the same schema.
struct Claim {
    names: Vec<SchemaName>,
    sections: Vec<usize>,
}

/// A schema for some sections, with the notes on that choice.
#[derive(Clone)]
struct Settled {
    compiled: Arc<Compiled>,
    notes: Vec<String>,
    has_all_entities: bool,
}

impl Governance {
    /// There is one outcome for each of `claims`, of which the first `own` are the file's own.
    fn new(
        exchange: &Exchange,
        claims: &[Claim],
        own: usize,
        outcomes: Vec<Result<Settled, String>>,
    ) -> Governance {
        let sections = exchange.sections();
        let (schemas, unchecked, notes) = Default::default();
        let homes = vec![None; sections.len()];
        let mut governance = Governance { schemas, own: 0, homes, unchecked, notes };
        let Governance { schemas, own: governing, homes, unchecked, notes } = &mut governance;
        for (at, (claim, outcome)) in claims.iter().zip(outcomes).enumerate() {
            match outcome {
                Ok(Settled { compiled, notes: on_choice, .. }) => {
                    let known = schemas.iter().position(|it| Arc::ptr_eq(it, &compiled));
                    let home = known.unwrap_or(schemas.len());
                    claim.sections.iter().for_each(|&section| homes[section] = Some(home));
                    schemas.extend(known.is_none().then(|| compiled.clone()));
                    if at < own {
                        notes.extend(on_choice.into_iter().chain(compiled.notes.clone()));
                        *governing = schemas.len();
                    }
                }
                Err(cause) if at < own => {
                    let own = claim.sections.iter().filter(|&&section| sections[section].is_own);
                    unchecked.extend(own.map(|&section| (section, cause.clone())));
                }
                Err(cause) => notes.push(format!("instances of another file read as ?: {cause}")),
            }
        }
        if governance.own > 1 {
            let on_sections: Vec<_> =
                (0..governance.own).map(|it| governance.note(it, exchange)).collect();
            governance.notes.splice(0..0, on_sections);
        }
        let mut seen = AHashSet::new();
        governance.notes.retain(|note| seen.insert(note.clone()));
        governance
    }

    fn note(&self, home: usize, exchange: &Exchange) -> String {
        let sections = exchange.sections().iter().zip(&self.homes);
        let governed = sections.filter(|it| it.0.is_own && *it.1 == Some(home));
        let sections = listed(governed.map(|it| it.0.called()), MOST_LISTED, Rest::Counted);
        format!("{} governs {sections}", self.schemas[home].called())
    }
}

impl Checker {
    /// It is an error only if no section of the file can be checked.
    pub(crate) fn governance(&self, path: &str, exchange: &Exchange) -> Result<Governance, Error> {
        let (claims, sections) = (claims(exchange), exchange.sections());
        let first_section = |claim: &Claim| claim.sections.first().map(|&at| &sections[at]);
        let own =
            1 + claims[1..].partition_point(|it| first_section(it).is_none_or(|it| it.is_own));
        let is_plain = own == 1 && first_section(&claims[0]).is_none_or(|it| !it.is_unlisted);
        // What is left open here is settled below.
        let mut outcomes: Vec<Result<Settled, String>> = Vec::new();
        for (at, claim) in claims.iter().enumerate() {
            outcomes.push(match at {
                MOST_CLAIMS.. => Err(format!("the file names more than {MOST_CLAIMS} schemas")),
                0 if is_plain => Err(String::new()),
                _ => self.named_by(claim, exchange),
            });
        }
        // Only now may the one schema given stand in for any other.
        if outcomes[..own].iter().all(Result::is_err) {
            let names = claims[..own].iter().flat_map(|claim| claim.names.clone()).collect();
            let sections = claims[..own].iter().flat_map(|claim| claim.sections.clone()).collect();
            let all = Claim { names, sections };
            let wanted = wanted(&all.names);
            self.supply(&wanted)?;
            let choices = self.library.governing(path, &wanted)?;
            outcomes[..own].fill(Ok(self.settle(&choices, exchange, &all)?));
        }
        Ok(Governance::new(exchange, &claims, own, outcomes))
    }

    /// The schema that `claim` names, or an edition near it. The error says why there is none.
    fn named_by(&self, claim: &Claim, exchange: &Exchange) -> Result<Settled, String> {
        let find = |wanted: &[WantedSchema]| {
            self.supply(wanted)?;
            self.settle(&self.library.offered(wanted)?, exchange, claim)
        };
        find(&wanted(&claim.names)).or_else(|error| {
            // A name that is nowhere else is likely a slip, if the header's schema fits.
            let is_unlisted = claim.sections.iter().all(|&at| exchange.sections()[at].is_unlisted);
            let header = is_unlisted.then(|| find(&wanted(exchange.schema_names())).ok()).flatten();
            let help = error.help().map_or(String::new(), |help| format!("; {help}"));
            let mut header =
                header.filter(|it| it.has_all_entities).ok_or(format!("{error}{help}"))?;
            let (name, used) = (cut(&claim.names[0].name, LONGEST_NAME), header.compiled.called());
            header.notes.push(format!(
                "the schema {name} is not found; {used}, which the header lists and which has all \
                 the entities, governs in its place"
            ));
            Ok(header)
        })
    }

    /// The first of `choices`, unless another declares more of the entities of `claim`.
    /// Only a file with unknown entities costs a look at another schema.
    fn settle(
        &self,
        choices: &[Choice],
        exchange: &Exchange,
        claim: &Claim,
    ) -> Result<Settled, Error> {
        let signatures = signatures(exchange, claim);
        let load = |choice: &Choice| {
            let compiled = self.compiled(choice.entry.clone())?;
            let keywords =
                self.short_names.entities_of(exchange, &signatures, compiled.program.schema());
            Ok::<_, Error>((compiled, Entities::of(&keywords)))
        };
        let first = load(&choices[0])?;
        let better = first.1.better_served_by(&choices[1..]);
        let better = better.and_then(|choice| Some((choice, load(choice).ok()?)));
        let (choice, (compiled, entities)) = better.unwrap_or((&choices[0], first));
        let on_unknown = entities.notes(&self.library, &choice.entry, compiled.program.schema());
        let notes = [&choice.notes[..], &on_unknown].concat();
        Ok(Settled { compiled, notes, has_all_entities: entities.are_all_known() })
    }
}

fn wanted(names: &[SchemaName]) -> Vec<WantedSchema> {
    let wanted = |it: &SchemaName| WantedSchema {
        name: it.name.clone(),
        identifier: it.identifier.join(" "),
    };
    names.iter().map(wanted).collect()
}

/// In the order of their first sections. The first is the file's own, even if it has no section.
fn claims(exchange: &Exchange) -> Vec<Claim> {
    let (mut claims, mut by_names, mut by_address) = (Vec::new(), AHashMap::new(), AHashMap::new());
    let mut claim_of = |names, claims: &mut Vec<Claim>| {
        *by_names.entry(names).or_insert_with(|| {
            claims.push(Claim { names: <[SchemaName]>::to_vec(names), sections: Vec::new() });
            claims.len() - 1
        })
    };
    if exchange.sections().first().is_none_or(|first| !first.is_own) {
        claim_of(exchange.schema_names(), &mut claims);
    }
    for (at, section) in exchange.sections().iter().enumerate() {
        // Sections that name no schema share the header's list, which may be long.
        let known = by_address.entry(section.schemas.as_ptr());
        let claim = *known.or_insert_with(|| claim_of(&section.schemas[..], &mut claims));
        claims[claim].sections.push(at);
    }
    claims
}

/// Those of the instances that `claim` covers.
fn signatures<'e>(exchange: &'e Exchange, claim: &Claim) -> Vec<&'e Signature> {
    if claim.sections.len() == exchange.sections().len() {
        return exchange.signatures().iter().collect();
    }
    let instances = claim.sections.iter().flat_map(|&at| exchange.sections()[at].instances.clone());
    let used: AHashSet<_> = instances.map(|id| exchange.signature_of(InstanceId(id))).collect();
    used.into_iter().map(|id| &exchange.signatures()[id.0 as usize]).collect()
}
