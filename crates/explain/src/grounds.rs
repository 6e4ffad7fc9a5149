//! What a verdict rests on, in a form that can be compared between two files of one schema.
//!
//! These are the steps of its explanation, without the words, and without what only tells the size
//! of the file, such as how many more instances are at fault.

use std::cmp::Ordering;

use ahash::AHashSet;
use exprule_check::{Clashes, Finding, Model};
use exprule_population::InstanceId;
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{BinaryOp, Logical};
use exprule_vm::Value;

use crate::narrator::{Effort, Narrator};
use crate::probe::{Frame, Probe};
use crate::target::{Target, subject_of};

/// The same for a large file as for a small one.
const STEPS: u64 = 40_000_000;

#[derive(Default)]
pub struct Grounds {
    all: AHashSet<Ground>,
    /// The instances that the explanation shows.
    pub shown: Vec<InstanceId>,
}

#[derive(PartialEq, Eq, Hash)]
enum Ground {
    /// By its number.
    Instance(u64),
    Truth(Place, Logical),
    /// Of two numbers that are compared for equality: too few is another reason than too many.
    Order(Place, Ordering),
}

/// Where an expression begins and ends in its file, and the numbers of the instances in its variables.
#[derive(PartialEq, Eq, Hash)]
struct Place(u32, u32, Vec<u64>);

impl Grounds {
    /// Those of a `finding` of `model`. This must be called on one of the model's threads.
    pub fn of(model: &Model, finding: &Finding, clashes: Clashes) -> Grounds {
        let Some((instance, constraint)) = subject_of(model, finding) else {
            return Grounds::default();
        };
        let program = Probe::program_for_report(model);
        let mut narrator = Narrator::new(model, Probe::new(model, &program), Effort::Thorough);
        (narrator.clashes, narrator.grounds) = (clashes, Some(Grounds::default()));
        narrator.begin(STEPS);
        let name = finding.rule.as_deref().unwrap_or_default().to_owned();
        narrator.constraint(&Target { instance, constraint, name }, std::slice::from_ref(finding));
        let mut shown: Vec<InstanceId> = narrator.shown.into_iter().collect();
        shown.sort_unstable();
        Grounds { shown, ..narrator.grounds.unwrap_or_default() }
    }

    pub fn are_among(&self, others: &Grounds) -> bool {
        self.all.is_subset(&others.all)
    }

    /// The numbers of those that they name.
    pub fn instances(&self) -> impl Iterator<Item = u64> {
        self.all
            .iter()
            .flat_map(|ground| match ground {
                Ground::Instance(number) => std::slice::from_ref(number),
                Ground::Truth(place, _) | Ground::Order(place, _) => &place.2,
            })
            .copied()
    }
}

impl Narrator<'_> {
    fn rests_on(&mut self, ground: impl FnOnce(&Model) -> Ground) {
        if let Some(grounds) = &mut self.grounds {
            grounds.all.insert(ground(self.model));
        }
    }

    pub(crate) fn rests_on_instance(&mut self, instance: InstanceId) {
        self.rests_on(|model| Ground::Instance(model.population.exchange().number(instance)));
    }

    pub(crate) fn rests_on_truth(&mut self, expression: &Expr, frame: &Frame, truth: Logical) {
        self.rests_on(|model| Ground::Truth(place(model, expression, frame), truth));
    }

    pub(crate) fn rests_on_order(&mut self, expression: &Expr, frame: &Frame, order: Ordering) {
        self.rests_on(|model| Ground::Order(place(model, expression, frame), order));
    }

    pub(crate) fn rests_on_sides(&mut self, comparison: &Expr, frame: &Frame, sides: &[Value]) {
        let number = |value: &Value| match *value {
            Value::Integer(integer, _) => Some(integer as f64),
            Value::Real(real, _) => Some(real),
            _ => None,
        };
        if let (Op::Infix(BinaryOp::Equal | BinaryOp::NotEqual), [left, right]) =
            (&comparison.op, sides)
            && let Some((left, right)) = number(left).zip(number(right))
        {
            self.rests_on_order(comparison, frame, left.total_cmp(&right));
        }
    }
}

fn place(model: &Model, expression: &Expr, frame: &Frame) -> Place {
    let (mut bound, mut numbers) = (Vec::new(), Vec::new());
    expression.walk(&mut |part| match part.op {
        Op::Query(variable) => bound.push(variable),
        Op::Local(variable) if !bound.contains(&variable) => {
            let instance = frame.variables.get(variable.index()).and_then(Value::as_instance);
            numbers.extend(instance.map(|it| model.population.exchange().number(it)));
        }
        _ => {}
    });
    Place(expression.span.start, expression.span.end, numbers)
}
