//! `:set`: from a target and an expression to the Part 21 text of one value.

use exprule_check::Expression;
use exprule_message::Error;
use exprule_part21::Edit as TextEdit;
use exprule_population::InstanceId;
use exprule_schema::{Declared, Name, Schema, SlotSource, Ty, TyId, TypeId};
use exprule_syntax::ast::ExprKind;
use exprule_vm::Value;

use crate::invalid;
use crate::shell::{SHORT_ROOM, Shell};
use crate::workspace::Edit;

/// For each list on the way to an element: its place there, from zero, and the length of the list.
type Path = Vec<(usize, usize)>;

/// An attribute of an instance, or an element inside it.
struct Target {
    instance: InstanceId,
    slot: usize,
    indices: Vec<i64>,
}

impl Shell<'_> {
    pub(crate) fn edit(&self, target: &str, value: &str) -> Result<Edit, Error> {
        let (schema, population) = (self.model.schema(), &self.model.population);
        let Target { instance, slot, indices } = self.target(&self.model.parse(target)?)?;
        self.model.expect_governed(instance)?;
        let shape = population.shape(instance);
        // A value is written as its first declaration has it, however a subtype narrows that.
        let attribute = &schema[shape.slots[slot].attribute];
        let target = format!("#{}.{}", self.number(instance), attribute.name);
        let position = match (shape.slots[slot].source, population.written_position(instance, slot))
        {
            (SlotSource::Derived(_), _) => {
                Err("is derived; set the values that it is computed from")
            }
            (SlotSource::Inverse(_), _) => Err("is an inverse; set the attribute that refers here"),
            (_, None) => Err("has no place in the file, since the instance is written wrongly"),
            (_, Some(position)) => Ok(position),
        };
        let position = position.map_err(|cause| invalid(format!("{target} {cause}")))?;
        let old = self.runtime().stored(&Value::Instance(instance), shape, slot);
        let (path, element) = self.element(&old, attribute.ty, &indices, value)?;
        let options = self.model.environment.read_options();
        let part21_text =
            population.exchange().value_with_element(instance, position, &path, &element, &options);
        let part21_text = part21_text.ok_or_else(|| {
            invalid(format!("{target} is written with an element twice, so an index does not tell which is meant"))
                .with_help("set the whole value")
        })?;
        let change = TextEdit::value(self.number(instance), position, &part21_text, &options);
        Ok(Edit {
            changes: vec![change.map_err(|error| self.refused(&error))?],
            value: Some((self.number(instance), shape.slots[slot].attribute)),
            listed: format!("{target} := {part21_text}"),
            done: format!("{target} is now {part21_text}"),
            target,
        })
    }

    fn target(&self, target: &Expression) -> Result<Target, Error> {
        let (instance, group, name) = match &target.tree.kind {
            ExprKind::Index(whole, index) => {
                let (index, mut target) = (target.part(index), self.target(&target.part(whole))?);
                let not_integer = || index.error(self.model, "an index must be an integer");
                target.indices.push(self.value_of(&index)?.as_integer().ok_or_else(not_integer)?);
                return Ok(target);
            }
            ExprKind::Dot(owner, name) => {
                let group = if let ExprKind::Group(_, group) = &owner.kind {
                    Some(group.name)
                } else {
                    None
                };
                (self.as_instance(&self.value_of(&target.part(owner))?)?, group, name.name)
            }
            ExprKind::Name(name) => (self.instance("")?, None, *name),
            _ => {
                return Err(
                    target.error(self.model, "only an attribute can be set, such as #12.name")
                );
            }
        };
        Ok(Target { instance, slot: self.slot(instance, group, name)?, indices: Vec::new() })
    }

    fn slot(&self, instance: InstanceId, group: Option<Name>, name: Name) -> Result<usize, Error> {
        let entity = group.map(|group| self.model.entity_named(&group)).transpose()?;
        self.model.slot_named(instance, entity, &name, &format!("#{}\\", self.number(instance)))
    }

    /// The way to the part of `old`, of type `ty`, that `indices` name; and `text` as a value for that.
    fn element(
        &self,
        old: &Value,
        ty: TyId,
        indices: &[i64],
        text: &str,
    ) -> Result<(Path, String), Error> {
        let schema = self.model.schema();
        let Some((&index, inner)) = indices.split_first() else {
            return Ok((Vec::new(), self.typed_in(text, ty, old)?));
        };
        let at = match old {
            Value::Aggregate(elements, ..) => index
                .checked_sub(elements.array_start())
                .and_then(|at| usize::try_from(at).ok())
                .filter(|&at| at < elements.len()),
            _ => None,
        };
        let at = at.ok_or_else(|| {
            invalid(format!("{} has no element {index}", self.display(old, SHORT_ROOM)))
        })?;
        let own = self.selected_type(old, ty, old)?;
        let element = element_type(schema, own.map_or(ty, |own| schema[own].ty));
        let elements = old.elements().unwrap_or_default();
        let (mut path, text) = self.element(&elements[at], element, inner, text)?;
        path.insert(0, (at, elements.len()));
        Ok((path, text))
    }

    /// `text` is an expression, or failing that, already in Part 21 notation.
    fn typed_in(&self, text: &str, ty: TyId, old: &Value) -> Result<String, Error> {
        let expression = match self.model.parse(text) {
            Ok(expression) => expression,
            Err(error) => {
                return if self.is_part21(text) { Ok(text.to_owned()) } else { Err(error) };
            }
        };
        // `(#1)` is one instance in EXPRESS, and a list in Part 21.
        if text.starts_with('(')
            && self.model.schema().aggregate(ty).is_some()
            && self.is_part21(text)
        {
            return Ok(text.to_owned());
        }
        self.written_expression(&expression, ty, old)
    }

    fn is_part21(&self, text: &str) -> bool {
        TextEdit::value(1, 0, text, &self.model.environment.read_options()).is_ok()
    }

    /// Besides EXPRESS, this takes `defined_type(value)`, to say which type a select holds.
    fn written_expression(
        &self,
        expression: &Expression,
        ty: TyId,
        old: &Value,
    ) -> Result<String, Error> {
        let schema = self.model.schema();
        match &expression.tree.kind {
            ExprKind::Call(name, arguments)
                if let (Some(Declared::Type(own)), [inner]) =
                    (schema.lookup_anywhere(name.name), &arguments[..]) =>
            {
                let text = self.written_expression(&expression.part(inner), schema[own].ty, old)?;
                Ok(labelled(schema, select(schema, ty).map(|_| own), text))
            }
            ExprKind::Aggregate(elements)
                if schema.aggregate(ty).is_some()
                    && elements.iter().all(|it| it.repetition.is_none()) =>
            {
                let element = element_type(schema, ty);
                list(elements.iter().map(|it| {
                    self.written_expression(
                        &expression.part(&it.value),
                        element,
                        &Value::Indeterminate,
                    )
                }))
            }
            _ => self.written(&self.value_of(expression)?, ty, old),
        }
    }

    /// A value that does not fit `ty` is written all the same, and becomes a finding.
    fn written(&self, value: &Value, ty: TyId, old: &Value) -> Result<String, Error> {
        let schema = self.model.schema();
        let own = self.selected_type(value, ty, old)?;
        let ty = own.map_or(ty, |own| schema[own].ty);
        let text = match value {
            Value::Indeterminate => "$".to_owned(),
            Value::Logical(..) => format!(".{}.", &self.display(value, SHORT_ROOM)[..1]),
            Value::Integer(whole, _) if matches!(schema.base(ty), Ty::Real) => format!("{whole}."),
            Value::Integer(..) | Value::Real(..) | Value::Instance(_) => {
                self.display(value, SHORT_ROOM)
            }
            Value::Enumeration(item, _) => format!(".{}.", item.to_ascii_uppercase()),
            Value::Text(text, _) => exprule_part21::encode_string(text.as_str()),
            Value::Binary(bits, _) => exprule_part21::encode_binary(bits.as_str()),
            Value::Aggregate(elements, ..) => {
                let element = element_type(schema, ty);
                list(elements.items().iter().map(|part| self.written(part, element, part)))?
            }
            Value::Built(_) => {
                return Err(invalid("a constructed instance cannot go into the file")
                    .with_help("refer to one that is there, such as #12"));
            }
        };
        Ok(labelled(schema, own, text))
    }

    /// Where `ty` is a select, the type to write `value` with: its own, that of `old`, or the only one that fits.
    fn selected_type(&self, value: &Value, ty: TyId, old: &Value) -> Result<Option<TypeId>, Error> {
        let schema = self.model.schema();
        let is_plain = value.exists() && !matches!(value, Value::Instance(_) | Value::Built(_));
        let Some(select) = select(schema, ty).filter(|_| is_plain) else { return Ok(None) };
        let wanted = schema.bit(exprule_schema::NamedType::Defined(select));
        let fits = |&own: &TypeId| {
            !schema.is_select(own)
                && schema.types_of_defined(own).contains(wanted)
                && is_of_kind(schema, value, schema[own].ty)
        };
        let runtime = self.runtime();
        if let Some(own) =
            [value, old].into_iter().filter_map(|it| runtime.type_of_value(it)).find(fits)
        {
            return Ok(Some(own));
        }
        match (0..schema.types.len()).map(TypeId::new).filter(fits).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            [first, ..] => {
                let value = self.display(value, SHORT_ROOM);
                Err(invalid(format!(
                    "{value} could be of several types of {}",
                    schema[select].name
                ))
                .with_help(format!("say which, as in {}({value})", schema[first].name)))
            }
        }
    }
}

fn select(schema: &Schema, ty: TyId) -> Option<TypeId> {
    match *schema.ty(ty) {
        Ty::Defined(defined) if schema.is_select(defined) => Some(defined),
        _ => None,
    }
}

fn is_of_kind(schema: &Schema, value: &Value, ty: TyId) -> bool {
    match (value, schema.base(ty)) {
        (Value::Enumeration(item, _), &Ty::Defined(defined)) => {
            matches!(schema.root_type(defined), exprule_schema::Underlying::Enumeration(items) if items.contains(item))
        }
        (Value::Integer(..), Ty::Integer)
        | (Value::Integer(..) | Value::Real(..), Ty::Real | Ty::Number)
        | (Value::Logical(..), Ty::Boolean | Ty::Logical)
        | (Value::Text(..), Ty::String(_))
        | (Value::Binary(..), Ty::Binary(_))
        | (Value::Aggregate(..), Ty::Aggregate(_)) => true,
        _ => false,
    }
}

fn element_type(schema: &Schema, ty: TyId) -> TyId {
    schema.aggregate(ty).map_or(TyId::GENERIC, |declared| declared.element)
}

fn labelled(schema: &Schema, own: Option<TypeId>, text: String) -> String {
    match own {
        Some(own) => format!("{}({text})", schema[own].name.to_ascii_uppercase()),
        None => text,
    }
}

fn list(parts: impl Iterator<Item = Result<String, Error>>) -> Result<String, Error> {
    Ok(format!("({})", parts.collect::<Result<Vec<_>, _>>()?.join(",")))
}
