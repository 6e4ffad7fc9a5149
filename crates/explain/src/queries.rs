//! The witnesses of a QUERY, or why its nearest candidates failed.

use exprule_message::{Rest, counted, listed};
use exprule_schema::hir::{Expr, Local, Op};
use exprule_schema::{AggregateKind, BinaryOp, Builtin, Logical};
use exprule_vm::{Value, identical};

use crate::conditions::{chain, type_test};
use crate::explanation::Reason;
use crate::narrator::{Effort, Narrator};
use crate::probe::Frame;

/// Elements past the first are only named.
const MOST_OTHERS: usize = 100;
const MOST_OTHERS_SHOWN: usize = 5;
const FRUGAL_OTHERS: usize = 2;
/// Among how many elements the nearest miss is looked for.
const MOST_CANDIDATES: usize = 200;
/// With [`Effort::Frugal`], a larger source is searched only up to its first few matches.
const SMALL_SOURCE: usize = 256;
/// Among how many elements a constructed instance is looked for.
const MOST_COMPARED: usize = 1000;

/// The elements of a source that meet a condition.
struct Matches {
    /// An aggregate.
    source: Value,
    found: Vec<Value>,
    /// Whether all of the source was gone through.
    is_whole: bool,
}

fn parts(query: &Expr) -> Option<(Local, &Expr, &Expr)> {
    let (Op::Query(variable), [source, condition]) = (&query.op, &query.operands[..]) else {
        return None;
    };
    Some((*variable, source.as_written(), condition))
}

/// Whether `element`, or what another evaluation made in its place, is in `aggregate`.
pub(crate) fn contains(aggregate: &Value, element: &Value) -> bool {
    let Value::Aggregate(elements, ..) = aggregate else { return false };
    match element {
        Value::Indeterminate => elements.has_indeterminate(),
        Value::Built(_) => {
            elements.items().iter().take(MOST_COMPARED).any(|it| is_alike(it, element))
        }
        _ => elements.position(element).is_some(),
    }
}

/// Whether `instance` is `value`, or one of its elements or attributes however deep.
pub(crate) fn holds(value: &Value, instance: &Value) -> bool {
    let parts = match value {
        Value::Built(built) => &built.values[..],
        _ => value.elements().unwrap_or_default(),
    };
    identical(value, instance) || parts.iter().any(|part| holds(part, instance))
}

/// Each evaluation constructs instances anew, so those are told apart by their values.
fn is_alike(left: &Value, right: &Value) -> bool {
    let all = |left: &[Value], right: &[Value]| {
        left.len() == right.len() && left.iter().zip(right).all(|pair| is_alike(pair.0, pair.1))
    };
    match (left, right) {
        (Value::Indeterminate, Value::Indeterminate) => true,
        (Value::Built(left), Value::Built(right)) => {
            left.shape == right.shape && all(&left.values, &right.values)
        }
        (Value::Aggregate(left, ..), Value::Aggregate(right, ..)) => {
            all(left.items(), right.items())
        }
        _ => identical(left, right),
    }
}

impl<'p> Narrator<'p> {
    /// How many elements a query has and which, where it is held against the count `due`;
    /// `wants_all` if that is the size of its source.
    pub fn query(
        &mut self,
        query: &'p Expr,
        frame: &Frame<'p>,
        due: Option<i64>,
        wants_all: bool,
    ) -> Option<Reason> {
        let (variable, source, condition) = parts(query)?;
        let due = due.and_then(|due| usize::try_from(due).ok());
        let matches = self.matches(query, frame, due.unwrap_or(0))?;
        let (all, count) = (matches.source.elements()?, matches.found.len());
        due.iter().for_each(|due| self.rests_on_order(query, frame, count.cmp(due)));
        if all.is_empty() {
            self.mark(query, frame, "[]");
            let reason = self.reason("there is no element to test");
            return Some(reason.because(self.value(source, frame, &matches.source)));
        }
        let least = if matches.is_whole { "" } else { "at least " };
        let tally = format!("{least}{count} of {}", counted(all.len(), "element"));
        self.mark(
            query,
            frame,
            match &matches.found[..] {
                [] => tally.clone(),
                [only] => format!("{tally}: {}", self.display(only)),
                [first, ..] => format!("{tally}, the first {}", self.display(first)),
            },
        );
        let mut reason = self.reason(match (count, all.len()) {
            (0, 1) => "the only element fails the condition".to_owned(),
            (1, 1) => "the only element meets the condition".to_owned(),
            (0, size) => format!("none of {size} elements meets the condition"),
            (1, _) => format!("{tally} meets the condition"),
            _ => format!("{tally} meet the condition"),
        });
        let is_short = count == 0 || due.is_some_and(|due| count < due);
        if matches.is_whole && is_short && count < all.len() {
            // Where all must pass, those that fail are the offenders.
            if wants_all {
                reason.reasons = self.misses(query, frame, &matches, true);
            } else if self.effort == Effort::Thorough || all.len() <= SMALL_SOURCE {
                reason.reasons =
                    self.aside(|narrator| narrator.misses(query, frame, &matches, false));
                // One of several near misses decides nothing.
                reason.is_background = all.len() > 1;
            }
            return Some(reason);
        }
        let (first, others) = matches.found.split_first()?;
        let name = self.variable_name(variable, frame);
        let mut witness = self.citing(format!("{name} = {}", self.display(first)), [first]);
        witness.reasons = self.condition(condition, &frame.with(variable, first), Logical::True);
        witness.reasons.extend(self.membership(source, frame, first));
        if count > 1 && due.is_some_and(|due| due > 0) {
            reason.gist = self.surplus(&matches.found, source, condition, frame);
        }
        reason.reasons.push(witness);
        reason.reasons.extend(self.others(others));
        Some(reason)
    }

    pub fn variable_name(&self, variable: Local, frame: &Frame) -> &'static str {
        frame.run.body.variables[variable.index()].name.map_or("it", |name| name.as_str())
    }

    /// Names the elements that are not gone into.
    pub fn others(&mut self, others: &[Value]) -> Option<Reason> {
        let most = if self.effort == Effort::Frugal { FRUGAL_OTHERS } else { MOST_OTHERS };
        let mut reason = Reason::new(format!("and {} more", others.len()));
        self.show(&mut reason, others.iter().take(most).filter_map(Value::as_instance));
        if reason.instances.len() < others.len().min(most) {
            let shown = others.iter().map(|other| self.display(other));
            reason.text += &format!(": {}", listed(shown, MOST_OTHERS_SHOWN, Rest::Dots));
        }
        (!others.is_empty()).then_some(reason)
    }

    fn matches(&mut self, query: &'p Expr, frame: &Frame<'p>, due: usize) -> Option<Matches> {
        let (variable, source, condition) = parts(query)?;
        let source = self.evaluate(source, frame)?;
        let all = source.elements()?;
        // The query of an array has a `?` for each element that fails, so only a loop tells them apart.
        let is_array = matches!(source, Value::Aggregate(_, AggregateKind::Array, _));
        let is_ambiguous = is_array && contains(&source, &Value::Indeterminate);
        if !is_ambiguous && (self.effort == Effort::Thorough || all.len() <= SMALL_SOURCE) {
            // The rule may have stopped at its first match, where the whole query takes too long.
            let (last_step, spared) = (self.probe.last_step, self.probe.steps_left() / 2);
            self.probe.last_step -= spared;
            let whole = self.probe.value(query, frame);
            self.probe.last_step = last_step;
            if let Some(elements) = whole.as_ref().and_then(Value::elements) {
                let found =
                    elements.iter().filter(|it| it.exists() || !is_array).cloned().collect();
                return Some(Matches { source, found, is_whole: true });
            }
        }
        let (mut found, mut is_whole, mut frame) = (Vec::new(), true, frame.clone());
        // Once there is a match, most of what is left is for going into it.
        let mut reserve = 0;
        for element in all {
            frame.variables[variable.index()] = element.clone();
            let is_enough = found.len() > due.saturating_add(FRUGAL_OTHERS)
                || (found.len() > due && self.probe.steps_left() < reserve);
            let Some(truth) = (!is_enough).then(|| self.evaluate(condition, &frame)).flatten()
            else {
                is_whole = false;
                break;
            };
            if truth.is_true() {
                found.push(element.clone());
                reserve = reserve.max(self.probe.steps_left() / 8 * 7);
            }
        }
        (is_whole || !found.is_empty()).then_some(Matches { source, found, is_whole })
    }

    /// Why the element that came nearest does not meet the condition.
    fn misses(
        &mut self,
        query: &'p Expr,
        frame: &Frame<'p>,
        matches: &Matches,
        names_all: bool,
    ) -> Vec<Reason> {
        let Some((variable, source, condition)) = parts(query) else { return Vec::new() };
        // A query keeps the order of its source.
        let mut found = matches.found.iter().peekable();
        let all = matches.source.elements().unwrap_or_default().iter();
        let missed: Vec<Value> = all
            .filter(|element| found.next_if(|next| is_alike(next, element)).is_none())
            .cloned()
            .collect();
        let conjuncts = chain(condition, BinaryOp::And);
        let candidates = if conjuncts.len() > 1 && !names_all { MOST_CANDIDATES } else { 1 };
        let nearest = missed.iter().take(candidates).min_by_key(|element| {
            let frame = frame.with(variable, element);
            let is_met = |part: &&&'p Expr| {
                self.probe.value(part, &frame).is_some_and(|value| value.is_true())
            };
            std::cmp::Reverse(conjuncts.iter().take_while(is_met).count())
        });
        let Some(nearest) = nearest else { return Vec::new() };
        let bound = frame.with(variable, nearest);
        let Some(truth) = self.evaluate(condition, &bound) else { return Vec::new() };
        let which = match missed.len() {
            1 if matches.found.is_empty() => "",
            _ if names_all || missed.len() == 1 => " fails it",
            _ if candidates > 1 => " comes nearest",
            _ => ", for one",
        };
        let (name, shown) = (self.variable_name(variable, frame), self.display(nearest));
        let mut reason = self.citing(format!("{name} = {shown}{which}"), [nearest]);
        reason.reasons = self.condition(condition, &bound, truth.truth());
        if names_all || !nearest.exists() {
            reason.reasons.extend(self.membership(source, frame, nearest));
        }
        [reason].into_iter().chain(names_all.then(|| self.others(&missed[1..])).flatten()).collect()
    }

    /// How `element` came to be in `source`, where the text does not make that plain.
    pub fn membership(
        &mut self,
        source: &'p Expr,
        frame: &Frame<'p>,
        element: &Value,
    ) -> Vec<Reason> {
        let source = source.as_written();
        if !self.has_room() {
            return Vec::new();
        }
        match source.op {
            Op::Query(variable) => {
                let mut reasons = self.membership(&source.operands[0], frame, element);
                let filter = &source.operands[1];
                if type_test(filter).is_none() {
                    let met = self.condition(filter, &frame.with(variable, element), Logical::True);
                    reasons.extend(met.into_iter().map(Reason::in_background));
                }
                reasons
            }
            Op::Infix(BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Subtract) => {
                let holder = source.operands.iter().rev().find(|operand| {
                    self.evaluate(operand, frame).is_some_and(|value| contains(&value, element))
                });
                holder.map_or(Vec::new(), |holder| self.membership(holder, frame, element))
            }
            Op::Local(local) => self.variable(local, frame, Some(element)),
            Op::Call(body) => self.membership_by_call(body, source, frame, element),
            Op::Attribute(_) if let Some(body) = self.derivation(source, frame) => {
                self.membership_by_call(body, source, frame, element)
            }
            Op::Builtin(Builtin::UsedIn) => {
                Vec::from_iter(self.membership_by_use(source, frame, element))
            }
            Op::Attribute(_) if !element.exists() => Vec::from_iter(self.damage_in(source, frame)),
            _ => Vec::new(),
        }
    }
}
