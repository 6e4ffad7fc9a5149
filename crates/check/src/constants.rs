//! Puts the values of constants in place of their names (ISO 10303-21, 6.4.4).
//!
//! A value is written as Part 21 text, which the file then takes in, so it is bound and checked
//! like any other. An instance that a constant holds is a guest: it is read, but is in no extent.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use exprule_part21::{Exchange, ProblemKind, ReadError, encode_binary, encode_string};
use exprule_population::ConstantUse;
use exprule_schema::{BodyId, Declared, Logical, ModuleId, Name, Schema, SlotSource, Ty, TyId};
use exprule_vm::{Built, Runtime, Value};

use crate::{Model, Scope};

/// `empty` has the schema and no data. Returns the entity constants that now are instances, with
/// their numbers. A name that the schema lacks stays, and binding reports it.
pub(crate) fn resolve(
    empty: &Model,
    exchange: &mut Exchange,
    uses: &[ConstantUse],
) -> Result<Vec<(BodyId, u64)>, ReadError> {
    let Some(first) = uses.first() else { return Ok(Vec::new()) };
    let (schema, program) = (empty.schema(), empty.program().scratch());
    // On one machine, a constant that is a part of another is the same instance in both.
    let (mut machine, scope) = (empty.machine(&program), Scope::new(empty, None));
    let mut evaluate = |name: &str| empty.parse(name)?.run(empty, &scope, &mut machine);
    let runtime = Runtime::new(&empty.population, empty.budgets());
    let mut writer = Writer::new(schema, &runtime, exchange);
    let (mut known, mut values, mut told) = (AHashMap::new(), Vec::new(), AHashSet::new());
    for usage in uses {
        let written = exchange.text(usage.name).to_ascii_uppercase();
        let Some(name) = constant_named(schema, &written[1..].to_ascii_lowercase()) else {
            continue;
        };
        let value = known.entry(name).or_insert_with(|| evaluate(name));
        let text = value.as_ref().map_err(ToString::to_string).and_then(|value| {
            let text = writer.whole(value, usage.ty, &written);
            text.ok_or_else(|| {
                "the values of constants are too large when they are written out".into()
            })
        });
        let is_entity =
            value.as_ref().ok().filter(|it| it.exists()).map(|it| matches!(it, Value::Built(_)));
        let complaint = match (&text, is_entity, written.starts_with('#')) {
            (Err(cause), ..) => Some((ProblemKind::NotChecked, format!("reads as ?: {cause}"))),
            (_, Some(true), false) => {
                Some((ProblemKind::Spelling, "is an instance, so its name begins with #".into()))
            }
            (_, Some(false), true) => {
                Some((ProblemKind::Spelling, "is no instance, so its name begins with @".into()))
            }
            _ => None,
        };
        if let Some((kind, fault)) = complaint.filter(|_| told.insert(written.clone())) {
            exchange.complain_of(
                usage.user,
                usage.name,
                kind,
                format!("the constant {written} {fault}"),
            );
        }
        values.push((usage.cell, text.unwrap_or_else(|_| "?".to_owned())));
    }
    let instances = schema.constants.iter().filter(|_| !writer.numbers.is_empty()).filter_map(|constant| {
        let is_visible = matches!(declared(schema, constant.name), Some(Declared::Constant(id)) if schema[id].body == constant.body);
        match is_visible.then(|| evaluate(&constant.name))? {
            Ok(Value::Built(built)) => Some((constant.body, writer.numbers.get(&Rc::as_ptr(&built))?.0)),
            _ => None,
        }
    });
    let instances = instances.collect();
    exchange.add_constants(
        first.user,
        writer.instances,
        &values,
        &empty.environment.read_options(),
    )?;
    Ok(instances)
}

fn declared(schema: &Schema, name: Name) -> Option<Declared> {
    schema.lookup(schema[ModuleId::GOVERNING].scope, name)
}

/// What EXPRESS calls the constant that a file calls `name`.
fn constant_named(schema: &Schema, name: &str) -> Option<&'static str> {
    let own = Name::from_existing(name)
        .filter(|&it| matches!(declared(schema, it), Some(Declared::Constant(_))));
    own.map(|own| own.as_str()).or(match name {
        "pi" => Some("PI"),
        "e" | "const_e" => Some("CONST_E"),
        _ => None,
    })
}

struct Writer<'a> {
    schema: &'a Schema,
    runtime: &'a Runtime<'a>,
    /// Each instance is held, so that no other gets its address.
    numbers: AHashMap<*const Built, (u64, Rc<Built>)>,
    first_number: u64,
    unwritten: Vec<(u64, Rc<Built>)>,
    instances: String,
    room: usize,
}

impl<'a> Writer<'a> {
    fn new(schema: &'a Schema, runtime: &'a Runtime<'a>, exchange: &Exchange) -> Self {
        let (numbers, unwritten, instances) = Default::default();
        let (first_number, room) = (exchange.spare_number(), exchange.room_for_values());
        Writer { schema, runtime, numbers, first_number, unwritten, instances, room }
    }

    /// Also writes the instances that the constant `name` holds. `None` if there is no room.
    fn whole(&mut self, value: &Value, ty: TyId, name: &str) -> Option<String> {
        let text = self.value(value, ty)?;
        while let Some((number, built)) = self.unwritten.pop() {
            let record = self.record(&built)?;
            self.instances += &format!("#{number}={record}/* from {name} */;");
        }
        Some(text)
    }

    fn record(&mut self, built: &Built) -> Option<String> {
        let (schema, shape) = (self.schema, self.schema.shape(built.shape));
        let mut part = |name: Name, owners: &[_]| {
            let attributes = owners.iter().flat_map(|&owner| schema.stored_attributes(owner));
            let values = attributes.map(|attribute| match shape.position(attribute) {
                Some(at) if shape.slots[at].source == SlotSource::Stored => {
                    self.value(built.values.get(at)?, schema[attribute].ty)
                }
                _ => Some("*".to_owned()),
            });
            Some(format!(
                "{}({})",
                name.to_ascii_uppercase(),
                values.collect::<Option<Vec<_>>>()?.join(",")
            ))
        };
        if let [leaf] = schema.leaves(&shape.entities)[..] {
            return part(schema[leaf].name, &schema[leaf].lineage);
        }
        let parts = shape.parts().map(|entity| part(schema[entity].name, &[entity]));
        Some(format!("({})", parts.collect::<Option<String>>()?))
    }

    fn value(&mut self, value: &Value, ty: TyId) -> Option<String> {
        let schema = self.schema;
        let is_select =
            matches!(*schema.base(ty), Ty::Defined(defined) if schema.is_select(defined));
        let own =
            self.runtime.type_of_value(value).filter(|&own| is_select && !schema.is_select(own));
        let ty = own.map_or(ty, |own| schema[own].ty);
        let text = match value {
            Value::Indeterminate => "$".to_owned(),
            Value::Instance(_) => "?".to_owned(),
            Value::Logical(Logical::True, _) => ".T.".to_owned(),
            Value::Logical(Logical::False, _) => ".F.".to_owned(),
            Value::Logical(Logical::Unknown, _) => ".U.".to_owned(),
            Value::Integer(whole, _) if *schema.base(ty) == Ty::Real => format!("{whole}."),
            Value::Integer(whole, _) => whole.to_string(),
            Value::Real(real, _) => format!("{real:?}"),
            Value::Enumeration(item, _) => format!(".{}.", item.to_ascii_uppercase()),
            Value::Text(text, _) => encode_string(text.as_str()),
            Value::Binary(bits, _) => encode_binary(bits.as_str()),
            Value::Aggregate(elements, ..) => {
                let element = schema.aggregate(ty).map_or(TyId::GENERIC, |it| it.element);
                let elements = elements.items().iter().map(|it| self.value(it, element));
                format!("({})", elements.collect::<Option<Vec<_>>>()?.join(","))
            }
            Value::Built(built) => {
                let next = self.first_number + self.numbers.len() as u64;
                let (number, _) = self.numbers.entry(Rc::as_ptr(built)).or_insert_with(|| {
                    self.unwritten.push((next, built.clone()));
                    (next, built.clone())
                });
                format!("#{number}")
            }
        };
        self.room = self.room.saturating_sub(text.len());
        (self.room > 0).then(|| match own {
            Some(own) => format!("{}({text})", schema[own].name.to_ascii_uppercase()),
            None => text,
        })
    }
}
