//! `exprule schema`

mod fetch;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Subcommand;
use exprule::Settings;
use exprule::store::{Candidate, Installed, Store, built_in_names, catalogue};

use crate::options::LimitOptions;
use crate::terminal::{self, FAINT, Failure, STRONG, Status, counted, inert};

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
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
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

/// EXPRULE_DATA_DIR, or the platform's folder for a program's data.
pub fn data_dir() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let in_home = |path| Some(std::env::home_dir()?.join(path));
    let platform = if cfg!(windows) {
        variable("LOCALAPPDATA")
    } else if cfg!(target_os = "macos") {
        in_home("Library/Application Support")
    } else {
        variable("XDG_DATA_HOME").filter(|it| it.is_absolute()).or_else(|| in_home(".local/share"))
    };
    variable("EXPRULE_DATA_DIR").or_else(|| Some(platform?.join("exprule")))
}

pub fn run(command: Command) -> Result<Status, Failure> {
    let data_dir = data_dir().ok_or_else(|| {
        Failure::Command("cannot find your data folder".into(), "set EXPRULE_DATA_DIR".into())
    })?;
    let store = Store::in_data_dir(&data_dir);
    let mut output = terminal::styled(io::stdout(), terminal::has_colour(&io::stdout()));
    let (verb, files) = match command {
        Command::List => return list(&mut output, &store),
        Command::Add { paths, limits } => {
            let mut settings = Settings::default();
            settings.limits = limits.limits();
            ("Installed in", store.install(Candidate::all_at(&paths, &settings)?)?)
        }
        Command::Fetch(arguments) if arguments.dry_run => {
            output.write_all(arguments.listing()?.as_bytes())?;
            return Ok(Status::Clean);
        }
        Command::Fetch(arguments) => ("Installed in", fetch::run(&arguments, &store)?),
        Command::Remove { names } => ("Removed from", store.remove(&names)?),
    };
    write_files(&mut output, verb, &store, &files)?;
    Ok(Status::Clean)
}

fn list(output: &mut impl Write, store: &Store) -> Result<Status, Failure> {
    let mut installed = store.installed()?;
    installed.sort_by_cached_key(|it| (it.package().map(|it| &it.name), it.schemas[0].clone()));
    write_files(output, "Installed in", store, &installed)?;

    writeln!(output, "\n{STRONG}Built in{STRONG:#}")?;
    write_wrapped(output, "  ", built_in_names())?;

    writeln!(output, "\n{STRONG}Available with `exprule schema fetch NAME`{STRONG:#}")?;
    let packages = &catalogue().packages;
    for package in
        packages.iter().filter(|it| !packages.iter().any(|all| all.members.contains(&it.name)))
    {
        writeln!(output, "  {:<16}{}", package.name, package.title)?;
        write_wrapped(output, &" ".repeat(20), package.members.iter().map(String::as_str))?;
    }
    Ok(Status::Clean)
}

fn write_files(
    output: &mut impl Write,
    verb: &str,
    store: &Store,
    files: &[Installed],
) -> io::Result<()> {
    let folder = store.folder().to_string_lossy();
    writeln!(
        output,
        "{STRONG}{verb} {}{STRONG:#}: {}",
        inert(&folder),
        counted(files.len(), "file")
    )?;
    for file in files {
        let what = match file.package() {
            Some(package) => format!("{}: {}", package.name, package.title),
            None => format!("from {}", inert(&file.origin)),
        };
        writeln!(output, "  {FAINT}{}{FAINT:#}  {}  ({what})", file.id(), inert(&file.schemas[0]))?;
        write_wrapped(output, &" ".repeat(14), file.schemas[1..].iter().map(String::as_str))?;
    }
    Ok(())
}

fn write_wrapped<'a>(
    output: &mut impl Write,
    indent: &str,
    names: impl Iterator<Item = &'a str>,
) -> io::Result<()> {
    let mut lines: Vec<String> = Vec::new();
    for name in names.map(inert) {
        match lines.last_mut().filter(|line| line.len() + 2 + name.len() <= LINE_WIDTH) {
            Some(line) => *line += &format!("  {name}"),
            None => lines.push(format!("{indent}{name}")),
        }
    }
    lines.iter().try_for_each(|line| writeln!(output, "{line}"))
}
