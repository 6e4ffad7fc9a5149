//! The VM against the walker on generated schemas and populations.

use std::collections::BTreeMap;
use std::ops::Range;

use exprule_compiler::Program;
use exprule_population::InstanceId;
use exprule_reference::Limits;
use exprule_schema::Algorithm;

use crate::agreement::{Tally, Trial};
use crate::generate::{self, Dice, Plan};
use crate::support;

const QUICK_SEEDS: Range<u64> = 0..1200;
/// The run ends early at this many.
const ENOUGH_DIFFERENCES: usize = 3;
const LIMITS: Limits = Limits { steps: 12_000, depth: 24 };
/// One case in this many is also checked as a whole, through the library.
const WHOLE_CHECK_EVERY: u64 = 16;

/// Each rewrite: how the names of the functions that try it begin, and what it leaves in a listing.
const REWRITES: &[(&str, &str)] = &[
    ("probe", "HasType"),
    ("probe", "CountTypes"),
    ("probe", "HasRole"),
    ("probe", "  Users"),
    ("probe", "  AllUsers"),
    ("probe", "CountUsers"),
    ("probe", "CountAllUsers"),
    ("probe", "Text 'G.b'"),
    ("probe", "QueryStart count ->"),
    ("probe", "QueryStart count to"),
    ("probe", "RecallSite"),
    ("probe", "Recall $"),
    ("probe", "Take a"),
    ("probe", "QueryStart by shape"),
    ("probe", "QueryStart count by shape"),
    ("probe", "partly by shape"),
    ("probe", "StoredSize"),
    ("probe_copy", "Call copy"),
    ("probe", "Candidates same"),
    ("probe", "Candidates equal"),
    ("probe", "Candidates inkey"),
    ("probe", "Candidates inprobe"),
    ("probe", "Candidates overlap"),
    ("probe", "Candidates equal and "),
    ("probe", " or "),
    ("probe_turns", "SkipTurns"),
    ("probe_settle", "Unchanged"),
    ("probe_inline", "Call small"),
    ("probe_seek", "Trace seeking"),
    ("trace", "Trail has"),
    ("trace", "Trail isgoal"),
    ("trace", "Trail common"),
    ("trace", "Trail without"),
    ("trace", "Descend 1"),
    ("probe", "Walk gather"),
    ("prefix", "KeepPrefix"),
    ("closure", "Walk reachable"),
    ("over", "Walk gather"),
    ("gather", "Walk gather"),
    ("meets", "Walk gather"),
];

/// How many functions show a rewrite and how many do not, on acyclic and on cyclic graphs.
type Fired = BTreeMap<(&'static str, &'static str), [[u32; 2]; 2]>;

#[test]
fn the_vm_agrees_on_generated_cases() {
    support::on_deep_stack(|| {
        let (mut tally, mut fired) = (Tally::default(), Fired::new());
        for seed in support::seeds(QUICK_SEEDS) {
            run_case(seed, &mut tally, &mut fired);
            if tally.differences.len() >= ENOUGH_DIFFERENCES {
                break;
            }
        }
        tally.assert_agreement(&format!("seeds {:?}", support::seeds(QUICK_SEEDS)));
        if support::seeds(QUICK_SEEDS) == QUICK_SEEDS {
            assert!(tally.skipped < tally.values / 10, "too much is skipped: {tally:?}");
            assert!(tally.undecided < tally.values / 3, "too much is undecided: {tally:?}");
            for rewrite in REWRITES {
                let counts = fired[rewrite];
                assert!(
                    counts.as_flattened().iter().all(|&count| count > 0),
                    "{rewrite:?}: {counts:?}"
                );
            }
        }
    });
}

fn run_case(seed: u64, tally: &mut Tally, fired: &mut Fired) {
    let dice = &mut Dice::new(seed);
    let (text, plan) = (generate::expand("schema", dice), Plan::roll(dice));
    let file = support::file("G", &support::numbered(&generate::instances(&plan, dice)));
    if support::seeds(QUICK_SEEDS).count() == 1 {
        eprintln!("{text}\n{file}");
    }
    let schema = support::link(&text);
    let (population, programs) =
        (support::bind(&schema, file.as_bytes()), support::programs(&schema));
    let instances: Vec<InstanceId> = population.instances().collect();
    let (nodes, world) = (&instances[..plan.nodes], instances[instances.len() - 1]);

    let mut trial = Trial::new(format!("seed {seed}"), &programs, &population, LIMITS, tally);
    for &node in nodes {
        for probe in schema.algorithms.iter().filter(|it| it.name.starts_with("probe")) {
            trial.call(probe.body, &[node, dice.pick(nodes), world]);
        }
        trial.instance(node);
    }
    trial.global_rules();
    if seed.is_multiple_of(WHOLE_CHECK_EVERY) {
        trial.whole_check(
            &[support::settings(&text, dice.percent(75))],
            file.as_bytes(),
            &instances,
        );
    }

    for algorithm in &schema.algorithms {
        if let Some(fault) = schema.body(algorithm.body).faults.first() {
            panic!("seed {seed}: {}", schema.render(fault, false));
        }
        if support::seeds(QUICK_SEEDS) == QUICK_SEEDS {
            count_rewrites(&programs[1], algorithm, plan.has_cycles, fired);
        }
    }
}

fn count_rewrites(program: &Program, algorithm: &Algorithm, has_cycles: bool, fired: &mut Fired) {
    let mut listing = None;
    for rewrite in REWRITES.iter().filter(|rewrite| algorithm.name.starts_with(rewrite.0)) {
        let listing =
            listing.get_or_insert_with(|| program.listing(program.chunk(algorithm.body), None));
        fired.entry(*rewrite).or_default()[usize::from(has_cycles)]
            [usize::from(listing.contains(rewrite.1))] += 1;
    }
}
