//! `exprule completions` and `exprule man`, both made from the definitions of the arguments.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::roff::{Roff, roman};

use crate::terminal::{Failure, Status};

pub const EXAMPLES: &str = "Examples:
  exprule check drawing.stp                        Check a file
  exprule check --schema ap214.exp part.stp        ... against a schema of your own
  exprule check models/ --output report.html       Check a folder, and write a page to send
  exprule check --help                             All that a command takes

Exit status: 0 nothing is violated, 1 something is, 2 the check could not be made or finished.";

#[derive(Args)]
#[command(after_help = "Examples:
  exprule completions bash > ~/.local/share/bash-completion/completions/exprule
  exprule completions fish > ~/.config/fish/completions/exprule.fish
  exprule completions powershell | Out-String | Invoke-Expression")]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

#[derive(Args)]
#[command(after_help = "Examples:
  exprule man | man -l -
  exprule man > ~/.local/share/man/man1/exprule.1")]
pub struct Man {}

impl Completions {
    pub fn run(self, mut command: Command) -> Result<Status, Failure> {
        // The generator panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "exprule", &mut script);
        print(&script)
    }
}

impl Man {
    /// One page for all commands.
    pub fn run(self, command: Command) -> Result<Status, Failure> {
        let mut command = command.disable_help_subcommand(true);
        command.build();
        let source = format!("exprule {}", command.get_version().unwrap_or_default());
        let (man, mut page) = (clap_mangen::Man::new(command.clone()).source(source), Vec::new());
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        man.render_description_section(&mut page)?;
        examples(&command, &mut page)?;
        man.render_options_section(&mut page)?;
        subcommands(&command, &mut page)?;
        print(&page)
    }
}

fn subcommands(parent: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        let title = command.get_bin_name().unwrap_or(command.get_name()).to_uppercase();
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        Roff::new().control("SH", [&*title]).text([roman(about)]).to_writer(page)?;
        examples(command, page)?;
        let (man, mut sections) = (clap_mangen::Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
        subcommands(command, page)?;
    }
    Ok(())
}

fn examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(examples) = command.get_after_long_help().or(command.get_after_help()) else {
        return Ok(());
    };
    let mut roff = Roff::new();
    roff.control("PP", []).control("nf", []);
    for line in examples.to_string().lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []).to_writer(page)
}

fn print(text: &[u8]) -> Result<Status, Failure> {
    io::stdout().write_all(text)?;
    io::stdout().flush()?;
    Ok(Status::Clean)
}
