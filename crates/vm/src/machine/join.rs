//! The index of a join. It holds hashes only: a false match is harmless, as the condition still decides.

use std::rc::Rc;

use exprule_compiler::{Join, Matching};
use exprule_schema::AggregateKind;

use super::Machine;
use crate::{Aggregate, Result, Value, identity_hash};

/// A smaller source is scanned.
const INDEXED_FROM: usize = 8;
/// An index is made when this many queries in a row have had the same source.
const QUERIES_BEFORE_INDEX: u32 = 3;
/// How many references deep the hash for `=` looks.
const VALUE_DEPTH: u32 = 3;

/// The hash of each key and the position of its element, in order.
type Index = Rc<[(u64, u32)]>;

pub(super) struct JoinState {
    /// Holding it keeps it from changing in place.
    source: Rc<Aggregate>,
    queries: u32,
    index: Option<Index>,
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
        let mut positions = Vec::new();
        self.for_each_hash(
            probe,
            join.matching,
            matches!(join.matching, Matching::InProbe | Matching::Overlap),
            |hash| {
                let matches = index[index.partition_point(|entry| entry.0 < hash)..]
                    .iter()
                    .take_while(|entry| entry.0 == hash);
                positions.extend(matches.map(|entry| entry.1));
            },
        )?;
        positions.sort_unstable();
        positions.dedup();
        self.runtime.spend(positions.len() as u64)?;
        let picked: Aggregate =
            positions.into_iter().map(|at| elements.items()[at as usize].clone()).collect();
        picked.is_distinct.set(elements.is_distinct.get());
        Ok(Value::Aggregate(Rc::new(picked), *kind, *ty))
    }

    fn index_on(&mut self, join: Join, elements: &Rc<Aggregate>) -> Result<Option<Index>> {
        let fresh = || JoinState { source: elements.clone(), queries: 0, index: None };
        let state = self.joins.entry(join.site).or_insert_with(fresh);
        if !Rc::ptr_eq(&state.source, elements) {
            *state = fresh();
        }
        state.queries = state.queries.saturating_add(1);
        if state.queries != QUERIES_BEFORE_INDEX {
            return Ok(state.index.clone());
        }
        let mut entries = Vec::with_capacity(elements.len());
        for (element, at) in elements.items().iter().zip(0..) {
            // A key with a constructed instance in it is another one each time.
            let Some(key) = self.attempt(join.key, element.clone())? else { return Ok(None) };
            self.for_each_hash(
                &key,
                join.matching,
                matches!(join.matching, Matching::InKey | Matching::Overlap),
                |hash| entries.push((hash, at)),
            )?;
            if key.has_built() || self.runtime.reserve(size_of_val(&entries[..]) * 2).is_err() {
                return Ok(None);
            }
        }
        entries.sort_unstable();
        let index: Index = entries.into();
        self.joins.insert(
            join.site,
            JoinState { queries: QUERIES_BEFORE_INDEX, index: Some(index.clone()), ..fresh() },
        );
        Ok(Some(index))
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
