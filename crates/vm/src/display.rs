//! Values as text for people.

use std::fmt::Write;

use exprule_schema::{Logical, SlotSource};

use crate::{Runtime, Value};

impl Runtime<'_> {
    /// `value` much as EXPRESS writes it, cut short after about `room` characters, with its size if so.
    pub fn display(&self, value: &Value, room: usize) -> String {
        let mut text = String::new();
        self.write_value(&mut text, value, room);
        text
    }

    fn write_value(&self, text: &mut String, value: &Value, room: usize) {
        let _ = match value {
            Value::Indeterminate => write!(text, "?"),
            Value::Logical(Logical::True, _) => write!(text, "TRUE"),
            Value::Logical(Logical::False, _) => write!(text, "FALSE"),
            Value::Logical(Logical::Unknown, _) => write!(text, "UNKNOWN"),
            Value::Integer(value, _) => write!(text, "{value}"),
            Value::Real(value, _) => match format!("{value:?}").split_once('e') {
                Some((mantissa, exponent)) => write!(
                    text,
                    "{mantissa}{}E{exponent}",
                    if mantissa.contains('.') { "" } else { ".0" }
                ),
                None => write!(text, "{value:?}"),
            },
            Value::Enumeration(item, _) => write!(text, "{item}"),
            Value::Instance(instance) => {
                write!(text, "#{}", self.population.exchange().number(*instance))
            }
            Value::Text(chars, _) => {
                return write_chars(text, chars.as_str(), room, ("'", "'", "characters"));
            }
            Value::Binary(bits, _) => {
                return write_chars(text, bits.as_str(), room, ("%", "", "bits"));
            }
            Value::Aggregate(aggregate, ..) => {
                text.push('[');
                let is_whole = self.write_list(text, aggregate.items().iter(), room);
                if is_whole {
                    write!(text, "]")
                } else {
                    write!(text, "] ({} elements)", aggregate.len())
                }
            }
            Value::Built(built) => {
                let shape = self.schema.shape(built.shape);
                let _ = write!(text, "{}(", self.schema.shape_name(shape));
                let stored = built
                    .values
                    .iter()
                    .zip(&shape.slots)
                    .filter(|(_, slot)| !matches!(slot.source, SlotSource::Derived(_)));
                self.write_list(text, stored.map(|(value, _)| value), room);
                write!(text, ")")
            }
        };
    }

    /// Whether all of `values` had room.
    fn write_list<'a>(
        &self,
        text: &mut String,
        values: impl Iterator<Item = &'a Value>,
        room: usize,
    ) -> bool {
        for (at, value) in values.enumerate() {
            text.push_str(if at > 0 { ", " } else { "" });
            if text.len() >= room {
                text.push_str("...");
                return false;
            }
            self.write_value(text, value, room);
        }
        true
    }
}

fn write_chars(
    text: &mut String,
    chars: &str,
    room: usize,
    (open, close, units): (&str, &str, &str),
) {
    text.push_str(open);
    let mut letters = chars.chars();
    for letter in letters.by_ref().take(room) {
        match letter {
            '\'' => text.push_str("''"),
            _ if letter.is_control() => text.extend(letter.escape_default()),
            _ => text.push(letter),
        }
    }
    let _ = match letters.next() {
        Some(_) => write!(text, "...{close} ({} {units})", chars.chars().count()),
        None => write!(text, "{close}"),
    };
}
