//! `exprule eval`

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::Args;
use exprule::{Checker, Value};
use exprule_message::InertJson;

use crate::options::{Format, LoadOptions};
use crate::terminal::{self, Failure, Status};
use crate::wildcards;

#[derive(Args)]
#[command(after_help = "Examples:
  exprule eval --data drawing.stp \"SIZEOF(draughting_callout)\"
  exprule eval --schema ap214.exp --data part.stp --self 650 --format json trim_1

Exit status: 0 for any value, FALSE and ? too; 2 for an error.")]
pub struct Arguments {
    /// An EXPRESS expression; `#12` is an instance, and an entity's name is its extent
    #[arg(allow_hyphen_values = true, value_parser = expression)]
    expression: String,
    /// The Part 21 file that the instances come from; `-` is standard input
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The instance that is SELF, whose attributes need no qualifier
    #[arg(long = "self", value_name = "NUMBER", value_parser = instance, requires = "data")]
    subject: Option<u64>,
    /// The form of the value
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    load: LoadOptions,
}

#[derive(serde::Serialize)]
struct Document<'a> {
    format_version: u32,
    value: &'a Value,
}

/// An expression may begin with a minus; with two it would be a remark, so that is a mistyped option.
fn expression(text: &str) -> Result<String, &'static str> {
    let is_option = text.starts_with("--") && !text.contains('\n');
    if is_option { Err("there is no such option") } else { Ok(text.to_owned()) }
}

fn instance(text: &str) -> Result<u64, &'static str> {
    text.strip_prefix('#')
        .unwrap_or(text)
        .parse()
        .map_err(|_| "give an instance's number, such as 12")
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let checker = Checker::new(arguments.load.settings()?)?;
    let model = match &arguments.data {
        Some(path) => crate::inputs::open(&checker, &wildcards::one(path)?)?,
        None => checker.open_empty()?,
    };
    model.notes().iter().for_each(|note| terminal::print_note(note));
    let value = match model.evaluate(&arguments.expression, arguments.subject) {
        Ok(value) => value,
        Err(error) => {
            terminal::print_error_once(&error);
            return Ok(Status::Unfinished);
        }
    };
    let mut output = BufWriter::new(io::stdout().lock());
    match arguments.format {
        Format::Text => writeln!(output, "{value}")?,
        Format::Json => {
            let document = Document { format_version: 1, value: &value };
            serde_json::to_writer(InertJson::plain(&mut output), &document)
                .map_err(io::Error::from)?;
            writeln!(output)?;
        }
    }
    output.flush()?;
    Ok(Status::Clean)
}
