//! Whether one value fits one type.

use exprule_part21::{CellId, NameId, Param};
use exprule_schema::{AggregateKind, AggregateTy, NamedType, Ty, TyId, Underlying, Width};

use super::describe::{describe_expected, describe_found};
use super::{Checker, Misspelling};
use crate::duplicates::first_occurrences;
use crate::{InstanceId, Population};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strictness {
    AsWritten,
    /// Against a redeclaration, which narrows the values but not the way that they are written.
    Narrowed,
}

impl Checker<'_> {
    pub(super) fn value(&mut self, cell: CellId, ty: TyId, strictness: Strictness) {
        let population = self.population;
        let (schema, exchange, param) =
            (&*population.schema, &population.exchange, population.exchange.param(cell));
        let is_item =
            |item: NameId, items: &[&str]| items.contains(&&*exchange.names()[item.0 as usize]);
        let fits = match (param, schema.base(ty)) {
            (Param::Real(_), Ty::Real | Ty::Number)
            | (Param::Integer(_), Ty::Integer | Ty::Number)
            | (Param::Unreadable, _) => true,
            (Param::Reference(target), _) => return self.reference(cell, target, ty, strictness),
            (Param::Text(text), Ty::String(width)) => {
                return self.width(width, || exchange.text(text).chars().count(), "characters");
            }
            (Param::Binary(bits), Ty::Binary(width)) => {
                return self.width(width, || exchange.text(bits).len(), "bits");
            }
            (Param::List { first, len }, Ty::Aggregate(aggregate)) => {
                return self.aggregate(cell, first, len, aggregate, strictness);
            }
            (Param::Absent | Param::Derived, _) => {
                let found = match (param, self.path.is_empty()) {
                    (Param::Absent, _) => "has no value, but",
                    (_, true) => "is written `*`, but is not derived in this instance: it",
                    (_, false) => "is written `*`, but an element is never derived: it",
                };
                return self
                    .complain(|| format!("{found} must be {}", describe_expected(schema, ty)));
            }
            (Param::Dangling(number), _) => {
                return self.reject(cell, || {
                    format!("refers to #{number}, which the file does not define")
                });
            }
            (Param::Named(_), _) => {
                return self.reject(cell, || {
                    let name = describe_found(population, cell);
                    format!("is {name}, but {} has no constant of that name", schema.name())
                });
            }
            (Param::Typed { name, value }, _) => {
                return self.typed(cell, name, value, ty, strictness);
            }
            (Param::Integer(_), Ty::Real) => {
                if strictness == Strictness::AsWritten {
                    self.misspelt(Misspelling::IntegerForReal);
                }
                true
            }
            (Param::Real(value), Ty::Integer) => {
                strictness == Strictness::Narrowed && value.fract() == 0.0
            }
            (Param::Enumeration(item), Ty::Boolean) => is_item(item, &["t", "f"]),
            (Param::Enumeration(item), Ty::Logical) => is_item(item, &["t", "f", "u"]),
            (Param::Enumeration(item), Ty::Defined(defined)) => {
                match (&schema[*defined].underlying, population.item(item)) {
                    (Underlying::Enumeration(items), Some(item)) => items.contains(&item),
                    _ => false,
                }
            }
            (_, Ty::Generic) => true,
            _ => false,
        };
        if !fits {
            self.mismatch(cell, ty, strictness);
        }
    }

    fn mismatch(&mut self, cell: CellId, ty: TyId, strictness: Strictness) {
        let population = self.population;
        self.reject(cell, || {
            mismatch_message(population, cell, ty) + spelling_hint(population, cell, ty, strictness)
        });
    }

    fn width(&mut self, declared: &Option<Width>, len: impl FnOnce() -> usize, units: &str) {
        if let Some(fault) =
            declared.and_then(|declared| declared.fault(len(), declared.width.fixed()?, units))
        {
            self.complain(|| fault);
        }
    }

    fn reference(&mut self, cell: CellId, target: InstanceId, ty: TyId, strictness: Strictness) {
        let population = self.population;
        let (schema, layout) = (&*population.schema, population.layout(target));
        if layout.shape.entities.is_empty() {
            if layout.foreign_name.is_some()
                && !matches!(schema.base(ty), Ty::Generic | Ty::GenericEntity)
            {
                return self.mismatch(cell, ty, strictness);
            }
            // What is wrong with the target is reported there, once.
            return self.outcome.erased.push((cell, self.instance));
        }
        let fits = match *schema.base(ty) {
            Ty::Entity(entity) => layout.shape.has_part(entity),
            Ty::Defined(select) if schema.is_select(select) => {
                layout.shape.types.contains(schema.bit(NamedType::Defined(select)))
            }
            Ty::Generic | Ty::GenericEntity => true,
            Ty::Unresolved => false,
            _ => return self.mismatch(cell, ty, strictness),
        };
        if !fits && layout.is_understood {
            self.complain(|| mismatch_message(population, cell, ty));
        }
    }

    /// `NAME(value)`, which is how a select holds anything but an instance (ISO 10303-21, 12.1.8).
    fn typed(
        &mut self,
        cell: CellId,
        name: NameId,
        value: CellId,
        ty: TyId,
        strictness: Strictness,
    ) {
        let schema = &*self.population.schema;
        let Some(written) = self.population.defined_type(name) else {
            return self.mismatch(cell, ty, strictness);
        };
        let inner = match (*schema.ty(ty), strictness) {
            (Ty::Defined(declared), Strictness::Narrowed) => {
                schema.narrowed(written, declared).map(|it| schema[it].ty)
            }
            (Ty::Defined(select), _) if schema.is_select(select) => {
                let types = schema.types_of_defined(written);
                types.contains(schema.bit(NamedType::Defined(select))).then_some(schema[written].ty)
            }
            (Ty::Generic, _) => Some(schema[written].ty),
            (_, Strictness::AsWritten) => None,
            (_, Strictness::Narrowed) => Some(ty),
        };
        let sign = match self.population.exchange.param(value) {
            Param::Absent => Some('$'),
            Param::Derived => Some('*'),
            _ => None,
        };
        match (inner, sign) {
            (Some(inner), None) => self.value(value, inner, strictness),
            (Some(_), Some(sign)) => {
                let advice = match self.is_optional && self.path.is_empty() {
                    true => "an absent value must be `$` alone, with no type",
                    false => "a value is due inside the brackets",
                };
                let keyword = || schema[written].name.to_ascii_uppercase();
                self.complain(|| format!("is {}({sign}), but {advice}", keyword()));
            }
            (None, _) => self.mismatch(cell, ty, strictness),
        }
    }

    fn aggregate(
        &mut self,
        cell: CellId,
        first: CellId,
        len: u32,
        declared: &AggregateTy,
        strictness: Strictness,
    ) {
        let population = self.population;
        if let Some(fault) = declared
            .bounds
            .and_then(|(low, high)| declared.size_fault(len as usize, low.fixed(), high.fixed()))
        {
            self.complain(|| fault);
        }
        for position in 0..len {
            let element = CellId(first.0 + position);
            if !declared.optional || population.exchange.param(element) != Param::Absent {
                self.path.push(position);
                self.value(element, declared.element, strictness);
                self.path.pop();
            }
        }
        let is_set = declared.kind == AggregateKind::Set;
        if len > 1
            && (is_set || declared.unique)
            && let Some(is_first) = first_occurrences(population, first, len, declared.element)
        {
            let repeated =
                CellId(first.0 + is_first.iter().take_while(|&&is_first| is_first).count() as u32);
            self.complain(|| {
                format!(
                    "has {} twice, but its elements must differ",
                    describe_found(population, repeated)
                )
            });
            if is_set && strictness == Strictness::AsWritten {
                self.outcome.thinned.push((cell, is_first));
            }
        }
    }
}

fn mismatch_message(population: &Population, cell: CellId, ty: TyId) -> String {
    let (found, expected) =
        (describe_found(population, cell), describe_expected(&population.schema, ty));
    format!("is {found}, but must be {expected}")
}

fn spelling_hint(
    population: &Population,
    cell: CellId,
    ty: TyId,
    strictness: Strictness,
) -> &'static str {
    let schema = &*population.schema;
    let is_select = matches!(schema.base(ty), Ty::Defined(defined) if schema.is_select(*defined));
    match population.exchange.param(cell) {
        _ if strictness == Strictness::Narrowed => "",
        Param::Typed { .. } if !is_select => {
            "; only the value of a select is written with its type"
        }
        Param::Typed { .. } | Param::Reference(_) => "",
        _ if is_select => "; the value of a select is written with its type, as TYPE(value)",
        _ => "",
    }
}
