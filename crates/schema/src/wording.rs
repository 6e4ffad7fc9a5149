//! Tells whether two schemas word a rule alike.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use exprule_syntax::spellings;

use crate::{Declared, Name, RuleId, RuleOwner, Schema, Span};

/// FNV-1a of 32 bits over a rule's tokens. Companions store it, so it never changes;
/// docs/companions.md defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(u32);

impl Schema {
    pub fn fingerprint(&self, rule: RuleId) -> Fingerprint {
        let (module, span) = (self[rule].module, self[rule].span);
        let mut tokens: Vec<&str> = spellings(self.text(span)).collect();
        if tokens.get(1) == Some(&":") {
            tokens.drain(..2);
        }
        if let RuleOwner::Global(algorithm) = self[rule].owner {
            // A clause rests on the statements before it.
            let first = self[algorithm].rules.first().map_or(span, |&first| self[first].span);
            let statements = Span { end: first.start, ..self[algorithm].syntax.span };
            tokens.splice(..0, spellings(self.text(statements)));
        }
        let (mut used, mut pending) = (BTreeMap::new(), tokens.clone());
        while let Some(token) = pending.pop() {
            let Some(name) = Name::from_existing(&token.to_ascii_lowercase()) else { continue };
            // What another schema declares may differ from host to host.
            let own = self.lookup(self[module].scope, name);
            let span = match own.filter(|&it| self.home(it) == Some(module)) {
                Some(Declared::Constant(id)) => self[id].syntax.span,
                Some(Declared::Algorithm(id)) if self[id].rules.is_empty() => self[id].syntax.span,
                _ => continue,
            };
            if used.insert(name.as_str(), span).is_none() {
                pending.extend(spellings(self.text(span)));
            }
        }
        tokens.extend(used.into_values().flat_map(|span| spellings(self.text(span))));
        let qualifier = format!("'{}.", self[module].name.to_ascii_uppercase());
        let mut fingerprint = Fingerprint(Fingerprint::OFFSET_BASIS);
        for token in tokens {
            match token.strip_prefix(&qualifier) {
                Some(rest) => fingerprint.add(&format!("'.{rest}")),
                None if token.starts_with('\'') => fingerprint.add(token),
                None => fingerprint.add(&token.to_ascii_lowercase()),
            }
        }
        fingerprint
    }
}

impl Fingerprint {
    const OFFSET_BASIS: u32 = 0x811c_9dc5;
    const PRIME: u32 = 0x0100_0193;
    const DIGITS: usize = 8;

    fn add(&mut self, token: &str) {
        for byte in token.bytes().filter(|&byte| byte != b'\r').chain([b' ']) {
            self.0 = (self.0 ^ u32::from(byte)).wrapping_mul(Self::PRIME);
        }
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:01$x}", self.0, Self::DIGITS)
    }
}

impl FromStr for Fingerprint {
    type Err = ();

    fn from_str(digits: &str) -> Result<Fingerprint, ()> {
        let hash = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == Self::DIGITS);
        hash.map(Fingerprint).ok_or(())
    }
}
