//! Inside a function: which RETURN it took, and why.

use std::rc::Rc;

use exprule_message::counted;
use exprule_schema::hir::{Expr, Op, Stmt, StmtKind};
use exprule_schema::{BinaryOp, BodyId, Logical};
use exprule_vm::{Value, identical};

use crate::conditions::chain;
use crate::explanation::Reason;
use crate::narrator::{Narrator, is_literal};
use crate::probe::{Frame, Run};

/// How many calls deep a verdict or a `?` is followed, and how deep any other value.
const DEEPEST_VERDICT: usize = 6;
const DEEPEST_VALUE: usize = 2;
const MOST_SELF_CALLS: usize = 200;
const MOST_GUARDS: usize = 2;
const MOST_PASSED: usize = 3;

pub(crate) fn does(block: &[Stmt], wanted: &impl Fn(&Stmt) -> bool) -> bool {
    let mut found = false;
    block.iter().for_each(|outer| outer.walk(&mut |statement| found |= wanted(statement)));
    found
}

pub(crate) fn is_if(run: &Run, moment: usize) -> bool {
    matches!(run.statement(moment).kind, StmtKind::If(..))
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
    pub fn cause(&mut self, expression: &'p Expr, frame: &Frame<'p>, value: &Value) -> Vec<Reason> {
        let mut reasons = self.value(expression, frame, value);
        match &mut reasons[..] {
            [only]
                if only.text == self.equation(expression, value) && only.instances.is_empty() =>
            {
                std::mem::take(&mut only.reasons)
            }
            [only]
                if let Some(rest) =
                    only.text.strip_prefix(&(self.equation(expression, value) + ": ")) =>
            {
                only.text = rest.to_owned();
                reasons
            }
            _ => reasons,
        }
    }

    /// Why the statement at `frame` decides: the conditions that it is under, or with none, the
    /// conditions that kept its `rivals` from running.
    pub fn control(&mut self, frame: &Frame<'p>, rivals: &impl Fn(&Stmt) -> bool) -> Vec<Reason> {
        let mut moments: Vec<usize> = guards(&frame.run, frame.moment)
            .filter(|&guard| is_if(&frame.run, guard))
            .take(MOST_GUARDS)
            .collect();
        if moments.is_empty() {
            moments = passed_over(&frame.run, 0..frame.moment, rivals);
        }
        self.decisions(&frame.run, moments)
    }

    /// Describes the IFs and REPEATs at `moments`, which are given latest first. The latest
    /// decided most, so it is gone into first and has the first witnesses, but is told last.
    pub fn decisions(&mut self, run: &Rc<Run<'p>>, moments: Vec<usize>) -> Vec<Reason> {
        let (mut reasons, mut last_selector) = (Vec::new(), None);
        for moment in moments {
            let statement = run.statement(moment);
            if !run.is_untold(moment) || !self.has_room() {
                continue;
            }
            let frame = self.probe.rewind(run, moment);
            let Some(frame) = self.noted(frame) else { break };
            let mut told =
                match &statement.kind {
                    // The labels of a CASE, of which none may be the one.
                    StmtKind::If(label, ..) if statement.implicit => {
                        let Some(selector) = chain(label, BinaryOp::Or)[0].operands.first() else {
                            continue;
                        };
                        if last_selector.replace(selector.span) == Some(selector.span) {
                            continue;
                        }
                        let Some(value) = self.evaluate(selector, &frame) else { continue };
                        let reason =
                            self.reason("the CASE").because(self.value(selector, &frame, &value));
                        vec![Reason {
                            place: self.place(selector.span),
                            ..reason.joined(" finds that ")
                        }]
                    }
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
            reasons.splice(0..0, told);
        }
        reasons
    }

    /// ` (i = 3)`, for the loops that a statement is in.
    pub fn counters(&self, frame: &Frame) -> String {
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
pub(crate) fn guards(run: &Run, moment: usize) -> impl Iterator<Item = usize> {
    let around = run.outline.ancestors(run.path[moment] as usize);
    around
        .filter_map(move |outer| run.path[..moment].iter().rposition(|&ran| ran as usize == outer))
}

/// The last few IFs and REPEATs within `moments` that left out a block with a `wanted` statement, latest first.
pub(crate) fn passed_over(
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
