//! The published schemas that can be fetched. Every fact about them is in `catalogue.json`.

use std::sync::{LazyLock, OnceLock};

use ahash::AHashMap;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalogue {
    /// A file is at `address/repository/commit/path`.
    pub address: String,
    /// Words in a schema's name that mark another model of its protocol than the one for exchange.
    pub other_models: Vec<String>,
    pub families: Vec<Family>,
    pub packages: Vec<Package>,
    /// The position of each package, by its name and its aliases in lower case.
    #[serde(skip)]
    positions: OnceLock<AHashMap<String, usize>>,
}

/// The editions of one standard, which can stand in for one another.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Family {
    /// Ways in which a name for any of its editions begins, besides their own names.
    pub stems: Vec<String>,
    /// The names of its packages, the earliest first, in groups that are much alike.
    generations: Vec<Vec<String>>,
    /// The edition that files follow which name none. Without it, the latest serves them best.
    unmarked: Option<String>,
}

/// Where an edition stands in its family.
pub struct Place {
    pub generation: usize,
    pub order: usize,
}

/// What one name fetches.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Package {
    pub name: String,
    pub aliases: Vec<String>,
    pub title: String,
    /// The declared name of its main schema, if it has one.
    pub schema: Option<String>,
    /// Its part of ISO 10303, as an object identifier has it.
    pub part: Option<u32>,
    pub edition: Option<Edition>,
    /// Other names that files write for it, and the beginnings of those of the modules that it took in.
    pub spellings: Vec<String>,
    /// The package of which it is a second text. That one is preferred.
    pub copy_of: Option<String>,
    /// Short forms of one set were published to import from one another.
    pub set: Option<String>,
    /// The packages that this name stands for.
    pub members: Vec<String>,
    /// The packages that it imports from.
    pub needs: Vec<String>,
    pub repository: String,
    pub commit: String,
    pub files: Vec<Pinned>,
}

/// What tells apart the editions of a protocol.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edition {
    pub number: u32,
    /// Its versions in the object identifier. Those below 1 are drafts.
    #[serde(default)]
    pub versions: Vec<i64>,
    /// The document number in its heading.
    pub document: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pinned {
    pub path: String,
    pub sha256: String,
    /// That of its text with plain line endings, where it differs.
    fingerprint: Option<String>,
}

pub fn catalogue() -> &'static Catalogue {
    static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
        serde_json::from_str(include_str!("catalogue.json")).expect("the tests read the catalogue")
    });
    &CATALOGUE
}

impl Family {
    /// The earliest first.
    pub fn editions(&self) -> impl Iterator<Item = &'static Package> {
        self.generations.iter().flatten().filter_map(|name| catalogue().package(name))
    }

    pub fn declaring(&self, schema: &str) -> impl Iterator<Item = &'static Package> {
        self.editions().filter(move |edition| edition.schema.as_deref() == Some(schema))
    }

    pub fn unmarked(&self) -> Option<&'static Package> {
        catalogue().package(self.unmarked.as_ref()?)
    }

    pub fn place_of(&self, edition: &Package) -> Option<Place> {
        Some(Place {
            generation: self.generations.iter().position(|it| it.contains(&edition.name))?,
            order: self.generations.iter().flatten().position(|name| *name == edition.name)?,
        })
    }
}

impl Package {
    /// What to call a file of it. The title of a set of files is that of none of them.
    pub(crate) fn file_title(&self) -> Option<&str> {
        self.schema.as_ref().map(|_| self.title.as_str())
    }

    /// Itself, unless it is a second text of another.
    pub fn main_text(&self) -> &Package {
        self.copy_of.as_ref().and_then(|name| catalogue().package(name)).unwrap_or(self)
    }
}

impl PartialEq for Package {
    fn eq(&self, other: &Package) -> bool {
        self.name == other.name
    }
}

impl Pinned {
    pub fn fingerprint(&self) -> &str {
        self.fingerprint.as_ref().unwrap_or(&self.sha256)
    }
}

impl Catalogue {
    /// By its name or an alias, in any case.
    pub fn package(&self, name: &str) -> Option<&Package> {
        let positions = self.positions.get_or_init(|| {
            let names = self.packages.iter().enumerate().rev().flat_map(|(at, package)| {
                let names = package.aliases.iter().chain([&package.name]);
                names.map(move |name| (name.to_ascii_lowercase(), at))
            });
            names.collect()
        });
        positions.get(&name.to_ascii_lowercase()).map(|&at| &self.packages[at])
    }

    pub fn with_fingerprint(&self, fingerprint: &str) -> Option<&Package> {
        let has =
            |package: &&Package| package.files.iter().any(|it| it.fingerprint() == fingerprint);
        self.packages.iter().find(has)
    }

    /// Second texts are left out.
    pub fn declaring(&self, schema: &str) -> Vec<&Package> {
        let main_texts = self.packages.iter().filter(|package| package.copy_of.is_none());
        main_texts.filter(|package| package.schema.as_deref() == Some(schema)).collect()
    }

    /// `package`, its members and all that they need, each once.
    pub fn closure<'a>(&'a self, package: &'a Package) -> Vec<&'a Package> {
        let (mut all, mut next) = (vec![package], 0);
        while let Some(&package) = all.get(next) {
            for name in package.members.iter().chain(&package.needs) {
                if all.iter().all(|other| other.name != *name) {
                    all.extend(self.package(name));
                }
            }
            next += 1;
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_package_is_pinned_or_names_others() {
        let is_hex = |text: &str, digits| {
            text.len() == digits && text.bytes().all(|byte| byte.is_ascii_hexdigit())
        };
        for package in &catalogue().packages {
            assert!(std::ptr::eq(catalogue().package(&package.name).unwrap(), package));
            assert_ne!(package.files.is_empty(), package.members.is_empty(), "{}", package.name);
            assert!(package.files.is_empty() || is_hex(&package.commit, 40));
            assert!(package.files.iter().all(|file| is_hex(&file.sha256, 64)));
            for name in package.members.iter().chain(&package.needs).chain(&package.copy_of) {
                assert!(catalogue().package(name).is_some(), "{name}");
            }
        }
    }

    #[test]
    fn every_edition_is_a_package_with_a_schema() {
        for family in &catalogue().families {
            for name in family.generations.iter().flatten().chain(&family.unmarked) {
                let edition = catalogue().package(name).unwrap();
                assert!(edition.schema.is_some() && family.place_of(edition).is_some(), "{name}");
            }
        }
    }
}
