//! What a session needs of its user interface.

use std::path::{Path, PathBuf};

use exprule_check::Settings;
use exprule_message::Error;

use crate::Completer;

/// The text that a console is given may come from a file, and hold any character.
pub trait Console {
    fn keys(&self) -> Keys;

    fn read(&mut self, prompt: Prompt, completer: Completer) -> Input;

    /// A whole entry, of one line or several, for the history.
    fn entered(&mut self, text: &str);

    fn print(&mut self, line: &Line);

    /// Prints text that has its own marks, and is safe to show; `render` is told whether to colour it.
    fn print_rendered(&mut self, render: &dyn Fn(bool) -> String);

    fn note(&mut self, note: &str);

    fn error(&mut self, error: &Error);

    /// Whether the first error ends the session.
    fn stops_on_error(&self) -> bool;

    /// Writes a whole file, unless that is one that `settings` names, or among `data`.
    fn save(
        &mut self,
        path: &Path,
        bytes: &[u8],
        settings: &Settings,
        data: &[PathBuf],
    ) -> Result<(), Error>;
}

/// What the console calls its keys, for the help.
#[derive(Clone, Copy)]
pub struct Keys {
    pub complete: &'static str,
    pub cancel: &'static str,
    pub end_input: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Prompt {
    Top,
    Paused,
    /// The lines so far are not a whole entry.
    More,
}

pub enum Input {
    Line(String),
    /// The user gives up the entry.
    Cancelled,
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Doubtful,
    /// For a person at a terminal, and not for a script.
    Aside,
}

/// One line of output, in parts.
#[derive(Default)]
pub struct Line(pub Vec<(Tone, String)>);

impl Line {
    pub(crate) fn of(tone: Tone, text: impl Into<String>) -> Line {
        Line::default().and(tone, text)
    }

    pub(crate) fn plain(text: impl Into<String>) -> Line {
        Line::of(Tone::Plain, text)
    }

    pub(crate) fn and(mut self, tone: Tone, text: impl Into<String>) -> Line {
        self.0.push((tone, text.into()));
        self
    }
}
