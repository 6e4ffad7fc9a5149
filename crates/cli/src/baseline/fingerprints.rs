//! What identifies a finding from one export to the next: neither its line nor its instance number.

use std::fmt;

use exprule::{Finding, Kind, Model};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Unique only along with the file and the rule, and instances that look alike share one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fingerprint(u64);

/// Calls `visit` with each finding and its fingerprints, of which there is at least one.
pub fn each<F: std::borrow::Borrow<Finding>>(
    findings: impl Iterator<Item = F>,
    model: &Model,
    mut visit: impl FnMut(F, &[Fingerprint]),
) {
    let findings: Vec<F> = findings.collect();
    let numbers: Vec<u64> =
        findings.iter().flat_map(|finding| subjects(finding.borrow())).copied().collect();
    let of_instances: Vec<_> = model.fingerprints(&numbers).into_iter().map(Fingerprint).collect();
    let mut rest = &of_instances[..];
    for finding in findings {
        match rest.split_off(..subjects(finding.borrow()).len()) {
            Some(own @ [_, ..]) => visit(finding, own),
            _ => {
                let own = without_instance(finding.borrow());
                visit(finding, &[own]);
            }
        }
    }
}

/// The instances that a finding is about.
fn subjects(finding: &Finding) -> &[u64] {
    match finding.kind {
        // One such finding stands for all of its kind, and names only the first.
        Kind::Syntax | Kind::Header => &[],
        _ => finding.instance.as_slice(),
    }
}

fn without_instance(finding: &Finding) -> Fingerprint {
    if finding.rule.is_some() {
        return Fingerprint(0);
    }
    // Lines, counts and instance numbers are digits, and a last remark in brackets begins with a count.
    let message = &*finding.message;
    let counted = message
        .match_indices(" (")
        .find(|(at, _)| message[at + 2..].starts_with(|letter: char| letter.is_ascii_digit()));
    let words = counted.map_or(message, |(at, _)| &message[..at]);
    let words =
        words.split(" (line ").next().unwrap_or(words).replace(|c: char| c.is_ascii_digit(), "");
    let digest = Sha256::digest(words);
    Fingerprint(u64::from_be_bytes(std::array::from_fn(|at| digest[at])))
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

impl From<Fingerprint> for String {
    fn from(fingerprint: Fingerprint) -> String {
        fingerprint.to_string()
    }
}

impl TryFrom<String> for Fingerprint {
    type Error = &'static str;

    fn try_from(digits: String) -> Result<Fingerprint, Self::Error> {
        let hash = u64::from_str_radix(&digits, 16).ok().filter(|_| digits.len() == 16);
        hash.map(Fingerprint).ok_or("a fingerprint is not 16 hexadecimal digits")
    }
}
