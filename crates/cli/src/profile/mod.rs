//! `exprule profile`

mod compare;
mod culprits;
mod flame;
mod stored;
mod table;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use exprule::{CheckOptions, Checker};

use crate::options::LoadOptions;
use crate::progress::Progress;
use crate::terminal::{Failure, Status};
use compare::Comparison;
use stored::Stored;

const EXAMPLES: &str = "Examples:
  exprule profile --schema ap214e3.exp part.stp
  exprule profile drawing.stp --format svg > flame.svg
  exprule profile drawing.stp --format json > before.json
  exprule profile drawing.stp --compare before.json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A Part 21 file; `-` is standard input. It is checked on one thread unless --jobs says otherwise
    file: PathBuf,
    /// The form of the profile; svg is a flame graph
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// An earlier JSON profile: of the same file, to see what an edit did, or of another size, to see what grows fastest
    #[arg(long, value_name = "OLD.json")]
    compare: Option<PathBuf>,
    /// The order of the table
    #[arg(long, value_enum, default_value_t)]
    sort: table::Order,
    /// Show every row of the table
    #[arg(long)]
    all: bool,
    /// Measure only the rules that match
    #[arg(long = "rule", value_name = "GLOB")]
    rules: Vec<String>,
    /// Do not run the rules that match
    #[arg(long, value_name = "GLOB")]
    skip: Vec<String>,
    #[command(flatten)]
    load: LoadOptions,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Csv,
    #[value(alias = "flamegraph")]
    Svg,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    if arguments.compare.is_some() && arguments.format == Format::Svg {
        return Err(Failure::Command(
            "a flame graph shows one profile".into(),
            "give --compare with text, json or csv".into(),
        ));
    }
    let earlier = arguments.compare.as_deref().map(Stored::read).transpose()?;
    let mut settings = arguments.load.settings()?;
    // Each thread has its own memos, so counts repeat only with one.
    settings.jobs = settings.jobs.or(Some(1));
    let mut options = CheckOptions::default();
    (options.rules, options.skip) = (arguments.rules, arguments.skip);

    let file = crate::wildcards::one(&arguments.file)?;
    let progress = Progress::begin(&file);
    options.progress = progress.listener();
    let mut profile = crate::inputs::open(&Checker::new(settings)?, &file)?.profile(&options)?;
    drop(progress);
    arguments.sort.apply(&mut profile.entries);
    let comparison = earlier.map(|earlier| Comparison::new(&earlier.profile, &profile));
    let stored = Stored::new(profile, comparison);

    let mut output = BufWriter::new(io::stdout().lock());
    let rows = if arguments.all { usize::MAX } else { table::USUAL_ROWS };
    match (arguments.format, &stored.comparison) {
        (Format::Text, None) => table::write(&mut output, &stored, rows)?,
        (Format::Text, Some(comparison)) => comparison.write(&mut output, rows)?,
        (Format::Json, _) => {
            writeln!(output, "{}", serde_json::to_string_pretty(&stored).map_err(io::Error::from)?)?
        }
        (Format::Csv, None) => table::write_csv(&mut output, &stored.profile)?,
        (Format::Csv, Some(comparison)) => comparison.write_csv(&mut output)?,
        (Format::Svg, _) => flame::write(&mut output, &stored.profile)?,
    }
    output.flush()?;
    if !stored.profile.complete {
        crate::terminal::print_note("the check did not finish; `exprule check` says why");
        return Ok(Status::Unfinished);
    }
    Ok(Status::Clean)
}
