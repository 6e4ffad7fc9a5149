//! Which findings only follow from damage to the file.
//!
//! A rule that was FALSE is evaluated again on *facts*, in which a damaged value may be anything
//! and a damaged instance may be a user that the index lacks. If it is FALSE even so, the fault
//! is its own. This reads the resolved bodies and no bytecode, on one thread and in a fixed order.

mod expressions;
mod fact;
mod reading;
mod statements;

use std::sync::Arc;

use ahash::AHashMap;
use exprule_check::{Cause, Finding, Kind, Model, Verdict};
use exprule_population::{Damage, InstanceId, Root};
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{
    AggregateKind, AttributeId, AttributeKind, BodyId, Bound, EntityId, RuleId, RuleOwner, Schema,
    TypeId,
};
use exprule_vm::{Budgets, Runtime, Value};
use serde::Serialize;

use crate::target::{Constraint, subject_of};
use crate::typed::{may_hold_types, values_within};
use fact::Fact;

const STEPS_PER_FINDING: u64 = 200_000;
const STEPS_PER_GLOBAL_RULE: u64 = 1_000_000;
/// For all findings together.
const LEAST_STEPS: u64 = 3_000_000;
const STEPS_PER_STRUCTURAL_FINDING: u64 = 100;
/// A rule that has run out of steps this often is not tried again.
const MOST_EXHAUSTIONS: u32 = 3;
/// Of blocks and expressions inside one another, through all calls. They are on the native stack.
const DEEPEST: usize = 1000;

/// The finding that another follows from, as an explanation gives it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Origin {
    pub kind: Kind,
    pub rule: Option<Arc<str>>,
    pub instance: Option<u64>,
    pub line: u32,
    pub message: Arc<str>,
}

struct Doubter<'p> {
    schema: &'p Schema,
    damage: &'p Damage<'p>,
    runtime: Runtime<'p>,
    extents: AHashMap<EntityId, Fact>,
    calls: Vec<BodyId>,
    depth: usize,
    /// The reading of a variable that is about to be assigned anew.
    last_reading: Option<&'p Expr>,
    /// The first damage that this evaluation has read.
    first_met: Option<Root>,
}

/// Gives each of `findings` that follows from another of them its cause.
pub(crate) fn add(model: &Model, findings: &mut [Finding]) {
    let is_root = |it: &&Finding| matches!(it.kind, Kind::Syntax | Kind::Entity | Kind::Attribute);
    let roots = findings.iter().filter(is_root).count() as u64;
    let Some(damage) = (roots > 0).then(|| Damage::of(&model.population)).flatten() else { return };
    let mut doubter = Doubter::new(model, &damage);
    let all_steps = LEAST_STEPS + STEPS_PER_STRUCTURAL_FINDING * roots;
    let (mut exhaustions, mut found) = (AHashMap::new(), Vec::new());
    for at in rules_in_turn(findings) {
        let (finding, before) = (&findings[at], doubter.runtime.steps());
        if before >= all_steps || model.cancel.is_cancelled() {
            break;
        }
        let name = finding.rule.as_deref().unwrap_or_default();
        let exhausted = exhaustions.entry(name).or_insert(0);
        let Some((instance, constraint)) =
            subject_of(model, finding).filter(|_| *exhausted < MOST_EXHAUSTIONS)
        else {
            continue;
        };
        let share =
            if finding.kind == Kind::Global { STEPS_PER_GLOBAL_RULE } else { STEPS_PER_FINDING };
        let root = doubter.root_of(constraint, instance, share.min(all_steps - before));
        *exhausted += u32::from(doubter.runtime.steps() - before > share);
        found.extend(root.map(|root| (at, origin(model, root))));
    }
    // A cause that `--rule` or `--skip` has left out of the report is not pointed at.
    let mut causes: AHashMap<_, Option<Arc<Cause>>> =
        found.iter().map(|(_, it)| ((it.kind, it.rule.clone(), it.instance), None)).collect();
    for root in findings.iter().filter(is_root) {
        if let Some(cause) = causes.get_mut(&(root.kind, root.rule.clone(), root.instance)) {
            *cause = Some(Arc::new(exprule_check::as_cause(root)));
        }
    }
    for (at, Origin { kind, rule, instance, .. }) in found {
        if let Some(cause) = &causes[&(kind, rule, instance)] {
            exprule_check::set_cause(&mut findings[at], cause.clone());
        }
    }
}

/// What the FALSE verdict of one constraint follows from, if anything.
pub(crate) fn find(
    model: &Model,
    constraint: Constraint,
    instance: Option<InstanceId>,
    steps: u64,
) -> Option<Origin> {
    let damage = Damage::of(&model.population)?;
    let steps = steps.clamp(STEPS_PER_GLOBAL_RULE, 10 * LEAST_STEPS);
    Some(origin(model, Doubter::new(model, &damage).root_of(constraint, instance, steps)?))
}

/// The places of the violations: every rule's first before any second.
fn rules_in_turn(findings: &[Finding]) -> Vec<usize> {
    let (mut counts, mut order) = (AHashMap::new(), Vec::new());
    for (at, finding) in findings.iter().enumerate() {
        if finding.verdict == Verdict::False && finding.kind >= Kind::Attribute {
            let count = counts.entry(&finding.rule).and_modify(|count| *count += 1).or_insert(0);
            order.push((*count, at));
        }
    }
    order.sort_unstable();
    order.into_iter().map(|entry: (usize, usize)| entry.1).collect()
}

fn origin(model: &Model, root: Root) -> Origin {
    let exchange = model.population.exchange();
    match root {
        Root::Problem(at) => {
            let problem = &exchange.problems()[at as usize];
            let (instance, message) = (problem.instance, problem.message.as_str().into());
            Origin { kind: Kind::Syntax, rule: None, instance, line: problem.line, message }
        }
        Root::Fault(at) => {
            let fault = &model.population.faults()[at as usize];
            let (kind, rule) = exprule_check::kind_and_name(&fault.breach);
            let (instance, line) = (exchange.number(fault.instance), exchange.line(fault.instance));
            Origin {
                kind,
                rule: rule.cloned(),
                instance: Some(instance),
                line,
                message: fault.message.clone(),
            }
        }
    }
}

impl<'p> Doubter<'p> {
    fn new(model: &'p Model, damage: &'p Damage<'p>) -> Doubter<'p> {
        Doubter {
            schema: model.schema(),
            damage,
            runtime: Runtime::new(&model.population, Budgets::default()),
            extents: AHashMap::new(),
            calls: Vec::new(),
            depth: 0,
            last_reading: None,
            first_met: None,
        }
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.runtime.spend(steps as u64).ok()
    }

    fn descend(&mut self) -> Option<()> {
        self.depth += 1;
        self.spend(1).filter(|()| self.depth < DEEPEST)
    }

    fn root_of(
        &mut self,
        constraint: Constraint,
        instance: Option<InstanceId>,
        steps: u64,
    ) -> Option<Root> {
        self.runtime.budgets.steps = steps;
        self.runtime.begin();
        self.calls.clear();
        (self.depth, self.last_reading, self.first_met) = (0, None, None);
        match constraint {
            Constraint::Rule(rule) => self.behind_rule(rule, instance),
            Constraint::Attribute(attribute) => self.behind_attribute(attribute, instance?),
            Constraint::Structure => None,
        }
    }

    fn behind_rule(&mut self, rule: RuleId, instance: Option<InstanceId>) -> Option<Root> {
        let (body, subject) = (self.schema[rule].body, instance.map(Value::Instance));
        let subjects = match self.schema[rule].owner {
            RuleOwner::Global(_) => vec![Vec::new()],
            RuleOwner::Entity(_) => vec![vec![Fact::Sure(subject?)]],
            RuleOwner::Unique(_) => return self.call(body, vec![Fact::Sure(subject?)])?.root(),
            RuleOwner::Type(defined) => self.values_of_type(&subject?, defined)?,
        };
        let mut root = None;
        for arguments in subjects {
            let verdict = self.call(body, arguments)?;
            (!verdict.is(&Fact::logical(false))).then_some(())?;
            root = root.or(verdict.root());
        }
        root.or(self.first_met)
    }

    /// The arguments of each evaluation of a rule of `defined`.
    fn values_of_type(&mut self, owner: &Value, defined: TypeId) -> Option<Vec<Vec<Fact>>> {
        let (schema, shape, mut values) = (self.schema, self.runtime.shape_of(owner)?, Vec::new());
        for (at, slot) in shape.slots.iter().enumerate().filter(|it| may_hold_types(schema, it.1)) {
            let whole = self.slot(owner, at)?;
            let seen =
                whole.value().cloned().unwrap_or_else(|| self.runtime.stored(owner, shape, at));
            for (path, _) in values_within(&self.runtime, &seen, slot, defined) {
                let part = path.into_iter().try_fold(whole.clone(), |fact, index| {
                    self.operation(&Op::Index, vec![fact, Fact::Sure(Value::integer(index))])
                });
                values.push(vec![part?]);
            }
        }
        Some(values)
    }

    /// An INVERSE follows from damage if it has too few users, and the hidden ones make up for that.
    fn behind_attribute(&mut self, attribute: AttributeId, instance: InstanceId) -> Option<Root> {
        let (schema, population) = (self.schema, self.runtime.population);
        let shape = population.shape(instance);
        let at = shape.position(schema[attribute].root)?;
        if at < shape.explicit_count {
            return self.damage.behind_slot(instance, at);
        }
        let mut root = None;
        for &declaration in &shape.slots[at].declarations {
            let AttributeKind::Inverse(Some(role)) = schema[declaration].kind else { return None };
            let declared = schema.aggregate(schema[declaration].ty);
            let (low, high) =
                declared.map_or(Some((Bound::Fixed(1), Bound::Fixed(1))), |it| it.bounds)?;
            let seen = population.inverse(instance, role, declared.map(|it| it.kind));
            let seen = Value::aggregate(
                declared.map_or(AggregateKind::Set, |it| it.kind),
                seen.map(Value::Instance).collect(),
            );
            let count = self.with_hidden_users(seen, instance, Some(role))?.size();
            let (least, most) = count.range()?;
            (most >= low.fixed()? && high.fixed().is_none_or(|high| least <= high)).then_some(())?;
            root = root.or(count.root().filter(|_| Some(least) < low.fixed()));
        }
        root
    }
}
