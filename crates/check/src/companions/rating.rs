//! Gives each finding its impact, and sets apart those for which the schema is at fault.

use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, AlgorithmId, Ty};
use exprule_vm::{Aggregate, Value};

use super::Knowledge;
use super::caller::Caller;
use super::remark::Rating;
use crate::{Finding, Impact, Model, Verdict};

pub(crate) struct Rater<'m>(Caller<'m>);

impl<'m> Rater<'m> {
    pub fn new(model: &'m Model) -> Rater<'m> {
        Rater(Caller::new(model))
    }

    /// `instance` is that of `finding`. Where a condition gives no answer, the finding stays major
    /// and is not excused.
    pub fn rate(
        &mut self,
        finding: &mut Finding,
        instance: Option<InstanceId>,
        knowledge: &Knowledge,
    ) {
        match knowledge.rating {
            Some(Rating::Always(impact)) => finding.impact = impact,
            Some(Rating::MinorIf(function)) if self.holds(function, instance) => {
                finding.impact = Impact::Minor;
            }
            _ => {}
        }
        if finding.verdict != Verdict::Unknown {
            let defect = knowledge.defects.iter().find(|it| self.holds(it.condition, instance));
            finding.known_defect = defect.map(|it| it.reason.clone());
        }
    }

    pub fn notes(self) -> Vec<String> {
        self.0.notes
    }

    fn holds(&mut self, function: AlgorithmId, instance: Option<InstanceId>) -> bool {
        let value = match instance {
            Some(instance) => self.0.call(function, &[Value::Instance(instance)]),
            None => match self.extents(function) {
                Some(extents) => self.0.call(function, &extents),
                None => {
                    let cause = "for a global rule, each parameter must be a SET OF an entity";
                    self.0.fail(function, cause, false)
                }
            },
        };
        value.is_true()
    }

    /// A global rule has no instance, so its function is given all those that it asks for.
    fn extents(&self, function: AlgorithmId) -> Option<Vec<Value>> {
        let (schema, population) = (self.0.model.schema(), &self.0.model.population);
        let extent = |&ty| {
            let Ty::Entity(entity) = *schema.ty(schema.aggregate(ty)?.element) else { return None };
            let instances = population.extent(entity).into_iter().map(Value::Instance);
            Some(Value::aggregate(AggregateKind::Set, Aggregate::of_distinct(instances)))
        };
        schema[function].parameters.iter().map(extent).collect()
    }
}
