//! One JSON document for all files.

use std::io::{self, Write};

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
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        output.write_all(if has_begun { b",\n" } else { OPENING })?;
        exprule_check::write_json(checked.report, checked.model, &mut InertJson::plain(output))
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        output.write_all(if self.has_begun { b"" } else { OPENING })?;
        output.write_all(b"]}\n")
    }
}
