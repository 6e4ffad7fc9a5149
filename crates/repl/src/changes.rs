//! The commands that change the schemas or the data.

use std::sync::Arc;

use exprule_check::Model;
use exprule_message::{Error, ErrorKind, counted, cut_after, grouped};
use exprule_schema::{Name, Source};

use crate::commands::{self, Change, Request};
use crate::names::Named;
use crate::words::path;
use crate::workspace::{Edit, Workspace};
use crate::{Line, Session, Tone, invalid, verdicts};

impl Session {
    pub(crate) fn change(&mut self, change: Change, request: Request<'_>) -> Result<(), Error> {
        let mut settings = self.workspace.settings().clone();
        match (change, request.argument) {
            (Change::Declare, text) => return self.declare(text),
            (Change::Forget, name) => return self.forget(name),
            (Change::Set, "") => self.list_edits(),
            (Change::Set, text) => {
                let (target, value) =
                    commands::assignment(text).ok_or_else(|| request.misused())?;
                let edit = self.shell().edit(target, value)?;
                return self.make(edit);
            }
            (Change::Add, text) => {
                let edit = self.shell().addition(text)?;
                if !self.workspace.has_data {
                    self.apply(Workspace::begin_file)?;
                }
                return self.make(edit);
            }
            (Change::Remove, text) => {
                let edit = self.shell().removal(text)?;
                return self.make(edit);
            }
            (Change::Undo, _) => {
                return self.compare(|workspace| {
                    workspace.undo().map(|edit| format!("the edit of {} is undone", edit.target))
                });
            }
            (Change::Load, file) => {
                let edits = self.workspace.edits.len();
                self.apply(|workspace| workspace.load(&path(file)))?;
                self.describe();
                if edits > 0 {
                    self.state.console.note(&format!("dropped {}", counted(edits, "edit")));
                }
            }
            (Change::Schema, "") => self.describe(),
            (Change::Schema | Change::Aic | Change::Reload, file) => {
                if change == Change::Schema {
                    // The new schema may import the earlier ones.
                    let earlier = std::mem::replace(&mut settings.schemas, vec![path(file)]);
                    settings.includes.splice(0..0, earlier);
                    settings.includes.retain(|place| place.exists());
                } else if change == Change::Aic && !settings.aics.contains(&path(file)) {
                    settings.aics.push(path(file));
                }
                self.apply(|workspace| workspace.reload(settings))?;
                self.describe();
            }
        }
        Ok(())
    }

    fn apply<T>(
        &mut self,
        work: impl FnOnce(&mut Workspace) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let old = self.workspace.model.clone();
        let result = work(&mut self.workspace)?;
        let new = &self.workspace.model;
        for note in new.notes.iter().filter(|note| !old.notes.contains(note)) {
            self.state.console.note(note);
        }
        self.state.carry_over(&old, new);
        Ok(result)
    }

    fn make(&mut self, edit: Edit) -> Result<(), Error> {
        let done = edit.done.clone();
        self.compare(|workspace| workspace.edit(edit).map(|()| done))
    }

    /// Applies `work`, says what it says, and shows the verdicts that it changes.
    fn compare(
        &mut self,
        work: impl FnOnce(&mut Workspace) -> Result<String, Error>,
    ) -> Result<(), Error> {
        let before = self.workspace.report();
        let done = self.apply(work)?;
        self.state.say(Line::plain(cut_after(&done, crate::shell::ROOM)));
        let reports = before.and_then(|before| Ok((before, self.workspace.report()?)));
        let (before, after) = reports.map_err(|error| {
            error.with_help("the change is made, but its verdicts were not compared")
        })?;
        verdicts::changes(&before, &after).into_iter().for_each(|line| self.state.say(line));
        let all = after.evaluations.total();
        if let Some(some) = self.workspace.evaluated().filter(|&some| some < all) {
            let text =
                format!("{} of {} ran again", grouped(some), counted(grouped(all), "evaluation"));
            self.state.say(Line::of(Tone::Aside, text));
        }
        Ok(())
    }

    fn describe(&mut self) {
        self.state.say(Line::plain(self.workspace.summary()));
        let modules = self.workspace.model.schema().modules.iter();
        let aics = modules.filter(|module| module.is_aic).map(|module| module.name.as_str());
        let typed = self.workspace.overrides().iter().map(|(_, it)| it.name().name.as_str());
        for (title, names) in [("AICs", aics.collect::<Vec<_>>()), ("typed in", typed.collect())] {
            if !names.is_empty() {
                self.state.say(Line::of(Tone::Faint, format!("  {title}: {}", names.join(", "))));
            }
        }
    }

    fn list_edits(&mut self) {
        if self.workspace.edits.is_empty() {
            self.state.say(Line::plain("no edits"));
        }
        for edit in &self.workspace.edits {
            self.state.say(Line::plain(&edit.listed));
        }
    }

    fn declare(&mut self, text: &str) -> Result<(), Error> {
        let (_, rest) = commands::first_word(commands::after_remarks(text));
        let title = rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
        let title = format!("<{}>", title.unwrap_or_default().to_ascii_lowercase());
        // An entry ends at its END keyword, so the semicolon may never have been typed.
        let last_word = text.rsplit(char::is_whitespace).next().unwrap_or_default();
        let is_open = last_word
            .rsplit(';')
            .next()
            .is_some_and(|it| it.to_ascii_lowercase().starts_with("end_"));
        let source =
            Arc::new(Source::new(title, format!("{text}{}", if is_open { ";" } else { "" })));
        let environment = &self.workspace.model.environment;
        let declarations =
            exprule_syntax::parse_declarations(&source, &environment.parse_options()).map_err(
                |faults| {
                    let error = Error::new(
                        ErrorKind::InvalidSchema,
                        faults.first().map_or("", |first| &first.message),
                    );
                    exprule_syntax::excerpts(&faults, &|_| Some(&source), environment.vocabulary)
                        .under(error)
                },
            )?;

        let names: Vec<Name> = declarations.iter().map(|it| it.name().name).collect();
        let mut overrides = self.workspace.overrides().clone();
        overrides.retain(|(_, earlier)| !names.contains(&earlier.name().name));
        overrides.extend(declarations.into_iter().map(|it| (source.clone(), it)));
        let old = self.workspace.model.clone();
        self.apply(|workspace| workspace.redefine(overrides, |model| compiles(model, &names)))?;
        for name in names {
            let is_new = old.schema().lookup_anywhere(name).is_none();
            self.state.say(Line::plain(format!(
                "{} {name}",
                if is_new { "defined" } else { "replaced" }
            )));
        }
        Ok(())
    }

    fn forget(&mut self, name: &str) -> Result<(), Error> {
        let name = Name::from(&name.to_ascii_lowercase());
        if self.state.variables.remove(&name).is_none() {
            let mut overrides = self.workspace.overrides().clone();
            overrides.retain(|(_, declaration)| declaration.name().name != name);
            if overrides.len() == self.workspace.overrides().len() {
                return Err(invalid(format!("`{name}` is neither a variable nor typed in")));
            }
            self.apply(|workspace| workspace.redefine(overrides, |_| Ok(())))?;
        }
        self.state.say(Line::plain(format!("forgot {name}")));
        Ok(())
    }
}

/// A declaration with a fault in a body would replace one that works.
fn compiles(model: &Model, names: &[Name]) -> Result<(), Error> {
    let schema = model.schema();
    let declared = names.iter().filter_map(|&name| schema.lookup_anywhere(name));
    let bodies = declared.flat_map(|declared| Named::Declared(declared).bodies(schema));
    let mut faults: Vec<_> = bodies.flat_map(|body| schema.body(body).faults.clone()).collect();
    faults.sort_by_key(|fault| fault.span);
    faults.dedup();
    if faults.is_empty() {
        Ok(())
    } else {
        Err(model.placed(ErrorKind::InvalidSchema, &faults, None))
    }
}
