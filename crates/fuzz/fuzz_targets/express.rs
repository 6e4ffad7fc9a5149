//! Any bytes parse as EXPRESS or give diagnostics that can be shown.

#![no_main]

use exprule_syntax::{ParseOptions, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (source, options) = (Source::decode("fuzz.exp", bytes.to_vec()), ParseOptions::default());
    let parsed = if exprule_syntax::is_document(&source) {
        exprule_syntax::parse_document(&source, &options)
    } else {
        exprule_syntax::parse(&source, &options)
    };
    for schema in &parsed.schemas {
        source.remark_for(schema.span);
    }
    let of_expression = exprule_syntax::parse_expression(&source, &options).err();
    for diagnostic in
        parsed.diagnostics.iter().take(3).chain(of_expression.iter().flatten().take(1))
    {
        assert!(
            source
                .text()
                .get(diagnostic.span.start as usize..diagnostic.span.end as usize)
                .is_some()
        );
        assert!(!diagnostic.render(&|_| Some(&source), false).is_empty());
    }
    exprule_syntax::schema_names(&source);
    exprule_syntax::is_incomplete(source.text());
});
