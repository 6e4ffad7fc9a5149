//! Identifiers. Each is stored once for the life of the process, so a copy or a comparison is one word.
//!
//! The table starts empty. One that starts large takes a third of the check of a small file to page in.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use ahash::RandomState;
use hashbrown::HashTable;

/// An identifier in lower case.
#[derive(Clone, Copy)]
pub struct Name(&'static Entry);

struct Entry {
    hash: u64,
    text: Box<str>,
}

static ALL: Mutex<HashTable<Name>> = Mutex::new(HashTable::new());

fn all() -> MutexGuard<'static, HashTable<Name>> {
    ALL.lock().unwrap_or_else(PoisonError::into_inner)
}

fn hash_of(text: &str) -> u64 {
    RandomState::with_seeds(1, 2, 3, 4).hash_one(text)
}

impl Name {
    pub fn from(text: &str) -> Name {
        let (hash, mut all) = (hash_of(text), all());
        let place = all.entry(hash, |known| known.as_str() == text, Name::precomputed_hash);
        *place.or_insert_with(|| Name(Box::leak(Box::new(Entry { hash, text: text.into() })))).get()
    }

    /// For text from a data file, which must not be kept for ever.
    pub fn from_existing(text: &str) -> Option<Name> {
        all().find(hash_of(text), |known| known.as_str() == text).copied()
    }

    #[inline]
    pub fn as_str(&self) -> &'static str {
        &self.0.text
    }

    #[inline]
    pub fn precomputed_hash(&self) -> u64 {
        self.0.hash
    }
}

impl Default for Name {
    fn default() -> Name {
        static EMPTY: LazyLock<Name> = LazyLock::new(|| Name::from(""));
        *EMPTY
    }
}

impl Deref for Name {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}
