//! `exprule explain`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueHint};
use exprule::{Checker, Explanation};
use exprule_message::InertJson;
use serde::Serialize;

use crate::options::{Format, LoadOptions};
use crate::terminal::{self, Failure, Status};
use crate::wildcards;

const EXAMPLES: &str = "Examples:
  exprule explain drawing.stp 66 draughting_drawing_revision.wr4
  exprule explain --schema ap214.exp part.stp 650 wr2
  exprule explain part.stp compatible_dimension.wr1

Exit status: 0 the rule is not violated, 1 it is, 2 it could not be explained or evaluated.";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_missing_positional = true)]
pub struct Arguments {
    /// A Part 21 file; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Its number: 12 for #12; a global rule takes none
    instance: Option<String>,
    /// Such as `trimmed_curve.wr1`, or only `wr1` if no other rule of the instance is called so
    rule: String,
    /// The form of the explanation
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Count a known defect of a published schema as a violation
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    load: LoadOptions,
}

#[derive(Serialize)]
struct Document<'a> {
    format_version: u32,
    #[serde(flatten)]
    explanation: &'a Explanation,
}

fn number(text: &str) -> Option<u64> {
    let text = text.trim();
    text.strip_prefix('#').unwrap_or(text).parse().ok()
}

/// The instance that is given before `rule`, if one is.
pub fn instance_before(instance: Option<&str>, rule: &str) -> Result<Option<u64>, Failure> {
    let cause = match instance {
        Some(text) if number(text).is_none() => format!("`{text}` is not an instance"),
        None if number(rule).is_some() => format!("no rule is given for {rule}"),
        _ => return Ok(instance.and_then(number)),
    };
    let order = "give the file, the instance and then the rule: a.stp 12 entity.wr1";
    Err(Failure::Command(cause, order.into()))
}

pub fn run(arguments: Arguments) -> Result<Status, Failure> {
    let Arguments { file, instance, rule, format, strict, load } = arguments;
    let instance = instance_before(instance.as_deref(), &rule)?;
    let file = wildcards::one(&file)?;
    let model = crate::inputs::open(&Checker::new(load.settings()?)?, &file)?;
    let explanation = model.explain(instance, &rule)?;
    let mut output = io::stdout().lock();
    match format {
        Format::Text => {
            write!(output, "{}", explanation.render(terminal::has_colour(&io::stdout())))?
        }
        Format::Json => {
            let document = Document { format_version: 1, explanation: &explanation };
            serde_json::to_writer(InertJson::plain(&mut output), &document)
                .map_err(io::Error::from)?;
            writeln!(output)?;
        }
    }
    Ok(explanation.outcome(strict).into())
}
