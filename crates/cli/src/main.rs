//! The `exprule` command.

mod ahead;
mod arguments;
mod check;
mod config;
mod coverage;
mod eval;
mod explain;
mod explain_hint;
mod inputs;
mod lint;
mod manual;
mod options;
mod output;
mod profile;
mod progress;
mod reduce;
mod repl;
mod schema;
mod shell;
mod terminal;
mod test;
mod watch;
mod wildcards;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use terminal::{Failure, Status};

/// Rules make and drop many small values, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Checks STEP and IFC files against every rule of their EXPRESS schema.
#[derive(Parser)]
#[command(name = "exprule", version, max_term_width = 100, arg_required_else_help = true)]
#[command(after_help = manual::EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check files against every constraint of their schema
    Check(Box<check::Arguments>),
    /// Show why a rule has its verdict on an instance
    Explain(Box<explain::Arguments>),
    /// Print the value of one EXPRESS expression
    Eval(eval::Arguments),
    /// Look into a file, debug its rules and try fixes, at a prompt
    Repl(repl::Arguments),
    /// Find errors in schemas, and rules that silently check nothing
    Lint(lint::Arguments),
    /// Run case files, which test the rules of a schema, and measure what they cover
    Test(Box<test::Arguments>),
    /// Write a small file that has the same finding as a large one
    Reduce(Box<reduce::Arguments>),
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the manual page
    Man(manual::Man),
    /// List, install and remove schemas
    #[command(subcommand)]
    Schema(schema::Command),
    /// Measure what each phase, rule and function costs on a file
    Profile(profile::Arguments),
}

/// When memory runs out the runtime says so and aborts, which is still a check that was not finished.
fn exit_in_place_of_abort() {
    let always = std::sync::Arc::new(true.into());
    let status = Status::Unfinished as i32;
    let _ = signal_hook::flag::register_conditional_shutdown(
        signal_hook::consts::SIGABRT,
        status,
        always,
    );
}

fn main() -> ExitCode {
    exit_in_place_of_abort();
    let given = arguments::without_quotes(std::env::args_os().collect(), Arguments::command);
    let result: Result<Status, Failure> = match Arguments::parse_from(given).command {
        Command::Check(arguments) => check::run(*arguments),
        Command::Explain(arguments) => explain::run(*arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Repl(arguments) => repl::run(arguments),
        Command::Lint(arguments) => lint::run(arguments),
        Command::Test(arguments) => test::run(&arguments),
        Command::Reduce(arguments) => reduce::run(*arguments),
        Command::Completions(arguments) => arguments.run(Arguments::command()),
        Command::Man(arguments) => arguments.run(Arguments::command()),
        Command::Schema(command) => schema::run(command),
        Command::Profile(arguments) => profile::run(arguments),
    };
    result.unwrap_or_else(Failure::report).into()
}
