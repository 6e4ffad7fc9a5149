//! What identifies a finding from one export to the next: neither its line nor its instance number.

mod content;

use std::fmt;

use exprule_check::{Finding, Kind, Model};
use exprule_message::{Error, Term};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The message is hashed with these words whatever the vocabulary, so that one baseline serves every program.
const GUESS_IN_FORMAT_1: &str = "a guess that --encoding overrides";

/// Unique only along with the file and the rule, and instances that look alike share one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fingerprint(u64);

/// One for each of `findings`.
pub fn of_findings(findings: &[&Finding], model: &Model) -> Vec<Fingerprint> {
    let numbers: Vec<u64> = findings.iter().filter_map(|finding| subject(finding)).collect();
    let mut hashes = content::hashes(model, &numbers).into_iter().map(Fingerprint);
    let of_finding = |finding: &&Finding| {
        subject(finding)
            .and_then(|_| hashes.next())
            .unwrap_or_else(|| without_instance(finding, model))
    };
    findings.iter().map(of_finding).collect()
}

/// A global rule is one finding however many instances break it, so each of those is an entry too.
pub fn of_offenders(finding: &Finding, model: &Model) -> Result<Vec<(u64, Fingerprint)>, Error> {
    if finding.kind != Kind::Global {
        return Ok(Vec::new());
    }
    let numbers = exprule_explain::offenders(model.view_of_finding(finding), finding)?;
    let hashes = content::hashes(model, &numbers).into_iter().map(Fingerprint);
    Ok(numbers.into_iter().zip(hashes).collect())
}

/// A finding on the form of the file stands for all of its kind, and names only the first instance.
fn subject(finding: &Finding) -> Option<u64> {
    finding.instance.filter(|_| !matches!(finding.kind, Kind::Syntax | Kind::Header))
}

fn without_instance(finding: &Finding, model: &Model) -> Fingerprint {
    if finding.rule.is_some() {
        return Fingerprint(0);
    }
    let guess = format!("a guess that {} overrides", model.vocabulary().name(Term::Encoding));
    let message = &*finding.message.replace(&guess, GUESS_IN_FORMAT_1);
    // Lines, counts and instance numbers are digits, and a last remark in brackets begins with a count.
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
