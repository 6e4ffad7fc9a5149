//! Which verdicts the rules of some schemas have had, over any number of files, and which of their
//! statements and operands took part.

mod points;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use exprule_message::{Error, ErrorKind};
use exprule_schema::{
    AttributeKind, BodyId, Footprints, ModuleId, Reaching, RuleId, Schema, suggesting,
};

use crate::run::{Seen, Selection, follow_rules};
use crate::{CheckOptions, Model};
pub use points::{CoveredSchema, Point, PointKind};

/// What has been measured so far.
#[derive(Default)]
pub struct Coverage {
    /// The schemas asked about, in lower case.
    named: Vec<String>,
    /// Those to take if none is named, and no AIC is given.
    pub suggested: Vec<String>,
    /// Files may have different governing schemas, which share an AIC.
    measured: Vec<Measured>,
}

struct Measured {
    schema: Arc<Schema>,
    rules: Vec<RuleId>,
    /// The functions, procedures and derived attributes of the schemas asked about that the rules can reach.
    callees: Vec<BodyId>,
    /// By body.
    is_followed: Vec<bool>,
    seen: Seen,
}

impl Coverage {
    pub fn new(schemas: &[String]) -> Coverage {
        let named = schemas.iter().map(|name| name.to_ascii_lowercase()).collect();
        Coverage { named, ..Coverage::default() }
    }

    /// Only the patterns of `options` count, and they must be the same for each model.
    pub fn add(&mut self, model: &Model, options: &CheckOptions) -> Result<(), Error> {
        for (view, options) in model.selected_views(options) {
            let schema = view.population.schema();
            let known = self.measured.iter().position(|it| Arc::ptr_eq(&it.schema, schema));
            let at = known.unwrap_or(self.measured.len());
            if known.is_none() {
                let (selection, modules) = (Selection::new(view, &options)?, self.modules(view));
                let new = || Measured::new(schema.clone(), &modules, &selection);
                self.measured.push(view.environment.pool.install(new));
            }
            let Measured { rules, is_followed, seen, .. } = &mut self.measured[at];
            follow_rules(view, rules, is_followed, seen)?;
        }
        Ok(())
    }

    /// Those asked about: the first of these choices that has any.
    fn modules(&self, model: &Model) -> Vec<ModuleId> {
        let (schema, settings) = (model.schema(), &model.environment.settings);
        let those = |test: &dyn Fn(&exprule_schema::Module) -> bool| -> Vec<ModuleId> {
            let all = (0..schema.modules.len()).map(ModuleId::new);
            all.filter(|&id| !schema[id].is_companion && test(&schema[id])).collect()
        };
        let among =
            |names: &[String]| those(&|it| names.iter().any(|name| it.name == name.as_str()));
        if !self.named.is_empty() {
            return among(&self.named);
        }
        let given = those(&|module| {
            let path = schema.source(module.syntax.span.source).map_or("", |source| source.name());
            settings.schemas.iter().any(|given| Path::new(path).starts_with(given))
                || settings.schema_texts.iter().any(|(name, _)| name == path)
        });
        let choices = [those(&|module| module.is_aic), among(&self.suggested), given];
        choices.into_iter().find(|it| !it.is_empty()).unwrap_or_else(|| those(&|_| true))
    }

    /// The schemas that have rules, by name. It is an error if one that is named was never loaded.
    pub fn schemas(&self) -> Result<Vec<CoveredSchema>, Error> {
        let modules = self.measured.iter().flat_map(|it| &it.schema.modules);
        let loaded = modules.filter(|it| !it.is_companion).map(|it| it.name.as_str());
        let is_missing = |name: &&String| loaded.clone().all(|it| it != *name);
        if let Some(name) = self.named.iter().filter(|_| !self.measured.is_empty()).find(is_missing)
        {
            let cause =
                format!("coverage is asked of {name}, but no schema of that name was loaded");
            return Err(suggesting(Error::new(ErrorKind::NoSuchName, cause), name, loaded));
        }
        let mut schemas = BTreeMap::new();
        self.measured.iter().for_each(|measured| points::add(measured, &mut schemas));
        Ok(schemas.into_values().collect())
    }
}

impl Measured {
    fn new(linked: Arc<Schema>, modules: &[ModuleId], selection: &Selection) -> Measured {
        let schema = &*linked;
        let is_asked = |&rule: &RuleId| {
            modules.contains(&schema[rule].module) && selection.has_rule(schema, rule)
        };
        let rules: Vec<RuleId> = schema.active_rules().filter(is_asked).collect();
        let of_rules = || rules.iter().map(|&rule| schema[rule].body);
        let reached = Footprints::new(schema).of(of_rules());
        let derived = schema.attributes.iter().filter(|it| it.kind == AttributeKind::Derived);
        let bodies =
            derived.filter_map(|it| it.body).chain(schema.algorithms.iter().map(|it| it.body));
        let callees: Vec<BodyId> = bodies
            .filter(|&body| reached.runs(body))
            .filter(|&body| modules.contains(&schema.module_of(schema.body(body).scope)))
            .collect();
        let mut reaching = Reaching::new(schema, of_rules().chain(callees.clone()).collect());
        let all = (0..schema.body_count()).map(BodyId::new);
        let is_followed = all.map(|body| reached.runs(body) && reaching.has(body)).collect();
        Measured { schema: linked.clone(), rules, callees, is_followed, seen: Seen::default() }
    }
}
