//! The published schemas that can be fetched. Every fact about them is in `catalogue.json`.

use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalogue {
    /// A file is at `address/repository/commit/path`.
    pub address: String,
    pub packages: Vec<Package>,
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
    pub edition: Option<Edition>,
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

/// What tells apart the packages that declare one schema name.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edition {
    pub number: u32,
    /// The part of ISO 10303, and its versions, in the object identifier.
    pub part: u32,
    pub versions: Vec<u32>,
    /// The document number in its heading.
    pub document: String,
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

impl Pinned {
    pub fn fingerprint(&self) -> &str {
        self.fingerprint.as_ref().unwrap_or(&self.sha256)
    }
}

impl Catalogue {
    /// By its name or an alias, in any case.
    pub fn package(&self, name: &str) -> Option<&Package> {
        self.packages.iter().find(|package| {
            package.aliases.iter().chain([&package.name]).any(|it| it.eq_ignore_ascii_case(name))
        })
    }

    pub fn with_fingerprint(&self, fingerprint: &str) -> Option<&Package> {
        let has =
            |package: &&Package| package.files.iter().any(|it| it.fingerprint() == fingerprint);
        self.packages.iter().find(has)
    }

    pub fn declaring(&self, schema: &str) -> Vec<&Package> {
        self.packages.iter().filter(|package| package.schema.as_deref() == Some(schema)).collect()
    }

    /// The package whose schema's name is most like `schema`, if they share half of each.
    pub fn nearest(&self, schema: &str) -> Option<&Package> {
        let likeness = |package: &Package| {
            let name = package.schema.as_deref()?;
            let shared = name.bytes().zip(schema.bytes()).take_while(|(a, b)| a == b).count();
            (shared * 2 >= name.len().max(schema.len())).then_some(shared)
        };
        let alike = self.packages.iter().rev().filter_map(|it| Some((likeness(it)?, it)));
        alike.max_by_key(|(shared, _)| *shared).map(|(_, package)| package)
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
            for name in package.members.iter().chain(&package.needs) {
                assert!(catalogue().package(name).is_some(), "{name}");
            }
        }
    }
}
