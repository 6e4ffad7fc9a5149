//! The index of a join. It holds hashes only: a false match is harmless, as the condition still decides.

use std::rc::Rc;

use exprule_compiler::{Join, Matching};
use exprule_schema::AggregateKind;

use super::Machine;
use super::speculation::Mode;
use crate::budget::Cost;
use crate::{Aggregate, Result, Value, identity_hash};

/// A smaller source is scanned.
const INDEXED_FROM: usize = 8;
/// An index is made when this many queries in a row have had the same source.
const QUERIES_BEFORE_INDEX: u32 = 3;
/// How many references deep the hash for `=` looks.
const VALUE_DEPTH: u32 = 3;

struct Index {
    /// The hash of each key and the position of its element, in order.
    entries: Vec<(u64, u32)>,
    /// The positions of the elements whose key could not be had. They are always candidates.
    unkeyed: Vec<u32>,
    cost: Cost,
}

enum Progress {
    /// The number of queries in a row that have had the source.
    Counting(u32),
    Making,
    /// Making it has used up a budget of the evaluation.
    Failed,
    Made(Rc<Index>),
}

pub(super) struct JoinState {
    /// Holding it keeps it from changing in place.
    source: Rc<Aggregate>,
    progress: Progress,
}

impl Machine<'_> {
    /// The elements of `source`, in order, whose key may match `probe`; or all of them.
    pub(super) fn candidates(&mut self, join: Join, source: Value, probe: &Value) -> Result<Value> {
        let Value::Aggregate(elements, kind, ty) = &source else { return Ok(source) };
        if elements.len() < INDEXED_FROM
            || *kind == AggregateKind::Array
            || (join.matching == Matching::Overlap && !probe.exists())
        {
            return Ok(source);
        }
        let Some(index) = self.index_on(join, elements)? else { return Ok(source) };
        let (entries, mut positions) = (&index.entries, index.unkeyed.clone());
        self.for_each_hash(
            probe,
            join.matching,
            matches!(join.matching, Matching::InProbe | Matching::Overlap),
            |hash| {
                let matches = entries[entries.partition_point(|entry| entry.0 < hash)..]
                    .iter()
                    .take_while(|entry| entry.0 == hash);
                positions.extend(matches.map(|entry| entry.1));
            },
        )?;
        positions.sort_unstable();
        positions.dedup();
        self.runtime.spend(positions.len() as u64)?;
        let mut picked: Aggregate =
            positions.into_iter().map(|at| elements.items()[at as usize].clone()).collect();
        picked.bounds.clone_from(&elements.bounds);
        picked.is_distinct.set(elements.is_distinct.get());
        Ok(Value::Aggregate(Rc::new(picked), *kind, *ty))
    }

    fn index_on(&mut self, join: Join, elements: &Rc<Aggregate>) -> Result<Option<Rc<Index>>> {
        let state_of = |progress| JoinState { source: elements.clone(), progress };
        let state = self.joins.entry(join.site).or_insert_with(|| state_of(Progress::Counting(0)));
        if !Rc::ptr_eq(&state.source, elements) {
            *state = state_of(Progress::Counting(0));
        }
        let is_due = match &mut state.progress {
            Progress::Made(index) => {
                let index = index.clone();
                self.spare(index.cost);
                return Ok(Some(index));
            }
            Progress::Counting(queries) => {
                *queries = queries.saturating_add(1);
                *queries >= QUERIES_BEFORE_INDEX || self.speculation.mode == Mode::Eager
            }
            Progress::Making => false,
            Progress::Failed => self.speculation.mode == Mode::Eager,
        };
        if !(is_due && self.may_speculate()) {
            self.speculation.has_scanned = true;
            return Ok(None);
        }
        self.joins.insert(join.site, state_of(Progress::Making));
        let index = self.make_index(join, elements).map(Rc::new);
        self.joins
            .insert(join.site, state_of(index.clone().map_or(Progress::Failed, Progress::Made)));
        index.map(Some)
    }

    fn make_index(&mut self, join: Join, elements: &Aggregate) -> Result<Index> {
        let mark = self.mark();
        let (mut entries, mut unkeyed) = (Vec::with_capacity(elements.len()), Vec::new());
        let by_element = matches!(join.matching, Matching::InKey | Matching::Overlap);
        for (element, at) in elements.items().iter().zip(0..) {
            // A key with a constructed instance in it is another one each time.
            match self.attempt(join.key, element.clone())?.filter(|key| !key.has_built()) {
                Some(key) => self
                    .for_each_hash(&key, join.matching, by_element, |it| entries.push((it, at)))?,
                None => unkeyed.push(at),
            }
            self.runtime.reserve(size_of_val(&entries[..]) * 2)?;
        }
        entries.sort_unstable();
        Ok(Index { entries, unkeyed, cost: self.cost_since(mark) })
    }

    /// The hash of `value`, or with `by_element`, of each of its elements. `?` matches nothing.
    fn for_each_hash(
        &mut self,
        value: &Value,
        matching: Matching,
        by_element: bool,
        mut visit: impl FnMut(u64),
    ) -> Result<()> {
        let values = if by_element {
            value.elements().unwrap_or_default()
        } else {
            std::slice::from_ref(value)
        };
        for value in values.iter().filter(|value| value.exists()) {
            visit(if matching == Matching::Equal {
                self.runtime.value_hash(value, VALUE_DEPTH)
            } else {
                identity_hash(value)
            });
        }
        self.runtime.spend(value.weight())
    }
}
