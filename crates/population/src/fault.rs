//! Ways in which an instance does not fit its schema, short of its rules.

use std::sync::Arc;

use crate::InstanceId;

#[derive(Clone, Debug, PartialEq)]
pub struct StructureFault {
    pub instance: InstanceId,
    pub breach: Breach,
    pub message: Arc<str>,
    /// For [`Breach::Spelling`], on the line on which the instance begins.
    pub column: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Breach {
    /// The unknown entity, or the one whose constraint the combination breaks.
    Entity(Arc<str>),
    /// The entity of an instance that may exist only to be used, and is not.
    Unused(Arc<str>),
    /// `entity.attribute`, or the entity alone for a wrong number of values.
    Attribute(Arc<str>),
    /// Breaks Part 21 with a plain meaning; one fault stands for all of its kind.
    Spelling,
}
