//! A rule or derived attribute that has a value as written has the same when it is optimised.
//!
//! This goes straight to the machine: a checker reads its companions first, which takes far longer.

#![no_main]

use std::sync::Arc;

use exprule_compiler::{CompileOptions, Program};
use exprule_fuzz::{mutate, split};
use exprule_population::{InstanceId, Population};
use exprule_schema::{BodyId, Finder, LinkRequest, Name, Schema, SlotSource, Source, Unit};
use exprule_syntax::Severity;
use exprule_vm::{Budgets, Machine, Value};
use libfuzzer_sys::Corpus;

const STEPS: u64 = 10_000;
/// A rewrite adds a few instructions of its own.
const STEPS_OPTIMISED: u64 = 10 * STEPS;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    // What the readers refuse is for the other targets to explore.
    let Some((schema, population)) = load(input) else { return Corpus::Reject };
    let programs = [false, true].map(|optimize| {
        let options = CompileOptions { optimize, ..CompileOptions::default() };
        Program::new(schema.clone(), options)
    });
    let [mut written, mut optimised] = [(0, STEPS), (1, STEPS_OPTIMISED)].map(|(at, steps)| {
        let budgets = Budgets { steps, memory: steps as usize * 200, ..Budgets::default() };
        Machine::new(&programs[at], &population, budgets)
    });
    let mut worth = Corpus::Reject;
    for (body, subject) in evaluations(&population) {
        let arguments = subject.map(Value::Instance);
        let results = [&mut written, &mut optimised]
            .map(|machine| machine.call(body, arguments.as_slice()).map(|value| shown(&value)));
        if let [Ok(expected), actual] = results {
            let name = &schema.body(body).name;
            assert_eq!(Ok(expected), actual.map_err(|it| it.kind()), "{name} on {subject:?}");
            worth = Corpus::Keep;
        }
    }
    worth
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate(data, size, most, seed)
});

struct Siblings(Vec<Unit>);

impl Finder for Siblings {
    fn find(&mut self, name: Name) -> Option<Unit> {
        self.0.iter().find(|unit| unit.syntax.name.name == name).cloned()
    }

    fn searched(&self, _: Name) -> String {
        String::new()
    }
}

/// The first schema governs.
fn link(text: &[u8]) -> Option<Arc<Schema>> {
    let source = Arc::new(Source::decode("fuzz.exp", text.to_vec()));
    let parsed = exprule_syntax::parse(&source, &Default::default());
    let units: Vec<Unit> =
        parsed.schemas.into_iter().map(|syntax| Unit { source: source.clone(), syntax }).collect();
    let request = LinkRequest { roots: vec![units.first()?.clone()], ..LinkRequest::default() };
    let schema = exprule_schema::link(&request, &mut Siblings(units));
    let mut faults = parsed.diagnostics.iter().chain(&schema.faults);
    faults.all(|fault| fault.severity != Severity::Error).then(|| Arc::new(schema))
}

fn load(input: &[u8]) -> Option<(Arc<Schema>, Population)> {
    let (text, data) = split(input)?;
    let schema = link(text)?;
    let exchange = exprule_part21::read_bytes(data.to_vec(), &Default::default()).ok()?;
    Some((schema.clone(), Population::new(schema, exchange, &Default::default())))
}

fn evaluations(population: &Population) -> Vec<(BodyId, Option<InstanceId>)> {
    let schema = population.schema();
    let mut all: Vec<_> = schema.global_rules().map(|rule| (schema[rule].body, None)).collect();
    for instance in (0..population.len() as u32).map(InstanceId) {
        let shape = population.shape(instance);
        let derived = shape.slots.iter().filter_map(|slot| match slot.source {
            SlotSource::Derived(body) => Some(body),
            _ => None,
        });
        let rules = shape.rules.iter().map(|&rule| schema[rule].body);
        all.extend(rules.chain(derived).map(|body| (body, Some(instance))));
    }
    all
}

fn shown(value: &Value) -> String {
    let all = |values: &[Value]| values.iter().map(shown).collect::<Vec<_>>().join(",");
    match value {
        Value::Indeterminate => "?".into(),
        Value::Logical(value, _) => format!("{value:?}"),
        Value::Integer(value, _) => value.to_string(),
        Value::Real(value, _) => format!("{:?}", value + 0.0),
        // The order of the names from TYPEOF and ROLESOF is not defined.
        Value::Text(text, _) if text.is_caseless => "name".into(),
        Value::Text(text, _) | Value::Binary(text, _) => format!("'{}'", text.as_str()),
        Value::Enumeration(item, _) => format!(".{}.", item.as_str()),
        Value::Instance(instance) => format!("#{}", instance.0),
        Value::Built(built) => format!("({})", all(&built.values)),
        Value::Aggregate(aggregate, kind, _) => format!("{kind:?}[{}]", all(aggregate.items())),
    }
}
