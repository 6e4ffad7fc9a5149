//! Calls the functions of companions, so that a fault in one costs a note.

use ahash::AHashMap;
use exprule_schema::AlgorithmId;
use exprule_vm::{EvalErrorKind, Machine, Value};

use super::fault_note;
use crate::Model;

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
