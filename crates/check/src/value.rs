//! The value of an expression, apart from the model that it came from.

use std::fmt::{self, Display, Write};

use exprule_message::is_active;
use serde::ser::{Serialize, SerializeMap, Serializer};

/// The value of an expression or an attribute. It displays in EXPRESS notation, and serialises
/// to the JSON that the command prints.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `?`
    Indeterminate,
    /// TRUE or FALSE; `None` is UNKNOWN.
    Logical(Option<bool>),
    /// An INTEGER.
    Integer(i64),
    /// A REAL, which is finite.
    Real(f64),
    /// A STRING.
    String(String),
    /// A BINARY, as the digits 0 and 1.
    Binary(String),
    /// An item of an enumeration, in lower case.
    Enumeration(String),
    /// The 12 of `#12`.
    Instance(u64),
    /// The elements of an array, list, bag or set.
    Aggregate(Vec<Value>),
    /// An instance that an expression made: each of its entities, supertypes first, with the
    /// values of the explicit attributes that this entity adds.
    Constructed(Vec<(String, Vec<Value>)>),
}

impl Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Indeterminate => formatter.write_str("?"),
            Value::Logical(Some(true)) => formatter.write_str("TRUE"),
            Value::Logical(Some(false)) => formatter.write_str("FALSE"),
            Value::Logical(None) => formatter.write_str("UNKNOWN"),
            Value::Integer(value) => write!(formatter, "{value}"),
            Value::Real(value) => match format!("{value:?}").split_once('e') {
                Some((mantissa, exponent)) if mantissa.contains('.') => {
                    write!(formatter, "{mantissa}E{exponent}")
                }
                Some((mantissa, exponent)) => write!(formatter, "{mantissa}.0E{exponent}"),
                None => write!(formatter, "{value:?}"),
            },
            Value::String(text) => write_string(formatter, text),
            Value::Binary(bits) => write!(formatter, "%{bits}"),
            Value::Enumeration(item) => formatter.write_str(item),
            Value::Instance(number) => write!(formatter, "#{number}"),
            Value::Aggregate(elements) => write_list(formatter, '[', elements, ']'),
            Value::Constructed(parts) => {
                parts.iter().enumerate().try_for_each(|(at, (entity, values))| {
                    write!(formatter, "{}{entity}", if at > 0 { " || " } else { "" })?;
                    write_list(formatter, '(', values, ')')
                })
            }
        }
    }
}

fn write_list(
    formatter: &mut fmt::Formatter<'_>,
    open: char,
    values: &[Value],
    close: char,
) -> fmt::Result {
    formatter.write_char(open)?;
    for (at, value) in values.iter().enumerate() {
        write!(formatter, "{}{value}", if at > 0 { ", " } else { "" })?;
    }
    formatter.write_char(close)
}

/// Control characters go into encoded strings (7.5.4), so that the text is one line and reads back the same.
fn write_string(formatter: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    let quote = |is_encoded: bool| if is_encoded { '"' } else { '\'' };
    let mut is_encoded = text.starts_with(is_active);
    formatter.write_char(quote(is_encoded))?;
    for letter in text.chars() {
        if is_active(letter) != is_encoded {
            write!(formatter, "{} + {}", quote(is_encoded), quote(!is_encoded))?;
            is_encoded = !is_encoded;
        }
        match letter {
            _ if is_encoded => write!(formatter, "{:08X}", u32::from(letter))?,
            '\'' => formatter.write_str("''")?,
            _ => formatter.write_char(letter)?,
        }
    }
    formatter.write_char(quote(is_encoded))
}

/// As JSON's own kinds of value where there is one, and otherwise as an object with one field.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn tagged<S: Serializer>(to: S, tag: &str, it: impl Serialize) -> Result<S::Ok, S::Error> {
            let mut map = to.serialize_map(Some(1))?;
            map.serialize_entry(tag, &it)?;
            map.end()
        }
        #[derive(serde::Serialize)]
        struct Part<'a> {
            entity: &'a str,
            values: &'a [Value],
        }
        match self {
            Value::Indeterminate => serializer.serialize_none(),
            Value::Logical(Some(value)) => value.serialize(serializer),
            Value::Logical(None) => tagged(serializer, "logical", "unknown"),
            Value::Integer(value) => value.serialize(serializer),
            Value::Real(value) => value.serialize(serializer),
            Value::String(text) => text.serialize(serializer),
            Value::Binary(bits) => tagged(serializer, "binary", bits),
            Value::Enumeration(item) => tagged(serializer, "enumeration", item),
            Value::Instance(number) => tagged(serializer, "instance", number),
            Value::Aggregate(elements) => elements.serialize(serializer),
            Value::Constructed(parts) => {
                let parts = parts.iter().map(|(entity, values)| Part { entity, values });
                tagged(serializer, "constructed", parts.collect::<Vec<_>>())
            }
        }
    }
}
