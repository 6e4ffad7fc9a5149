//! Which published schema an entry of FILE_SCHEMA means, however its writer spelt it.
//!
//! A name is read as its words and numbers, so `IFC4X3RC1` and `IFC4X3_RC1.` are one name. The way
//! that it begins gives the family, and the edition whose name goes with it furthest is the one meant.

use std::cmp::Reverse;
use std::sync::LazyLock;

use crate::catalogue::{Family, Package, catalogue};
use crate::identity::Version;

const EDITION_WORDS: [&str; 3] = ["e", "ed", "edition"];

/// One entry of a file's FILE_SCHEMA.
pub struct WantedSchema {
    /// In lower case.
    pub name: String,
    /// The object identifier that follows the name, if any.
    pub identifier: String,
}

/// The published schema that an entry of FILE_SCHEMA asks for.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub family: &'static Family,
    pub edition: &'static Package,
    pub basis: Basis,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The name or the identifier points to this edition.
    Stated,
    /// The entry names no edition, and files of its family that name none follow this one.
    Customary,
    /// The entry names no edition that is known, so any will do.
    Latest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token<'a> {
    Word(&'a str),
    Number(u32),
}

/// A name that an edition goes by.
struct Spelling {
    tokens: Vec<Token<'static>>,
    edition: &'static Package,
    /// Only declared names are in the order of release, so only they can be near a name.
    is_declared: bool,
}

struct Names {
    family: &'static Family,
    stems: Vec<Vec<Token<'static>>>,
    spellings: Vec<Spelling>,
}

static NAMES: LazyLock<Vec<Names>> = LazyLock::new(|| {
    let of_edition = |edition: &'static Package| {
        edition.schema.iter().chain(&edition.spellings).map(move |name| Spelling {
            tokens: tokens(name),
            edition,
            is_declared: edition.schema.as_ref() == Some(name),
        })
    };
    let of_family = |family: &'static Family| Names {
        family,
        stems: family.stems.iter().map(|stem| tokens(stem)).collect(),
        spellings: family.editions().flat_map(of_edition).collect(),
    };
    catalogue().families.iter().map(of_family).collect()
});

impl WantedSchema {
    /// Some writers leave out the braces, so that the identifier is part of the name.
    pub(crate) fn version(&self) -> Option<Version> {
        Version::of(&self.identifier).or_else(|| Version::of(&self.name))
    }

    /// Whether `name` differs from this one in nothing but punctuation.
    pub(crate) fn is_spelt_like(&self, name: &str) -> bool {
        let letters = |name| str::bytes(name).filter(u8::is_ascii_alphanumeric);
        letters(&self.name).eq(letters(name))
    }

    pub(crate) fn request(&self) -> Option<Request> {
        let (name, version) = (tokens(&self.name), self.version());
        let is_of_part =
            |edition: &Package| version.is_some_and(|it| edition.part == Some(it.part));
        let by_name = NAMES.iter().find(|names| names.has(&name));
        let names = by_name
            .or_else(|| NAMES.iter().find(|names| names.family.editions().any(is_of_part)))?;
        if names.is_of_other_model(&name) {
            return None;
        }
        let family = names.family;
        let mut editions = match by_name {
            Some(names) => names.most_like(&name),
            None => family.editions().collect(),
        };
        let has_part = narrow(&mut editions, is_of_part);
        narrow(&mut editions, |edition| version.is_some_and(|it| it.is_of(edition)));
        let latest = *editions.last()?;
        let (edition, basis) = match family.unmarked() {
            _ if editions.len() == 1 || editions[0].schema != latest.schema => {
                (latest, Basis::Stated)
            }
            Some(unmarked) if !has_part => (unmarked, Basis::Customary),
            _ => (latest, Basis::Latest),
        };
        Some(Request { family, edition, basis })
    }
}

impl Names {
    fn has(&self, name: &[Token]) -> bool {
        let spellings = self.spellings.iter().map(|spelling| &spelling.tokens);
        self.stems.iter().chain(spellings).any(|beginning| name.starts_with(beginning))
    }

    /// A protocol has several models with no entity in common, whose names differ in one word.
    fn is_of_other_model(&self, name: &[Token]) -> bool {
        let mut words = catalogue().other_models.iter().map(|word| Token::Word(word));
        words.any(|word| {
            name.contains(&word) && self.spellings.iter().all(|own| !own.tokens.contains(&word))
        })
    }

    /// The editions that `name` fits best, the earliest first.
    fn most_like(&self, name: &[Token]) -> Vec<&'static Package> {
        let number = name.windows(2).find_map(|pair| match *pair {
            [Token::Word(word), Token::Number(number)] if EDITION_WORDS.contains(&word) => {
                Some(number)
            }
            _ => None,
        });
        let is_numbered =
            |it: &&Package| it.edition.as_ref().is_some_and(|it| Some(it.number) == number);
        if let Some(edition) = self.family.editions().find(is_numbered) {
            return vec![edition];
        }
        let spellings =
            || self.spellings.iter().filter(|it| it.is_declared || name.starts_with(&it.tokens));
        let best = spellings().map(|it| distance(name, &it.tokens)).min();
        let fitting = spellings().filter(|it| Some(distance(name, &it.tokens)) == best);
        let mut editions: Vec<&Package> = fitting.map(|spelling| spelling.edition).collect();
        editions.dedup();
        editions
    }
}

/// Less is nearer: first by how long the two names agree, then by how they part.
fn distance(name: &[Token], spelling: &[Token]) -> (Reverse<usize>, u8, u32) {
    let shared = name.iter().zip(spelling).take_while(|(one, other)| one == other).count();
    let (parting, gap) = match (name.get(shared), spelling.get(shared)) {
        _ if shared == 0 => (0, 0),
        // A release that is not known: the next one, or else the last before it.
        (Some(&Token::Number(asked)), Some(&Token::Number(own))) => {
            (u8::from(own < asked), own.abs_diff(asked))
        }
        (_, None) => (2, 0),
        (_, Some(Token::Word(_))) => (3, 0),
        (_, Some(Token::Number(_))) => (4, 0),
    };
    (Reverse(shared), parting, gap)
}

/// Keeps the editions that pass `test`, unless none does. Says whether any did.
fn narrow(editions: &mut Vec<&Package>, test: impl Fn(&Package) -> bool) -> bool {
    let has_any = editions.iter().any(|edition| test(edition));
    editions.retain(|edition| !has_any || test(edition));
    has_any
}

fn tokens(name: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for mut rest in name.split(|letter: char| !letter.is_ascii_alphanumeric()) {
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|it: char| it.is_ascii_digit() != first.is_ascii_digit());
            let run;
            (run, rest) = rest.split_at(end.unwrap_or(rest.len()));
            // An x only parts two numbers, as a full stop does.
            tokens
                .extend((run != "x").then(|| run.parse().map_or(Token::Word(run), Token::Number)));
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(entry: &str) -> Option<(&'static str, Basis)> {
        let (name, identifier) = entry.split_once(" {").unwrap_or((entry, ""));
        let wanted = WantedSchema { name: name.to_lowercase(), identifier: identifier.into() };
        wanted.request().map(|request| (request.edition.name.as_str(), request.basis))
    }

    #[test]
    fn a_declared_name_means_its_own_schema() {
        for edition in catalogue().families.iter().flat_map(Family::editions) {
            let (found, _) = request(edition.schema.as_ref().unwrap()).unwrap();
            assert_eq!(catalogue().package(found).unwrap().schema, edition.schema);
        }
    }

    #[test]
    fn names_and_identifiers_state_an_edition() {
        for (entry, edition) in [
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }", "ap214e1"),
            ("AUTOMOTIVE_DESIGN { 1 2 10303 214 0 1 1 1 }", "ap214e1"),
            ("AUTOMOTIVE_DESIGN { 1 0 10303 214 2 1 1 }", "ap214e2"),
            ("AUTOMOTIVE_DESIGN 1 0 10303 214 3 1 1", "ap214"),
            ("AUTOMOTIVE_DESIGN_CC2 { 1 2 10303 214 -1 3 5 4 }", "ap214e1"),
            ("AP214E3", "ap214"),
            ("AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF. {1 0 10303 442 1 1 4 }", "ap242e1"),
            ("AP242 { 1 0 10303 442 4.0757 1 4 }", "ap242e3"),
            ("ANY_NAME { 1 0 10303 442 3 1 4 }", "ap242e2"),
            ("ANY_NAME { 1 0 10303 403 1 1 4 }", "ap203e2"),
            ("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF", "ap203e2"),
            ("CONFIG_CONTROL_DESIGN { 1 0 10303 214 1 1 1 1 }", "ap203e1"),
            ("CONFIG_CONTROL_DESIGN_LF", "ap203e1"),
            ("AP203_CONFIGURATION_CONTROLLED_3D_DESIGN { 1 0 10303 203 3 1 4 }", "ap203e2"),
            ("GEOMETRIC_VALIDATION_PROPERTIES_MIM", "ap203e2"),
            ("IFC2X_PLATFORM", "ifc2x"),
            ("IFC20_LONGFORM", "ifc2x"),
            ("IFC2X2", "ifc2x2"),
            ("IFC2X3_FINAL", "ifc2x3"),
            ("IFC2X4_RC3", "ifc4"),
            ("IFC4RC4", "ifc4"),
            ("IFC4_ADD2", "ifc4"),
            ("IFC4X3", "ifc4x3-base"),
            ("IFC4.3", "ifc4x3-base"),
            ("IFC4X3RC1", "ifc4x3-rc1"),
            ("IFC4X3_RC5", "ifc4x3-rc4"),
            ("IFC4X3_ADD3", "ifc4x3"),
            ("IFC4X3_ADD2_TC1", "ifc4x3"),
            ("IFC4X4", "ifc4x3"),
            ("IFC5", "ifc4x3"),
        ] {
            assert_eq!(request(entry), Some((edition, Basis::Stated)), "{entry}");
        }
    }

    #[test]
    fn an_entry_may_leave_the_edition_open() {
        for entry in ["AUTOMOTIVE_DESIGN", "AUTOMOTIVE_DESIGN_CC1", "AP214IS"] {
            assert_eq!(request(entry), Some(("ap214e1", Basis::Customary)), "{entry}");
        }
        let unknown_version = "AUTOMOTIVE_DESIGN { 1 0 10303 214 9 1 1 }";
        assert_eq!(request(unknown_version), Some(("ap214", Basis::Latest)));
        assert_eq!(request("AP242"), Some(("ap242e4", Basis::Latest)));
    }

    #[test]
    fn a_name_that_only_resembles_one_asks_for_nothing() {
        for entry in [
            "AUTOMOTIVE_PARTS",
            "AP2140",
            "AP233_SYSTEMS_ENGINEERING_ARM_LF",
            "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_MIM_LF",
            "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_ARM_LF { 1 0 10303 442 1 1 3 }",
            "IFCISH",
            "...",
        ] {
            assert_eq!(request(entry), None, "{entry}");
        }
    }
}
