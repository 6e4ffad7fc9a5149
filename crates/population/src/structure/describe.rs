//! Values and types in the words of a message.

use exprule_message::cut_after;
use exprule_part21::{CellId, NameId, Param};
use exprule_schema::{Schema, Ty, TyId, Underlying};

use crate::Population;

const LONGEST_TEXT: usize = 40;
const MOST_CHOICES: usize = 8;

pub(super) fn describe_found(population: &Population, cell: CellId) -> String {
    let exchange = &population.exchange;
    let keyword = |name: NameId| exchange.names()[name.0 as usize].to_ascii_uppercase();
    match exchange.param(cell) {
        Param::Absent | Param::Derived | Param::Unreadable => "no value".into(),
        Param::Integer(value) => format!("the integer {value}"),
        Param::Real(value) => format!("the real {value:?}"),
        Param::Text(text) => {
            format!("the string '{}'", cut_after(exchange.text(text), LONGEST_TEXT))
        }
        Param::Binary(_) => "a binary".into(),
        Param::Enumeration(item) => format!(".{}.", keyword(item)),
        Param::Reference(target) => {
            let layout = population.layout(target);
            let name = layout.foreign_name.as_deref().map(String::from);
            let name = name.unwrap_or_else(|| population.schema.shape_name(&layout.shape));
            format!("#{} ({name})", exchange.number(target))
        }
        Param::Named(name) => cut_after(exchange.text(name), LONGEST_TEXT).to_string(),
        Param::Dangling(number) => format!("#{number}"),
        Param::List { len, .. } => format!("an aggregate of {len}"),
        Param::Typed { name, value } => match exchange.param(value) {
            Param::List { .. } | Param::Typed { .. } => format!("{}(...)", keyword(name)),
            _ => format!("{} as {}", describe_found(population, value), keyword(name)),
        },
    }
}

pub(super) fn describe_expected(schema: &Schema, ty: TyId) -> String {
    let name = format!("of type {}", schema.describe(ty));
    let choices: Vec<&str> = match (schema.ty(ty), schema.base(ty)) {
        (_, Ty::Defined(root)) => match &schema[*root].underlying {
            Underlying::Enumeration(items) => items.iter().map(|item| item.as_str()).collect(),
            Underlying::Select(items) => {
                items.iter().map(|&item| schema.type_name(item).as_str()).collect()
            }
            Underlying::Concrete(_) => return name,
        },
        (Ty::Defined(defined), _) => {
            return format!("{name} ({})", schema.describe(schema[*defined].base));
        }
        _ => return name,
    };
    let rest = if choices.len() > MOST_CHOICES { ", ..." } else { "" };
    format!("{name} ({}{rest})", choices[..choices.len().min(MOST_CHOICES)].join(", "))
}
