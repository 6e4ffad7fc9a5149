//! The report for people. However many findings there are, it fits a screen or two unless all is asked for.

mod findings;
mod folder;
mod summary;

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use exprule_message::{Palette, filled, inert};

use super::FormatWriter;
use crate::groups::by_importance;
use crate::{CheckedFile, WriteOptions};
use folder::Folder;

const WIDTH: usize = 110;

pub struct Text {
    options: WriteOptions,
    folder: Folder,
}

impl Text {
    pub fn new(options: &WriteOptions) -> Text {
        Text { options: options.clone(), folder: Folder::default() }
    }
}

impl FormatWriter for Text {
    fn file(&mut self, output: &mut dyn Write, checked: &CheckedFile) -> io::Result<()> {
        let mut page = Page {
            text: if self.folder.is_empty() { String::new() } else { "\n".into() },
            checked,
            options: &self.options,
            palette: Palette::new(self.options.colour),
        };
        let groups = by_importance(checked.report, self.options.strict);
        let notes = self.folder.add(checked, &groups, self.options.strict);
        page.findings(&groups)
            .and_then(|()| page.summary(&groups, &notes))
            .map_err(io::Error::other)?;
        output.write_all(page.text.as_bytes())
    }

    fn finish(&mut self, output: &mut dyn Write) -> io::Result<()> {
        self.folder.write(output, &self.options)
    }
}

/// The text of one file.
struct Page<'a> {
    text: String,
    checked: &'a CheckedFile<'a>,
    options: &'a WriteOptions,
    palette: Palette,
}

impl Page<'_> {
    fn limit(&self, usual: usize) -> usize {
        if self.options.all { usize::MAX } else { usual }
    }

    fn wrapped(&mut self, first: &str, later: &str, text: &str) -> fmt::Result {
        let lines = filled(inert(text).split(' '), " ", WIDTH - first.len().min(WIDTH / 2));
        lines.iter().enumerate().try_for_each(|(at, line)| {
            writeln!(self.text, "{}{line}", if at == 0 { first } else { later })
        })
    }
}
