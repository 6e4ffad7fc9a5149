//! Values. They are sixteen bytes, cheap to copy, and stay on the thread that made them.

use std::cell::Cell;
use std::rc::Rc;

use compact_str::CompactString;
use exprule_compiler::OptionalType;
use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, EntityId, Logical, Name, ShapeId, TyId};
use smallvec::SmallVec;

use crate::Aggregate;
use crate::aggregate::Measure;
use crate::budget::Charge;

/// A simple value carries the defined type that it is of, for TYPEOF.
#[derive(Clone, Debug, Default)]
pub enum Value {
    #[default]
    Indeterminate,
    Logical(Logical, OptionalType),
    Integer(i64, OptionalType),
    /// Always finite.
    Real(f64, OptionalType),
    Enumeration(Name, OptionalType),
    Instance(InstanceId),
    Text(Rc<Text>, OptionalType),
    /// The digits 0 and 1.
    Binary(Rc<Text>, OptionalType),
    /// With the type that it was last declared as, which gives its bounds.
    Aggregate(Rc<Aggregate>, AggregateKind, TyId),
    Built(Rc<Built>),
}

const _: () = assert!(size_of::<Value>() == 16);

#[derive(Clone, Debug)]
pub struct Text {
    chars: CompactString,
    /// A name from TYPEOF or ROLESOF, which matches in any case.
    pub is_caseless: bool,
    pub(crate) hash: Cell<Option<u32>>,
    charge: Charge,
}

pub(crate) type Attributes = SmallVec<[Value; 3]>;

/// An instance that an expression constructed. It is no part of the population.
#[derive(Clone, Debug)]
pub struct Built {
    pub shape: ShapeId,
    /// One for each explicit attribute of the shape.
    pub values: Attributes,
    /// The entity whose own attributes alone count, if a group qualifier made it (12.7.4).
    pub(crate) part: Option<EntityId>,
    pub(crate) measure: Measure,
    /// Whether a constant or a derived attribute holds it, and so gives this same one each time.
    pub(crate) is_lasting: Cell<bool>,
    _charge: Charge,
}

impl Text {
    pub fn new(chars: impl Into<CompactString>, is_caseless: bool) -> Rc<Text> {
        let chars = chars.into();
        Rc::new(Text {
            charge: Charge::new(size_of::<Text>() + chars.len()),
            chars,
            is_caseless,
            hash: Cell::new(None),
        })
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        &self.chars
    }

    pub(crate) fn append(&mut self, more: &str) {
        self.chars.push_str(more);
        self.is_caseless = false;
        self.hash.set(None);
        self.charge.set(size_of::<Text>() + self.chars.capacity());
    }
}

impl Built {
    #[inline]
    pub(crate) fn new(shape: ShapeId, values: Attributes) -> Built {
        let _charge = Charge::new(size_of::<Built>() + size_of_val(&*values));
        let (measure, is_lasting) = (Built::measure(&values), Cell::new(false));
        Built { shape, part: None, measure, is_lasting, _charge, values }
    }

    #[inline]
    pub(crate) fn measure(values: &[Value]) -> Measure {
        let mut measure = Measure { has_built: true, ..Measure::default() };
        values.iter().for_each(|value| measure.add(value));
        measure
    }
}

impl Value {
    #[inline]
    pub fn logical(value: impl Into<Logical>) -> Value {
        Value::Logical(value.into(), OptionalType::NONE)
    }

    #[inline]
    pub fn integer(value: i64) -> Value {
        Value::Integer(value, OptionalType::NONE)
    }

    #[inline]
    pub fn count(count: usize) -> Value {
        Value::integer(count as i64)
    }

    /// `?` for what is not finite: the argument was outside the domain.
    #[inline]
    pub fn real(value: f64) -> Value {
        if value.is_finite() {
            Value::Real(value, OptionalType::NONE)
        } else {
            Value::Indeterminate
        }
    }

    pub fn text(chars: impl Into<CompactString>) -> Value {
        Value::Text(Text::new(chars, false), OptionalType::NONE)
    }

    #[inline]
    pub fn aggregate(kind: AggregateKind, aggregate: Aggregate) -> Value {
        Value::Aggregate(Rc::new(aggregate), kind, TyId::GENERIC)
    }

    #[inline]
    pub fn exists(&self) -> bool {
        !matches!(self, Value::Indeterminate)
    }

    /// UNKNOWN for anything that is not a logical.
    #[inline]
    pub fn truth(&self) -> Logical {
        match self {
            Value::Logical(value, _) => *value,
            _ => Logical::Unknown,
        }
    }

    #[inline]
    pub fn is_true(&self) -> bool {
        matches!(self, Value::Logical(Logical::True, _))
    }

    /// An integer, or a real that is one.
    #[inline]
    pub fn as_integer(&self) -> Option<i64> {
        match *self {
            Value::Integer(value, _) => Some(value),
            Value::Real(value, _)
                if value.fract() == 0.0 && (i64::MIN as f64..i64::MAX as f64).contains(&value) =>
            {
                Some(value as i64)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        match *self {
            Value::Integer(value, _) => Some(value as f64),
            Value::Real(value, _) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub fn as_instance(&self) -> Option<InstanceId> {
        match self {
            Value::Instance(instance) => Some(*instance),
            _ => None,
        }
    }

    #[inline]
    pub fn elements(&self) -> Option<&[Value]> {
        match self {
            Value::Aggregate(aggregate, ..) => Some(aggregate.items()),
            _ => None,
        }
    }

    /// Whether it holds memory, by a count of references.
    #[inline(always)]
    pub(crate) fn is_counted(&self) -> bool {
        matches!(self, Value::Text(..) | Value::Binary(..) | Value::Aggregate(..) | Value::Built(_))
    }

    /// Drops it, with no call unless it has something to let go of.
    #[inline(always)]
    pub(crate) fn discard(self) {
        if !self.is_counted() {
            std::mem::forget(self);
        }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, new: Value) {
        std::mem::replace(self, new).discard();
    }

    /// Whether it holds a constructed instance, whose identity a memo would share.
    #[inline]
    pub(crate) fn has_built(&self) -> bool {
        match self {
            Value::Built(_) => true,
            Value::Aggregate(aggregate, ..) => aggregate.measure.has_built,
            _ => false,
        }
    }

    /// About how many steps it takes to go through it.
    #[inline]
    pub(crate) fn weight(&self) -> u64 {
        1 + match self {
            Value::Text(text, _) | Value::Binary(text, _) => text.chars.len() as u64 / 64,
            Value::Aggregate(aggregate, ..) => aggregate.measure.weight,
            Value::Built(built) => built.measure.weight,
            _ => 0,
        }
    }

    /// The defined type of a simple value.
    #[inline]
    pub(crate) fn tag(&self) -> OptionalType {
        match *self {
            Value::Logical(_, tag)
            | Value::Integer(_, tag)
            | Value::Real(_, tag)
            | Value::Enumeration(_, tag) => tag,
            Value::Text(_, tag) | Value::Binary(_, tag) => tag,
            _ => OptionalType::NONE,
        }
    }

    pub(crate) fn tag_mut(&mut self) -> Option<&mut OptionalType> {
        match self {
            Value::Logical(_, tag)
            | Value::Integer(_, tag)
            | Value::Real(_, tag)
            | Value::Enumeration(_, tag) => Some(tag),
            Value::Text(_, tag) | Value::Binary(_, tag) => Some(tag),
            _ => None,
        }
    }
}

impl From<Option<Value>> for Value {
    #[inline]
    fn from(value: Option<Value>) -> Value {
        value.unwrap_or_default()
    }
}
