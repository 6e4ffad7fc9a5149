//! A file bound to its schema.

use std::sync::Arc;

use exprule_population::Population;
use exprule_schema::Schema;
use exprule_vm::{Budgets, NoHook};

use crate::checker::Environment;
use crate::load::Compiled;
use crate::{CheckOptions, Error, Phases, Report, check, explain};

/// A file that has been read, bound to its governing schema and indexed.
pub struct Model {
    pub(crate) environment: Arc<Environment>,
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) population: Population,
    pub(crate) path: String,
    pub(crate) notes: Vec<String>,
    pub(crate) phases: Phases,
}

impl Model {
    /// Evaluates every constraint that `options` selects.
    ///
    /// # Errors
    /// If a pattern in `options` is malformed, or selects nothing in the schema.
    pub fn check(&self, options: &CheckOptions) -> Result<Report, Error> {
        let (mut report, _) = check::run(self, options, || NoHook)?;
        self.environment.pool.install(|| explain::add_witnesses(self, &mut report));
        Ok(report)
    }

    /// The text of instance `number` as the file has it, on one line.
    pub fn instance_text(&self, number: u64) -> Option<&str> {
        let exchange = self.population.exchange();
        exchange.find(number).map(|instance| exchange.instance_text(instance))
    }

    /// The rules in force whose text is in the schema named `module`. No part of the API.
    #[doc(hidden)]
    pub fn rules_of(&self, module: &str) -> Vec<String> {
        let schema = self.schema();
        let own = schema.active_rules().filter(|&rule| schema[schema[rule].module].name == module);
        own.map(|rule| schema.rule_name(rule)).collect()
    }

    pub(crate) fn schema(&self) -> &Schema {
        self.population.schema()
    }

    pub(crate) fn budgets(&self) -> Budgets {
        self.environment.settings.budgets(self.population.len())
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Model").field("path", &self.path).finish_non_exhaustive()
    }
}
