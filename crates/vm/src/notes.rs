//! What has been worked out about an aggregate that is often gone through. It is kept in that, and goes when it changes.

use std::cell::{OnceCell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use exprule_compiler::SiteId;
use exprule_schema::{AggregateKind, TyId};

use crate::budget::Cost;
use crate::machine::Index;
use crate::{Aggregate, Runtime, Value};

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
    /// Enough loops have gone through the aggregate that the next should make an index.
    Scanned,
    Indexing,
    /// Making the index has used up a budget of the evaluation.
    IndexFailed,
    Index(Rc<Index>),
    /// Of a query on it as a value of this kind and type. `None` is the aggregate itself.
    Answer((AggregateKind, TyId), Option<Value>, Cost),
    /// That one has all its elements. An aggregate that changes leaves its weak references behind.
    Within(Weak<Aggregate>),
    Hash(u64),
}

/// Where the notes are kept that belong to no place in the code.
const WITHIN: SiteId = SiteId(u32::MAX);
pub(crate) const HASH: SiteId = SiteId(u32::MAX - 1);
/// It is soon seen whether a smaller set is within another.
const COMPARED_FROM: usize = 16;

impl Runtime<'_> {
    /// Whether `whole` has every element of the large set `part`. The TYPEOF of each instance is one
    /// of a few such sets, and a rule may compare them all with the same `whole`.
    pub(crate) fn is_large_subset(&mut self, part: &Aggregate, whole: &Rc<Aggregate>) -> bool {
        if part.len() < COMPARED_FROM || part.len() > whole.len() || !part.is_distinct.get() {
            return false;
        }
        if let Some(Note::Within(known)) = part.notes.get(self.author, WITHIN)
            && known.as_ptr() == Rc::as_ptr(whole)
        {
            self.spare(Cost::new(part.measure.weight, 0, 0));
            return true;
        }
        // Two elements of a set can be identical to the same one of another.
        let mut places = Vec::new();
        for element in part.items() {
            self.steps += whole.search_cost() + element.weight();
            let Some(place) = whole.position(element) else { return false };
            places.push(place);
        }
        places.sort_unstable();
        let is_subset = places.windows(2).all(|pair| pair[0] != pair[1]);
        if is_subset && part.deserves_notes() {
            part.notes.set(self.author, WITHIN, Note::Within(Rc::downgrade(whole)));
        }
        is_subset
    }
}

struct Written {
    author: Author,
    notes: Vec<(SiteId, Note)>,
}

/// A copy has none, since it is made to be changed.
#[derive(Default)]
pub(crate) struct Notes(OnceCell<Box<RefCell<Written>>>);

impl Notes {
    #[inline]
    pub fn exist(&self) -> bool {
        self.0.get().is_some()
    }

    #[inline]
    pub fn get(&self, author: Author, site: SiteId) -> Option<Note> {
        let written = self.0.get()?.borrow();
        let own = written.notes.iter().find(|entry| entry.0 == site && written.author == author);
        own.map(|entry| entry.1.clone())
    }

    pub fn set(&self, author: Author, site: SiteId, note: Note) {
        let blank = || Box::new(RefCell::new(Written { author, notes: Vec::new() }));
        let mut written = self.0.get_or_init(blank).borrow_mut();
        let is_own = std::mem::replace(&mut written.author, author) == author;
        written.notes.retain(|entry| is_own && entry.0 != site);
        written.notes.push((site, note));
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
