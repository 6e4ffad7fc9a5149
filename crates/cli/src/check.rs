//! `exprule check`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use exprule::{CheckOptions, Checker, Model, Report};

use crate::options::LoadOptions;
use crate::report::{Checked, Format, Presentation};
use crate::terminal::{self, Failure, Status};

#[derive(Args)]
pub struct Arguments {
    /// Part 21 files; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Show every instance of each finding, and each rule's whole text
    #[arg(long)]
    all: bool,
    /// Also list the rules that give UNKNOWN
    #[arg(long)]
    unknown: bool,
    /// Count known defects of a published schema as violations
    #[arg(long)]
    strict: bool,
    /// Check only the rules that match, such as `trimmed_curve.wr1` or `draughting_*`
    #[arg(long = "rule", value_name = "GLOB")]
    rules: Vec<String>,
    /// Do not check the rules that match
    #[arg(long, value_name = "GLOB")]
    skip: Vec<String>,
    #[command(flatten)]
    load: LoadOptions,
}

/// `-` is standard input.
pub fn open(checker: &Checker, path: &Path) -> Result<Model, exprule::Error> {
    if path == Path::new("-") { checker.open_reader("-", io::stdin()) } else { checker.open(path) }
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let checker = Checker::new(arguments.load.settings());
    let mut options = CheckOptions::default();
    (options.unknown, options.rules, options.skip) =
        (arguments.unknown, arguments.rules, arguments.skip);
    let presentation = Presentation {
        all: arguments.all,
        strict: arguments.strict,
        colour: terminal::has_colour(&io::stdout()),
    };
    let mut writer = arguments.format.writer(presentation);
    let mut output = BufWriter::with_capacity(1 << 16, io::stdout().lock());

    let (mut status, mut told) = (Status::Clean, Vec::new());
    for path in &arguments.files {
        let model = checker.as_ref().map_err(Clone::clone).and_then(|checker| open(checker, path));
        let report = model
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|model| model.check(&options))
            .unwrap_or_else(|error| {
                // A fault of a schema is the same for every file that needs it.
                if !told.contains(&error.to_string()) {
                    terminal::print_error(&error);
                    told.push(error.to_string());
                }
                Report::failed(path.to_string_lossy(), &error)
            });
        // A text report has the notes too, and a terminal should not show them twice.
        if arguments.format != Format::Text || !io::stdout().is_terminal() {
            report.notes.iter().for_each(|note| terminal::print_note(note));
        }
        terminal::tell(format_args!(
            "{}",
            report.schema_faults(terminal::has_colour(&io::stderr()))
        ));
        status = status.max(report.outcome(arguments.strict).into());
        writer.file(&mut output, &Checked { report: &report, model: model.as_ref().ok() })?;
        output.flush()?;
    }
    writer.finish(&mut output)?;
    output.flush()?;
    Ok(status)
}
