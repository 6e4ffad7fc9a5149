//! The state of an explanation in progress: the instances shown, the marks under the rule, and
//! how many more reasons it may give. The other modules add its methods.

use ahash::AHashSet;
use exprule_check::{Clashes, Model, Witness};
use exprule_message::with_article;
use exprule_population::InstanceId;
use exprule_schema::hir::{Expr, Op};
use exprule_schema::{Schema, Span};
use exprule_vm::Value;

use crate::excerpt::Mark;
use crate::explanation::{Reason, witness_of};
use crate::grounds::Grounds;
use crate::probe::{Frame, Probe};
use crate::quote::quote;

const MOST_REASONS: usize = 40;
const VALUE_WIDTH: usize = 50;
const MARK_WIDTH: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Thorough,
    /// Only the witnesses and the deciding values are wanted, and soon.
    Frugal,
}

pub(crate) struct Narrator<'p> {
    pub model: &'p Model,
    pub schema: &'p Schema,
    pub probe: Probe<'p>,
    pub effort: Effort,
    pub marks: Vec<Mark>,
    pub witnesses: Vec<Witness>,
    /// False while explaining the inside of a part that already has a mark.
    pub is_marking: bool,
    /// False while showing instances that did not decide the verdict, such as near misses of a query.
    pub is_witnessing: bool,
    /// The instance whose constraint is explained.
    pub subject: Option<InstanceId>,
    pub shown: AHashSet<InstanceId>,
    /// `None` unless they are asked for.
    pub grounds: Option<Grounds>,
    /// From the check whose findings are explained.
    pub clashes: Clashes,
    reasons: usize,
    has_left_out: bool,
}

impl<'p> Narrator<'p> {
    pub fn new(model: &'p Model, probe: Probe<'p>, effort: Effort) -> Narrator<'p> {
        Narrator {
            model,
            schema: model.schema(),
            probe,
            effort,
            marks: Vec::new(),
            witnesses: Vec::new(),
            is_marking: true,
            is_witnessing: true,
            subject: None,
            shown: AHashSet::new(),
            grounds: None,
            clashes: Clashes::default(),
            reasons: 0,
            has_left_out: false,
        }
    }

    /// Starts on a constraint, with `steps` to spend.
    pub fn begin(&mut self, steps: u64) {
        self.probe.last_step = self.probe.machine.steps().saturating_add(steps);
        self.marks.clear();
        self.witnesses.clear();
        self.shown.clear();

        (self.reasons, self.has_left_out) = (0, false);
    }

    pub fn is_cut_short(&self) -> bool {
        self.has_left_out
    }

    pub fn has_room(&mut self) -> bool {
        self.has_left_out |= self.reasons >= MOST_REASONS;
        self.reasons < MOST_REASONS
    }

    /// Returns `result`. `None` means that the probe gave up, so the explanation is marked as cut short.
    pub fn noted<T>(&mut self, result: Option<T>) -> Option<T> {
        self.has_left_out |= result.is_none();
        result
    }

    pub fn evaluate(&mut self, expression: &'p Expr, frame: &Frame<'p>) -> Option<Value> {
        let value = self.probe.value(expression, frame);
        self.noted(value)
    }

    pub fn reason(&mut self, text: impl Into<String>) -> Reason {
        self.reasons += 1;
        Reason::new(text)
    }

    /// A reason that shows the Part 21 text of those `values` that are instances not yet shown.
    pub fn citing<'v>(
        &mut self,
        text: impl Into<String>,
        values: impl IntoIterator<Item = &'v Value>,
    ) -> Reason {
        let mut reason = self.reason(text);
        self.cite(&mut reason, values);
        reason
    }

    pub fn cite<'v>(&mut self, reason: &mut Reason, values: impl IntoIterator<Item = &'v Value>) {
        let mut instances = values.into_iter().filter_map(Value::as_instance).peekable();
        instances.peek().into_iter().for_each(|&first| self.rests_on_instance(first));
        self.show(reason, instances);
    }

    /// As [`Narrator::cite`], for instances that the verdict does not rest on.
    pub fn show(&mut self, reason: &mut Reason, instances: impl Iterator<Item = InstanceId>) {
        for instance in instances {
            // A check prints no aside, so what is in one may still become a witness.
            if (self.is_witnessing || self.effort == Effort::Thorough)
                && self.shown.insert(instance)
            {
                let witness = witness_of(self.model, instance);
                self.witnesses.extend(self.is_witnessing.then(|| witness.clone()));
                reason.instances.push(witness);
            }
        }
    }

    /// Runs `tell` without counting the instances that it shows as witnesses.
    pub fn aside<T>(&mut self, tell: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_witnessing, false);
        let told = tell(self);
        self.is_witnessing = before;
        told
    }

    pub fn mark(&mut self, expression: &Expr, frame: &Frame, label: impl Into<String>) {
        let is_new = self.marks.iter().all(|mark| mark.span != expression.span);
        if self.is_marking && frame.run.depth == 0 && is_new {
            self.marks.push(Mark::new(self.schema, expression, label.into()));
        }
    }

    pub fn mark_value(&mut self, expression: &Expr, frame: &Frame, value: &Value) {
        self.mark(expression, frame, self.probe.machine.runtime.display(value, MARK_WIDTH));
    }

    pub fn display(&self, value: &Value) -> String {
        self.probe.machine.runtime.display(value, VALUE_WIDTH)
    }

    pub fn quote(&self, expression: &Expr) -> String {
        format!("`{}`", quote(self.schema, expression))
    }

    /// "`x` is 3"
    pub fn equation(&self, expression: &Expr, value: &Value) -> String {
        format!("{} is {}", self.quote(expression), self.display(value))
    }

    /// What a value is an instance of, with its article.
    pub fn kind_of(&self, value: &Value) -> String {
        let runtime = &self.probe.machine.runtime;
        let name = match (runtime.shape_of(value), runtime.type_of_value(value), value) {
            (Some(shape), ..) if shape.entities.is_empty() => "instance of no known entity".into(),
            (Some(shape), ..) => self.schema.shape_name(shape),
            (_, Some(defined), _) => self.schema[defined].name.to_string(),
            (.., Value::Integer(..)) => "INTEGER".into(),
            (.., Value::Real(..)) => "REAL".into(),
            (.., Value::Logical(..)) => "LOGICAL".into(),
            (.., Value::Text(..)) => "STRING".into(),
            (.., Value::Binary(..)) => "BINARY".into(),
            (.., Value::Aggregate(_, kind, _)) => {
                format!("{kind:?}").to_uppercase().replace("GENERAL", "aggregate")
            }
            _ => "enumeration item".into(),
        };
        with_article(&name)
    }

    /// `file:line`
    pub fn place(&self, span: Span) -> Option<String> {
        let source = self.schema.source(span.source)?;
        Some(format!("{}:{}", source.short_name(), source.line_column(span.start).0))
    }
}

/// Whether the text itself shows the value.
pub(crate) fn is_literal(expression: &Expr) -> bool {
    !expression.any(&|part| {
        matches!(
            part.op,
            Op::Local(_) | Op::Outer(..) | Op::Extent(_) | Op::Call(_) | Op::Instance(_)
        )
    })
}
