//! Dense indices into the tables of a [`Schema`](crate::Schema).

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// One `SCHEMA` among those linked together.
    ModuleId,
    /// The names of a module, or those declared inside an algorithm.
    ScopeId,
    EntityId,
    /// A `TYPE` declaration.
    TypeId,
    /// A type as written at one place.
    TyId,
    /// A declaration or redeclaration of an attribute.
    AttributeId,
    ConstantId,
    /// A function, procedure or global rule.
    AlgorithmId,
    /// One labelled clause of a WHERE or UNIQUE.
    RuleId,
    /// Something that can be run.
    BodyId,
    /// A bound or width that is not a constant.
    BoundId,
    ShapeId,
}
