//! The schemas, the data and the edits of a session. A change that fails leaves all as it was.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use exprule_check::{CheckOptions, Checker, Model, Overrides, Report, Settings, Verdicts};
use exprule_message::{Error, counted};
use exprule_part21::{Edit as TextEdit, ProblemKind, ReadError, empty_file};
use exprule_population::Population;
use exprule_schema::AttributeId;
use exprule_vm::CancelToken;

use crate::invalid;

const NEW_FILE: &str = "<new file>";

pub(crate) struct Workspace {
    pub checker: Checker,
    pub model: Arc<Model>,
    pub has_data: bool,
    /// Every data file that the session has opened.
    pub opened: Vec<PathBuf>,
    /// The text that the data began as, if it is from no file.
    new_file: Option<String>,
    pub edits: Vec<Edit>,
    /// The file before the first edit.
    unedited: Option<Arc<Population>>,
    verdicts: OnceCell<Verdicts>,
    report: OnceCell<Arc<Report>>,
}

/// One command's change to the file's text. It holds under any schema.
pub(crate) struct Edit {
    pub changes: Vec<TextEdit>,
    /// If it is only to one value: the number of the instance, and the attribute in the schema of the time.
    pub value: Option<(u64, AttributeId)>,
    /// `#12.name`
    pub target: String,
    /// How the list of edits shows it, and how it is confirmed.
    pub listed: String,
    pub done: String,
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
            opened: data.map(Path::to_owned).into_iter().collect(),
            new_file: None,
            edits: Vec::new(),
            unedited: None,
            verdicts: OnceCell::new(),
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

    /// A check on all threads, of `rule` or else of everything.
    pub fn check(&self, rule: Option<String>) -> Result<Report, Error> {
        self.model.check_views(&check_options(rule), |view, options| {
            match has_unchecked_section(view) {
                true => exprule_explain::check_with_witnesses(view, options),
                false => Ok(exprule_check::check(view, options)?.report),
            }
        })
    }

    /// Makes `view` of the model the one that commands work in.
    pub fn turn_to(&mut self, view: &Model) {
        self.model = Arc::new(self.model.seen_as(view));
    }

    /// The check of everything, made once for each state of the workspace.
    pub fn report(&self) -> Result<Arc<Report>, Error> {
        if let Some(known) = self.report.get() {
            return Ok(known.clone());
        }
        let report = match self.verdicts.get() {
            _ if !self.is_one_view() => self.check(None)?,
            Some(verdicts) => verdicts.report(&self.model),
            None => {
                let verdicts = Verdicts::of(&self.model)?;
                self.verdicts.get_or_init(|| verdicts).report(&self.model)
            }
        };
        Ok(self.report.get_or_init(|| Arc::new(report)).clone())
    }

    /// How many evaluations the last report took, if that is known.
    pub fn evaluated(&self) -> Option<u64> {
        self.verdicts.get().map(|verdicts| verdicts.evaluated)
    }

    /// Whether one [`Verdicts`] stands for the whole file.
    fn is_one_view(&self) -> bool {
        self.model.views().count() == 1 && !has_unchecked_section(&self.model)
    }

    pub fn load(&mut self, path: &Path) -> Result<(), Error> {
        self.install(self.checker.open(path)?);
        (self.has_data, self.new_file, self.unedited) = (true, None, None);
        self.opened.push(path.to_owned());
        self.edits.clear();
        Ok(())
    }

    /// Reads the schemas that `settings` names, and binds the data to them.
    pub fn reload(&mut self, settings: Settings) -> Result<(), Error> {
        let mut checker = Checker::new(settings)?;
        checker.set_overrides(self.overrides().clone());
        self.install_in_new_schema(self.rebound(&checker)?);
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
        model.map(|model| self.install_in_new_schema(model))
    }

    /// Begins a file with no instances, of the schema at hand.
    pub fn begin_file(&mut self) -> Result<(), Error> {
        let (text, options) =
            (empty_file(&[self.model.schema().name().to_ascii_uppercase()]), Default::default());
        let read = || exprule_part21::read_bytes(text.clone().into(), &options);
        self.install(self.checker.open_with(Path::new(NEW_FILE), read)?);
        (self.has_data, self.new_file) = (true, Some(text));
        Ok(())
    }

    pub fn edit(&mut self, edit: Edit) -> Result<(), Error> {
        let model = self.edited(self.edits.iter().chain([&edit]))?;
        self.unedited.get_or_insert_with(|| self.model.population.clone());
        self.install_edited(model, &edit);
        self.edits.push(edit);
        Ok(())
    }

    pub fn undo(&mut self) -> Result<Edit, Error> {
        let last =
            self.edits.len().checked_sub(1).ok_or_else(|| invalid("there is no edit to undo"))?;
        let model = self.edited(&self.edits[..last])?;
        let edit = self.edits.remove(last);
        self.install_edited(model, &edit);
        Ok(edit)
    }

    /// The file as it is stored, with the edits made.
    pub fn edited_bytes(&self) -> Result<Vec<u8>, Error> {
        let (model, options) = (&self.model, self.checker.environment.read_options());
        let exchange = self.unedited.as_ref().unwrap_or(&model.population).exchange();
        let stored = match &self.new_file {
            Some(text) => Ok(text.clone().into()),
            None if model.path.is_file() => std::fs::read(&model.path).map_err(ReadError::from),
            None => Err(ReadError::Missing),
        };
        let bytes =
            stored.and_then(|it| exchange.edited_bytes(it, &changes(&self.edits), &options));
        bytes.map_err(|error| error.on_file(&model.name(), model.vocabulary()))
    }

    /// Binds the text afresh, so the index, derived values and memos cannot lag behind it.
    fn edited<'e>(&self, edits: impl IntoIterator<Item = &'e Edit>) -> Result<Model, Error> {
        let (changes, options) = (changes(edits), self.checker.environment.read_options());
        let exchange = self.unedited.as_ref().unwrap_or(&self.model.population).exchange();
        let model =
            self.checker.open_with(&self.model.path, || exchange.edited(&changes, &options));
        Ok(model?.with_cancel(&self.model.cancel))
    }

    fn rebound(&self, checker: &Checker) -> Result<Model, Error> {
        if !self.has_data {
            return checker.open_empty();
        }
        let (exchange, options) =
            (self.model.population.exchange(), self.checker.environment.read_options());
        checker.open_with(&self.model.path, || exchange.edited(&[], &options))
    }

    /// Keeps the verdicts that `edit`, or its undoing, cannot have changed.
    fn install_edited(&mut self, model: Model, edit: &Edit) {
        let verdicts =
            self.verdicts.get().zip(edit.value).and_then(|(old, (number, attribute))| {
                let instance = model.population.exchange().find_own(number)?;
                old.after_edit([&self.model, &model], instance, attribute).ok()
            });
        self.install(model);
        self.verdicts = verdicts.map_or(OnceCell::new(), OnceCell::from);
    }

    fn install_in_new_schema(&mut self, model: Model) {
        self.edits.iter_mut().for_each(|edit| edit.value = None);
        self.install(model);
    }

    fn install(&mut self, model: Model) {
        let same = model.views().find(|view| view.schema().name() == self.model.schema().name());
        let model = model.seen_as(same.unwrap_or(&model));
        self.model = Arc::new(model.with_cancel(&self.model.cancel));
        (self.verdicts, self.report) = (OnceCell::new(), OnceCell::new());
    }
}

fn changes<'e>(edits: impl IntoIterator<Item = &'e Edit>) -> Vec<TextEdit> {
    edits.into_iter().flat_map(|edit| edit.changes.clone()).collect()
}

/// Only their causes tell the verdicts that rest on such a section.
fn has_unchecked_section(view: &Model) -> bool {
    view.population.exchange().problems().iter().any(|it| it.kind == ProblemKind::NotChecked)
}
