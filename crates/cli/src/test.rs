//! `exprule test`

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use exprule::{Checker, TestOptions, TestRun};

use crate::coverage::{CoverageOptions, write_lcov};
use crate::inputs::{has_extension, is_standard_stream};
use crate::options::{LoadOptions, paths_in};
use crate::output::Output;
use crate::terminal::{self, Failure, Status};
use crate::watch::Watch;
use crate::wildcards::{self, Paths};

const EXAMPLES: &str = "Examples:
  exprule test --aic house.exp cases/
  exprule test --aic house.exp cases/ --bless
  exprule test --aic house.exp cases/ --coverage --watch
  exprule test --aic house.exp cases/ --fail-never-false --lcov lcov.info --output junit.xml

Exit status: 0 every case passes, 1 one fails, 2 one has a mistake or could not be run.";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Junit,
}

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Case files, or folders to search for files that end in .cases
    #[arg(required = true, value_name = "PATH", value_parser = wildcards::parser(), value_hint = ValueHint::AnyPath)]
    paths: Vec<Paths>,
    /// Rewrite the `expect` lines of each case to the findings that come
    #[arg(long, conflicts_with_all = ["watch", "variant"])]
    bless: bool,
    /// Run again whenever a schema, a case or a base changes
    #[arg(long)]
    watch: bool,
    /// Also heed the `adds` and `lacks` lines that begin with this name
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// The form of the results [default: junit if --output ends in .xml, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the results to this file
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    coverage: CoverageOptions,
    /// Measure coverage, and fail if some rule is FALSE in no case
    #[arg(long)]
    fail_never_false: bool,
    #[command(flatten)]
    load: LoadOptions,
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    if !arguments.watch {
        return run_once(arguments, &mut |_| {});
    }
    let mut watch = Watch::default();
    loop {
        match run_once(arguments, &mut |path| watch.add(path)) {
            Err(failure @ Failure::Output(_)) => return Err(failure),
            result => _ = result.map_err(Failure::report),
        }
        terminal::print_note("waiting for a change; Ctrl-C ends this");
        let changed = watch.next_change();
        terminal::tell(format_args!("\n"));
        terminal::print_note(&format!("{} has changed", changed.display()));
    }
}

/// `uses` is told of each file or folder that the results depend on.
fn run_once(arguments: &Arguments, uses: &mut dyn FnMut(&Path)) -> Result<Status, Failure> {
    let paths = arguments.paths.concat();
    paths.iter().for_each(|path| uses(path));
    crate::config::path().iter().for_each(|path| uses(path));
    let settings = arguments.load.settings()?;
    paths_in(&settings).for_each(&mut *uses);
    let mut options = TestOptions::default();
    (options.bless, options.variant) = (arguments.bless, arguments.variant.clone());
    options.coverage = arguments.coverage.schemas();
    options.fail_never_false = arguments.fail_never_false;
    let run = Checker::new(settings.clone())?.test(&paths, &options)?;
    run.inputs().for_each(uses);

    let inputs: Vec<&Path> = run.inputs().chain(paths_in(&settings)).collect();
    let output = arguments.output.as_ref().map(|path| Output::create("--output", path, &inputs));
    let output = output.transpose()?.unwrap_or_else(Output::standard);
    let lcov = arguments.coverage.output(&inputs, &[&output])?;
    for (path, text) in run.blessed() {
        Output::replace("--bless", path, &[], text.as_bytes())?;
    }
    run.notes().iter().for_each(|note| terminal::print_note(note));
    run.errors().iter().for_each(terminal::print_error);
    arguments.write(&run, output)?;
    write_lcov(run.coverage(), lcov)?;
    Ok(run.outcome().into())
}

impl Arguments {
    /// A person gets the text in any case: on standard error, if standard output has something else.
    fn write(&self, run: &TestRun, mut output: Output) -> io::Result<()> {
        let file = self.output.as_deref().filter(|path| !is_standard_stream(path));
        let implied = file.is_some_and(|it| has_extension(it, &["xml"])).then_some(Format::Junit);
        let is_junit = self.format.or(implied) == Some(Format::Junit);
        match (is_junit, file) {
            (true, _) => run.write_junit(output.writer())?,
            (false, Some(_)) => output.writer().write_all(run.render(false).as_bytes())?,
            (false, None) => {}
        }
        output.commit()?;
        terminal::show(|colour| run.render(colour), is_junit && file.is_none())
    }
}
