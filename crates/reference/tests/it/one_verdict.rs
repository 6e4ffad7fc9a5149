//! A verdict does not depend on the threads, on the other rules, or on a rewrite that meets trouble.

use std::ops::Range;

use exprule::{CheckOptions, Checker, Limits, Report, Verdict};
use exprule_population::InstanceId;
use exprule_vm::{Budgets, Machine, Value};

use crate::agreement::Seen;
use crate::generate::{self, Dice, Plan};
use crate::support;

/// What one thread takes at a time, so that what follows may go to another.
const ONE_TASK: usize = 4096;
/// The sets of so long a chain are more than a walk keeps.
const LONG: usize = 1600;

type Verdicts = Vec<(String, Option<u64>, Verdict, String)>;

#[derive(Clone, Copy)]
struct Case<'a> {
    schema: &'a str,
    instances: &'a [String],
    limits: Limits,
    optimize: bool,
}

impl Case<'_> {
    fn report(&self, jobs: usize, rules: &[&str]) -> Report {
        let mut settings = support::settings(self.schema, self.optimize);
        (settings.jobs, settings.limits) = (Some(jobs), self.limits);
        let mut options = CheckOptions::default();
        (options.unknown, options.rules) = (true, rules.iter().map(|&it| it.into()).collect());
        let name = self.schema.split([' ', ';']).nth(1).unwrap();
        let file = support::file(name, &support::numbered(self.instances));
        let model = Checker::new(settings).unwrap().open_reader("test.stp", file.as_bytes());
        model.unwrap().check(&options).unwrap()
    }

    /// Those of a whole check, once they are seen to be the same on three threads and rule by rule.
    #[track_caller]
    fn verdicts(&self, alone: &[&str], name: &str) -> Verdicts {
        let (one, several) = (self.report(1, &[]), self.report(3, &[]));
        let all = verdicts_of(&one, None);
        assert_eq!(all, verdicts_of(&several, None), "{name}, on three threads");
        assert_eq!(one.evaluations, several.evaluations, "{name}, on three threads");
        for &rule in alone {
            let [with_others, alone] =
                [&one, &self.report(1, &[rule])].map(|it| verdicts_of(it, Some(rule)));
            assert_eq!(with_others, alone, "{name}, {rule} alone");
        }
        all
    }
}

fn verdicts_of(report: &Report, only: Option<&str>) -> Verdicts {
    let named = report.findings.iter().filter_map(|it| Some((it.rule.as_deref()?, it)));
    let chosen = named.filter(|(rule, _)| only.is_none_or(|only| only == *rule));
    chosen
        .map(|(rule, it)| (rule.into(), it.instance, it.verdict, it.message.to_string()))
        .collect()
}

/// The findings that are no TRUE, as `rule #instance verdict`; the same as written and optimised.
#[track_caller]
fn findings(body: &str, instances: &[String], limits: Limits, alone: &[&str]) -> Vec<String> {
    let schema = &format!("SCHEMA s; {body} END_SCHEMA;");
    let [optimised, written] = [true, false].map(|optimize| {
        let verdicts = Case { schema, instances, limits, optimize }.verdicts(alone, "the case");
        let short = |(rule, instance, verdict, _): &(String, Option<u64>, _, _)| {
            format!("{rule} #{} {verdict:?}", instance.unwrap_or(0))
        };
        verdicts.iter().map(short).collect::<Vec<_>>()
    });
    assert_eq!(optimised, written);
    optimised
}

fn limits(set: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    set(&mut limits);
    limits
}

/// `first`, and then cells of which each refers to the one before.
fn cells(count: usize, first: &str, later: impl Fn(usize) -> String) -> Vec<String> {
    std::iter::once(first.to_owned()).chain((1..count).map(later)).collect()
}

#[test]
fn a_variable_that_holds_a_constructed_instance_is_not_copied_into_a_walk() {
    let schema = "
        ENTITY token; END_ENTITY;
        ENTITY cell; ins : SET OF cell; WHERE wr1: SIZEOF(feeding(SELF)) = 0; END_ENTITY;
        FUNCTION minted : token; RETURN (token()); END_FUNCTION;
        FUNCTION feeding(c : cell) : SET OF cell;
          LOCAL all : SET OF cell := []; t : token := minted; END_LOCAL;
          all := all + QUERY(i <* c.ins | t :=: t);
          REPEAT i := 1 TO SIZEOF(c.ins); all := all + feeding(c.ins[i]); END_REPEAT;
          RETURN (all);
        END_FUNCTION;";
    let data = cells(2, "CELL(())", |before| format!("CELL((#{before}))"));
    assert_eq!(findings(schema, &data, Limits::default(), &[]), ["cell.wr1 #2 False"]);
}

#[test]
fn a_key_that_never_ends_costs_only_its_own_element() {
    let schema = "
        ENTITY cell; up : OPTIONAL cell; is_looped : BOOLEAN; END_ENTITY;
        FUNCTION top(c : cell) : cell;
          LOCAL at : cell := c; END_LOCAL;
          REPEAT WHILE EXISTS(at.up); at := at.up; END_REPEAT;
          RETURN (at);
        END_FUNCTION;
        RULE alone FOR (cell); WHERE
          wr1: SIZEOF(QUERY(a <* cell | SIZEOF(QUERY(b <* cell | NOT b.is_looped AND (top(b) :=: a))) > 1)) = 0;
        END_RULE;";
    let mut data = cells(40, "CELL(#1,.T.)", |before| match before {
        ..20 => format!("CELL(#{before},.T.)"),
        _ => "CELL($,.F.)".into(),
    });
    let tight = limits(|it| it.steps = Some(40_000));
    assert_eq!(findings(schema, &data, tight, &[]), [""; 0]);
    data.push("CELL(#40,.F.)".into());
    assert_eq!(findings(schema, &data, tight, &[]), ["alone.wr1 #0 False"]);
}

#[test]
fn an_error_that_an_index_skips_is_skipped_before_the_index_is_made() {
    let schema = "SCHEMA s;
        ENTITY rack; cells : SET OF cell; END_ENTITY;
        ENTITY cell; n : INTEGER; END_ENTITY;
        ENTITY pick; stock : rack; n : INTEGER;
        WHERE wr1: SIZEOF(QUERY(c <* stock.cells | (c.n * c.n > 0) AND (c.n = n))) = 1; END_ENTITY;
        END_SCHEMA;";
    let mut data = cells(20, "CELL(5000000000)", |before| format!("CELL({before})"));
    let all: Vec<String> = (1..=20).map(|number| format!("#{number}")).collect();
    data.push(format!("RACK(({}))", all.join(",")));
    data.extend((1..6).map(|n| format!("PICK(#21,{n})")));
    let case = Case { schema, instances: &data, limits: Limits::default(), optimize: true };
    assert_eq!(case.verdicts(&[], "picks"), []);
}

#[test]
fn an_instance_that_a_walk_cannot_take_does_not_stop_it_for_others() {
    let schema = "SCHEMA s;
        ENTITY cell; ins : OPTIONAL LIST OF cell; WHERE wr1: NOT (SELF IN before(SELF, [])); END_ENTITY;
        FUNCTION before(c : cell; seen : SET OF cell) : SET OF cell;
          LOCAL all : SET OF cell := []; END_LOCAL;
          REPEAT i := 1 TO SIZEOF(c.ins);
            IF NOT (c.ins[i] IN seen + c) THEN all := all + c.ins[i] + before(c.ins[i], seen + c); END_IF;
          END_REPEAT;
          RETURN (all);
        END_FUNCTION;
        END_SCHEMA;";
    // The first refers to no instance, and from the second, which has no list, the paths double 40 times.
    let data = cells(42, "CELL((#999))", |before| match before {
        1 => "CELL($)".into(),
        _ => format!("CELL((#{before},#{before}))"),
    });
    let limits = limits(|it| it.steps = Some(100_000));
    let verdicts = Case { schema, instances: &data, limits, optimize: true }.verdicts(&[], "cells");
    assert!(verdicts.iter().all(|it| it.1 == Some(1)), "{verdicts:?}");
}

#[test]
fn what_another_rule_has_worked_out_lends_no_budget() {
    let schema = "
        ENTITY cell; up : OPTIONAL cell; END_ENTITY;
        FUNCTION level(c : cell) : INTEGER;
          LOCAL held : LIST OF INTEGER := [SIZEOF([c]) : 200]; END_LOCAL;
          RETURN (NVL(above(c.up), 0) + held[1]);
        END_FUNCTION;
        FUNCTION above(c : cell) : INTEGER;
          IF EXISTS(c) THEN RETURN (level(c)); END_IF;
        END_FUNCTION;
        RULE each FOR (cell); WHERE wr1: SIZEOF(QUERY(c <* cell | level(c) < 1)) = 0; END_RULE;
        RULE last FOR (cell); WHERE wr1: level(cell[SIZEOF(cell)]) < 9; END_RULE;
        ENTITY watch; subject : cell; WHERE wr1: level(subject) < 9; END_ENTITY;";
    let mut data = cells(300, "CELL($)", |before| format!("CELL(#{before})"));
    data.push("WATCH(#300)".into());
    let rules = ["last.wr1", "watch.wr1"];
    let (failed, undone) = (
        ["watch.wr1 #301 False", "last.wr1 #0 False"],
        ["watch.wr1 #301 Error", "last.wr1 #0 Error"],
    );
    assert_eq!(findings(schema, &data, Limits::default(), &rules), failed);
    assert_eq!(findings(schema, &data, limits(|it| it.depth = Some(100)), &rules), undone);
    assert_eq!(findings(schema, &data, limits(|it| it.memory = Some(400_000)), &rules), undone);
    let each = schema.replace("RULE each FOR (cell); WHERE wr1: SIZEOF(QUERY(c <* cell | level(c) < 1)) = 0; END_RULE;", "")
        .replace("up : OPTIONAL cell;", "up : OPTIONAL cell; WHERE wr1: level(SELF) > 0;");
    assert_eq!(findings(&each, &data, limits(|it| it.steps = Some(20_000)), &rules), undone);
}

#[test]
fn the_way_into_a_select_does_not_depend_on_which_rules_are_asked_for() {
    let schema = "
        TYPE size = INTEGER; END_TYPE;
        TYPE small = SELECT (size); WHERE wr1: SELF < 3; END_TYPE;
        TYPE large = SELECT (size); WHERE wr1: SELF > 7; END_TYPE;
        TYPE extreme = SELECT (small, large); END_TYPE;
        ENTITY cell; it : extreme; END_ENTITY;";
    let data = [1, 5, 9].map(|size| format!("CELL(SIZE({size}))"));
    let found = findings(schema, &data, Limits::default(), &["small.wr1", "large.wr1"]);
    assert_eq!(found, ["small.wr1 #2 False"]);
}

/// The generated schema, with a rule for each of its probes, which all share memos and indexes.
fn with_judges(text: &str) -> (String, Vec<String>) {
    let schema = support::link(text);
    let probes = schema.algorithms.iter().filter(|it| it.name.starts_with("probe"));
    let (mut clauses, mut names) = (String::new(), Vec::new());
    for (probe, arguments) in probes.flat_map(|it| [(it.name, "x, y"), (it.name, "y, x")]) {
        let label = format!("wr{}", names.len());
        clauses += &format!("{label}: ODD(NVL(SIZEOF([{probe}({arguments}, w)][1]), 0));\n");
        names.push(format!("judge.{label}"));
    }
    let judge =
        format!("ENTITY judge; x, y : node; w : world; WHERE {clauses} END_ENTITY; END_SCHEMA;");
    (text.replace("END_SCHEMA;", &judge), names)
}

#[test]
fn generated_cases_get_one_verdict_under_tight_budgets() {
    const QUICK_SEEDS: Range<u64> = 0..60;
    let mut counts = [0; 2];
    for seed in support::seeds(QUICK_SEEDS) {
        let dice = &mut Dice::new(seed);
        let ((schema, rules), plan) =
            (with_judges(&generate::expand("schema", dice)), Plan::roll(dice));
        let mut instances = generate::instances(&plan, dice);
        let world = instances.len();
        for node in 1..=plan.nodes {
            instances.push(format!("JUDGE(#{node},#{},#{world})", 1 + dice.below(plan.nodes)));
            if node == plan.nodes / 2 {
                instances.extend(std::iter::repeat_n("HOLDER((),$)".to_owned(), ONE_TASK));
            }
        }
        let limits = limits(|it| {
            it.steps = Some(dice.pick(&[30, 100, 300, 1000, 3000, 30_000]));
            it.depth = Some(dice.pick(&[2, 3, 5, 8, 200, 200]));
            it.memory = Some(dice.pick(&[1000, 4000, 1 << 20, 1 << 20]));
        });
        let rules: Vec<&str> = rules.iter().map(String::as_str).collect();
        let case =
            Case { schema: &schema, instances: &instances, limits, optimize: dice.percent(80) };
        for (.., verdict, _) in case.verdicts(&rules, &format!("seed {seed}")) {
            counts[usize::from(verdict == Verdict::Error)] += 1;
        }
    }
    assert!(
        support::seeds(QUICK_SEEDS) != QUICK_SEEDS || counts.iter().all(|&it| it > 500),
        "{counts:?}"
    );
}

#[test]
fn generated_walks_give_what_is_written_on_long_chains() {
    const QUICK_SEEDS: Range<u64> = 0..24;
    let file = support::file("G", &support::numbered(&generate::chain(LONG)));
    let budgets = Budgets { steps: 12_000_000, memory: 64 << 20, ..Budgets::default() };
    let mut compared = 0;
    for seed in support::seeds(QUICK_SEEDS) {
        let schema = support::link(&generate::expand("walking_schema", &mut Dice::new(seed)));
        let (population, programs) =
            (support::bind(&schema, file.as_bytes()), support::programs(&schema));
        let mut machines = programs.each_ref().map(|it| Machine::new(it, &population, budgets));
        for probe in schema.algorithms.iter().filter(|it| it.name.starts_with("probe")) {
            for nodes in [[0, 1], [LONG - 1, 0]] {
                let arguments =
                    [nodes[0], nodes[1], 2 * LONG].map(|at| Value::Instance(InstanceId(at as u32)));
                let run = |machine: &mut Machine| {
                    machine.call(probe.body, &arguments).map(|it| Seen::of_machine(&it, machine))
                };
                if let Ok(written) = run(&mut machines[0]) {
                    let optimised = run(&mut machines[1]).map_err(|error| error.kind());
                    let failure = optimised.as_ref().err().copied();
                    assert!(
                        optimised == Ok(written),
                        "seed {seed}, {} on {nodes:?}: {failure:?}",
                        probe.name
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(support::seeds(QUICK_SEEDS) != QUICK_SEEDS || compared > 60, "{compared}");
}
