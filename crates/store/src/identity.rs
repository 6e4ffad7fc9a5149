//! Which published schema a text is: by its checksum, or else by what its heading says.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::catalogue::{Package, catalogue};

const STANDARD: i64 = 10303;
const MOST_HEADING_LINES: usize = 300;

/// The arcs of an object identifier that tell editions apart (ISO 10303-1, 4.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Version {
    pub part: u32,
    /// Some drafts have a negative one.
    pub version: i64,
}

impl Version {
    /// Reads `1 0 10303 442 3 1 4` and `iso standard 10303 part(442) version(3)`.
    /// Some writers put a build number after the version, as in `4.0757`.
    pub fn of(identifier: &str) -> Option<Version> {
        let words =
            identifier.split(|letter: char| letter.is_whitespace() || "(){},".contains(letter));
        let numbers = words.filter_map(|word| {
            let mut starts = word.split(|letter: char| !letter.is_ascii_digit() && letter != '-');
            starts.next()?.parse::<i64>().ok()
        });
        let mut arcs = numbers.skip_while(|&number| number != STANDARD).skip(1);
        Some(Version { part: arcs.next()?.try_into().ok()?, version: arcs.next()? })
    }

    pub fn is_of(self, package: &Package) -> bool {
        package.part == Some(self.part)
            && package.edition.as_ref().is_some_and(|it| it.versions.contains(&self.version))
    }

    /// The edition of `schema` that this stands for.
    pub fn package(self, schema: &str) -> Option<&'static Package> {
        catalogue().declaring(schema).into_iter().find(|package| self.is_of(package))
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", self.part, self.version)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Identity {
    pub package: Option<&'static Package>,
    /// What its own object identifier says.
    pub version: Option<Version>,
}

impl Identity {
    /// `schema` is the first one of `text`.
    pub fn of(text: &str, fingerprint: &str, schema: &str) -> Identity {
        let heading = heading(text, schema);
        let braced = heading.split('{').skip(1).filter_map(|rest| rest.split('}').next());
        let version = braced.filter_map(Version::of).last();
        let package = catalogue()
            .with_fingerprint(fingerprint)
            .or_else(|| version?.package(schema))
            .or_else(|| named_edition(&heading, schema));
        Identity { package, version }
    }
}

/// The text up to the line after `SCHEMA name`, in lower case, less what is about other documents.
fn heading(text: &str, schema: &str) -> String {
    let (mut heading, mut is_last) = (String::new(), false);
    for line in text.split(['\r', '\n']).filter(|line| !line.is_empty()).take(MOST_HEADING_LINES) {
        let line = line.to_ascii_lowercase();
        heading += line.split("supersedes").next().unwrap_or_default();
        heading.push('\n');
        if is_last {
            break;
        }
        is_last = line.trim_start().starts_with("schema") && line.contains(schema);
    }
    heading
}

fn named_edition(heading: &str, schema: &str) -> Option<&'static Package> {
    // The language has editions too.
    let lines = heading.lines().filter(|line| !line.contains("10303-11"));
    let words = lines.flat_map(|line| line.split(|letter: char| !letter.is_ascii_alphanumeric()));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let packages = catalogue().declaring(schema);
    let editions = || packages.iter().filter_map(|&it| Some((it, it.edition.as_ref()?)));
    let by_document = editions().find(|(_, edition)| {
        let is_in_heading = |it: &String| words.iter().any(|word| word.eq_ignore_ascii_case(it));
        edition.document.as_ref().is_some_and(is_in_heading)
    });
    let by_number = || {
        editions().find(|(_, edition)| {
            let number = edition.number.to_string();
            words.windows(2).any(|pair| matches!(pair[0], "edition" | "ed") && pair[1] == number)
                || words.iter().any(|word| word.strip_prefix("ed") == Some(&number))
        })
    };
    by_document.or_else(by_number).map(|(package, _)| package)
}

/// `text` with LF for every line ending.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// A checksum that is the same in whatever way an editor saved the text.
pub fn fingerprint(text: &str) -> String {
    sha256(plain(text).as_bytes())
}

pub fn sha256(bytes: &[u8]) -> String {
    // The library that downloads need anyway uses vector instructions on more processors.
    #[cfg(feature = "fetch")]
    let digest = ring::digest::digest(&ring::digest::SHA256, bytes);
    #[cfg(not(feature = "fetch"))]
    let digest = <sha2::Sha256 as sha2::Digest>::digest(bytes);
    AsRef::<[u8]>::as_ref(&digest).iter().map(|byte| format!("{byte:02x}")).collect()
}
