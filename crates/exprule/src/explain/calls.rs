//! Inside a function: which RETURN it took and why, and where a variable got its value.

use std::rc::Rc;

use exprule_schema::hir::{Expr, Local, Op, Stmt, StmtKind};
use exprule_schema::{BodyId, Logical};
use exprule_vm::{Value, identical};

use super::explanation::Reason;
use super::narrator::{Narrator, as_written, counted, is_literal};
use super::probe::{Frame, Run};
use super::queries::contains;
use super::quote::{quote, quote_span};

/// How many calls deep a verdict or a `?` is followed, and how deep any other value.
const DEEPEST_VERDICT: usize = 6;
const DEEPEST_VALUE: usize = 2;
const MOST_SELF_CALLS: usize = 200;
const MOST_GUARDS: usize = 2;
const MOST_PASSED: usize = 3;

fn does(block: &[Stmt], wanted: &impl Fn(&Stmt) -> bool) -> bool {
    let mut found = false;
    block.iter().for_each(|outer| outer.walk(&mut |statement| found |= wanted(statement)));
    found
}

fn assigned_to(statement: &Stmt, variable: Local) -> Option<&Expr> {
    match &statement.kind {
        StmtKind::Assign(target, value) if *target == variable => Some(value),
        _ => None,
    }
}

fn reads(expression: &Expr, variable: Local) -> bool {
    expression.any(&|part| part.op == Op::Local(variable))
}

impl<'p> Narrator<'p> {
    /// Why `body`, called by `expression`, gave `result`.
    pub fn call(
        &mut self,
        body: BodyId,
        expression: &'p Expr,
        frame: &Frame<'p>,
        result: &Value,
    ) -> Vec<Reason> {
        let is_verdict = matches!(result, Value::Logical(..) | Value::Indeterminate);
        if result.elements().is_some() && self.is_walk(body) {
            return self.walk_summary(expression, frame, result);
        }
        let deepest = if is_verdict { DEEPEST_VERDICT } else { DEEPEST_VALUE };
        let is_made =
            matches!(result, Value::Built(_)) || (self.is_constant(body) && result.exists());
        if frame.run.depth >= deepest || is_made {
            return Vec::new();
        }
        let Some(mut inner) = self.enter(body, expression, frame) else { return Vec::new() };
        let mut passed = Vec::new();
        while let Some(next) =
            self.self_call(&inner, result).filter(|_| passed.len() < MOST_SELF_CALLS)
        {
            passed.extend(next.run.arguments.first().cloned());
            inner = next;
        }
        let Some(last) = passed.last() else { return self.returned(&inner, result) };
        let arguments: Vec<String> =
            inner.run.arguments.iter().map(|value| self.display(value)).collect();
        let (name, times) = (&inner.run.body.name, counted(passed.len(), "time"));
        let text = format!("{name} calls itself {times}, down to {name}({})", arguments.join(", "));
        vec![self.citing(text, [last]).because(self.returned(&inner, result))]
    }

    /// The frame of a call, at its RETURN.
    pub fn enter(
        &mut self,
        body: BodyId,
        expression: &'p Expr,
        frame: &Frame<'p>,
    ) -> Option<Frame<'p>> {
        let mut callers =
            std::iter::successors(Some(frame), |frame| Some(&frame.run.caller.as_ref()?.1));
        // A nested function may read variables of frames that a run of its own would not have.
        if callers.any(|caller| caller.run.id == body)
            || self.needs_outer_frame(body)
            || !self.has_room()
        {
            return None;
        }
        let operands = &expression.operands[..];
        let arguments =
            operands.iter().map(|operand| self.evaluate(operand, frame)).collect::<Option<_>>()?;
        let inner =
            self.probe.trace(body, arguments, Some((operands, frame.clone())), frame.run.depth + 1);
        self.noted(inner)
    }

    /// The frame of the call to itself from which a function has its result, if there is one.
    fn self_call(&mut self, frame: &Frame<'p>, result: &Value) -> Option<Frame<'p>> {
        let run = &frame.run;
        let StmtKind::Return(returned) = &frame.statement().kind else { return None };
        let mut places = vec![(returned, frame.moment)];
        if is_literal(returned) {
            let guard =
                guards(run, frame.moment).find_map(|moment| match &run.statement(moment).kind {
                    StmtKind::If(condition, ..) => Some((condition, moment)),
                    _ => None,
                });
            places.extend(guard);
        }
        let (call, moment) = places
            .into_iter()
            .find_map(|(expression, moment)| Some((own_call(expression, run.id)?, moment)))?;
        let at =
            if moment == frame.moment { frame.clone() } else { self.probe.rewind(run, moment)? };
        let own = self.probe.value(call, &at)?;
        if !identical(&own, result) && (own.exists() || result.exists()) {
            return None;
        }
        let arguments = call
            .operands
            .iter()
            .map(|operand| self.probe.value(operand, &at))
            .collect::<Option<_>>()?;
        let next = self.probe.trace(run.id, arguments, None, run.depth)?;
        Some(next)
    }

    /// Why the RETURN at `frame` is reached, and gives `result`.
    pub fn returned(&mut self, frame: &Frame<'p>, result: &Value) -> Vec<Reason> {
        let statement = frame.statement();
        let StmtKind::Return(value) = &statement.kind else { return Vec::new() };
        let (name, place) = (&frame.run.body.name, self.place(statement.span));
        let is_plain = is_literal(value);
        let text = match statement.implicit && is_plain {
            true => format!("{name} ends without a RETURN"),
            false if frame.run.body.algorithm.is_none() => {
                format!("{name} is derived as {}", self.quote(value))
            }
            false => format!("{name} returns {}", self.quote(value)),
        };
        let mut reason = Reason { place, ..self.reason(text) };
        if is_plain {
            reason.reasons =
                self.control(frame, &|statement| matches!(statement.kind, StmtKind::Return(_)));
        }
        reason.reasons.extend(self.cause(value, frame, result));
        vec![reason]
    }

    /// As [`Narrator::value`], where the reader already knows the value.
    fn cause(&mut self, expression: &'p Expr, frame: &Frame<'p>, value: &Value) -> Vec<Reason> {
        let mut reasons = self.value(expression, frame, value);
        match &mut reasons[..] {
            [only]
                if only.text == self.equation(expression, value) && only.instances.is_empty() =>
            {
                std::mem::take(&mut only.reasons)
            }
            _ => reasons,
        }
    }

    /// Why the statement at `frame` decides: the conditions that it is under, or with none, the
    /// conditions that kept its `rivals` from running.
    fn control(&mut self, frame: &Frame<'p>, rivals: &impl Fn(&Stmt) -> bool) -> Vec<Reason> {
        let is_if = |&moment: &usize| matches!(frame.run.statement(moment).kind, StmtKind::If(..));
        let mut moments: Vec<usize> =
            guards(&frame.run, frame.moment).filter(is_if).take(MOST_GUARDS).collect();
        if moments.is_empty() {
            moments = passed_over(&frame.run, 0..frame.moment, rivals);
        }
        self.decisions(&frame.run, moments)
    }

    /// Tells the IFs and REPEATs at `moments`, which are given latest first.
    fn decisions(&mut self, run: &Rc<Run<'p>>, moments: Vec<usize>) -> Vec<Reason> {
        let mut reasons = Vec::new();
        for moment in moments.into_iter().rev() {
            let statement = run.statement(moment);
            if !self.visited.insert((statement.span, run.depth)) || !self.has_room() {
                continue;
            }
            let frame = self.probe.rewind(run, moment);
            let Some(frame) = self.noted(frame) else { break };
            let mut told =
                match &statement.kind {
                    StmtKind::If(condition, ..) => {
                        let truth = self
                            .evaluate(condition, &frame)
                            .map_or(Logical::Unknown, |value| value.truth());
                        self.condition(condition, &frame, truth)
                    }
                    StmtKind::Repeat(repeat) => {
                        let limit = repeat
                            .counter
                            .as_ref()
                            .map(|counter| &counter.to)
                            .or(repeat.while_condition.as_ref());
                        let reason = self.reason("a REPEAT does not run");
                        vec![reason.because(
                            limit.into_iter().flat_map(|limit| self.operand(limit, &frame)),
                        )]
                    }
                    _ => Vec::new(),
                };
            if let Some(first) = told.first_mut() {
                first.text += &self.counters(&frame);
                first.place = first.place.take().or(self.place(statement.span));
            }
            reasons.extend(told);
        }
        reasons
    }

    /// ` (i = 3)`, for the loops that a statement is in.
    fn counters(&self, frame: &Frame) -> String {
        let outline = &frame.run.outline;
        let mut counters: Vec<String> = outline
            .ancestors(frame.run.path[frame.moment] as usize)
            .filter_map(|outer| match &outline.statements[outer].kind {
                StmtKind::Repeat(repeat) => repeat.counter.as_ref(),
                _ => None,
            })
            .map(|counter| {
                let value = self.display(&frame.variables[counter.variable.index()]);
                format!("{} = {value}", self.variable_name(counter.variable, frame))
            })
            .collect();
        counters.reverse();
        if counters.is_empty() { String::new() } else { format!(" ({})", counters.join(", ")) }
    }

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
        let moment = match does(&run.body.statements, &sets) {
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
            if value.exists() || self.probe.steps_left() == 0 {
                return Vec::new();
            }
            let declared = &run.body.variables[variable.index()];
            let text = format!("{} is never given a value", self.variable_name(variable, frame));
            let reason = Reason { place: self.place(declared.span), ..self.reason(text) };
            return vec![
                reason.because(self.decisions(run, passed_over(run, 0..frame.moment, &sets))),
            ];
        };
        let statement = run.statement(moment);
        let Some(source) = assigned_to(statement, variable) else { return Vec::new() };
        if !self.visited.insert((statement.span, run.depth)) || !self.has_room() {
            return Vec::new();
        }
        let at = self.probe.rewind(run, moment);
        let Some(at) = self.noted(at) else { return Vec::new() };
        if run.body.variables[variable.index()].name.is_none() {
            return self.operand(source, &at);
        }
        let text = match as_written(source).op {
            Op::WithAttribute(_) | Op::WithIndex | Op::WithSlice => {
                quote_span(self.schema, statement.span)
            }
            _ => {
                format!("{} := {}", self.variable_name(variable, frame), quote(self.schema, source))
            }
        };
        let verb = if element.is_some() { "added" } else { "set" };
        let text = format!("{verb} by `{text}`{}", self.counters(&at));
        let mut reason = Reason { place: self.place(statement.span), ..self.reason(text) };
        let accumulates = reads(source, variable);
        if is_literal(source) || accumulates {
            reason.reasons = self.control(&at, &|_| false);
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

    /// The last moment before `frame` at which `variable` was set afresh or really changed.
    fn assignment(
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
                if !accumulates || !is_same {
                    last = Some(moment - 1);
                }
            }
            let statement = run.statement(moment);
            if let Some(source) =
                assigned_to(statement, variable).filter(|_| !is_conversion(statement, variable))
            {
                pending = Some((now(), reads(source, variable)));
            }
        });
        self.noted(watched).and(last)
    }
}

/// The conversion of an argument to its parameter's type.
fn is_conversion(statement: &Stmt, variable: Local) -> bool {
    statement.implicit
        && assigned_to(statement, variable)
            .is_some_and(|source| as_written(source).op == Op::Local(variable))
}

/// A call of `body` that is not under a QUERY, whose variable it could read.
fn own_call(expression: &Expr, body: BodyId) -> Option<&Expr> {
    match expression.op {
        Op::Call(called) if called == body => Some(expression),
        Op::Query(_) => None,
        _ => expression.operands.iter().find_map(|operand| own_call(operand, body)),
    }
}

/// The moments at which the statements around the one at `moment` began, innermost first.
fn guards(run: &Run, moment: usize) -> impl Iterator<Item = usize> {
    let around = run.outline.ancestors(run.path[moment] as usize);
    around
        .filter_map(move |outer| run.path[..moment].iter().rposition(|&ran| ran as usize == outer))
}

/// The last few IFs and REPEATs within `moments` that left out a block with a `wanted` statement, latest first.
fn passed_over(
    run: &Run,
    moments: std::ops::Range<usize>,
    wanted: &impl Fn(&Stmt) -> bool,
) -> Vec<usize> {
    let mut seen = vec![false; run.outline.statements.len()];
    let is_passed = |&moment: &usize| {
        if std::mem::replace(&mut seen[run.path[moment] as usize], true) {
            return false;
        }
        let next = run.statement(moment + 1);
        let is_taken =
            |block: &[Stmt]| block.first().is_some_and(|first| std::ptr::eq(first, next));
        run.statement(moment)
            .parts()
            .1
            .into_iter()
            .any(|block| !is_taken(block) && does(block, wanted))
    };
    moments.rev().filter(is_passed).take(MOST_PASSED).collect()
}
