//! The index of a join. It holds hashes only: a false match is harmless, as the condition still decides.

use std::cell::RefCell;
use std::rc::Rc;

use ahash::AHashMap;
use exprule_compiler::{Join, Match, Matching, Picking};
use exprule_schema::AggregateKind;
use smallvec::SmallVec;

use super::Machine;
use super::speculation::Mode;
use crate::budget::{Charge, Cost};
use crate::identity::mix;
use crate::notes::Note;
use crate::ops::HASH_DEPTH;
use crate::{Aggregate, Result, Value, identity_hash};

/// A smaller source is scanned.
const INDEXED_FROM: usize = 8;
/// This many candidates for one hash are kept, since the loop may need only the first of them.
const KEPT_FROM: usize = 16;

type Hashes = SmallVec<[u64; 4]>;

pub(crate) struct Index {
    /// The hash of each key and the position of its element, in order.
    entries: Vec<(u64, u32)>,
    /// The positions of the elements whose key could not be had. They are always candidates.
    unkeyed: Vec<u32>,
    picked: RefCell<AHashMap<u64, Rc<Aggregate>>>,
    cost: Cost,
    _charge: Charge,
}

impl Index {
    fn matches(&self, hash: u64) -> &[(u64, u32)] {
        let from = &self.entries[self.entries.partition_point(|entry| entry.0 < hash)..];
        &from[..from.partition_point(|entry| entry.0 == hash)]
    }
}

/// What the pieces of a match are run on.
#[derive(Clone, Copy)]
enum Side<'v> {
    Key(&'v Value),
    /// With the size of the source.
    Probe(usize),
}

impl Machine<'_> {
    /// What in `source` may match the probes; see [`Picking`].
    #[inline]
    pub(super) fn candidates(&mut self, join: &Join, source: Value) -> Result<Value> {
        if let Value::Aggregate(elements, kind, ty) = &source
            && elements.len() >= INDEXED_FROM
            && *kind != AggregateKind::Array
            && let Some(picked) = self.picked(join, elements)?
        {
            return Ok(Value::Aggregate(picked, *kind, *ty));
        }
        Ok(if join.picking == Picking::Positions { Value::Indeterminate } else { source })
    }

    /// `None` where going through all the elements is no more work.
    fn picked(&mut self, join: &Join, elements: &Aggregate) -> Result<Option<Rc<Aggregate>>> {
        let Some(index) = self.index_on(join, elements)? else { return Ok(None) };
        let Some(hashes) = self.hashes(join, Side::Probe(elements.len()))? else { return Ok(None) };
        if let [only] = hashes[..]
            && let Some(known) = index.picked.borrow().get(&only)
        {
            self.runtime.spare(Cost::new(known.len() as u64, 0, 0));
            return Ok(Some(known.clone()));
        }
        let matches: SmallVec<[_; 4]> = hashes.iter().map(|&hash| index.matches(hash)).collect();
        let count = index.unkeyed.len() + matches.iter().map(|it| it.len()).sum::<usize>();
        if hashes.len() > 1 && count > elements.len() / 2 {
            return Ok(None);
        }
        self.runtime.reserve_elements(0, count)?;
        let keyed = matches.into_iter().flatten().map(|entry| entry.1);
        let mut positions: SmallVec<[u32; 8]> =
            index.unkeyed.iter().copied().chain(keyed).collect();
        positions.sort_unstable();
        positions.dedup();
        let picked = if join.picking == Picking::Positions {
            positions.push(elements.len() as u32);
            Aggregate::of_atoms(positions.iter().map(|&at| Value::integer(i64::from(at) + 1)))
        } else {
            let picked = positions.iter().map(|&at| elements.items()[at as usize].clone());
            let picked: Aggregate = picked.collect();
            picked.is_distinct.set(elements.is_distinct.get());
            elements.with_same_bounds(picked)
        };
        if let ([only], KEPT_FROM..) = (&hashes[..], count - index.unkeyed.len()) {
            index.picked.borrow_mut().insert(*only, picked.clone());
        }
        Ok(Some(picked))
    }

    fn index_on(&mut self, join: &Join, elements: &Aggregate) -> Result<Option<Rc<Index>>> {
        let (author, is_eager) = (self.runtime.author, self.speculation.mode == Mode::Eager);
        let note = |note| elements.notes.set(author, join.site, note);
        let is_due = match elements.notes.get(author, join.site) {
            Some(Note::Index(index)) => {
                self.spare(index.cost);
                return Ok(self.may_speculate().then_some(index));
            }
            Some(Note::Scanned) => true,
            Some(Note::Indexing) => false,
            Some(Note::IndexFailed) => is_eager,
            _ if is_eager => true,
            _ => {
                if elements.deserves_notes() {
                    note(Note::Scanned);
                }
                false
            }
        };
        if !(is_due && self.may_speculate()) {
            self.speculation.has_scanned = true;
            return Ok(None);
        }
        note(Note::Indexing);
        let index = self.make_index(join, elements).map(Rc::new);
        note(index.clone().map_or(Note::IndexFailed, Note::Index));
        index.map(Some)
    }

    fn make_index(&mut self, join: &Join, elements: &Aggregate) -> Result<Index> {
        let mark = self.mark();
        let (mut entries, mut unkeyed) = (Vec::with_capacity(elements.len()), Vec::new());
        let picks = join.picking != Picking::Instances
            || elements.items().iter().all(|element| element.as_instance().is_some());
        for (element, at) in elements.items().iter().zip(0..) {
            match if picks { self.hashes(join, Side::Key(element))? } else { None } {
                Some(hashes) => entries.extend(hashes.into_iter().map(|hash| (hash, at))),
                None => unkeyed.push(at),
            }
            self.runtime.reserve(size_of_val(&entries[..]) * 2)?;
        }
        entries.sort_unstable();
        let (_charge, cost) = (Charge::new(size_of_val(&entries[..])), self.cost_since(mark));
        Ok(Index { entries, unkeyed, picked: RefCell::default(), cost, _charge })
    }

    /// An element can match only if it has one of the probes' hashes. `None` if they cannot be had.
    fn hashes(&mut self, join: &Join, side: Side) -> Result<Option<Hashes>> {
        let mut all = Hashes::new();
        for (branch, number) in join.branches.iter().zip(0..) {
            let mut hashes = Hashes::from_slice(&[number]);
            for part in branch {
                // Only the last part has several, and after a `?` there is none.
                let Some(earlier) = hashes.pop() else { break };
                let Some(own) = self.hashes_of_part(part, side)? else { return Ok(None) };
                hashes.extend(own.into_iter().map(|hash| mix(earlier).wrapping_add(hash)));
            }
            all.append(&mut hashes);
        }
        Ok(Some(all))
    }

    fn hashes_of_part(&mut self, part: &Match, side: Side) -> Result<Option<Hashes>> {
        let (value, is_spread) = match side {
            Side::Key(element) => {
                (self.attempt(part.key, Some(element))?, part.matching.spreads().0)
            }
            Side::Probe(_) => (self.attempt(part.probe, None)?, part.matching.spreads().1),
        };
        // A constructed instance is another one each time.
        let Some(value) = value.filter(|value| !value.has_built()) else { return Ok(None) };
        let values = match is_spread {
            true => value.elements().unwrap_or_default(),
            false => std::slice::from_ref(&value),
        };
        // A walk gives `?` where it is not sure.
        let is_unsure = part.matching == Matching::Overlap && !value.exists();
        if matches!(side, Side::Probe(size) if is_unsure || values.len() > size) {
            return Ok(None);
        }
        let hashes =
            values.iter().filter(|value| value.exists()).map(|value| match part.matching {
                Matching::Equal => self.runtime.value_hash(value, HASH_DEPTH),
                _ => identity_hash(value),
            });
        let hashes = hashes.collect();
        self.runtime.spend(value.weight()).map(|()| Some(hashes))
    }
}
