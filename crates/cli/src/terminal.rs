//! Exit statuses, colour, and messages on standard error.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use exprule::Outcome;
use exprule_message::{Palette, inert};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Clean = Outcome::Conforms as isize,
    Violated = Outcome::Violated as isize,
    Unfinished = Outcome::Incomplete as isize,
}

impl From<Outcome> for Status {
    fn from(outcome: Outcome) -> Status {
        match outcome {
            Outcome::Conforms => Status::Clean,
            Outcome::Violated => Status::Violated,
            Outcome::Incomplete => Status::Unfinished,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

/// Why a command stopped.
#[derive(Debug)]
pub enum Failure {
    Library(exprule::Error),
    /// The cause and the next step.
    Command(String, String),
    Output(io::Error),
}

impl From<exprule::Error> for Failure {
    fn from(error: exprule::Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl Failure {
    pub fn report(self) -> Status {
        match self {
            Failure::Library(error) => print_error(&error),
            Failure::Command(cause, help) => print_cause(&cause, Some(&help)),
            // The reader has seen enough, as `head` does.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
            Failure::Output(error) => {
                print_cause(&format!("cannot write the output: {error}"), None)
            }
        }
        Status::Unfinished
    }
}

/// Colour is for a terminal only, and NO_COLOR turns it off.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    stream.is_terminal()
        && !is_set("NO_COLOR")
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
        // A Windows console prints styles as text until it is told otherwise. One that sets TERM is no such console.
        && (anstyle_query::windows::enable_ansi_colors().unwrap_or(true) || is_set("TERM"))
}

/// `stream`, with styles dropped unless `colour`.
pub fn styled<W: anstream::stream::RawStream>(stream: W, colour: bool) -> anstream::AutoStream<W> {
    if colour { anstream::AutoStream::always(stream) } else { anstream::AutoStream::never(stream) }
}

/// Writes to standard error, and does not mind if that is closed.
pub fn tell(text: std::fmt::Arguments) {
    // Messages quote files, and GitHub Actions obeys `##[command]` anywhere in a line of either stream.
    let text = text.to_string().replace("##[", "## [");
    let _ = styled(io::stderr(), has_colour(&io::stderr())).write_all(text.as_bytes());
}

/// Shows text for a person, which `render` colours if it is told to: on standard output, unless that
/// `is_taken` by something for a program.
pub fn show(render: impl Fn(bool) -> String, is_taken: bool) -> io::Result<()> {
    if is_taken {
        tell(format_args!("{}", render(has_colour(&io::stderr()))));
        return Ok(());
    }
    let text = render(has_colour(&io::stdout())).replace("##[", "## [");
    io::stdout().write_all(text.as_bytes())
}

pub fn print_error(error: &exprule::Error) {
    tell(format_args!("{}", error.excerpts(has_colour(&io::stderr()))));
    print_cause(&error.to_string(), error.help());
}

/// As [`print_error`], but what the marked text already says is not said again.
pub fn print_error_once(error: &exprule::Error) {
    if error.excerpts(false).contains(&error.to_string()) {
        tell(format_args!("{}", error.excerpts(has_colour(&io::stderr()))));
    } else {
        print_error(error);
    }
}

fn print_cause(cause: &str, help: Option<&str>) {
    let Palette { bad, strong, .. } = Palette::new(has_colour(&io::stderr()));
    tell(format_args!("{bad}error{bad:#}: {}\n", inert(cause)));
    help.iter().for_each(|help| tell(format_args!("{strong}help{strong:#}: {}\n", inert(help))));
}

pub fn print_note(note: &str) {
    let strong = Palette::new(has_colour(&io::stderr())).strong;
    tell(format_args!("{strong}note{strong:#}: {}\n", inert(note)));
}
