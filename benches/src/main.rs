//! `generate-drawing INSTANCES [SEED]` prints a conforming drawing of about that many instances.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

fn main() -> io::Result<ExitCode> {
    let numbers: Result<Vec<u64>, _> =
        std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let (instances, seed) = match numbers.as_deref() {
        Ok(&[instances]) => (instances, 1),
        Ok(&[instances, seed]) => (instances, seed),
        _ => {
            eprintln!("usage: generate-drawing INSTANCES [SEED]");
            return Ok(ExitCode::from(2));
        }
    };
    let mut output = BufWriter::new(io::stdout().lock());
    exprule_benches::write_drawing(&mut output, instances, seed)?;
    output.flush().map(|()| ExitCode::SUCCESS)
}
