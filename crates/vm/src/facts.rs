//! What reading and converting need to know of a type, in one look-up.

use std::cell::Cell;

use exprule_compiler::OptionalType;
use exprule_schema::{AggregateTy, Schema, Ty, TyId};

/// Rules work with few types at a time.
const PLACES: usize = 256;

#[derive(Clone, Copy)]
pub(crate) struct Facts<'p> {
    id: TyId,
    /// See [`Schema::base`].
    pub base: &'p Ty,
    /// See [`Schema::unnamed`].
    pub unnamed: TyId,
    /// The defined type that it is.
    pub tag: OptionalType,
    pub is_formal: bool,
    /// Whether it has a precision, or its innermost elements have.
    pub is_rounded: bool,
    /// See [`Schema::converts`].
    pub converts: bool,
}

impl<'p> Facts<'p> {
    #[cold]
    fn of(schema: &'p Schema, id: TyId) -> Facts<'p> {
        let defined = if let Ty::Defined(defined) = schema.ty(id) { Some(*defined) } else { None };
        Facts {
            id,
            base: schema.base(id),
            unnamed: schema.unnamed(id),
            tag: defined.into(),
            is_formal: matches!(schema.ty(id), Ty::Formal(_)),
            is_rounded: schema.precision(schema.innermost(id)).is_some(),
            converts: schema.converts(id),
        }
    }

    #[inline]
    pub fn aggregate(&self) -> Option<&'p AggregateTy> {
        if let Ty::Aggregate(aggregate) = self.base { Some(aggregate) } else { None }
    }
}

/// The facts of the types that were last asked about.
pub(crate) struct FactCache<'p> {
    schema: &'p Schema,
    places: Box<[Cell<Facts<'p>>; PLACES]>,
}

impl<'p> FactCache<'p> {
    pub fn new(schema: &'p Schema) -> Self {
        let any = Facts::of(schema, TyId::GENERIC);
        FactCache { schema, places: Box::new(std::array::from_fn(|_| Cell::new(any))) }
    }

    #[inline(always)]
    pub fn of(&self, id: TyId) -> Facts<'p> {
        let place = &self.places[id.index() % PLACES];
        if place.get().id != id {
            place.set(Facts::of(self.schema, id));
        }
        place.get()
    }
}
