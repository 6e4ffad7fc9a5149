//! `:save`, `:reduce` and `:test`, which work on the data as edited and the schemas as typed in.

use std::path::{Path, PathBuf};

use exprule_cases::TestOptions;
use exprule_check::Outcome;
use exprule_message::{Error, counted};
use exprule_reduce::ReduceOptions;

use crate::commands::{Bench, Request};
use crate::words::{path, words};
use crate::{Line, Session, invalid};

impl Session {
    pub(crate) fn bench(&mut self, bench: Bench, request: Request<'_>) -> Result<(), Error> {
        match bench {
            Bench::Save => self.save(&path(request.argument)),
            Bench::Reduce => self.reduce(request),
            Bench::Test => self.test(request),
        }
    }

    fn write(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.state.console.save(path, bytes, self.workspace.settings(), &self.workspace.opened)
    }

    fn save(&mut self, path: &Path) -> Result<(), Error> {
        self.shell().need_data()?;
        self.write(path, &self.workspace.edited_bytes()?)?;
        let edits = counted(self.workspace.edits.len(), "edit");
        self.state.say(Line::plain(format!("saved {}, with {edits}", path.display())));
        Ok(())
    }

    fn reduce(&mut self, request: Request<'_>) -> Result<(), Error> {
        self.shell().need_data()?;
        let (mut options, mut output, mut finding) = (ReduceOptions::default(), None, Vec::new());
        let mut words = words(request.argument).into_iter();
        while let Some(word) = words.next() {
            match word {
                "-o" | "--output" => output = words.next().map(path),
                "--anonymize" => options.anonymize = true,
                "--case" => options.case = true,
                _ if word.starts_with("--") => {
                    return Err(no_such_flag(word, "--anonymize and --case"));
                }
                _ => finding.push(word),
            }
        }
        let (Some(output), Some((rule, instance))) = (output, finding.split_last()) else {
            return Err(request.misused());
        };
        options.case |= output.extension().is_some_and(|it| it == "cases");
        let shell = self.shell();
        let instance =
            (!instance.is_empty()).then(|| shell.instance(&instance.join(" "))).transpose()?;
        let number = instance.map(|instance| shell.number(instance));
        let (checker, model) = (&self.workspace.checker, &self.workspace.model);
        let reduction = exprule_reduce::reduce(checker, model, number, rule, options)?;
        self.write(&output, reduction.text.as_bytes())?;
        reduction.summary(&output).into_iter().for_each(|line| self.state.say(Line::plain(line)));
        Ok(())
    }

    fn test(&mut self, request: Request<'_>) -> Result<(), Error> {
        let (mut options, mut paths) = (TestOptions::default(), Vec::<PathBuf>::new());
        for word in words(request.argument) {
            match word.split_once('=').unwrap_or((word, "")) {
                ("--bless", "") => options.bless = true,
                ("--fail-never-false", "") => options.fail_never_false = true,
                ("--coverage", names) => {
                    options.coverage = Some(names.split_terminator(',').map(Into::into).collect())
                }
                _ if word.starts_with("--") => {
                    return Err(no_such_flag(word, "--coverage, --fail-never-false and --bless"));
                }
                _ => paths.push(path(word)),
            }
        }
        if paths.is_empty() {
            return Err(request.misused());
        }
        let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
        let run =
            exprule_cases::run(&self.workspace.checker, &paths, &options, &self.state.cancel)?;
        run.blessed().try_for_each(|(path, text)| self.write(path, text.as_bytes()))?;
        run.errors().iter().for_each(|error| self.state.console.error(error));
        self.state.console.print_rendered(&|colour| run.render(colour));
        if run.outcome() != Outcome::Conforms {
            self.state.count_failure();
        }
        Ok(())
    }
}

fn no_such_flag(word: &str, flags: &str) -> Error {
    invalid(format!("the command has no flag {word}")).with_help(format!("it has {flags}"))
}
