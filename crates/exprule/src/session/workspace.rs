//! The schemas, the data and the edits of a session. A change that fails leaves all as it was.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use exprule_compiler::{CompileOptions, Program};
use exprule_part21::{Exchange, InstanceId, ReadError};
use exprule_vm::Budgets;

use super::console::counted;
use super::desk::Interrupt;
use crate::load::Overrides;
use crate::{CheckOptions, Checker, Error, Model, Report, Settings};

pub(super) struct Workspace {
    checker: Checker,
    pub model: Arc<Model>,
    pub has_data: bool,
    pub edits: Vec<Edit>,
    /// The file before the first edit.
    unedited: Option<Exchange>,
    debug_program: OnceCell<Program>,
    report: OnceCell<Arc<Report>>,
}

/// One value of the file's text, replaced. It holds under any schema.
pub(super) struct Edit {
    pub instance: InstanceId,
    pub position: u32,
    pub part21_text: String,
    /// `#12.name`
    pub target: String,
}

/// A model with no instances, of the schema that no other imports.
///
/// # Errors
/// If that schema cannot be loaded.
pub fn open_without_data(checker: &Checker) -> Result<Model, Error> {
    const EMPTY_FILE: &str = "ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1');
        FILE_NAME('','',(''),(''),'','',''); FILE_SCHEMA(('ANY')); ENDSEC; DATA; ENDSEC; END-ISO-10303-21;";
    let (compiled, notes) = checker.environment.pool.install(|| checker.library.top())?;
    let read = || exprule_part21::read_bytes(EMPTY_FILE.into(), &Default::default());
    let model = checker.open_under("<no data>", read, |_| Ok((compiled, Vec::new())))?;
    // The other notes are about the checking of a file.
    Ok(Model { notes, ..model })
}

impl Workspace {
    pub fn open(settings: Settings, data: Option<&Path>) -> Result<Workspace, Error> {
        let checker = Checker::new(settings)?;
        let model = data.map_or_else(|| open_without_data(&checker), |path| checker.open(path))?;
        Ok(Workspace {
            checker,
            model: Arc::new(model),
            has_data: data.is_some(),
            edits: Vec::new(),
            unedited: None,
            debug_program: OnceCell::new(),
            report: OnceCell::new(),
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.checker.environment.settings
    }

    pub fn overrides(&self) -> &Overrides {
        self.checker.library.overrides()
    }

    pub fn summary(&self) -> String {
        let (model, schema) = (&self.model, self.model.schema().name());
        match self.has_data {
            true => format!(
                "{}: {} of {schema}",
                model.path,
                counted(model.population.len(), "instance")
            ),
            false => format!("schema {schema}, no data"),
        }
    }

    pub fn for_speed(&self) -> (&Program, Budgets) {
        (&self.model.compiled.program, self.model.budgets())
    }

    /// The code as it is written, with a mark at each statement.
    pub fn for_debugging(&self) -> (&Program, Budgets) {
        let program = self.debug_program.get_or_init(|| {
            let options = CompileOptions { optimize: false, statements: true };
            Program::new(self.model.population.schema().clone(), options)
        });
        let settings = Settings { optimize: false, ..self.settings().clone() };
        (program, settings.budgets(self.model.population.len()))
    }

    /// A check on all threads, which lists UNKNOWN too.
    pub fn check(&self, rules: Vec<String>, interrupt: &Interrupt) -> Result<Report, Error> {
        let options = CheckOptions { unknown: true, rules, ..CheckOptions::default() };
        let (report, _) = crate::check::run(&self.model, &options, || interrupt.clone())?;
        interrupt.check().map(|()| report)
    }

    /// The check of everything, made once for each state of the workspace.
    pub fn report(&self, interrupt: &Interrupt) -> Result<Arc<Report>, Error> {
        if let Some(known) = self.report.get() {
            return Ok(known.clone());
        }
        let report = self.check(Vec::new(), interrupt)?;
        Ok(self.report.get_or_init(|| Arc::new(report)).clone())
    }

    pub fn load(&mut self, path: &Path) -> Result<(), Error> {
        self.install(self.checker.open(path)?);
        (self.has_data, self.unedited) = (true, None);
        self.edits.clear();
        Ok(())
    }

    /// Reads the schemas that `settings` names, and binds the data to them.
    pub fn reload(&mut self, settings: Settings) -> Result<(), Error> {
        let mut checker = Checker::new(settings)?;
        checker.library.set_overrides(self.overrides().clone());
        self.install(self.rebound(&checker)?);
        self.checker = checker;
        Ok(())
    }

    /// Links the schemas with `overrides`, if `accept` takes the result.
    pub fn redefine(
        &mut self,
        overrides: Overrides,
        accept: impl FnOnce(&Model) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let earlier = self.overrides().clone();
        self.checker.library.set_overrides(overrides);
        let model = self.rebound(&self.checker).and_then(|model| accept(&model).map(|()| model));
        if model.is_err() {
            self.checker.library.set_overrides(earlier);
        }
        model.map(|model| self.install(model))
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        let exchange = self.model.population.exchange();
        let model = self.edited(exchange, std::slice::from_ref(&edit))?;
        if self.unedited.is_none() {
            let copy = exchange.reread(&self.settings().read_options());
            self.unedited = Some(copy.map_err(|error| Error::new(error.to_string()))?);
        }
        self.install(model);
        self.edits.push(edit);
        Ok(())
    }

    pub fn undo(&mut self) -> Result<Edit, Error> {
        let (Some(unedited), Some((_, earlier))) = (&self.unedited, self.edits.split_last()) else {
            return Err(Error::new("there is no edit to undo"));
        };
        let (model, last) = (self.edited(unedited, earlier)?, earlier.len());
        self.install(model);
        Ok(self.edits.remove(last))
    }

    /// Binds the text afresh, so the index, derived values and memos cannot lag behind it.
    fn edited(&self, start: &Exchange, edits: &[Edit]) -> Result<Model, Error> {
        let options = self.settings().read_options();
        let apply = |exchange: &Exchange, edit: &Edit| -> Result<Exchange, ReadError> {
            exchange.with_value(edit.instance, edit.position, &edit.part21_text, &options)
        };
        self.checker.open_with(&self.model.path, || match edits.split_first() {
            Some((first, rest)) => {
                rest.iter().try_fold(apply(start, first)?, |exchange, edit| apply(&exchange, edit))
            }
            None => start.reread(&options),
        })
    }

    fn rebound(&self, checker: &Checker) -> Result<Model, Error> {
        if !self.has_data {
            return open_without_data(checker);
        }
        let (exchange, options) =
            (self.model.population.exchange(), self.settings().read_options());
        checker.open_with(&self.model.path, || exchange.reread(&options))
    }

    fn install(&mut self, model: Model) {
        self.model = Arc::new(model);
        (self.debug_program, self.report) = (OnceCell::new(), OnceCell::new());
    }
}
