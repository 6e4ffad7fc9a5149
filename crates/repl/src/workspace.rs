//! The schemas, the data and the edits of a session. A change that fails leaves all as it was.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use exprule_check::{CheckOptions, Checker, Model, Overrides, Report, Settings};
use exprule_compiler::{CompileOptions, Program};
use exprule_message::{Error, counted};
use exprule_part21::{Exchange, InstanceId, ProblemKind, ReadError};
use exprule_vm::CancelToken;

use crate::invalid;

pub(crate) struct Workspace {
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
pub(crate) struct Edit {
    pub instance: InstanceId,
    pub position: u32,
    pub part21_text: String,
    /// `#12.name`
    pub target: String,
}

/// The REPL lists UNKNOWN too.
pub(crate) fn check_options(rule: Option<String>) -> CheckOptions {
    let mut options = CheckOptions::default();
    (options.unknown, options.rules) = (true, rule.into_iter().collect());
    options
}

impl Workspace {
    pub fn open(
        settings: Settings,
        data: Option<&Path>,
        cancel: &CancelToken,
    ) -> Result<Workspace, Error> {
        let checker = Checker::new(settings)?;
        let model = data.map_or_else(|| checker.open_empty(), |path| checker.open(path))?;
        Ok(Workspace {
            checker,
            model: Arc::new(model.with_cancel(cancel)),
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
        self.checker.overrides()
    }

    pub fn summary(&self) -> String {
        let (model, schema) = (&self.model, self.model.schema().name());
        match self.has_data {
            true => format!(
                "{}: {} of {schema}",
                model.name(),
                counted(model.population.exchange().own_len(), "instance")
            ),
            false => format!("schema {schema}, no data"),
        }
    }

    /// The code as it is written, with a mark at each statement.
    pub fn debug_program(&self) -> &Program {
        self.debug_program.get_or_init(|| {
            let options = CompileOptions { optimize: false, statements: true };
            Program::new(self.model.population.schema().clone(), options)
        })
    }

    /// A check on all threads, of `rule` or else of everything.
    pub fn check(&self, rule: Option<String>) -> Result<Report, Error> {
        self.model.check_views(&check_options(rule), |view, options| {
            // Only their causes tell the verdicts that rest on a section which is not checked.
            match view
                .population
                .exchange()
                .problems()
                .iter()
                .any(|it| it.kind == ProblemKind::NotChecked)
            {
                true => exprule_explain::check_with_witnesses(view, options),
                false => Ok(exprule_check::check(view, options)?.report),
            }
        })
    }

    /// Makes `view` of the model the one that commands work in.
    pub fn turn_to(&mut self, view: &Model) {
        (self.model, self.debug_program) = (Arc::new(self.model.seen_as(view)), OnceCell::new());
    }

    /// The check of everything, made once for each state of the workspace.
    pub fn report(&self) -> Result<Arc<Report>, Error> {
        if let Some(known) = self.report.get() {
            return Ok(known.clone());
        }
        let report = self.check(None)?;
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
        checker.set_overrides(self.overrides().clone());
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
        self.checker.set_overrides(overrides);
        let model = self.rebound(&self.checker).and_then(|model| accept(&model).map(|()| model));
        if model.is_err() {
            self.checker.set_overrides(earlier);
        }
        model.map(|model| self.install(model))
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        let exchange = self.model.population.exchange();
        let model = self.edited(exchange, std::slice::from_ref(&edit))?;
        if self.unedited.is_none() {
            let copy = exchange.reread(&self.checker.environment.read_options());
            self.unedited =
                Some(copy.map_err(|error| Error::new(error.kind(), error.to_string()))?);
        }
        self.install(model);
        self.edits.push(edit);
        Ok(())
    }

    pub fn undo(&mut self) -> Result<Edit, Error> {
        let (Some(unedited), Some((_, earlier))) = (&self.unedited, self.edits.split_last()) else {
            return Err(invalid("there is no edit to undo"));
        };
        let (model, last) = (self.edited(unedited, earlier)?, earlier.len());
        self.install(model);
        Ok(self.edits.remove(last))
    }

    /// Binds the text afresh, so the index, derived values and memos cannot lag behind it.
    fn edited(&self, start: &Exchange, edits: &[Edit]) -> Result<Model, Error> {
        let options = self.checker.environment.read_options();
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
            return checker.open_empty();
        }
        let (exchange, options) =
            (self.model.population.exchange(), self.checker.environment.read_options());
        checker.open_with(&self.model.path, || exchange.reread(&options))
    }

    fn install(&mut self, model: Model) {
        let same = model.views().find(|view| view.schema().name() == self.model.schema().name());
        let model = model.seen_as(same.unwrap_or(&model));
        self.model = Arc::new(model.with_cancel(&self.model.cancel));
        (self.debug_program, self.report) = (OnceCell::new(), OnceCell::new());
    }
}
