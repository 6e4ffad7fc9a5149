//! A seeded generator of drawings that conform to the built-in schemas, and of models that [grow](growth).
//!
//! As in real ones, a few styles are shared by everything, and a larger drawing has fuller sheets, not more.

mod figures;
pub mod growth;
mod sheets;
mod writer;

use std::io::{self, Write};

const SHEETS: u64 = 4;

const FOOTER: &[u8] = b"ENDSEC;\nEND-ISO-10303-21;\n";

fn header(description: &str, schema: &str) -> String {
    format!(
        "ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('{description}'),'2;1');
FILE_NAME('generated.stp','2024-02-29T12:00:00',(''),('exprule'),'','','');
FILE_SCHEMA(('{schema}'));
ENDSEC;
DATA;
"
    )
}

/// Writes a drawing of at least `instances` instances, and at most a few hundred more.
pub fn write_drawing(output: &mut dyn Write, instances: u64, seed: u64) -> io::Result<()> {
    output.write_all(header("A generated drawing", "ASSOCIATIVE_DRAUGHTING").as_bytes())?;
    let mut writer = writer::Writer::new(output, seed);
    let shared = figures::Shared::write(&mut writer);
    let drawing = sheets::drawing(&mut writer);
    for number in 1..=SHEETS {
        sheets::sheet(&mut writer, &shared, drawing, number, instances * number / SHEETS);
    }
    writer.finish()?;
    output.write_all(FOOTER)
}

/// [`write_drawing`] into memory.
pub fn drawing(instances: u64, seed: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_drawing(&mut bytes, instances, seed).expect("writing to memory does not fail");
    bytes
}
