//! A file bound to its schema.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use exprule_compiler::Program;
use exprule_message::{Error, ErrorKind, Vocabulary};
use exprule_population::Population;
use exprule_schema::Schema;
use exprule_vm::{Budgets, CancelToken, EvalError, Machine};

use crate::linking::Compiled;
use crate::{Environment, Phases};

/// A file that has been read, bound to its governing schema and indexed. Clones share all that is large.
#[derive(Clone)]
pub struct Model {
    pub environment: Arc<Environment>,
    pub population: Arc<Population>,
    /// As it was named.
    pub path: PathBuf,
    pub notes: Vec<String>,
    /// Stops all work on this model.
    pub cancel: CancelToken,
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) phases: Phases,
    /// The file bound to each other schema that its sections name; see [`Model::views`].
    pub(crate) others: Vec<Model>,
}

impl Model {
    pub fn with_cancel(self, cancel: &CancelToken) -> Model {
        let others = self.others.into_iter().map(|view| view.with_cancel(cancel)).collect();
        Model { cancel: cancel.clone(), others, ..self }
    }

    /// Its path, for reports and messages.
    pub fn name(&self) -> Cow<'_, str> {
        self.path.to_string_lossy()
    }

    pub fn schema(&self) -> &Schema {
        self.population.schema()
    }

    pub fn program(&self) -> &Program {
        &self.compiled.program
    }

    pub fn vocabulary(&self) -> Vocabulary {
        self.environment.vocabulary
    }

    /// A machine for `program`, which is [`Model::program`] or another of the same schema.
    pub fn machine<'p>(&'p self, program: &'p Program) -> Machine<'p> {
        let budgets = self.environment.budgets(self.population.len(), program.options().optimize);
        let mut machine = Machine::new(program, &self.population, budgets);
        machine.cancel = Some(&self.cancel);
        machine
    }

    /// Gives `machine` the budgets of code as it is written, and lets no memo hide a followed call.
    pub fn prepare_for_debugger(&self, machine: &mut Machine) {
        machine.runtime.budgets = self.environment.budgets(self.population.len(), false);
        machine.memoises_followed = false;
    }

    /// Those of an evaluation of [`Model::program`].
    pub fn budgets(&self) -> Budgets {
        self.environment.budgets(self.population.len(), self.environment.settings.optimize)
    }

    /// Work that was cancelled has no result, whatever it gave, so all work ends with this.
    pub fn unless_cancelled<T>(&self, result: T) -> Result<T, Error> {
        if self.cancel.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "interrupted"));
        }
        Ok(result)
    }

    pub fn describe(&self, error: &EvalError) -> String {
        error.describe(self.schema(), self.vocabulary())
    }

    /// The text of instance `number` as the file has it, on one line.
    pub fn instance_text(&self, number: u64) -> Option<&str> {
        let exchange = self.population.exchange();
        exchange.find(number).map(|instance| exchange.instance_text(instance))
    }

    /// The rules in force whose text is in the schema named `module`, in lower case.
    pub fn rules_of(&self, module: &str) -> Vec<String> {
        let schema = self.schema();
        let own = schema.active_rules().filter(|&rule| schema[schema[rule].module].name == module);
        own.map(|rule| schema.rule_name(rule)).collect()
    }
}
