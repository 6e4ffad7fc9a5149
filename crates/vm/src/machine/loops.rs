//! The state that REPEAT (13.9.1) and QUERY (12.6.7) keep on the stack.

use std::cmp::Ordering;
use std::rc::Rc;

use exprule_compiler::Tally;
use exprule_schema::{AggregateKind, BinaryOp, TyId};

use super::Machine;
use crate::identity::compare_numbers;
use crate::{Aggregate, Result, Value};

/// Whether a counter at `value` has not passed `last`. A step of zero, or a `?`, runs no turn.
#[inline]
fn is_within(value: &Value, last: &Value, step: &Value) -> bool {
    match (compare_numbers(step, &Value::integer(0)), compare_numbers(value, last)) {
        (Some(direction), Some(side)) => direction != Ordering::Equal && side != direction,
        _ => false,
    }
}

impl Machine<'_> {
    /// Whether there is a first turn. `counter` is a position on the stack.
    #[inline]
    pub(super) fn start_counter(&mut self, counter: usize) -> bool {
        let mut first = self.pop();
        first.tag_mut().into_iter().for_each(|tag| *tag = None.into());
        self.expect_operands(2);
        let runs = matches!(&self.stack[..], [.., last, step] if is_within(&first, last, step));
        self.stack[counter] = first;
        runs
    }

    /// Whether there is another turn.
    #[inline]
    pub(super) fn advance_counter(&mut self, counter: usize) -> Result<bool> {
        self.check_budgets()?;
        self.expect_operands(2);
        let [.., last, step] = &self.stack[..] else { return Ok(false) };
        if let (&Value::Integer(value, _), &Value::Integer(last, _), Value::Integer(1, _)) =
            (&self.stack[counter], last, step)
        {
            self.stack[counter] = Value::integer(value.saturating_add(1));
            return Ok(value < last);
        }
        let value = match (&self.stack[counter], step) {
            (Value::Integer(value, _), Value::Integer(step, _)) => {
                value.checked_add(*step).map(Value::integer).into()
            }
            (value, _) => self.runtime.infix(BinaryOp::Add, value.clone(), step)?,
        };
        let runs = is_within(&value, last, step);
        self.stack[counter] = value;
        Ok(runs)
    }

    /// Whether the source on top needs going through; if not, the answer has replaced it.
    #[inline]
    pub(super) fn start_query(&mut self, tally: Tally) -> bool {
        self.expect_operands(1);
        let Some(source) = self.stack.last_mut() else { return false };
        let result = match (&*source, tally) {
            // The result for an array keeps its size, with `?` for the elements that fail.
            (Value::Aggregate(array, AggregateKind::Array, _), Tally::CountTo(_)) => {
                *source = Value::count(array.len());
                return false;
            }
            (Value::Aggregate(..), Tally::CountTo(_)) => Value::integer(0),
            (Value::Aggregate(_, kind, _), Tally::Collect) => {
                Value::Aggregate(Rc::new(Aggregate::with_capacity(0)), *kind, TyId::GENERIC)
            }
            _ => {
                *source = Value::Indeterminate;
                return false;
            }
        };
        self.stack.push(Value::integer(0));
        self.stack.push(result);
        true
    }

    /// A query in progress has its source, its position and its result on top.
    #[inline(always)]
    fn expect_query(&self) {
        self.expect_operands(3);
        debug_assert!(matches!(self.stack[..], [.., Value::Aggregate(..), Value::Integer(..), _]));
    }

    /// Whether there is another element, which is then in `variable`; if not, only the answer is left.
    #[inline]
    pub(super) fn advance_query(&mut self, variable: usize) -> bool {
        self.expect_query();
        let [.., Value::Aggregate(source, kind, ty), Value::Integer(position, _), result] =
            &mut self.stack[..]
        else {
            return false;
        };
        if let Some(element) = source.items().get(*position as usize).cloned() {
            *position += 1;
            self.stack[variable] = element;
            return true;
        }
        if let Value::Aggregate(kept, ..) = result {
            kept.is_distinct.set(source.is_distinct.get());
            if let Some(bounds) = self.runtime.query_bounds(source, *kind, *ty) {
                Rc::make_mut(kept).bounds = Some(Box::new(bounds));
            }
        }
        let result = self.pop();
        self.stack.truncate(self.stack.len() - 2);
        self.stack.push(result);
        false
    }

    /// Takes the condition's value for the current element.
    #[inline]
    pub(super) fn judge_element(&mut self, tally: Tally) -> Result<()> {
        let passes = self.pop_condition();
        self.expect_query();
        if let [.., Value::Aggregate(source, kind, _), Value::Integer(position, _), result] =
            &mut self.stack[..]
        {
            match (result, tally) {
                (Value::Integer(count, _), Tally::CountTo(limit)) if passes => {
                    *count += 1;
                    if *count >= i64::from(limit) {
                        *position = source.len() as i64;
                    }
                }
                (Value::Aggregate(kept, ..), _) if passes => {
                    Rc::make_mut(kept).push(source.items()[*position as usize - 1].clone())
                }
                (Value::Aggregate(kept, ..), _) if *kind == AggregateKind::Array => {
                    Rc::make_mut(kept).push(Value::Indeterminate)
                }
                _ => {}
            }
        }
        self.check_budgets()
    }
}
