//! Which entities may make up one instance (9.2.5, 9.7, annex B).

use crate::{EntityId, NamedType, Schema, Shape, SubtypeConstraint, SupertypeExpr};

/// A constraint of `entity` that a combination breaks.
pub struct CombinationFault {
    pub entity: EntityId,
    pub message: String,
}

impl Schema {
    /// At most one fault for each entity of `shape`.
    pub fn combination_faults<'s>(&self, shape: &'s Shape) -> &'s [CombinationFault] {
        shape.faults.get_or_init(|| self.faults_of(shape))
    }

    fn faults_of(&self, shape: &Shape) -> Vec<CombinationFault> {
        let combination = Combination { schema: self, entities: &shape.entities };
        let faults = shape.entities.iter().filter_map(|&entity| {
            Some(CombinationFault { entity, message: combination.fault(entity)? })
        });
        faults.chain(combination.unrelated()).collect()
    }

    /// How the supertypes of `entity` break a ONEOF, which no further part could mend.
    pub(crate) fn exclusion_within(&self, entity: EntityId) -> Option<String> {
        let combination = Combination { schema: self, entities: &self[entity].lineage };
        let constraints = combination.entities.iter().flat_map(|&it| &self[it].constraints);
        let mut pending: Vec<&SupertypeExpr> = constraints
            .filter_map(|constraint| match constraint {
                SubtypeConstraint::Expression(expression) => Some(expression),
                SubtypeConstraint::TotalOver(_) => None,
            })
            .collect();
        while let Some(expression) = pending.pop() {
            let present = combination.present(expression);
            let holds_all = |operand| combination.present(operand).len() == present.len();
            match expression {
                _ if present.len() < 2 => {}
                SupertypeExpr::OneOf(operands) if !operands.iter().any(holds_all) => {
                    return Some(format!(
                        "a ONEOF keeps {} apart",
                        combination.names(&present, " and ")
                    ));
                }
                SupertypeExpr::OneOf(operands)
                | SupertypeExpr::And(operands)
                | SupertypeExpr::AndOr(operands) => pending.extend(operands),
                SupertypeExpr::Entity(_) => {}
            }
        }
        None
    }
}

struct Combination<'a> {
    schema: &'a Schema,
    entities: &'a [EntityId],
}

impl Combination<'_> {
    fn fault(&self, entity: EntityId) -> Option<String> {
        let declared = &self.schema[entity];
        if declared.is_abstract
            && !self.entities.iter().any(|&other| self.schema[other].supertypes.contains(&entity))
        {
            return Some(format!(
                "{} is abstract: an instance must also be of one of its subtypes",
                declared.name
            ));
        }
        declared.constraints.iter().find_map(|constraint| match constraint {
            SubtypeConstraint::Expression(expression) => self.broken(expression),
            SubtypeConstraint::TotalOver(cover) => {
                // What the governing schema does not import drops out of the list (annex C).
                let is_governed = |&it: &EntityId| self.schema.governs(NamedType::Entity(it));
                let cover: Vec<EntityId> = cover.iter().copied().filter(is_governed).collect();
                let is_covered = cover.iter().any(|subtype| self.entities.contains(subtype));
                (!cover.is_empty() && !is_covered).then(|| {
                    format!(
                        "every {} must also be one of {} (TOTAL_OVER)",
                        declared.name,
                        self.names(&cover, ", ")
                    )
                })
            }
        })
    }

    fn broken(&self, expression: &SupertypeExpr) -> Option<String> {
        let present = self.present(expression);
        match expression {
            _ if present.is_empty() => None,
            SupertypeExpr::Entity(_) => None,
            SupertypeExpr::AndOr(operands) => {
                operands.iter().find_map(|operand| self.broken(operand))
            }
            SupertypeExpr::And(operands) => {
                match operands.iter().find(|operand| self.present(operand).is_empty()) {
                    Some(missing) => {
                        let missing = self.names(&mentioned(missing), " or ");
                        Some(format!(
                            "{} must be combined with {missing} (AND)",
                            self.names(&present, " and ")
                        ))
                    }
                    None => operands.iter().find_map(|operand| self.broken(operand)),
                }
            }
            // Published schemas put an entity in several operands, which B.3 would leave with no
            // instance. So any operand that holds all those present will do.
            SupertypeExpr::OneOf(operands) => {
                let holders =
                    operands.iter().filter(|operand| self.present(operand).len() == present.len());
                holders.map(|operand| self.broken(operand)).min().unwrap_or_else(|| {
                    Some(format!("{} exclude one another (ONEOF)", self.names(&present, " and ")))
                })
            }
        }
    }

    fn present(&self, expression: &SupertypeExpr) -> Vec<EntityId> {
        let mentioned = mentioned(expression);
        self.entities.iter().copied().filter(|entity| mentioned.contains(entity)).collect()
    }

    /// An instance belongs to one connected graph of subtypes and supertypes (B.3).
    fn unrelated(&self) -> Option<CombinationFault> {
        let mut apart = self.schema.leaves(self.entities);
        let first = apart.pop()?;
        let mut joined = self.schema[first].lineage.clone();
        while let Some(at) = apart.iter().position(|&leaf| {
            self.schema[leaf].lineage.iter().any(|entity| joined.contains(entity))
        }) {
            joined.extend(&self.schema[apart.remove(at)].lineage);
        }
        let &entity = apart.first()?;
        let message = format!(
            "{} have no supertype or subtype in common",
            self.names(&[entity, first], " and ")
        );
        Some(CombinationFault { entity, message })
    }

    fn names(&self, entities: &[EntityId], separator: &str) -> String {
        entities
            .iter()
            .map(|&entity| self.schema[entity].name.as_str())
            .collect::<Vec<_>>()
            .join(separator)
    }
}

fn mentioned(expression: &SupertypeExpr) -> Vec<EntityId> {
    let (mut entities, mut pending) = (Vec::new(), vec![expression]);
    while let Some(next) = pending.pop() {
        match next {
            SupertypeExpr::Entity(entity) => entities.push(*entity),
            SupertypeExpr::OneOf(operands)
            | SupertypeExpr::And(operands)
            | SupertypeExpr::AndOr(operands) => {
                pending.extend(operands.iter().rev());
            }
        }
    }
    entities
}
