use exprule_syntax::*;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::grammar::EVERY_CONSTRUCT;

fn read_in_every_way(source: &Source) {
    let options = ParseOptions::default();
    let file = parse(source, &options);
    assert!(!file.schemas.is_empty() || !file.diagnostics.is_empty());
    let mut errors = file.diagnostics;
    errors.extend(parse_document(source, &options).diagnostics);
    errors.extend(parse_expression(source, &options).err().into_iter().flatten());
    errors.extend(parse_declarations(source, &options).err().into_iter().flatten());
    for error in errors {
        assert!(source.text().get(error.span.start as usize..error.span.end as usize).is_some());
        let text = error.render(&|_| Some(source), false);
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
        source.remark_for(error.span);
    }
    is_incomplete(source.text());
    is_document(source);
    schema_names(source);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(10303),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_are_read(bytes: Vec<u8>) {
        read_in_every_way(&Source::decode("random", bytes));
    }

    #[test]
    fn a_damaged_schema_is_read(edits: Vec<(Index, Index, char, u8)>, count in 1..12_usize) {
        let mut words: Vec<String> =
            EVERY_CONSTRUCT.split_inclusive([' ', ';', '(', '\n']).map(String::from).collect();
        for (at, from, character, how) in edits.into_iter().take(count) {
            let at = at.index(words.len());
            words[at] = match how % 3 {
                0 => String::new(),
                1 => from.get(&words).clone(),
                _ => character.into(),
            };
        }
        read_in_every_way(&Source::new("random", words.concat()));
    }
}
