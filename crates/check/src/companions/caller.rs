//! Calls the functions of companions, so that a fault in one costs a note.

use ahash::AHashMap;
use exprule_schema::AlgorithmId;
use exprule_vm::{EvalErrorKind, Machine, Value};
use rayon::prelude::*;

use super::fault_note;
use crate::Model;

/// Each run of calls has a machine of its own, which knows nothing yet. So they are long, and few.
const SHORTEST_RUN: usize = 2048;
const MOST_RUNS: usize = 8;

pub(super) struct Caller<'m> {
    pub model: &'m Model,
    machine: Machine<'m>,
    /// The functions that have failed, and whether they are given up.
    failed: AHashMap<AlgorithmId, bool>,
    pub notes: Vec<String>,
}

impl<'m> Caller<'m> {
    pub fn new(model: &'m Model) -> Caller<'m> {
        let machine = model.machine(model.program());
        Caller { model, machine, failed: AHashMap::new(), notes: Vec::new() }
    }

    /// `?` if it fails. One that runs away is not called again, so it costs one budget at most.
    pub fn call(&mut self, function: AlgorithmId, arguments: &[Value]) -> Value {
        let (schema, algorithm) = (self.model.schema(), &self.model.schema()[function]);
        if self.failed.get(&function) == Some(&true) || self.model.cancel.is_cancelled() {
            return Value::Indeterminate;
        }
        if algorithm.parameters.len() != arguments.len() {
            return self.fail(function, "it must take one instance", true);
        }
        let fault = match self.machine.call(algorithm.body, arguments) {
            Ok(value) => return value,
            Err(fault) => fault,
        };
        let uncompiled = match fault.kind() {
            EvalErrorKind::Uncompiled(Some(body)) => schema.body(body).faults.first(),
            _ => None,
        };
        let cause = uncompiled.map_or_else(|| self.model.describe(&fault), |it| it.message.clone());
        self.fail(function, &cause, fault.is_runaway() || uncompiled.is_some())
    }

    /// The result of `work` for each item. Many are shared among the threads, in runs that do not depend
    /// on the number of those. If a function fails in any, all are taken again in turn.
    pub fn map<I: Sync, T: Send>(
        &mut self,
        items: &[I],
        work: impl Fn(&mut Caller, &I) -> T + Sync,
    ) -> Vec<T> {
        let (model, len) = (self.model, items.len().div_ceil(MOST_RUNS).max(SHORTEST_RUN));
        let run = |items: &[I]| -> Option<Vec<T>> {
            let mut caller = Caller::new(model);
            let result = |item| Some(work(&mut caller, item)).filter(|_| caller.failed.is_empty());
            items.iter().map(result).collect()
        };
        if items.len() > len
            && self.failed.is_empty()
            && let Some(runs) = items.par_chunks(len).map(run).collect::<Option<Vec<_>>>()
        {
            return runs.into_iter().flatten().collect();
        }
        items.iter().map(|item| work(self, item)).collect()
    }

    pub fn fail(&mut self, function: AlgorithmId, cause: &str, gives_up: bool) -> Value {
        let schema = self.model.schema();
        if self.failed.insert(function, gives_up).is_none() {
            let name = schema[function].syntax.name;
            self.notes.push(fault_note(
                schema,
                name.span,
                &format!("{} failed: {cause}", name.name),
            ));
        }
        Value::Indeterminate
    }
}
