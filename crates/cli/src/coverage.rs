//! The flags of coverage, which `check` and `test` share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use exprule::Coverage;

use crate::output::Output;
use crate::terminal::Failure;

#[derive(Args)]
#[command(next_help_heading = "Coverage")]
pub struct CoverageOptions {
    /// Tell which verdicts each rule had, and what in it never ran or decided anything
    /// [default: of the AICs, or else of the schema]
    #[arg(long, value_name = "SCHEMA", num_args = 0.., require_equals = true, value_delimiter = ',')]
    coverage: Option<Vec<String>>,
    /// Measure coverage, and also write it to this file for an editor or CI
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    lcov: Option<PathBuf>,
}

impl CoverageOptions {
    /// Those that are named; `None` if no coverage is asked for.
    pub fn schemas(&self) -> Option<Vec<String>> {
        self.coverage.clone().or(self.lcov.as_ref().map(|_| Vec::new()))
    }

    /// `others` are the run's other outputs.
    pub fn output(&self, inputs: &[&Path], others: &[&Output]) -> Result<Option<Output>, Failure> {
        let Some(path) = &self.lcov else { return Ok(None) };
        let output = Output::create("--lcov", path, inputs)?;
        if others.iter().any(|other| output.collides_with(other)) {
            let cause = format!("{} is named for two outputs", path.display());
            return Err(Failure::Command(cause, "give each a file of its own".into()));
        }
        Ok(Some(output))
    }
}

pub fn write_lcov(coverage: Option<&Coverage>, output: Option<Output>) -> Result<(), Failure> {
    if let Some((coverage, mut output)) = coverage.zip(output) {
        coverage.write_lcov(output.writer())?;
        output.commit()?;
    }
    Ok(())
}
