//! What a variant does with its trails.

use exprule_compiler::TrailOp;
use exprule_schema::{AggregateKind, BinaryOp, Logical};

use super::trails::{Trail, Trails};
use super::{Instances, give_way, trail_of};
use crate::{Aggregate, Machine, Result, Value};

fn set_of(members: Instances) -> Result<Value> {
    if members.iter().any(|&member| Trails::is_stand_in(member)) {
        return Err(give_way());
    }
    let members = Aggregate::deduplicated(members.into_iter().map(Value::Instance));
    Ok(Value::aggregate(AggregateKind::Set, members))
}

impl Machine<'_> {
    /// The members of a list, bag or set, or else the one that `value` is.
    fn members(&mut self, value: &Value) -> Result<Instances> {
        self.runtime.spend(value.weight() - 1)?;
        let values = match value {
            Value::Aggregate(elements, kind, _)
                if *kind != AggregateKind::Array && self.runtime.levels(value) == 1 =>
            {
                elements.items()
            }
            _ => std::slice::from_ref(value),
        };
        let trails = &mut self.running()?.results.trails;
        values.iter().map(|value| trails.member(value).ok_or_else(give_way)).collect()
    }

    pub(super) fn extended(&mut self, trail: Trail, added: &Value) -> Result<Value> {
        let members = self.members(added)?;
        let trails = &mut self.tracing.last_mut().ok_or_else(give_way)?.results.trails;
        self.runtime.reserve(trails.bytes())?;
        let longer = members.into_iter().fold(trail, |trail, member| trails.with(trail, member));
        Ok(Value::integer(longer.0.into()))
    }

    /// Those members of `value` that are in `trail`, or if there is none, that are sought.
    fn matching(&mut self, value: &Value, trail: Option<Trail>) -> Result<Instances> {
        let mut members = self.members(value)?;
        let (run, steps) = (self.tracing.last_mut().ok_or_else(give_way)?, &mut self.runtime.steps);
        members.retain(|&mut member| match trail {
            Some(trail) => run.has(trail, member, steps),
            None => run.is_sought(member),
        });
        let is_cycle = trail.is_some() && !members.is_empty();
        if is_cycle && run.trace.avoids_cycles { Err(give_way()) } else { Ok(members) }
    }

    /// Takes its operands from the stack. A trail that would be `?` as a set is `?`.
    pub(in crate::machine) fn on_trail(&mut self, op: TrailOp) -> Result<Value> {
        use TrailOp::*;
        let (right, left) = match op {
            Of | Narrow | NarrowAdded => (Value::integer(0), self.pop()),
            _ => (self.pop(), self.pop()),
        };
        let fits = match op {
            With | NarrowAdded => true,
            Has => left.elements().is_none(),
            Is | IsGoal => left.as_instance().is_some(),
            Of | Narrow | Without | Common => left.elements().is_some(),
        };
        match op {
            Has | Is | IsGoal if !(left.exists() && right.exists()) => {
                Ok(Value::logical(Logical::Unknown))
            }
            _ if !(left.exists() && right.exists()) => Ok(Value::Indeterminate),
            IsGoal if !fits => self.runtime.infix(BinaryOp::Same, left, &right),
            _ if !fits => Err(give_way()),
            Of => self.extended(Trail::EMPTY, &left),
            With => self.extended(trail_of(&left).ok_or_else(give_way)?, &right),
            Has | Is | IsGoal => {
                Ok(Value::logical(!self.matching(&left, trail_of(&right))?.is_empty()))
            }
            Narrow | NarrowAdded => set_of(self.matching(&left, None)?),
            Without | Common => {
                let part = set_of(self.matching(&left, trail_of(&right))?)?;
                let op = if op == Common { BinaryOp::Multiply } else { BinaryOp::Subtract };
                self.runtime.infix(op, left, &part)
            }
        }
    }
}
