//! Assignments to the attributes of a constructed instance, which all variables that hold it see (13.3.1).

use std::rc::Rc;

use exprule_schema::{Access, AlgorithmId};
use smallvec::SmallVec;

use super::Machine;
use crate::{Result, Value};

impl Machine<'_> {
    /// `owner` is the enclosing algorithm, if `instance` is in a variable of one.
    pub(super) fn with_attribute(
        &mut self,
        mut instance: Value,
        access: &Access,
        value: Value,
        owner: Option<AlgorithmId>,
    ) -> Result<Value> {
        let slot = self.runtime.stored_slot(&instance, access);
        if let (Value::Built(built), Some(slot), None, Some(frame)) =
            (&mut instance, slot, owner, self.frames.last())
        {
            let variables = &mut self.stack[frame.base..frame.base + frame.chunk.frame_size];
            let is_holder =
                |it: &&mut Value| matches!(it, Value::Built(it) if Rc::ptr_eq(it, built));
            let mut holders: SmallVec<[_; 4]> = variables.iter_mut().filter(is_holder).collect();
            // Nothing else can see it, so it needs no copy.
            if Rc::strong_count(built) == holders.len() + 1 {
                holders.iter_mut().for_each(|holder| **holder = Value::Indeterminate);
                self.runtime.set_attribute(Rc::make_mut(built), slot, value)?;
                holders.into_iter().for_each(|holder| holder.set(Value::Built(built.clone())));
                return Ok(instance);
            }
        }
        let changed = self.runtime.with_attribute(&instance, access, value)?;
        self.share(&instance, changed, owner)
    }

    /// Puts `changed` in place of `instance` in the variables of this frame and of that of `owner`.
    pub(super) fn share(
        &mut self,
        instance: &Value,
        changed: Value,
        owner: Option<AlgorithmId>,
    ) -> Result<Value> {
        let Some((own, callers)) = self.frames.split_last() else { return Ok(changed) };
        let outer = owner.and_then(|_| callers.iter().rfind(|it| it.chunk.algorithm == owner));
        let outer = outer.map_or(0..0, |frame| frame.base..frame.base + frame.chunk.frame_size);
        let (below, above) = self.stack.split_at_mut(own.base);
        let variables = below[outer].iter_mut().chain(&mut above[..own.chunk.frame_size]);
        self.runtime.share(instance, &changed, variables)?;
        Ok(changed)
    }
}
