//! Where a variable got its value.

use exprule_schema::hir::{Expr, Local, Op, Stmt, StmtKind};
use exprule_vm::{Value, identical};

use crate::calls::{does, guards, is_if, passed_over};
use crate::explanation::Reason;
use crate::narrator::{Narrator, is_literal};
use crate::probe::{Frame, Run};
use crate::queries::contains;
use crate::quote::{quote, quote_span};

impl<'p> Narrator<'p> {
    /// Where `variable` got its value, or if an `element` is given, that element.
    pub fn variable(
        &mut self,
        variable: Local,
        frame: &Frame<'p>,
        element: Option<&Value>,
    ) -> Vec<Reason> {
        let (run, value) = (&frame.run, &frame.variables[variable.index()]);
        let sets = |statement: &Stmt| {
            assigned_to(statement, variable).is_some() && !is_conversion(statement, variable)
        };
        let moment = match is_assigned(variable, frame) {
            true => self.assignment(variable, frame, element),
            false => None,
        };
        let Some(moment) = moment else {
            if variable.index() < run.body.parameter_count {
                let Some((arguments, caller)) = &run.caller else { return Vec::new() };
                let argument = &arguments[variable.index()];
                return match element {
                    Some(element) => self.membership(argument, caller, element),
                    None if value.exists() => Vec::new(),
                    None => self.absence(argument, caller),
                };
            }
            let is_unset =
                !value.exists() && !is_query_variable(run, variable) && self.probe.steps_left() > 0;
            return Vec::from_iter(is_unset.then(|| self.unset(variable, frame)));
        };
        let statement = run.statement(moment);
        let Some(source) = assigned_to(statement, variable).or(change_of_instance(statement))
        else {
            return Vec::new();
        };
        if !(is_unnamed(variable, frame) || run.is_untold(moment)) || !self.has_room() {
            return Vec::new();
        }
        let at = self.probe.rewind(run, moment);
        let Some(at) = self.noted(at) else { return Vec::new() };
        if is_unnamed(variable, frame) {
            return self.operand(source, &at);
        }
        let text = match &source.as_written().op {
            op if op.is_change() => quote_span(self.schema, statement.span),
            _ => {
                format!("{} := {}", self.variable_name(variable, frame), quote(self.schema, source))
            }
        };
        let verb = element.map_or("it is set".to_owned(), |element| {
            format!("{} is added", self.display(element))
        });
        let text = format!("{verb} by `{text}`{}", self.counters(&at));
        let mut reason = Reason { place: self.place(statement.span), ..self.reason(text) };

        let is_chosen = guards(run, moment).any(|guard| is_if(run, guard) && run.is_in_loop(guard));
        if is_literal(source) || is_chosen {
            // Why an element was taken in says less than what is wrong with it.
            let guards = self.control(&at, &|_| false).into_iter();
            let is_background = element.is_some() && run.depth > 0;
            reason.reasons = guards.map(|guard| Reason { is_background, ..guard }).collect();
        }
        if is_literal(source) && reason.reasons.is_empty() {
            reason.reasons = self.decisions(run, passed_over(run, moment + 1..frame.moment, &sets));
        }
        reason.reasons.extend(match element {
            Some(element) => self.membership(source, &at, element),
            None => match self.evaluate(source, &at) {
                Some(value) => self.cause(source, &at, &value),
                None => Vec::new(),
            },
        });
        vec![reason]
    }

    /// `expression` itself, or for a variable that is set by a query, the value that it was set to.
    pub fn definition(
        &mut self,
        expression: &'p Expr,
        frame: &Frame<'p>,
    ) -> Option<(&'p Expr, Frame<'p>)> {
        let expression = expression.as_written();
        let Op::Local(variable) = expression.op else { return Some((expression, frame.clone())) };
        let has_query = |source: &Expr| source.any(&|part| matches!(part.op, Op::Query(_)));
        let sets = |statement: &Stmt| assigned_to(statement, variable).is_some_and(has_query);
        if !does(&frame.run.body.statements, &sets) || is_accumulated(variable, frame) {
            return None;
        }
        let moment = self.assignment(variable, frame, None)?;
        let source = assigned_to(frame.run.statement(moment), variable)?;
        Some((source.as_written(), self.probe.rewind(&frame.run, moment)?))
    }

    /// Why a local variable is still `?`.
    fn unset(&mut self, variable: Local, frame: &Frame<'p>) -> Reason {
        let (run, name) = (&frame.run, self.variable_name(variable, frame));
        let sets_afresh = |statement: &Stmt| {
            assigned_to(statement, variable).is_some_and(|source| !reads(source, variable))
        };
        let text = match is_accumulated(variable, frame) {
            true => {
                format!("the local {name} has no initial value, and what is made from ? stays ?")
            }
            false => format!("the local {name} has not been given a value"),
        };
        let place = self.place(run.body.variables[variable.index()].span);
        let reason = Reason { place, ..self.reason(text) };
        reason.because(self.decisions(run, passed_over(run, 0..frame.moment, &sets_afresh)))
    }

    /// The last moment before `frame` at which `variable` was set afresh or really changed.
    pub fn assignment(
        &mut self,
        variable: Local,
        frame: &Frame<'p>,
        element: Option<&Value>,
    ) -> Option<usize> {
        let run = &frame.run;
        // Holding on to an aggregate would make each addition to it a copy.
        let digest = |value: &Value| match (element, value.elements()) {
            (Some(element), _) => Value::logical(contains(value, element)),
            (None, Some(elements)) => Value::count(elements.len()),
            (None, None) => value.clone(),
        };
        let (mut last, mut pending) = (None, None::<(Value, bool)>);
        let watched = self.probe.watch(run, frame.moment, |moment, variables| {
            let now = || digest(&variables[variable.index()]);
            if let Some((before, accumulates)) = pending.take() {
                let now = now();
                let is_same = identical(&before, &now) || !(before.exists() || now.exists());
                // Adding zero is how a sum of reals comes to be zero.
                let has_changed = !accumulates || !is_same || matches!(now, Value::Real(..));
                if has_changed && (element.is_none() || now.is_true()) {
                    last = Some(moment - 1);
                }
            }
            let statement = run.statement(moment);
            if let Some(source) =
                assigned_to(statement, variable).filter(|_| !is_conversion(statement, variable))
            {
                pending = Some((now(), reads(source, variable)));
            } else if change_of_instance(statement).is_some() && matches!(now(), Value::Built(_)) {
                pending = Some((now(), true));
            }
        });
        self.noted(watched).and(last)
    }
}

pub(crate) fn assigned_to(statement: &Stmt, variable: Local) -> Option<&Expr> {
    match &statement.kind {
        StmtKind::Assign(target, value) if *target == variable => Some(value),
        _ => None,
    }
}

/// What a statement assigns, if it may change an instance that other variables hold too.
fn change_of_instance(statement: &Stmt) -> Option<&Expr> {
    match &statement.kind {
        StmtKind::Assign(_, value) if value.any(&|part| part.op.changes_instance()) => Some(value),
        _ => None,
    }
}

fn reads(expression: &Expr, variable: Local) -> bool {
    expression.any(&|part| part.op == Op::Local(variable))
}

/// Whether any statement gives the variable a value.
pub(crate) fn is_assigned(variable: Local, frame: &Frame) -> bool {
    does(&frame.run.body.statements, &|statement| {
        assigned_to(statement, variable).is_some() && !is_conversion(statement, variable)
    })
}

/// Such as the selector of a CASE.
pub(crate) fn is_unnamed(variable: Local, frame: &Frame) -> bool {
    frame.run.body.variables[variable.index()].name.is_none()
}

/// Whether some statement makes the variable's next value from its last.
pub(crate) fn is_accumulated(variable: Local, frame: &Frame) -> bool {
    does(&frame.run.body.statements, &|statement| {
        assigned_to(statement, variable).is_some_and(|source| reads(source, variable))
            && !is_conversion(statement, variable)
    })
}

fn is_query_variable(run: &Run, variable: Local) -> bool {
    does(&run.body.statements, &|statement| {
        statement.parts().0.iter().any(|root| root.any(&|part| part.op == Op::Query(variable)))
    })
}

/// The conversion of an argument to its parameter's type.
fn is_conversion(statement: &Stmt, variable: Local) -> bool {
    statement.implicit
        && assigned_to(statement, variable)
            .is_some_and(|source| source.as_written().op == Op::Local(variable))
}
