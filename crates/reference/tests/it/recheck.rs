//! After any edit of a value, the partial recheck gives the report of a full check.

use exprule_check::{Checker, Model, Settings, Verdicts};
use exprule_part21::Edit;
use exprule_population::InstanceId;

use crate::generate::{self, Dice, Plan};
use crate::support;

/// How many evaluations were run again, and how many full checks would have run.
type Share = [u64; 2];

/// Each edit gives an attribute the value that it has in another instance, or none.
fn follow_edits(
    checker: &Checker,
    file: &[u8],
    edits: usize,
    dice: &mut Dice,
    title: &str,
) -> Share {
    let mut model = checker.open_reader("test.stp", file).unwrap();
    let (mut verdicts, mut share) = (Verdicts::of(&model).unwrap(), [0; 2]);
    for _ in 0..edits {
        let Some((instance, slot, edit)) = random_edit(&model, dice) else { continue };
        let attribute = model.population.shape(instance).slots[slot].attribute;
        let read =
            || model.population.exchange().edited(std::slice::from_ref(&edit), &Default::default());
        let edited = checker.open_with(&model.path, read).unwrap();
        verdicts = verdicts.after_edit([&model, &edited], instance, attribute).unwrap();
        let [partial, full] =
            [&verdicts, &Verdicts::of(&edited).unwrap()].map(|it| it.report(&edited));
        let first =
            partial.findings.iter().zip(&full.findings).find(|(partial, full)| partial != full);
        assert_eq!(first, None, "{title}, after {edit:?}");
        assert_eq!(
            (partial.findings.len(), partial.evaluations, partial.complete),
            (full.findings.len(), full.evaluations, full.complete),
            "{title}, after {edit:?}"
        );
        (model, share) =
            (edited, [share[0] + verdicts.evaluated, share[1] + full.evaluations.total()]);
    }
    share
}

fn random_edit(model: &Model, dice: &mut Dice) -> Option<(InstanceId, usize, Edit)> {
    let (population, exchange) = (&model.population, model.population.exchange());
    let (shape, members) = dice.pick(&population.groups().collect::<Vec<_>>());
    let (instance, giver) = (dice.pick(members), dice.pick(members));
    let slot = dice.below(shape.explicit_count.max(1));
    let position = population.written_position(instance, slot)?;
    let value = exchange.record_of(giver)?.values[position as usize].to_string();
    let text = if dice.percent(8) { "$".into() } else { value };
    Some((instance, slot, Edit::Value { number: exchange.number(instance), position, text }))
}

fn checker(schema: &str) -> Checker {
    let mut settings = support::settings(schema, true);
    (settings.limits.steps, settings.jobs) = (Some(200_000), Some(2));
    Checker::new(settings).unwrap()
}

/// Knots from #1 to #30 that refer to few others, ten tips, and five pairs of those.
fn web(dice: &mut Dice) -> Vec<String> {
    let knot = |dice: &mut Dice, percent| {
        let number = 1 + dice.below(30);
        dice.percent(percent).then(|| format!("#{number}"))
    };
    let mut all = Vec::new();
    for _ in 0..30 {
        let [next, other] = [60, 25].map(|percent| knot(dice, percent).unwrap_or("$".into()));
        let kids: Vec<String> = (0..3).filter_map(|_| knot(dice, 25)).collect();
        let [n, own] = [dice.below(4) as i64 - 1, dice.below(3) as i64];
        all.push(format!("KNOT({n},{next},({}),{other},{own})", kids.join(",")));
    }
    all.extend((0..10).map(|_| format!("TIP({})", dice.below(3))));
    all.extend((0..5).map(|_| format!("PAIR(#{},#{})", 31 + dice.below(10), 31 + dice.below(10))));
    all
}

#[test]
fn each_way_of_reading_a_value_is_followed() {
    // One rule at a time too, since the instances that any rule needs again serve all the others.
    let text = include_str!("recheck.exp");
    let is_rule = |line: &str| {
        line.trim_start()
            .split_once(": ")
            .is_some_and(|it| !it.0.contains(' ') && !it.0.ends_with('1'))
    };
    let with_only = |kept: &str| {
        let lines = text.lines().map(|line| match line.split_once(':') {
            Some((label, _)) if is_rule(line) && line != kept => format!("{label}: TRUE;\n"),
            _ => format!("{line}\n"),
        });
        lines.collect::<String>()
    };
    let schemas = text.lines().filter(|line| is_rule(line)).map(with_only).chain([text.to_owned()]);
    for (schema, number) in schemas.zip(0..) {
        let checker = checker(&schema);
        for seed in support::seeds(0..4) {
            let dice = &mut Dice::new(100 * seed + number);
            let file = support::file("WEB", &support::numbered(&web(dice)));
            follow_edits(
                &checker,
                file.as_bytes(),
                30,
                dice,
                &format!("schema {number}, seed {seed}"),
            );
        }
    }
}

#[test]
fn generated_rules_are_followed() {
    for seed in support::seeds(0..60) {
        let dice = &mut Dice::new(seed);
        let (text, plan) = (generate::expand("schema", dice), Plan::roll(dice));
        let file = support::file("G", &support::numbered(&generate::instances(&plan, dice)));
        follow_edits(&checker(&text), file.as_bytes(), 8, dice, &format!("seed {seed}"));
    }
}

#[test]
fn in_a_drawing_most_evaluations_are_spared() {
    let (checker, file) = (
        Checker::new(Settings::default()).unwrap(),
        include_bytes!("../../../../corpus/faulty-drawing.stp"),
    );
    for seed in support::seeds(0..8) {
        let [partial, full] =
            follow_edits(&checker, file, 25, &mut Dice::new(seed), &format!("seed {seed}"));
        assert!(partial * 2 < full, "seed {seed}: {partial} of {full}");
    }
}

#[test]
#[ignore = "needs EXPRULE_TEST_DATA"]
fn real_models_are_followed() {
    let data = support::test_data();
    for (model, schema) in [
        ("io1-cm-214.stp", "ap/ap214e3.exp"),
        ("nist-ctc-01.stp", "ap/ap242e3.exp"),
        ("revit2021.ifc", "ifc/IFC2X3_TC1.exp"),
    ] {
        let mut settings = Settings::default();
        settings.schemas.push(data.join("schemas").join(schema));
        let (checker, file) = (
            Checker::new(settings).unwrap(),
            std::fs::read(data.join("models").join(model)).unwrap(),
        );
        for seed in support::seeds(0..1) {
            follow_edits(
                &checker,
                &file,
                12,
                &mut Dice::new(seed),
                &format!("{model}, seed {seed}"),
            );
        }
    }
}
