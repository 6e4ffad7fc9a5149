//! One JSON document for all files.

use std::io::{self, BufWriter, Write};

use exprule::Report;
use serde::Serialize;

use super::{Checked, InertJson, ReportWriter};
use crate::baseline::Comparison;

const OPENING: &[u8] = br#"{"format_version":1,"files":["#;

#[derive(Default)]
pub struct Json {
    has_begun: bool,
}

#[derive(Serialize)]
struct File<'a> {
    #[serde(flatten)]
    report: &'a Report,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<Comparison>,
}

impl ReportWriter for Json {
    fn file(&mut self, output: &mut dyn Write, checked: &Checked) -> io::Result<()> {
        // The serialiser writes a few bytes at a time, which is slow through `dyn`.
        let mut output = BufWriter::with_capacity(1 << 16, InertJson::plain(output));
        output.write_all(if std::mem::replace(&mut self.has_begun, true) {
            b",\n"
        } else {
            OPENING
        })?;
        serde_json::to_writer(
            &mut output,
            &File { report: checked.report, baseline: checked.baseline },
        )?;
        output.flush()
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(if self.has_begun { b"" } else { OPENING })?;
        output.write_all(b"]}\n")
    }
}
