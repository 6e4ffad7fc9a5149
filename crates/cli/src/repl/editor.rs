//! Line editing, completion and history, for a person at a terminal.

use std::path::PathBuf;

use exprule_repl::{Completer, Input, Prompt};
use rustyline::completion::{FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

const MOST_ENTRIES: usize = 2000;

pub struct Editor {
    lines: rustyline::Editor<Helper, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub fn new() -> Option<Editor> {
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(MOST_ENTRIES).ok()?.build();
        let mut lines = rustyline::Editor::with_config(config).ok()?;
        // A session works as well with no history.
        let folder = exprule::store::default_data_dir()
            .filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join("history"));
        history.iter().for_each(|path| _ = lines.load_history(path));
        Some(Editor { lines, history })
    }

    pub fn read(&mut self, prompt: Prompt, completer: Completer) -> Input {
        self.lines.set_helper(Some(Helper(completer)));
        let line = self.lines.readline(match prompt {
            Prompt::Top => "exprule> ",
            Prompt::Paused => "paused> ",
            Prompt::More => "     ... ",
        });
        // It holds the model, which the command may replace.
        self.lines.set_helper(None);
        match line {
            Ok(line) => Input::Line(line),
            Err(ReadlineError::Interrupted) => Input::Cancelled,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Input::Cancelled
            }
            Err(ReadlineError::Eof) if prompt == Prompt::Paused => Input::Line(":abort".into()),
            Err(_) => Input::End,
        }
    }

    pub fn remember(&mut self, entry: &str) {
        let _ = self.lines.add_history_entry(entry);
        self.history.iter().for_each(|path| _ = self.lines.append_history(path));
    }
}

struct Helper(Completer);

impl rustyline::completion::Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if self.0.wants_path(&line[..cursor]) {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let (start, names) = self.0.complete(&line[..cursor]);
        let pair = |name: String| Pair { display: name.clone(), replacement: name };
        Ok((start, names.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Helper {}

impl rustyline::validate::Validator for Helper {}

impl rustyline::Helper for Helper {}
