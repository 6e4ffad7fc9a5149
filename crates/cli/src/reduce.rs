//! `exprule reduce`

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use exprule::{Checker, ReduceOptions};
use exprule_message::inert;

use crate::explain::instance_before;
use crate::inputs::{self, has_extension, is_standard_stream};
use crate::options::{LoadOptions, paths_in};
use crate::output::Output;
use crate::terminal::{self, Failure, Status};
use crate::wildcards;

const EXAMPLES: &str = "Examples:
  exprule reduce part.stp 74 edge_loop.wr1 -o small.stp
  exprule reduce house.ifc 4711 IfcWall.WR1 -o small.ifc --anonymize
  exprule reduce --aic house.exp drawing.stp wide_sheets.wr1 -o narrow.cases --case

Exit status: 0 the file is written, 2 it is not.";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_missing_positional = true)]
pub struct Arguments {
    /// A Part 21 file, which is never written; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Its number: 12 for #12; with none, the rule is global or its first finding is meant
    instance: Option<String>,
    /// As a finding names it, such as `edge_loop.wr1`; or `syntax` or `header`
    rule: String,
    /// The file to write; `-` is standard output
    #[arg(long, short, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// Replace the header, and every string that the finding does not depend on; numbers and geometry stay
    #[arg(long)]
    anonymize: bool,
    /// Write a case for `exprule test` [default: if OUT ends in .cases]
    #[arg(long)]
    case: bool,
    #[command(flatten)]
    load: LoadOptions,
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let Arguments { file, instance, rule, output: path, anonymize, case, load } = arguments;
    let instance = instance_before(instance.as_deref(), &rule)?;
    let (file, settings) = (wildcards::one(&file)?, load.settings()?);
    let inputs: Vec<&Path> = paths_in(&settings).chain([&*file]).collect();
    let mut output = Output::create_for_data("--output", &path, &inputs)?;
    let mut options = ReduceOptions::default();
    (options.anonymize, options.case) = (anonymize, case || has_extension(&path, &["cases"]));

    let checker = Checker::new(settings)?;
    let reduction = checker.reduce(&inputs::open(&checker, &file)?, instance, &rule, options)?;
    output.writer().write_all(reduction.text.as_bytes())?;
    output.commit()?;
    let summary: String =
        reduction.summary(&path).iter().map(|it| format!("{}\n", inert(it))).collect();
    terminal::show(|_| summary.clone(), is_standard_stream(&path))?;
    Ok(Status::Clean)
}
