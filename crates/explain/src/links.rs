//! Explains a function that walks the graph of references by showing the chain of references that
//! it followed, and not each of its calls.

use std::collections::VecDeque;

use ahash::{AHashMap, AHashSet};
use exprule_message::counted;
use exprule_population::InstanceId;
use exprule_schema::hir::{Expr, Op, StmtKind};
use exprule_schema::{AttributeId, BodyId, Builtin};
use exprule_vm::Value;

use crate::explanation::Reason;
use crate::narrator::{Effort, Narrator};
use crate::probe::Frame;
use crate::queries::contains;

/// References that the search for a chain may go through.
const MOST_SEARCHED: usize = 200_000;
const MOST_LINKS_SHOWN: usize = 6;
const MOST_USERS_SHOWN: usize = 3;

/// `user` refers to `used` by `attribute`.
struct Link {
    user: InstanceId,
    attribute: AttributeId,
    used: InstanceId,
}

impl<'p> Narrator<'p> {
    /// Calls `visit` on each operation of `body` and of all that it calls, with the body that has it.
    fn reach(&self, body: BodyId, mut visit: impl FnMut(BodyId, &Op)) {
        let (mut pending, mut seen) = (vec![body], AHashSet::from([body]));
        while let Some(next) = pending.pop() {
            for statement in &self.schema.body(next).statements {
                statement.walk_expressions(&mut |expression| {
                    visit(next, &expression.op);
                    if let Op::Call(called) = expression.op {
                        pending.extend(seen.insert(called).then_some(called));
                    }
                });
            }
        }
    }

    /// Whether `body` comes to a recursion, and to USEDIN.
    pub fn is_walk(&self, body: BodyId) -> bool {
        let (mut recurses, mut looks_up) = (false, false);
        self.reach(body, |within, op| {
            recurses |= *op == Op::Call(within);
            looks_up |= *op == Op::Builtin(Builtin::UsedIn);
        });
        recurses && looks_up
    }

    pub fn needs_outer_frame(&self, body: BodyId) -> bool {
        let mut uses_outer = false;
        if self.schema.is_nested(self.schema.body(body)) {
            self.reach(body, |within, op| {
                uses_outer |= matches!(op, Op::Outer(..));
                for outer in &self.schema.body(within).statements {
                    outer.walk(&mut |inner| {
                        uses_outer |= matches!(inner.kind, StmtKind::AssignOuter(..))
                    });
                }
            });
        }
        uses_outer
    }

    fn start_of(&mut self, call: &'p Expr, frame: &Frame<'p>) -> Option<Value> {
        self.evaluate(call.operands.first()?, frame)
    }

    /// What refers to the instance from which a walk gave `result`.
    pub fn walk_summary(
        &mut self,
        call: &'p Expr,
        frame: &Frame<'p>,
        result: &Value,
    ) -> Vec<Reason> {
        let Some(start) = self.start_of(call, frame) else { return Vec::new() };
        let Some(instance) = start.as_instance() else {
            return self.value(&call.operands[0], frame, &start);
        };
        if let Some(first) = result.elements().and_then(<[Value]>::first) {
            return Vec::from_iter(self.chain(&start, first));
        }
        let (uses, shown) = (self.model.population.uses(instance), self.display(&start));
        let users: Vec<Value> = uses.iter().map(|entry| Value::Instance(entry.user())).collect();
        let gist = Some(self.gist_of_users(&users, &shown));
        if self.effort == Effort::Frugal {
            return vec![Reason { gist, ..Reason::default() }];
        }
        if uses.is_empty() {
            return vec![self.citing(format!("nothing refers to {shown}"), [&start])];
        }
        let text = format!(
            "it finds nothing by way of the {} to {shown}",
            counted(uses.len(), "reference")
        );
        let mut reason = self.citing(text, [&start]);
        for entry in uses.iter().take(MOST_USERS_SHOWN) {
            let link = Link { user: entry.user(), attribute: entry.attribute(), used: instance };
            reason.reasons.push(self.aside(|narrator| narrator.link(&link)));
        }
        vec![reason]
    }

    /// How `element` came to be in the result of `call`.
    pub fn membership_by_call(
        &mut self,
        body: BodyId,
        call: &'p Expr,
        frame: &Frame<'p>,
        element: &Value,
    ) -> Vec<Reason> {
        // A function of one aggregate, such as one that makes a set of a bag, only hands it on.
        if let (Op::Call(_), [argument]) = (&call.op, &call.operands[..])
            && self.evaluate(argument, frame).is_some_and(|all| contains(&all, element))
        {
            return self.membership(argument, frame, element);
        }
        if self.effort == Effort::Frugal {
            return Vec::new();
        }
        if self.is_walk(body) {
            let chain = self.start_of(call, frame).and_then(|start| self.chain(&start, element));
            let call = self.quote(call);
            return Vec::from_iter(chain.map(|chain| Reason {
                text: format!("it is in {call}, and {}", chain.text),
                ..chain
            }));
        }
        let Some(inner) = self.enter(body, call, frame) else { return Vec::new() };
        let StmtKind::Return(result) = &inner.statement().kind else { return Vec::new() };
        let reasons = self.membership(result, &inner, element);
        if reasons.is_empty() {
            return reasons;
        }
        vec![self.reason(format!("it is in {}", self.quote(call))).because(reasons)]
    }

    /// The shortest chain of references between two instances, whichever way it goes.
    fn chain(&mut self, start: &Value, end: &Value) -> Option<Reason> {
        let (from, to) = (start.as_instance()?, end.as_instance()?);
        if self.effort == Effort::Frugal {
            return None;
        }
        let links = self.links(from, to).or_else(|| self.links(to, from))?;
        let [user, used] =
            [links[0].user, links.last()?.used].map(|end| self.display(&Value::Instance(end)));
        if let [only] = &links[..] {
            return Some(self.link(only));
        }
        let mut reason =
            self.reason(format!("{user} leads to {used} by {}", counted(links.len(), "reference")));
        for link in links.iter().take(MOST_LINKS_SHOWN) {
            reason.reasons.push(self.aside(|narrator| narrator.link(link)));
        }
        reason.reasons.extend((links.len() > MOST_LINKS_SHOWN).then(|| Reason::new("...")));
        Some(reason)
    }

    /// Which reference put `user` in the result of `call`, a USEDIN of what another instance refers to.
    pub fn membership_by_use(
        &mut self,
        call: &'p Expr,
        frame: &Frame<'p>,
        user: &Value,
    ) -> Option<Reason> {
        let path = call.operands[0].as_written();
        matches!(path.op, Op::Attribute(_) if frame.run.depth > 0).then_some(())?;
        let (target, role) = (self.evaluate(path, frame)?, call.operands[1].constant_text()?);
        let attribute = self.schema.role_named(&role)?.attribute;
        let link = Link { user: user.as_instance()?, attribute, used: target.as_instance()? };
        let (mut reason, own) = (self.aside(|it| it.link(&link)), self.display(user));
        reason.text += &format!(", and {}", self.equation(path, &target));
        let name = self.schema.attribute_spelling(attribute);
        let other = self.plain_name(path, frame);
        let line = |other| format!("{own}.{name} and {other} are both {}", self.display(&target));
        Some(Reason { gist: other.map(line), ..reason })
    }

    fn link(&mut self, link: &Link) -> Reason {
        let ends = [link.user, link.used].map(Value::Instance);
        let [user, used] = ends.each_ref().map(|end| self.display(end));
        let attribute = self.schema.attribute_name(link.attribute);
        self.citing(format!("{user} refers to {used} as {attribute}"), &ends)
    }

    /// The references that lead from `top` down to `bottom`.
    fn links(&self, bottom: InstanceId, top: InstanceId) -> Option<Vec<Link>> {
        let mut reached: AHashMap<InstanceId, Link> = AHashMap::new();
        let (mut pending, mut searched) = (VecDeque::from([bottom]), 0);
        while !reached.contains_key(&top) {
            let used = pending.pop_front().filter(|_| searched < MOST_SEARCHED)?;
            for entry in self.model.population.uses(used) {
                let user = entry.user();
                searched += 1;
                if user != bottom && !reached.contains_key(&user) {
                    reached.insert(user, Link { user, attribute: entry.attribute(), used });
                    pending.push_back(user);
                }
            }
        }
        let first = reached.remove(&top);
        Some(std::iter::successors(first, |link| reached.remove(&link.used)).collect())
    }
}
