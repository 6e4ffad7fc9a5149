//! QUERY (12.6.7). One in progress has its source, its position and its result on top of the stack.

use std::rc::Rc;

use exprule_compiler::{Query, Tally};
use exprule_schema::{AggregateKind, Logical, TyId};

use super::Machine;
use crate::notes::Note;
use crate::{Aggregate, Value};

const SIFTED_IN_RUNS_FROM: usize = 16;

/// Keeps the element before `position`. A result that collects is `?` until it has an element.
#[inline(always)]
fn keep(
    tally: Tally,
    source: &Aggregate,
    kind: AggregateKind,
    position: &mut i64,
    result: &mut Value,
) {
    match (tally, &mut *result) {
        (Tally::CountTo(limit), Value::Integer(count, _)) => {
            *count += 1;
            if *count >= i64::from(limit) {
                *position = source.len() as i64;
            }
        }
        _ => {
            let at = *position as usize - 1;
            collected(result, kind, at)
                .into_iter()
                .for_each(|it| it.push(source.items()[at].clone()))
        }
    }
}

/// The result, ready for the element at `at`. That of an array has `?` for the elements that fail.
#[inline]
fn collected(result: &mut Value, kind: AggregateKind, at: usize) -> Option<&mut Aggregate> {
    if !result.exists() {
        result.set(Value::Aggregate(Aggregate::of_atoms(std::iter::empty()), kind, TyId::GENERIC));
    }
    let Value::Aggregate(kept, ..) = result else { return None };
    let kept = Rc::make_mut(kept);
    while kind == AggregateKind::Array && kept.len() < at {
        kept.push(Value::Indeterminate);
    }
    Some(kept)
}

impl Machine<'_> {
    /// Whether the source on top needs going through; if not, the answer has replaced it.
    #[inline(always)]
    pub(super) fn start_query(&mut self, query: &Query) -> bool {
        let is_count = query.tally != Tally::Collect;
        let answer = match self.top() {
            Value::Aggregate(source, kind, _)
                if is_count && (source.is_empty() || *kind == AggregateKind::Array) =>
            {
                Value::count(source.len())
            }
            Value::Aggregate(source, ..) => {
                if source.notes.exist() && self.recall_answer(query) {
                    return false;
                }
                self.stack.push(Value::integer(0));
                self.stack.push(if is_count { Value::integer(0) } else { Value::Indeterminate });
                return true;
            }
            _ => Value::Indeterminate,
        };
        self.set_top(answer);
        false
    }

    #[inline(always)]
    fn expect_query(&self) {
        self.expect_operands(3);
        debug_assert!(matches!(self.stack[..], [.., Value::Aggregate(..), Value::Integer(..), _]));
    }

    /// Goes on to the next element that its shape does not decide, and puts it in `variable`. Gives how
    /// many elements that took, and whether there was one; if not, only the answer is left.
    #[inline(always)]
    pub(super) fn advance_query(&mut self, query: &Query, variable: usize) -> (u64, bool) {
        self.expect_query();
        let [.., Value::Aggregate(source, kind, _), Value::Integer(position, _), result] =
            &mut self.stack[..]
        else {
            return (0, false);
        };
        let mut decided = 0;
        while let Some(element) = source.items().get(*position as usize) {
            *position += 1;
            let verdict = match (&query.sieve, element) {
                (Some(sieve), &Value::Instance(it)) => {
                    self.runtime.sifted(sieve, it).zip(Some(sieve))
                }
                _ => None,
            };
            match verdict {
                Some((Logical::True, _)) => keep(query.tally, source, *kind, position, result),
                Some((_, sieve)) if source.len() >= SIFTED_IN_RUNS_FROM => {
                    let more = self.runtime.left_out(sieve, &source.items()[*position as usize..]);
                    *position += more as i64;
                    decided += more as u64;
                }
                Some(_) => {}
                None => {
                    let element = element.clone();
                    self.stack[variable].set(element);
                    self.runtime.steps += decided;
                    return (decided + 1, true);
                }
            }
            decided += 1;
        }
        self.runtime.steps += decided;
        self.finish_query(query);
        (decided, false)
    }

    #[inline(always)]
    pub(super) fn keep_element(&mut self, query: &Query) {
        self.expect_query();
        if let [.., Value::Aggregate(source, kind, _), Value::Integer(position, _), result] =
            &mut self.stack[..]
        {
            keep(query.tally, source, *kind, position, result);
        }
    }

    fn finish_query(&mut self, query: &Query) {
        let mut answer = self.pop();
        self.drop_top(1);
        let Value::Aggregate(source, kind, ty) = self.pop() else { return };
        let mut is_source = false;
        if query.tally == Tally::Collect {
            let bounds = self.runtime.query_bounds(&source, kind, ty);
            let len = answer.elements().map_or(0, <[Value]>::len);
            is_source = len == source.len()
                && kind != AggregateKind::Array
                && source.bounds.as_deref() == bounds.as_ref();
            if is_source {
                answer = Value::Aggregate(source.clone(), kind, TyId::GENERIC);
            } else if len == 0 && bounds.is_none() && kind != AggregateKind::Array {
                answer = Value::Aggregate(self.runtime.nothing.clone(), kind, TyId::GENERIC);
            } else if let Some(kept) = collected(&mut answer, kind, source.len()) {
                kept.is_distinct.set(source.is_distinct.get());
                kept.bounds = bounds.map(Box::new);
            }
        }
        if let Some(site) = query.kept_at.filter(|_| !source.is_empty())
            && source.deserves_notes()
        {
            // An aggregate that held itself would never be freed.
            let kept = (!is_source).then(|| answer.clone());
            let note = Note::Answer((kind, ty), kept, self.cost_of_frame());
            source.notes.set(self.runtime.author, site, note);
        }
        self.stack.push(answer);
    }

    /// Whether the source on top has kept the answer, which has then replaced it.
    fn recall_answer(&mut self, query: &Query) -> bool {
        let (Some(site), Value::Aggregate(source, kind, ty)) = (query.kept_at, self.top()) else {
            return false;
        };
        match source.notes.get(self.runtime.author, site) {
            Some(Note::Answer(asked, answer, cost)) if asked == (*kind, *ty) => {
                let whole = || Value::Aggregate(source.clone(), *kind, TyId::GENERIC);
                self.set_top(answer.unwrap_or_else(whole));
                self.spare(cost);
                true
            }
            _ => false,
        }
    }
}
