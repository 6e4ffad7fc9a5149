//! Text in, text out: the files in `cases/`, each run as written, optimised, and by the walker.
//!
//! A file has sections. `== schema` gives declarations (or whole schemas) and `== data` instances, for
//! all that follows. In `== values`, a line is `expression => value`. In `== findings`, a line is
//! `instances => findings`, where the instances follow the data. `--` begins a comment line.

use exprule::Verdict;
use exprule_reference::{Data, Limits, Stop, Walker};
use exprule_schema::{Schema, Source, hir};
use exprule_vm::{Budgets, Machine};

use crate::agreement::{Seen, Tally, Trial};
use crate::support;

const LIMITS: Limits = Limits { steps: 100_000, depth: 50 };

fn run(cases: &str) {
    let (mut schema, mut data, mut failures) = (String::new(), "", Vec::new());
    for section in cases.split("== ").skip(1) {
        let (heading, text) = section.split_once('\n').unwrap();
        let answers: fn(&str, &str, &str) -> Vec<String> = match heading {
            "schema" if text.starts_with("SCHEMA") => {
                (schema, data) = (text.to_owned(), "");
                continue;
            }
            "schema" => {
                (schema, data) = (format!("SCHEMA s; {text} END_SCHEMA;"), "");
                continue;
            }
            "data" => {
                data = text;
                continue;
            }
            "values" => values,
            "findings" => findings,
            other => panic!("no section is called {other}"),
        };
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with("--")) {
            let (question, expected) =
                line.rsplit_once("=> ").unwrap_or_else(|| panic!("no => in {line}"));
            let answers = answers(&schema, data, question);
            if answers.iter().any(|answer| answer != expected) {
                failures.push(format!("{line}\n    but got {answers:?}"));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

fn resolve(schema: &Schema, text: &str) -> hir::Body {
    let source = Source::new("expression", text.to_owned());
    let parsed = exprule_syntax::parse_expression(&source, &Default::default());
    let expression =
        parsed.unwrap_or_else(|faults| panic!("{}", faults[0].render(&|_| Some(&source), false)));
    schema.resolve_fragment(&expression, &Default::default())
}

fn values(schema: &str, data: &str, expression: &str) -> Vec<String> {
    let schema = support::link(schema);
    let (population, body) =
        (support::bind(&schema, support::file("S", data).as_bytes()), resolve(&schema, expression));
    let walked = Walker::new(&population, LIMITS).evaluate(&body, &[Data::Indeterminate.into()]);
    let mut answers = Vec::new();
    for program in &support::programs(&schema) {
        let budgets = Budgets { steps: 100 * LIMITS.steps, ..Budgets::default() };
        let mut machine = Machine::new(program, &population, budgets);
        let result = machine.run(program.add(&body), &[Default::default()]);
        answers.push(
            result.as_ref().map_or("error".into(), |value| machine.runtime.display(value, 500)),
        );
        let seen = result.map(|value| Seen::of_machine(&value, &machine)).map_err(|_| Stop::Error);
        let walked = walked.as_ref().map(Seen::of_walker).map_err(|&stop| stop);
        if walked != seen && walked != Err(Stop::GaveUp) {
            answers.push(format!("the walker has {walked:?} for {seen:?}"));
        }
    }
    answers
}

/// Each finding is `kind rule #instance`, with its verdict unless that is FALSE.
fn findings(schema: &str, data: &str, instances: &str) -> Vec<String> {
    let file = support::file("S", &format!("{data}{instances}"));
    let settings = [false, true].map(|optimize| {
        let mut settings = support::settings(schema, optimize);
        settings.limits.steps = Some(100 * LIMITS.steps);
        settings
    });
    let listed = |settings: &exprule::Settings| {
        let report = support::check(settings.clone(), file.as_bytes(), Vec::new());
        let lines = report.findings.iter().map(|finding| {
            let words = [
                Some(<&str>::from(finding.kind).to_owned()),
                finding.rule.as_deref().map(str::to_owned),
                finding.instance.map(|number| format!("#{number}")),
                (finding.verdict != Verdict::False)
                    .then(|| <&str>::from(finding.verdict).to_owned()),
            ];
            words.into_iter().flatten().collect::<Vec<_>>().join(" ")
        });
        lines.reduce(|all, line| format!("{all}, {line}")).unwrap_or("none".into())
    };
    let (schema, mut tally) = (support::link(schema), Tally::default());
    let (population, programs) =
        (support::bind(&schema, file.as_bytes()), support::programs(&schema));
    let mut trial = Trial::new(String::new(), &programs, &population, LIMITS, &mut tally);
    trial.whole_check(&settings[..1], file.as_bytes(), &population.instances().collect::<Vec<_>>());
    let of_derived = derived_differences(&population, &settings[0], &file);
    settings.iter().map(listed).chain(tally.differences).chain(of_derived).collect()
}

/// The check spares itself the derived values that are sure to fit, and the walker computes them all.
fn derived_differences(
    population: &exprule_population::Population,
    settings: &exprule::Settings,
    file: &str,
) -> Vec<String> {
    let report = support::check(settings.clone(), file.as_bytes(), Vec::new());
    let (mut walker, mut differences) = (Walker::new(population, LIMITS), Vec::new());
    for instance in population.instances().filter(|_| population.faults().is_empty()) {
        let number = population.exchange().number(instance);
        for (attribute, judgement) in walker.derived_verdicts(instance) {
            let name = population.schema().attribute_name(attribute);
            let mut own = report.findings.iter().filter(|it| it.instance == Some(number));
            let is_found = own.any(|it| it.rule.as_deref() == Some(&name));
            if judgement.is_ok_and(|it| it != (!is_found).into()) {
                differences.push(format!("the walker has {judgement:?} for {name} of #{number}"));
            }
        }
    }
    differences
}

macro_rules! cases {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            support::on_deep_stack(|| run(include_str!(concat!("cases/", stringify!($name), ".cases"))));
        }
    )*};
}

cases!(
    operators, aggregates, builtins, statements, instances, reflection, rules, structure, examples,
    assignment
);
