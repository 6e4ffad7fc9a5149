//! Holds the VM, as written and optimised, against the walker.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use exprule::{Kind, Settings, Verdict};
use exprule_compiler::Program;
use exprule_population::{InstanceId, Population};
use exprule_reference::{Constraint, Data, Limits, Stop, Value, Walker};
use exprule_schema::{AggregateKind, BodyId, Logical, RuleOwner, SlotSource, TypeId};
use exprule_vm::{Budgets, EvalErrorKind, Machine};

use crate::support;

/// A body that the walker has given up on this often is left alone.
const MOST_GIVEN_UP: u32 = 3;

#[derive(Debug, Default)]
pub struct Tally {
    /// Evaluations whose values were compared.
    pub values: u64,
    /// Those of them that were `?` or UNKNOWN.
    pub undecided: u64,
    /// Evaluations that the walker gave up, or that were left alone after that.
    pub skipped: u64,
    /// Verdicts of whole checks that were compared.
    pub verdicts: u64,
    pub differences: Vec<String>,
}

impl Tally {
    #[track_caller]
    pub fn assert_agreement(&mut self, subject: &str) {
        let Tally { values, undecided, skipped, verdicts, differences } = self;
        let count = differences.len();
        eprintln!(
            "{subject}: {values} values ({undecided} undecided), {skipped} skipped, {verdicts} verdicts"
        );
        differences.sort_by_key(String::len);
        differences.truncate(10);
        assert!(count == 0, "{count} differences; the shortest:\n\n{}", differences.join("\n\n"));
    }
}

/// A value of either evaluator, with all that can be told of it.
#[derive(Clone, PartialEq)]
pub struct Seen {
    label: String,
    defined: Option<TypeId>,
    parts: Vec<Seen>,
}

impl Seen {
    fn new(label: impl std::fmt::Debug, defined: Option<TypeId>, mut parts: Vec<Seen>) -> Seen {
        // The order of the names from TYPEOF and ROLESOF is not defined.
        if parts.iter().any(|part| part.label.starts_with("(\"name\"")) {
            parts.sort_by(|left, right| left.label.cmp(&right.label));
        }
        Seen { label: format!("{label:?}"), defined, parts }
    }

    /// The innermost parts in which the two differ, and the positions that lead there.
    fn difference(&self, other: &Seen, path: String) -> String {
        let is_alike = (&self.label, self.defined, self.parts.len())
            == (&other.label, other.defined, other.parts.len());
        match self.parts.iter().zip(&other.parts).zip(1..).find(|((left, right), _)| left != right)
        {
            Some(((left, right), at)) if is_alike => {
                left.difference(right, format!("{path}[{at}]"))
            }
            _ => format!("walker{path}: {self:?}\n    VM{path}: {other:?}"),
        }
    }

    pub fn of_walker(value: &Value) -> Seen {
        let simple = |label: &dyn std::fmt::Debug| Seen::new(label, value.defined, Vec::new());
        let all = |values: &[Value]| values.iter().map(Seen::of_walker).collect();
        match &value.data {
            Data::Indeterminate => simple(&'?'),
            Data::Logical(value) => simple(value),
            Data::Integer(value) => simple(value),
            Data::Real(value) => simple(&(value + 0.0)),
            Data::Text(text) => simple(text),
            Data::Name(text) => simple(&("name", text)),
            Data::Binary(bits) => simple(&('%', bits)),
            Data::Item(item) => simple(&('.', item.as_str())),
            Data::Instance(instance) => simple(&('#', instance.0 + 1)),
            Data::Built(built) => Seen::new(built.shape, None, all(&built.values)),
            Data::Aggregate(it) => {
                Seen::new((it.kind, it.first_index()), value.defined, all(&it.items))
            }
        }
    }

    pub fn of_machine(value: &exprule_vm::Value, machine: &Machine) -> Seen {
        use exprule_vm::Value::*;
        let defined = machine.runtime.type_of_value(value);
        let simple = |label: &dyn std::fmt::Debug| Seen::new(label, defined, Vec::new());
        let all = |values: &[exprule_vm::Value]| {
            values.iter().map(|it| Seen::of_machine(it, machine)).collect()
        };
        match value {
            Indeterminate => simple(&'?'),
            Logical(value, _) => simple(value),
            Integer(value, _) => simple(value),
            Real(value, _) => simple(&(value + 0.0)),
            Text(text, _) if text.is_caseless => simple(&("name", text.as_str())),
            Text(text, _) => simple(&text.as_str()),
            Binary(bits, _) => simple(&('%', bits.as_str())),
            Enumeration(item, _) => simple(&('.', item.as_str())),
            Instance(instance) => simple(&('#', instance.0 + 1)),
            Built(built) => Seen::new(built.shape, None, all(&built.values)),
            Aggregate(it, kind, _) => {
                let first = if *kind == AggregateKind::Array { it.array_start() } else { 1 };
                Seen::new((kind, first), defined, all(it.items()))
            }
        }
    }
}

impl std::fmt::Debug for Seen {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}", self.label.replace("('#', ", "(#"))?;
        self.defined.map_or(Ok(()), |defined| write!(out, " of type {}", defined.0))?;
        if self.parts.is_empty() { Ok(()) } else { write!(out, "{:?}", self.parts) }
    }
}

/// The machines last as long as the trial, so that their memos and indexes are used.
pub struct Trial<'p> {
    population: &'p Population,
    walker: Walker<'p>,
    machines: [Machine<'p>; 2],
    limits: Limits,
    given_up: HashMap<BodyId, u32>,
    has_differed: BTreeSet<BodyId>,
    /// How to find this trial again.
    name: String,
    tally: &'p mut Tally,
}

impl<'p> Trial<'p> {
    pub fn new(
        name: String,
        programs: &'p [Program; 2],
        population: &'p Population,
        limits: Limits,
        tally: &'p mut Tally,
    ) -> Self {
        Trial {
            population,
            walker: Walker::new(population, limits),
            machines: programs
                .each_ref()
                .map(|it| Machine::new(it, population, Budgets::default())),
            limits,
            given_up: HashMap::new(),
            has_differed: BTreeSet::new(),
            name,
            tally,
        }
    }

    pub fn call(&mut self, id: BodyId, arguments: &[InstanceId]) {
        let (schema, given_up) = (self.population.schema(), self.given_up.entry(id).or_default());
        if *given_up >= MOST_GIVEN_UP {
            return self.tally.skipped += 1;
        }
        let body = schema.body(id);
        let expected =
            self.walker.evaluate(body, &arguments.iter().map(|&it| it.into()).collect::<Vec<_>>());
        let passed: Vec<_> = arguments.iter().map(|&it| exprule_vm::Value::Instance(it)).collect();
        match &expected {
            Err(Stop::GaveUp) => {
                (*given_up, self.tally.skipped) = (*given_up + 1, self.tally.skipped + 1);
                // A run that is cut short must leave nothing behind that misleads a later one.
                self.machines[1].runtime.budgets.steps = self.limits.steps / 10;
                _ = self.machines[1].call(id, &passed);
                return;
            }
            Ok(Value { data: Data::Indeterminate | Data::Logical(Logical::Unknown), .. }) => {
                self.tally.undecided += 1
            }
            _ => {}
        }
        self.tally.values += 1;
        let expected = expected.map(|value| Seen::of_walker(&value));
        for (machine, is_optimised) in self.machines.iter_mut().zip([false, true]) {
            machine.runtime.budgets.steps = self.limits.steps * 100;
            let actual = machine
                .call(id, &passed)
                .map(|it| Seen::of_machine(&it, machine))
                .map_err(|it| it.kind());
            let agrees = match (&expected, &actual) {
                (Ok(expected), Ok(actual)) => expected == actual,
                (Ok(_), Err(_)) => false,
                // A rewrite may spare the work that fails.
                (Err(_), _) if is_optimised => true,
                (Err(_), actual) => {
                    matches!(
                        actual,
                        Err(EvalErrorKind::IntegerOverflow | EvalErrorKind::Uncompiled(_))
                    )
                }
            };
            if !agrees && self.has_differed.insert(id) {
                let numbers: Vec<_> =
                    arguments.iter().map(|&it| self.population.exchange().number(it)).collect();
                let values = match (&expected, &actual) {
                    (Ok(expected), Ok(actual)) => expected.difference(actual, String::new()),
                    _ => format!("walker: {expected:?}\n    VM: {actual:?}"),
                };
                self.tally.differences.push(format!(
                    "{}, {} on {numbers:?}, optimised: {is_optimised}\n{}\n{values}",
                    self.name,
                    body.name,
                    schema.text(body.span),
                ));
            }
        }
    }

    /// The derived attributes, UNIQUE keys and WHERE rules of `instance`.
    pub fn instance(&mut self, instance: InstanceId) {
        let (schema, shape) = (self.population.schema(), self.population.shape(instance));
        for slot in &shape.slots {
            if let SlotSource::Derived(body) | SlotSource::Bounded(body) = slot.source {
                self.call(body, &[instance]);
            }
        }
        let keys = shape.parts().flat_map(|entity| &schema[entity].unique_rules);
        shape.rules.iter().chain(keys).for_each(|&rule| self.call(schema[rule].body, &[instance]));
    }

    pub fn global_rules(&mut self) {
        let schema = self.population.schema();
        schema.global_rules().for_each(|rule| self.call(schema[rule].body, &[]));
    }

    /// Compares the findings of the library on `instances`, and on the file as a whole, with the
    /// walker's verdicts. A rule that the walker gives up anywhere is left out.
    pub fn whole_check(
        &mut self,
        all_settings: &[Settings],
        file: &[u8],
        instances: &[InstanceId],
    ) {
        let (schema, exchange) = (self.population.schema(), self.population.exchange());
        let mut judgements = Vec::new();
        for rule in schema.global_rules() {
            judgements.push((None, Constraint::Rule(rule), self.walker.global_verdict(rule)));
        }
        for &instance in instances {
            let verdicts = self.walker.verdicts(instance).into_iter();
            judgements.extend(
                verdicts.map(|(constraint, it)| (Some(exchange.number(instance)), constraint, it)),
            );
        }
        let (mut expected, mut skipped, mut counts) =
            (BTreeSet::new(), BTreeSet::new(), BTreeMap::new());
        for (number, constraint, judgement) in judgements {
            let (kind, name) = match constraint {
                Constraint::Inverse(attribute) => (Kind::Inverse, schema.attribute_name(attribute)),
                Constraint::Rule(rule) => (kind_of(schema[rule].owner), schema.rule_name(rule)),
            };
            *counts.entry(name.clone()).or_insert(0) += 1;
            match judgement {
                Ok(Logical::True) => {}
                Ok(Logical::False) => _ = expected.insert((name, number, kind, Verdict::False)),
                Ok(Logical::Unknown) => _ = expected.insert((name, number, kind, Verdict::Unknown)),
                // A rewrite may spare the work that fails, so an error binds the library no more.
                Err(_) => _ = skipped.insert(name),
            }
        }
        expected.retain(|finding| !skipped.contains(&finding.0));
        counts.retain(|name, _| !skipped.contains(name));
        self.tally.verdicts += counts.values().sum::<u64>();
        let numbers: BTreeSet<u64> = instances.iter().map(|&it| exchange.number(it)).collect();
        for settings in all_settings {
            let report = support::check(settings.clone(), file, skipped.iter().cloned().collect());
            let findings = report.findings.iter().filter(|finding| {
                finding.kind >= Kind::Inverse
                    && finding.instance.is_none_or(|it| numbers.contains(&it))
            });
            let actual = findings.map(|it| {
                (it.rule.as_deref().unwrap().to_owned(), it.instance, it.kind, it.verdict)
            });
            let actual: BTreeSet<_> = actual.collect();
            if expected != actual {
                self.tally.differences.push(format!(
                    "{}, whole check, optimised: {}\nonly the walker: {:?}\nonly the library: {:?}",
                    self.name,
                    settings.optimize,
                    expected.difference(&actual).take(8).collect::<Vec<_>>(),
                    actual.difference(&expected).take(8).collect::<Vec<_>>(),
                ));
            }
        }
    }
}

fn kind_of(owner: RuleOwner) -> Kind {
    match owner {
        RuleOwner::Entity(_) => Kind::Where,
        RuleOwner::Unique(_) => Kind::Unique,
        RuleOwner::Type(_) => Kind::TypeWhere,
        RuleOwner::Global(_) => Kind::Global,
    }
}
