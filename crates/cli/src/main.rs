//! The `exprule` command.

mod check;
mod lint;
mod options;
mod report;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use terminal::{Failure, Status};

/// Rules make and drop many small values, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Checks STEP and IFC files against every rule of their EXPRESS schema.
#[derive(Parser)]
#[command(name = "exprule", version, max_term_width = 100, arg_required_else_help = true)]
#[command(
    after_help = "Exit status: 0 nothing is violated, 1 something is, 2 the check could not be made or finished."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check files against every constraint of their schema
    Check(check::Arguments),
    /// Find errors in schemas, and rules that silently check nothing
    Lint(lint::Arguments),
}

fn main() -> ExitCode {
    let result: Result<Status, Failure> = match Arguments::parse().command {
        Command::Check(arguments) => check::run(arguments),
        Command::Lint(arguments) => lint::run(arguments),
    };
    result.unwrap_or_else(Failure::report).into()
}
