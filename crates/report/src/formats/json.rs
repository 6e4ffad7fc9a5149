//! One JSON document for all files.

use std::io::{self, BufWriter, Write};

use exprule_message::InertJson;

use super::FormatWriter;
use crate::CheckedFile;

const OPENING: &[u8] = br#"{"format_version":1,"files":["#;

#[derive(Default)]
pub struct Json {
    has_begun: bool,
}

impl FormatWriter for Json {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let mut inert = InertJson::plain(output);
        // The serialiser writes a few bytes at a time, which is slow through `dyn`.
        let mut output = BufWriter::with_capacity(1 << 16, &mut inert as &mut dyn Write);
        output.write_all(if std::mem::replace(&mut self.has_begun, true) {
            b",\n"
        } else {
            OPENING
        })?;
        exprule_check::write_json(checked.report, &mut output)?;
        output.flush()
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(if self.has_begun { b"" } else { OPENING })?;
        output.write_all(b"]}\n")
    }
}
