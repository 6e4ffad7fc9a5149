//! `exprule repl`: a session, on a terminal or on pipes.

mod editor;

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;
use exprule::{CancelToken, Error, ErrorKind, Settings};
use exprule_message::{Palette, inert};
use exprule_repl::{Completer, Console, Ending, Input, Keys, Line, Prompt, Tone};

use crate::options::{LoadOptions, paths_in};
use crate::output::Output;
use crate::terminal::{self, Failure, Status};
use crate::wildcards;
use editor::Editor;

/// The status with which shells report an end by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// False while a script is waited for: Ctrl-C then has no command to stop, and ends the process.
static SURVIVES_CTRL_C: AtomicBool = AtomicBool::new(false);

#[derive(Args)]
#[command(after_help = "Examples:
  exprule repl drawing.stp
  echo :check | exprule repl --schema ap214.exp part.stp
  exprule repl --stop-on-error part.stp < script.txt

Type :help at the prompt for the commands.")]
pub struct Arguments {
    /// A Part 21 file to look into; it is never written
    file: Option<PathBuf>,
    /// End at the first error, with status 2, as a script should
    #[arg(long)]
    stop_on_error: bool,
    #[command(flatten)]
    load: LoadOptions,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    if arguments.file.as_deref() == Some(Path::new("-")) {
        let cause = "the REPL reads its commands from standard input";
        return Err(Failure::Command(cause.into(), "give the data as a file".into()));
    }
    let file = arguments.file.as_deref().map(wildcards::one).transpose()?;
    let cancel = CancelToken::new();
    let (settings, stops) = (arguments.load.settings()?, arguments.stop_on_error);
    let ending = exprule_repl::run(settings, file.as_deref(), cancel.clone(), || {
        let streams = Streams::new(stops);
        // After the editor is made, since that puts in a handler of its own.
        catch_ctrl_c(cancel);
        streams
    })?;
    Ok(if ending == Ending::Error { Status::Unfinished } else { Status::Clean })
}

fn catch_ctrl_c(cancel: CancelToken) {
    let handler = ctrlc::set_handler(move || match SURVIVES_CTRL_C.load(Relaxed) {
        true => cancel.cancel(),
        false => std::process::exit(INTERRUPTED),
    });
    if let Err(error) = handler {
        terminal::print_note(&format!("Ctrl-C will not stop an evaluation: {error}"));
    }
}

struct Streams {
    /// `None` unless a person is typing.
    editor: Option<Editor>,
    colour: bool,
    /// Nothing reads the output any more.
    is_closed: bool,
    stops_on_error: bool,
}

impl Streams {
    fn new(stops_on_error: bool) -> Streams {
        let editor = io::stdin().is_terminal().then(Editor::new).flatten();
        let colour = editor.is_some() && terminal::has_colour(&io::stdout());
        Streams { editor, colour, is_closed: false, stops_on_error }
    }

    fn write(&mut self, text: &str) {
        let mut output = terminal::styled(io::stdout(), self.colour);
        self.is_closed |= output.write_all(text.as_bytes()).and_then(|()| output.flush()).is_err();
    }
}

fn read_piped() -> Input {
    let mut bytes = Vec::new();
    match io::stdin().lock().read_until(b'\n', &mut bytes) {
        Ok(0) | Err(_) => Input::End,
        Ok(_) => {
            let line = String::from_utf8_lossy(&bytes);
            Input::Line(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into())
        }
    }
}

impl Console for Streams {
    fn keys(&self) -> Keys {
        Keys { complete: "Tab", cancel: "Ctrl-C", end_input: "Ctrl-D" }
    }

    fn read(&mut self, prompt: Prompt, completer: Completer) -> Input {
        SURVIVES_CTRL_C.store(self.editor.is_some(), Relaxed);
        let input = match &mut self.editor {
            _ if self.is_closed => Input::End,
            Some(editor) => editor.read(prompt, completer),
            None => read_piped(),
        };
        SURVIVES_CTRL_C.store(true, Relaxed);
        input
    }

    fn entered(&mut self, text: &str) {
        self.editor.iter_mut().for_each(|editor| editor.remember(text));
    }

    fn print(&mut self, line: &Line) {
        let is_shown = |(tone, _): &&(Tone, String)| *tone != Tone::Aside || self.editor.is_some();
        let palette = Palette::new(self.colour);
        let styled = |(tone, text): &(Tone, String)| {
            let style = match tone {
                Tone::Plain => Default::default(),
                Tone::Strong => palette.strong,
                Tone::Faint | Tone::Aside => palette.faint,
                Tone::Good => palette.good,
                Tone::Bad => palette.bad,
                Tone::Doubtful => palette.doubtful,
            };
            format!("{style}{}{style:#}", inert(text))
        };
        let parts: Vec<String> = line.0.iter().filter(is_shown).map(styled).collect();
        if !parts.is_empty() {
            self.write(&(parts.concat() + "\n"));
        }
    }

    fn print_rendered(&mut self, render: &dyn Fn(bool) -> String) {
        self.write(&format!("{}\n", render(self.colour).trim_end()));
    }

    fn note(&mut self, note: &str) {
        terminal::print_note(note);
    }

    fn error(&mut self, error: &Error) {
        terminal::print_error_once(error);
    }

    fn stops_on_error(&self) -> bool {
        self.stops_on_error
    }

    fn save(
        &mut self,
        path: &Path,
        bytes: &[u8],
        settings: &Settings,
        data: &[PathBuf],
    ) -> Result<(), Error> {
        let inputs: Vec<&Path> =
            data.iter().map(PathBuf::as_path).chain(paths_in(settings)).collect();
        Output::replace("the command", path, &inputs, bytes).map_err(|failure| match failure {
            Failure::Library(error) => error,
            Failure::Command(cause, help) => Error::new(ErrorKind::Io, cause).with_help(help),
            Failure::Output(error) => {
                Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display()))
            }
        })
    }
}
