//! A rule that has no error as written has the same verdicts when it is optimised.

#![no_main]

use std::collections::HashSet;

use exprule::{Report, Verdict};
use exprule_fuzz::{check, checker, mutate, split};
use libfuzzer_sys::Corpus;

const STEPS: u64 = 10_000;
/// A rewrite adds a few instructions of its own.
const STEPS_OPTIMISED: u64 = 10 * STEPS;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    let Some((schema @ [_, ..], data)) = split(input) else { return Corpus::Reject };
    let Ok(written) = check(&checker(schema, false, STEPS), data) else { return Corpus::Reject };
    // What the readers refuse is for the other targets to explore.
    if written.evaluations.kept + written.evaluations.broken == 0 {
        return Corpus::Reject;
    }
    let optimised = check(&checker(schema, true, STEPS_OPTIMISED), data).unwrap();
    let errors = written.findings.iter().filter(|finding| finding.verdict == Verdict::Error);
    let undone: HashSet<_> = errors.map(|finding| &finding.rule).collect();
    let verdicts = |report: &Report| -> Vec<_> {
        let decided = report.findings.iter().filter(|finding| !undone.contains(&finding.rule));
        decided.map(|it| (it.rule.clone(), it.instance, it.verdict, it.message.clone())).collect()
    };
    assert_eq!(verdicts(&written), verdicts(&optimised));
    Corpus::Keep
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    mutate(data, size, most, seed)
});
