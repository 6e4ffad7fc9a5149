//! What loops have worked out about a large aggregate. It is kept in that, and goes when it changes.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use exprule_compiler::SiteId;
use exprule_schema::{AggregateKind, TyId};

use crate::Value;
use crate::budget::Cost;
use crate::machine::Index;

/// A value may outlive its machine, and the same site may be other code in the next.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Author(u32);

impl Author {
    pub fn new() -> Author {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        Author(COUNT.fetch_add(1, Relaxed))
    }
}

#[derive(Clone)]
pub(crate) enum Note {
    /// How many loops have gone through the aggregate with no index.
    Scans(u32),
    Indexing,
    /// Making the index has used up a budget of the evaluation.
    IndexFailed,
    Index(Rc<Index>),
    /// Of a query on it as a value of this kind and type. `None` is the aggregate itself.
    Answer((AggregateKind, TyId), Option<Value>, Cost),
}

struct Written {
    author: Author,
    notes: Vec<(SiteId, Note)>,
}

/// A copy has none, since it is made to be changed.
#[derive(Default)]
pub(crate) struct Notes(Cell<Option<Box<Written>>>);

impl Notes {
    pub fn get(&self, author: Author, site: SiteId) -> Option<Note> {
        let written = self.0.take()?;
        let own = written.notes.iter().find(|entry| entry.0 == site && written.author == author);
        let note = own.map(|entry| entry.1.clone());
        self.0.set(Some(written));
        note
    }

    pub fn set(&self, author: Author, site: SiteId, note: Note) {
        let own = self.0.take().filter(|written| written.author == author);
        let mut written = own.unwrap_or_else(|| Box::new(Written { author, notes: Vec::new() }));
        written.notes.retain(|entry| entry.0 != site);
        written.notes.push((site, note));
        self.0.set(Some(written));
    }
}

impl Clone for Notes {
    fn clone(&self) -> Notes {
        Notes::default()
    }
}

impl std::fmt::Debug for Notes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("..")
    }
}
