//! `exprule schema`

mod fetch;
pub mod on_demand;

use std::io::{self, Write};

use clap::{Subcommand, ValueHint};
use exprule::Settings;
use exprule::store::{Fetched, InstalledFile, Store, built_in_names, catalogue, default_data_dir};
use exprule_message::{Palette, counted, filled, grouped, inert};

use crate::options::LimitOptions;
use crate::terminal::{self, Failure, Status};
use crate::wildcards::{self, Paths};

const LINE_WIDTH: usize = 100;

#[derive(Subcommand)]
#[command(after_help = "Examples:
  exprule schema list
  exprule schema fetch ap214
  exprule schema add downloads/ap242.exp")]
pub enum Command {
    /// Show the installed and the built-in schemas, and those that can be fetched
    List,
    /// Install copies of EXPRESS files, so that `check` needs no --schema
    #[command(after_help = "Example:\n  exprule schema add downloads/ap242.exp resources/")]
    Add {
        /// EXPRESS files, or folders of them
        #[arg(required = true, value_name = "PATH", value_parser = wildcards::parser(), value_hint = ValueHint::AnyPath)]
        paths: Vec<Paths>,
        #[command(flatten)]
        limits: LimitOptions,
    },
    /// Download published schemas, verify their checksums, and install them
    #[command(after_help = "Example:\n  exprule schema fetch ap214 ap242 ifc4")]
    Fetch(fetch::Arguments),
    /// Remove installed schemas
    Remove {
        /// Ids or names from `exprule schema list`
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
    },
}

pub fn run(command: Command) -> Result<Status, Failure> {
    let mut settings = Settings::default();
    settings.data_dir = default_data_dir();
    if let Command::Add { limits, .. } = &command {
        settings.limits = limits.limits();
    }
    let store = Store::new(&settings)?;
    let mut output = terminal::styled(io::stdout(), terminal::has_colour(&io::stdout()));
    let (verb, files) = match command {
        Command::List => return list(&mut output, &store),
        Command::Add { paths, .. } => ("Installed in", store.add(&paths.concat())?),
        Command::Fetch(arguments) if arguments.dry_run => {
            output.write_all(arguments.listing(&store)?.as_bytes())?;
            return Ok(Status::Clean);
        }
        Command::Fetch(arguments) => {
            let Fetched { files, error, .. } = arguments.run(&store)?;
            if let Some(error) = error {
                if !files.is_empty() {
                    // The failure is told even if nothing reads the list.
                    let _ = write_files(&mut output, "Installed in", &store, &files);
                }
                return Err(error.into());
            }
            ("Installed in", files)
        }
        Command::Remove { names } => ("Removed from", store.remove(&names)?),
    };
    write_files(&mut output, verb, &store, &files)?;
    Ok(Status::Clean)
}

fn list(output: &mut impl Write, store: &Store) -> Result<Status, Failure> {
    let strong = palette().strong;
    let mut installed = store.installed()?;
    installed
        .sort_by_cached_key(|it| (it.package.as_ref().map(|it| it.name), it.schemas[0].clone()));
    write_files(output, "Installed in", store, &installed)?;

    writeln!(output, "\n{strong}Built in{strong:#}")?;
    write_wrapped(output, "  ", built_in_names())?;

    writeln!(output, "\n{strong}Available with `exprule schema fetch NAME`{strong:#}")?;
    let packages: Vec<_> = catalogue().collect();
    for package in
        packages.iter().filter(|it| !packages.iter().any(|all| all.members.contains(&it.name)))
    {
        writeln!(output, "  {:<17}{}", package.name, package.title)?;
        write_wrapped(output, &" ".repeat(21), package.members.iter().copied())?;
    }
    Ok(Status::Clean)
}

fn write_files(
    output: &mut impl Write,
    verb: &str,
    store: &Store,
    files: &[InstalledFile],
) -> io::Result<()> {
    let Palette { strong, faint, .. } = palette();
    let folder = store.folder().to_string_lossy();
    writeln!(
        output,
        "{strong}{verb} {}{strong:#}: {}",
        inert(&folder),
        counted(grouped(files.len()), "file")
    )?;
    for file in files {
        let what = match &file.package {
            Some(package) => format!("{}: {}", package.name, package.title),
            None => format!("from {}", inert(&file.origin)),
        };
        writeln!(output, "  {faint}{}{faint:#}  {}  ({what})", file.id, inert(&file.schemas[0]))?;
        write_wrapped(output, &" ".repeat(14), file.schemas[1..].iter().map(String::as_str))?;
    }
    Ok(())
}

fn write_wrapped<'a>(
    output: &mut impl Write,
    indent: &str,
    names: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    let names: Vec<_> = names.map(inert).collect();
    let lines = filled(names.iter().map(|name| &**name), "  ", LINE_WIDTH - indent.len());
    lines.iter().try_for_each(|line| writeln!(output, "{indent}{line}"))
}

fn palette() -> Palette {
    Palette::new(terminal::has_colour(&io::stdout()))
}
