//! Types as written in attributes, parameters and variables.

use exprule_message::counted;

use crate::{AggregateKind, BoundId, EntityId, Schema, TyId, TypeId, Underlying};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ty {
    /// GENERIC, and the static type of an expression about which nothing is known.
    Generic,
    GenericEntity,
    /// A name that did not resolve; the linker has reported it.
    Unresolved,
    Integer,
    Real,
    /// A REAL with a precision. Its [base](Schema::base) is [`Ty::Real`].
    Rounded(Bound),
    Number,
    Boolean,
    Logical,
    String(Option<Width>),
    Binary(Option<Width>),
    Entity(EntityId),
    Defined(TypeId),
    Aggregate(AggregateTy),
    /// That aggregate type as a parameter's, which leaves an argument its own types (15.25).
    Formal(TyId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Width {
    pub width: Bound,
    pub fixed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AggregateTy {
    pub kind: AggregateKind,
    /// `None` where the declaration gives no bounds.
    pub bounds: Option<(Bound, Bound)>,
    pub optional: bool,
    pub unique: bool,
    pub element: TyId,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    /// `?`
    Open,
    Fixed(i64),
    Computed(BoundId),
}

impl Bound {
    pub fn fixed(self) -> Option<i64> {
        match self {
            Bound::Fixed(value) => Some(value),
            Bound::Open | Bound::Computed(_) => None,
        }
    }
}

impl AggregateTy {
    pub fn unbounded(kind: AggregateKind, element: TyId) -> Self {
        AggregateTy { kind, bounds: None, optional: false, unique: false, element }
    }

    pub fn has_computed_bounds(&self) -> bool {
        matches!(self.bounds, Some((Bound::Computed(_), _) | (_, Bound::Computed(_))))
    }

    /// Why `len` elements do not fit between `low` and `high`, if they do not.
    pub fn size_fault(&self, len: usize, low: Option<i64>, high: Option<i64>) -> Option<String> {
        let (len, low, high) = (len as i128, low.map(i128::from), high.map(i128::from));
        let due = match (self.kind, low, high) {
            (AggregateKind::Array, Some(low), Some(high)) if len != high - low + 1 => {
                format!("{}", high - low + 1)
            }
            (AggregateKind::Array, ..) => return None,
            (_, Some(low), _) if len < low => format!("at least {low}"),
            (_, _, Some(high)) if len > high => format!("at most {high}"),
            _ => return None,
        };
        Some(format!("has {}, but must have {due}", counted(len, "element")))
    }
}

impl Width {
    /// Why a length of `len` `units` does not fit `width`, if it does not.
    pub fn fault(&self, len: usize, width: i64, units: &str) -> Option<String> {
        let len = len as i64;
        let relation = if self.fixed { "exactly" } else { "at most" };
        (len > width || (self.fixed && len != width))
            .then(|| format!("has {len} {units}, but must have {relation} {width}"))
    }
}

/// The types that every schema has, at the indices of the constants below.
pub(crate) const PREDEFINED: [Ty; 10] = [
    Ty::Generic,
    Ty::GenericEntity,
    Ty::Unresolved,
    Ty::Integer,
    Ty::Real,
    Ty::Number,
    Ty::Boolean,
    Ty::Logical,
    Ty::String(None),
    Ty::Binary(None),
];

impl TyId {
    pub const GENERIC: TyId = TyId(0);
    pub const GENERIC_ENTITY: TyId = TyId(1);
    pub const UNRESOLVED: TyId = TyId(2);
    pub const INTEGER: TyId = TyId(3);
    pub const REAL: TyId = TyId(4);
    pub const NUMBER: TyId = TyId(5);
    pub const BOOLEAN: TyId = TyId(6);
    pub const LOGICAL: TyId = TyId(7);
    pub const STRING: TyId = TyId(8);
    pub const BINARY: TyId = TyId(9);
}

pub(crate) fn kind_keyword(kind: AggregateKind) -> &'static str {
    match kind {
        AggregateKind::Array => "ARRAY",
        AggregateKind::List => "LIST",
        AggregateKind::Bag => "BAG",
        AggregateKind::Set => "SET",
        AggregateKind::General => "AGGREGATE",
    }
}

impl Schema {
    #[inline]
    pub fn ty(&self, id: TyId) -> &Ty {
        &self.tys[id.index()]
    }

    pub(crate) fn add_ty(&self, ty: Ty) -> TyId {
        TyId::new(self.tys.push(ty))
    }

    /// `id` with its defined types followed to their end: a `Defined` result is a select or an enumeration.
    #[inline]
    pub fn base(&self, id: TyId) -> &Ty {
        match self.underlying(id) {
            Ty::Rounded(_) => &Ty::Real,
            other => other,
        }
    }

    #[inline(always)]
    fn underlying(&self, id: TyId) -> &Ty {
        match self.ty(id) {
            Ty::Defined(defined) => self.ty(self[*defined].base),
            Ty::Formal(declared) => self.ty(*declared),
            other => other,
        }
    }

    /// The significant digits that a real of type `id` is rounded to (12.1).
    #[inline]
    pub fn precision(&self, id: TyId) -> Option<Bound> {
        match self.underlying(id) {
            Ty::Rounded(digits) => Some(*digits),
            _ => None,
        }
    }

    /// The type of the elements of the last aggregate level of `id`, or `id` if it has none.
    #[inline]
    pub fn innermost(&self, id: TyId) -> TyId {
        self.aggregate_levels(id).last().map_or(id, |level| level.element)
    }

    /// `id` without the names that it is declared through, but for that of a select or an enumeration.
    pub fn unnamed(&self, id: TyId) -> TyId {
        match self.ty(id) {
            Ty::Defined(defined) => self[*defined].base,
            Ty::Formal(declared) => *declared,
            _ => id,
        }
    }

    #[inline]
    pub fn is_select_ty(&self, id: TyId) -> bool {
        matches!(self.ty(id), Ty::Defined(defined) if self.is_select(*defined))
    }

    #[inline]
    pub fn aggregate(&self, id: TyId) -> Option<&AggregateTy> {
        match self.base(id) {
            Ty::Aggregate(aggregate) => Some(aggregate),
            _ => None,
        }
    }

    /// `first`, the defined type it is declared as, and so on.
    pub fn type_chain(&self, first: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(first), |&id| match self[id].underlying {
            Underlying::Concrete(ty) => match self.ty(ty) {
                Ty::Defined(next) => Some(*next),
                _ => None,
            },
            _ => None,
        })
    }

    /// The declaration that ends the chain of `id`.
    #[inline]
    pub fn root_type(&self, id: TypeId) -> &Underlying {
        match self.ty(self[id].base) {
            Ty::Defined(root) => &self[*root].underlying,
            _ => &self[id].underlying,
        }
    }

    /// Whether the values of `id` keep a type of their own, as those of a select do.
    #[inline]
    pub fn is_select(&self, id: TypeId) -> bool {
        matches!(self.root_type(id), Underlying::Select(_))
    }

    /// The defined types that the select `id` lists, or the select that it is declared as.
    pub fn select_items(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        let (listed, renamed) = match &self[id].underlying {
            Underlying::Select(items) => (&items[..], None),
            _ => (&[][..], self.type_chain(id).nth(1).filter(|_| self.is_select(id))),
        };
        let defined = |item: &crate::NamedType| match item {
            crate::NamedType::Defined(defined) => Some(*defined),
            crate::NamedType::Entity(_) => None,
        };
        listed.iter().filter_map(defined).chain(renamed)
    }

    /// The aggregate types of `id`, from the outside in.
    pub fn aggregate_levels(&self, id: TyId) -> impl Iterator<Item = &AggregateTy> {
        // `TYPE t = LIST OF t` has no last level.
        const DEEPEST: usize = 64;
        std::iter::successors(self.aggregate(id), |level| self.aggregate(level.element))
            .take(DEEPEST)
    }

    /// `id` in EXPRESS, for messages.
    pub fn describe(&self, id: TyId) -> String {
        let bound = |bound: Bound| match bound {
            Bound::Open => "?".to_owned(),
            Bound::Fixed(value) => value.to_string(),
            Bound::Computed(id) => self.text(self.bounds[id.index()].value.span).to_owned(),
        };
        let sized = |keyword: &str, width: &Option<Width>| match width {
            Some(width) => format!(
                "{keyword}({}){}",
                bound(width.width),
                if width.fixed { " FIXED" } else { "" }
            ),
            None => keyword.to_owned(),
        };
        match self.ty(id) {
            Ty::Generic | Ty::Unresolved => "GENERIC".into(),
            Ty::GenericEntity => "GENERIC_ENTITY".into(),
            Ty::Integer => "INTEGER".into(),
            Ty::Real => "REAL".into(),
            Ty::Rounded(digits) => format!("REAL({})", bound(*digits)),
            Ty::Formal(declared) => self.describe(*declared),
            Ty::Number => "NUMBER".into(),
            Ty::Boolean => "BOOLEAN".into(),
            Ty::Logical => "LOGICAL".into(),
            Ty::String(width) => sized("STRING", width),
            Ty::Binary(width) => sized("BINARY", width),
            Ty::Entity(entity) => self[*entity].name.to_string(),
            Ty::Defined(defined) => self[*defined].name.to_string(),
            Ty::Aggregate(aggregate) => format!(
                "{}{} OF {}{}{}",
                kind_keyword(aggregate.kind),
                aggregate.bounds.map_or(String::new(), |(low, high)| format!(
                    " [{}:{}]",
                    bound(low),
                    bound(high)
                )),
                if aggregate.optional { "OPTIONAL " } else { "" },
                if aggregate.unique { "UNIQUE " } else { "" },
                self.describe(aggregate.element),
            ),
        }
    }
}
