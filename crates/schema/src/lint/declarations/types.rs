//! Bounds, widths, and the lists of selects and enumerations (clause 8), and TYPE (9.1).

use exprule_syntax::ast::{self, ExprKind, TypeKind};

use super::{Review, is_on_cycle, labels};
use crate::link::integer;
use crate::ty::kind_keyword;
use crate::{AggregateKind, Code, Declared, NamedType, Ty, TypeId, Underlying};

/// The keyword and the label of GENERIC, GENERIC_ENTITY or AGGREGATE.
pub(super) fn generalized(level: &ast::Type) -> Option<(&'static str, Option<ast::Ident>)> {
    match &level.kind {
        TypeKind::Generic { label } => Some(("GENERIC", *label)),
        TypeKind::GenericEntity { label } => Some(("GENERIC_ENTITY", *label)),
        TypeKind::Aggregate(it) if it.kind == AggregateKind::General => {
            Some(("AGGREGATE", it.label))
        }
        _ => None,
    }
}

/// `?`, or a literal of another type.
fn is_no_integer(written: &ast::Expr) -> bool {
    use ExprKind::*;
    matches!(written.kind, Indeterminate | Real(_) | String(_) | Binary(_) | Logical(_))
}

impl Review<'_> {
    /// What holds of a type wherever it is written.
    pub(super) fn written_type(&mut self, written: &ast::Type) {
        for level in written.levels() {
            let (size, what) = match &level.kind {
                TypeKind::Real { precision: Some(it) } => (&**it, "a precision (8.1.2)"),
                TypeKind::String(Some(it)) => (&it.width, "a width (8.1.6)"),
                TypeKind::Binary(Some(it)) => (&it.width, "a width (8.1.7)"),
                TypeKind::Aggregate(aggregate) => {
                    self.aggregate(level, aggregate);
                    continue;
                }
                _ => continue,
            };
            if is_no_integer(size) || integer(size).is_some_and(|value| value < 1) {
                self.report(
                    Code::InvalidType,
                    size.span,
                    format!("only a positive integer can be {what}"),
                );
            }
        }
    }

    fn aggregate(&mut self, level: &ast::Type, written: &ast::AggregateType) {
        let (keyword, is_array) =
            (kind_keyword(written.kind), written.kind == AggregateKind::Array);
        let clause = match written.kind {
            AggregateKind::Array => "8.2.1",
            AggregateKind::List => "8.2.2",
            AggregateKind::Bag => "8.2.3",
            AggregateKind::Set => "8.2.4",
            AggregateKind::General => return,
        };
        let mut report = |code, span, fault: &str| {
            self.report(code, span, format!("{fault} ({clause})"));
        };
        if written.optional && !is_array {
            report(Code::Nonstandard, level.span, &format!("a {keyword} has no OPTIONAL elements"));
        }
        if written.unique && !is_array && written.kind != AggregateKind::List {
            report(Code::Nonstandard, level.span, &format!("a {keyword} takes no UNIQUE"));
        }
        let Some((low, high)) = &written.bounds else { return };
        let is_open = matches!(high.kind, ExprKind::Indeterminate) && !is_array;
        if is_no_integer(low) {
            report(Code::InvalidType, low.span, "the lower bound must be an integer");
        } else if integer(low).is_some_and(|low| low < 0 && !is_array) {
            report(Code::InvalidType, low.span, &format!("a {keyword} has no negative bound"));
        }
        if is_no_integer(high) && !is_open {
            let fault = format!("the upper bound of this {keyword} must be an integer");
            report(Code::InvalidType, high.span, &fault);
        } else if integer(low).zip(integer(high)).is_some_and(|(low, high)| low > high) {
            report(Code::InvalidType, high.span, "the upper bound is below the lower");
        }
    }

    /// The type of a constant, or what a defined type is declared as.
    pub(super) fn instantiable_type(&mut self, written: &ast::Type) {
        self.written_type(written);
        for level in written.levels() {
            if let Some((keyword, _)) = generalized(level) {
                let message =
                    format!("{keyword} cannot be part of a defined type or a constant (8.6)");
                self.report(Code::InvalidType, level.span, message);
            } else if let TypeKind::Aggregate(it) = &level.kind
                && (it.kind == AggregateKind::Array && it.bounds.is_none())
            {
                self.report(Code::InvalidType, level.span, "this ARRAY must have bounds (8.2.1)");
            }
        }
    }

    pub(super) fn defined_type(&mut self, id: TypeId) {
        let (schema, syntax) = (self.schema, &self.schema[id].syntax);
        match &syntax.underlying {
            ast::Underlying::Concrete(ty) => {
                self.instantiable_type(ty);
                if matches!(schema[id].underlying, Underlying::Select(_)) {
                    self.report(
                        Code::Nonstandard,
                        ty.span,
                        "a type cannot be declared as an entity (8.6.3)",
                    )
                    .help = Some("it is read as a SELECT of that entity alone".into());
                }
            }
            ast::Underlying::Enumeration(list) => {
                self.list(id, list, "8.4.1");
                self.distinct(list.items.iter().copied(), "10.1");
                self.labels(labels(&syntax.rules), &list.items, "10.3.15");
                if let Some(rule) = syntax.rules.first() {
                    self.report(
                        Code::Nonstandard,
                        rule.span,
                        "an enumeration takes no WHERE rule (8.4.1)",
                    )
                    .help = Some("put the rule on a type that is declared as this one".into());
                }
            }
            ast::Underlying::Select(list) => {
                self.list(id, list, "8.4.2");
                self.entity_select(id, list);
            }
        }
        // A select of an aggregate of itself is a tree, which has leaves, and published schemas use it.
        let as_element = |id: TypeId| {
            let Underlying::Concrete(mut ty) = schema[id].underlying else { return Vec::new() };
            while let Ty::Aggregate(aggregate) = schema.ty(ty) {
                ty = aggregate.element;
            }
            if let Ty::Defined(next) = *schema.ty(ty) { vec![next] } else { Vec::new() }
        };
        if is_on_cycle(id, as_element) || is_on_cycle(id, |it| self.own_items(it)) {
            let message = format!("`{}` is defined by itself (9.1)", syntax.name.name);
            self.report(Code::Circular, syntax.name.span, message);
        }
    }

    /// The selects that the text of a select names.
    fn own_items(&self, id: TypeId) -> Vec<TypeId> {
        let schema = self.schema;
        let ast::Underlying::Select(list) = &schema[id].syntax.underlying else {
            return schema.select_items(id).collect();
        };
        let items = list.items.iter().filter_map(|it| {
            match schema.lookup_type(schema[id].scope, it.name) {
                Some(Declared::Type(item)) => Some(item),
                _ => None,
            }
        });
        items.collect()
    }

    fn list(&mut self, id: TypeId, list: &ast::Constructed, clause: &str) {
        let (schema, name) = (self.schema, self.schema[id].syntax.name);
        if list.items.is_empty() && !list.extensible {
            let message =
                format!("`{}` is not EXTENSIBLE, so it must list an item ({clause})", name.name);
            self.report(Code::InvalidType, name.span, message);
        }
        if let Some((written, base)) = list.based_on.zip(schema.based_on(id))
            && schema[base].list().is_some_and(|base| !base.extensible)
        {
            let message = format!("`{}` is not EXTENSIBLE ({clause})", written.name);
            self.report(Code::InvalidType, written.span, message);
        }
    }

    /// GENERIC_ENTITY limits a select, and all that extend it, to entities.
    fn entity_select(&mut self, id: TypeId, list: &ast::Constructed) {
        let (schema, name) = (self.schema, self.schema[id].syntax.name);
        if list.generic_entity && !list.extensible {
            let message = "only an EXTENSIBLE select can be GENERIC_ENTITY (8.4.2)";
            self.report(Code::Nonstandard, name.span, message);
        }
        let is_limited = |&it: &TypeId| schema[it].list().is_some_and(|it| it.generic_entity);
        let Some(limiter) = schema.bases(id).find(is_limited) else { return };
        let limiter = schema[limiter].name;
        if list.extensible && !list.generic_entity {
            let message =
                format!("`{}` must be GENERIC_ENTITY, as {limiter} is (8.4.2)", name.name);
            self.report(Code::Nonstandard, name.span, message);
        }
        for item in &list.items {
            if let Some(Declared::Type(defined)) = schema.lookup_type(schema[id].scope, item.name)
                && schema
                    .alternatives(schema[defined].ty)
                    .iter()
                    .any(|it| matches!(it, NamedType::Defined(_)))
            {
                let message = format!(
                    "{limiter} is GENERIC_ENTITY, but `{}` has values that are no instances (8.4.2)",
                    item.name
                );
                self.report(Code::InvalidType, item.span, message);
            }
        }
    }
}
