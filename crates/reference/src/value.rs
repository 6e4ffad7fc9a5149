//! Values.

use std::rc::Rc;

use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, EntityId, Logical, Name, ShapeId, TyId, TypeId};

#[derive(Clone, Debug, Default)]
pub struct Value {
    pub data: Data,
    /// The defined type that it is of, for TYPEOF.
    pub defined: Option<TypeId>,
    /// The file wrote that type, as in `HEIGHT(5.)`.
    pub is_selected: bool,
}

#[derive(Clone, Debug, Default)]
pub enum Data {
    #[default]
    Indeterminate,
    Logical(Logical),
    Integer(i64),
    Real(f64),
    Text(Rc<str>),
    /// A string from TYPEOF or ROLESOF, which matches in any case.
    Name(Rc<str>),
    Binary(Rc<str>),
    Item(Name),
    Instance(InstanceId),
    /// Its address is its identity.
    Built(Rc<Built>),
    Aggregate(Rc<Aggregate>),
}

#[derive(Debug)]
pub struct Built {
    pub shape: ShapeId,
    /// One for each explicit attribute of the shape.
    pub values: Vec<Value>,
    /// The entity that a group qualifier named, if this is what it gave.
    pub part: Option<EntityId>,
}

/// The low and the high bound; `None` is `?`.
pub(crate) type Bounds = (Option<i64>, Option<i64>);

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub kind: AggregateKind,
    pub items: Vec<Value>,
    /// As last declared.
    pub bounds: Option<Bounds>,
    pub declared: Option<TyId>,
}

impl Aggregate {
    pub fn first_index(&self) -> i64 {
        match (self.kind, self.bounds) {
            (AggregateKind::Array, Some((Some(low), _))) => low,
            _ => 1,
        }
    }

    /// Where `index` is in `items`, or would be if there were more.
    pub(crate) fn offset(&self, index: &Value) -> Option<usize> {
        usize::try_from(index.integer()?.checked_sub(self.first_index())?).ok()
    }
}

impl Value {
    pub const INDETERMINATE: Value =
        Value { data: Data::Indeterminate, defined: None, is_selected: false };

    pub(crate) fn collection(kind: AggregateKind, items: Vec<Value>) -> Value {
        Aggregate { kind, items, bounds: None, declared: None }.into()
    }

    /// This aggregate, of the same kind, type and bounds, with other elements.
    pub(crate) fn with_items(&self, items: Vec<Value>) -> Value {
        let changed = self.aggregate().map(|aggregate| Aggregate { items, ..*aggregate });
        Value { data: Value::from(changed).data, ..*self }
    }

    pub fn exists(&self) -> bool {
        !matches!(self.data, Data::Indeterminate)
    }

    pub fn truth(&self) -> Logical {
        match self.data {
            Data::Logical(value) => value,
            _ => Logical::Unknown,
        }
    }

    pub(crate) fn is_true(&self) -> bool {
        self.truth() == Logical::True
    }

    /// An integer, or a real that is one.
    pub(crate) fn integer(&self) -> Option<i64> {
        match self.data {
            Data::Integer(value) => Some(value),
            Data::Real(value) if value.fract() == 0.0 => i64::try_from(value as i128).ok(),
            _ => None,
        }
    }

    pub(crate) fn real(&self) -> Option<f64> {
        match self.data {
            Data::Integer(value) => Some(value as f64),
            Data::Real(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        match &self.data {
            Data::Text(text) | Data::Name(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn aggregate(&self) -> Option<&Aggregate> {
        match &self.data {
            Data::Aggregate(aggregate) => Some(aggregate),
            _ => None,
        }
    }

    /// The elements of an aggregate, or the attributes of a constructed instance.
    pub(crate) fn parts(&self) -> &[Value] {
        match &self.data {
            Data::Aggregate(aggregate) => &aggregate.items,
            Data::Built(built) => &built.values,
            _ => &[],
        }
    }

    pub(crate) fn holds_built(&self) -> bool {
        matches!(self.data, Data::Built(_)) || self.parts().iter().any(Value::holds_built)
    }
}

impl From<Data> for Value {
    fn from(data: Data) -> Value {
        Value { data, defined: None, is_selected: false }
    }
}

impl From<Logical> for Value {
    fn from(value: Logical) -> Value {
        Data::Logical(value).into()
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Value {
        Data::Logical(value.into()).into()
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Value {
        Data::Integer(value).into()
    }
}

/// `?` for what is not finite.
impl From<f64> for Value {
    fn from(value: f64) -> Value {
        value.is_finite().then_some(Data::Real(value)).into()
    }
}

impl From<InstanceId> for Value {
    fn from(instance: InstanceId) -> Value {
        Data::Instance(instance).into()
    }
}

impl From<Aggregate> for Value {
    fn from(aggregate: Aggregate) -> Value {
        Data::Aggregate(Rc::new(aggregate)).into()
    }
}

impl From<Built> for Value {
    fn from(built: Built) -> Value {
        Data::Built(Rc::new(built)).into()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::INDETERMINATE, Into::into)
    }
}
