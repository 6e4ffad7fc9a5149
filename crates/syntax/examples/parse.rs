//! Parses EXPRESS files, and prints their errors and the time that each took.

use std::time::Instant;

use exprule_syntax::{ParseOptions, Source, is_document, parse, parse_document};

fn main() -> std::io::Result<()> {
    for path in std::env::args().skip(1) {
        let source = Source::decode(&path, std::fs::read(&path)?);
        let read = if is_document(&source) { parse_document } else { parse };
        let start = Instant::now();
        let parsed = read(&source, &ParseOptions::default());
        let elapsed = start.elapsed();
        for diagnostic in &parsed.diagnostics {
            print!("{}", diagnostic.render(&|_| Some(&source), false));
        }
        let declarations: usize =
            parsed.schemas.iter().map(|schema| schema.declarations.len()).sum();
        println!(
            "{path}: {declarations} declarations, {} errors, {elapsed:.1?}",
            parsed.diagnostics.len()
        );
    }
    Ok(())
}
