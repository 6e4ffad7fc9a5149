//! What must not change a report: the numbers of instances, their order, and the number of threads.

use std::collections::BTreeSet;

use exprule::{Evaluations, Kind, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::generate::{self, Dice, Plan};
use crate::support;

/// Several times what one thread takes at a time.
const LARGE: usize = 9000;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

/// `text` with each `#n` replaced by `#number(n)`.
fn renumbered(text: &str, number: &impl Fn(usize) -> usize) -> String {
    let (first, rest) = text.split_once('#').unwrap_or((text, ""));
    let pieces = rest.split_terminator('#').map(|piece| {
        let (digits, tail) = piece.split_at(piece.find(|c: char| !c.is_ascii_digit()).unwrap());
        format!("#{}{tail}", number(digits.parse().unwrap()))
    });
    std::iter::once(first.to_owned()).chain(pieces).collect()
}

fn with_judges(plan: &Plan, dice: &mut Dice) -> Vec<String> {
    let mut instances = generate::instances(plan, dice);
    instances.extend((1..=plan.nodes).map(|node| format!("JUDGE(#{node})")));
    instances
}

type Verdicts = BTreeSet<(Option<usize>, Kind, Option<String>, Verdict)>;

/// The verdicts when instance `n` is written as `#numbers[n - 1]`, and the lines are in `order`.
fn verdicts(
    schema: &str,
    instances: &[String],
    numbers: &[usize],
    order: &[usize],
) -> (Verdicts, Evaluations) {
    let number = |old: usize| numbers.get(old - 1).copied().unwrap_or(old);
    let lines =
        order.iter().map(|&at| renumbered(&format!("#{}={};\n", at + 1, instances[at]), &number));
    let file = support::file("G", &lines.collect::<String>());
    let mut settings = support::settings(schema, true);
    settings.limits.steps = Some(200_000);
    let report = support::check(settings, file.as_bytes(), Vec::new());
    let findings = report.findings.iter().map(|finding| {
        let original =
            finding.instance.and_then(|it| numbers.iter().position(|&new| new as u64 == it));
        (original, finding.kind, finding.rule.as_deref().map(str::to_owned), finding.verdict)
    });
    (findings.collect(), report.evaluations)
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn numbers_and_order_change_no_verdict(seed: u64) {
        let dice = &mut Dice::new(seed);
        let schema = generate::expand("order_free_schema", dice);
        let instances = with_judges(&Plan::roll(dice), dice);
        let (numbers, order): (Vec<usize>, Vec<usize>) = (0..instances.len()).map(|at| (at + 1, at)).unzip();
        let expected = verdicts(&schema, &instances, &numbers, &order);
        prop_assert!(expected.1.kept > 0 && expected.1.broken > 0);

        let spacing = dice.pick(&[1, 7, 100_003]);
        let (mut new_numbers, mut new_order): (Vec<usize>, _) = (numbers.iter().map(|it| it * spacing).collect(), order.clone());
        dice.shuffle(&mut new_numbers);
        dice.shuffle(&mut new_order);
        prop_assert_eq!(&expected, &verdicts(&schema, &instances, &new_numbers, &order));
        prop_assert_eq!(&expected, &verdicts(&schema, &instances, &numbers, &new_order));
    }
}

proptest! {
    #![proptest_config(config(3))]

    #[test]
    fn jobs_change_nothing(seed: u64) {
        let dice = &mut Dice::new(seed);
        let (schema, mut instances) = (generate::expand("order_free_schema", dice), Vec::new());
        while instances.len() < LARGE {
            let shift = instances.len();
            let island = with_judges(&Plan::roll(dice), dice);
            instances.extend(island.iter().map(|text| renumbered(text, &|number| number + shift)));
        }
        // The lines are shuffled, so that threads share the instances that they reach.
        let data = support::numbered(&instances);
        let mut lines: Vec<&str> = data.lines().collect();
        dice.shuffle(&mut lines);
        let file = support::file("G", &lines.join("\n"));
        let [one, several] = [1, 3].map(|jobs| {
            let mut settings = support::settings(&schema, true);
            settings.jobs = Some(jobs);
            support::check(settings, file.as_bytes(), Vec::new())
        });
        prop_assert!(one.complete && one.evaluations.broken > 0);
        prop_assert_eq!((one.evaluations, one.undecided), (several.evaluations, several.undecided));
        prop_assert_eq!(one.findings.len(), several.findings.len());
        prop_assert_eq!(one.findings.iter().zip(&several.findings).find(|(one, other)| one != other), None);
    }
}
