//! The names and types of attributes, and what a redeclaration may change (9.2.1 to 9.2.4, 9.2.7).

use exprule_syntax::ast::{AttributeName, Ident};

use super::types::generalized;
use super::{Review, labels};
use crate::lint::family::closed_alternatives;
use crate::{
    AggregateKind, AggregateTy, Attribute, AttributeId, AttributeKind, Code, EntityId, NamedType,
    Schema, Ty, TyId, Underlying,
};

/// Types can hold themselves, so a comparison stops here, in their favour.
const DEEPEST: u32 = 4;

impl Review<'_> {
    pub(super) fn attributes(&mut self, entity: EntityId) {
        let (schema, syntax) = (self.schema, &self.schema[entity].syntax);
        let explicit = syntax.explicit.iter().map(|it| (it.name, &*it.ty, it.span));
        let derived = syntax.derived.iter().map(|it| (it.name, &it.ty, it.span));
        let inverse = syntax.inverse.iter().map(|it| (it.name, &it.ty, it.span));
        let mut names = Vec::new();
        for (written, ty, span) in explicit.chain(derived).chain(inverse) {
            self.written_type(ty);
            for level in ty.levels() {
                let message = match generalized(level) {
                    Some(("GENERIC", _)) => "an attribute cannot be GENERIC (9.2.1)".to_owned(),
                    Some((keyword, _)) if !schema[entity].is_abstract => {
                        format!("only an ABSTRACT entity has {keyword} in an attribute (9.2.4)")
                    }
                    _ => continue,
                };
                self.report(Code::InvalidType, level.span, message);
            }
            let name = written.renamed.unwrap_or(written.name);
            let mut own = schema[entity].attributes.iter().copied();
            let Some(id) = own.find(|&id| schema[id].span == span && schema[id].name == name.name)
            else {
                continue;
            };
            if written.group.is_none() || written.renamed.is_some() {
                self.new_name(id, name);
                names.push(name);
            }
            self.redeclaration(id, written);
        }
        self.distinct(names.iter().copied(), "9.2");
        let unique = || syntax.unique.iter().filter_map(|rule| rule.label);
        self.labels(unique(), &names, "9.2");
        names.extend(unique());
        self.labels(labels(&syntax.rules), &names, "9.2");
        self.left_general(entity);
    }

    fn new_name(&mut self, id: AttributeId, name: Ident) {
        let schema = self.schema;
        let is_hidden = |it: &&Attribute| it.name == name.name && it.root != schema[id].root;
        if let Some(hidden) = inherited(schema, schema[id].entity).find(is_hidden) {
            let owner = schema[hidden.entity].name;
            let message = format!("`{}` is already inherited from {owner} (9.2.3.3)", name.name);
            let error = self.report(Code::Duplicate, name.span, message);
            error.related.push((hidden.span, "first declared here".into()));
            error.help = Some(format!(
                "this is a second attribute; SELF\\{owner}.{} redeclares the first",
                name.name
            ));
        }
    }

    fn redeclaration(&mut self, id: AttributeId, written: AttributeName) {
        let (schema, own, name) = (self.schema, &self.schema[id], written.name.name);
        let Some(group) = written.group else { return };
        let earlier = || inherited(schema, own.entity).filter(|it| it.root == own.root);
        let named = schema.lookup_type(schema[own.entity].scope, group.name);
        let is_named = |it: EntityId| {
            schema[it].name == group.name || named == Some(NamedType::Entity(it).into())
        };
        if !earlier().any(|it| is_named(it.entity)) {
            let message = format!("{} only inherits `{name}` (9.2.3.4)", group.name);
            let first = schema[schema[own.root].entity].name;
            self.report(Code::Nonstandard, group.span, message).help =
                Some(format!("name the entity that declares it: SELF\\{first}"));
        }
        for wide in earlier() {
            use AttributeKind::*;
            let owner = schema[wide.entity].name;
            let change = match (wide.kind, own.kind) {
                (Explicit { optional: false }, Explicit { optional: true }) => {
                    format!("is mandatory in {owner}, and cannot become OPTIONAL")
                }
                (Derived, Explicit { .. } | Inverse(_)) => {
                    format!("is derived in {owner}, and must stay so")
                }
                (Inverse(_), Explicit { .. } | Derived) => {
                    format!("is an inverse in {owner}, and must stay so")
                }
                (Explicit { .. }, Inverse(_)) => {
                    format!("is explicit in {owner}, and cannot become an inverse")
                }
                _ if may_specialise(schema, own.ty, wide.ty, 0) => continue,
                _ => {
                    let (narrow, wide) = (schema.describe(own.ty), schema.describe(wide.ty));
                    format!("is {wide} in {owner}, and {narrow} is no specialisation of that")
                }
            };
            let message = format!("`{name}` {change} (9.2.3.4)");
            let related = (wide.span, "the earlier declaration".to_owned());
            self.report(Code::InvalidRedeclaration, written.name.span, message)
                .related
                .push(related);
            return;
        }
    }

    /// An entity that can have instances must give each inherited attribute a type that can.
    fn left_general(&mut self, entity: EntityId) {
        let schema = self.schema;
        let is_general = |ty: TyId| {
            *schema.ty(schema.innermost(ty)) == Ty::GenericEntity
                || schema.aggregate_levels(ty).any(|level| level.kind == AggregateKind::General)
        };
        let all = || schema[entity].lineage.iter().flat_map(|&it| &schema[it].attributes);
        let is_left = |general: &&Attribute| {
            schema[general.entity].is_abstract
                && is_general(general.ty)
                && all().all(|&it| schema[it].root != general.root || is_general(schema[it].ty))
        };
        if !schema[entity].is_abstract
            && !schema[entity].is_broken
            && let Some(general) = inherited(schema, entity).find(is_left)
        {
            let (name, ty) = (schema[entity].syntax.name, schema.describe(general.ty));
            let message = format!(
                "`{}` is not ABSTRACT, so it must redeclare `{}`, which is {ty} (9.2.4)",
                name.name, general.name
            );
            self.report(Code::InvalidType, name.span, message);
        }
    }
}

/// The attributes of the supertypes, the nearest first.
fn inherited(schema: &Schema, entity: EntityId) -> impl Iterator<Item = &Attribute> {
    let supertypes = schema[entity].lineage.iter().rev().skip(1);
    supertypes.flat_map(|&it| &schema[it].attributes).map(|&id| &schema[id])
}

/// False if `narrow` has values that `wide` cannot have. The names of defined types do not count,
/// and what is not known passes.
fn may_specialise(schema: &Schema, narrow: TyId, wide: TyId, depth: u32) -> bool {
    let is_select = |ty| matches!(*schema.base(ty), Ty::Defined(it) if schema.is_select(it));
    let ty_of = |named| schema.ty_of(named);
    let fits = |narrow, wide| may_specialise(schema, narrow, wide, depth);
    if narrow == wide || depth > DEEPEST {
        return true;
    }
    if is_select(narrow) || is_select(wide) {
        let wides = match is_select(wide) {
            true => {
                closed_alternatives(schema, wide).map(|all| all.into_iter().map(ty_of).collect())
            }
            false => Some(vec![wide]),
        };
        let narrows = match is_select(narrow) {
            true => schema.alternatives(narrow).into_iter().map(ty_of).collect(),
            false => vec![narrow],
        };
        return wides.is_none_or(|wides: Vec<TyId>| {
            narrows
                .iter()
                .all(|&it| wides.contains(&it) || wides.iter().any(|&wide| fits(it, wide)))
        });
    }
    match (schema.base(narrow), schema.base(wide)) {
        (Ty::Unresolved, _) | (_, Ty::Unresolved | Ty::Generic) => true,
        (Ty::Entity(_), Ty::GenericEntity) => true,
        (&Ty::Entity(narrow), &Ty::Entity(wide)) => {
            schema.is_subtype(narrow, wide) || schema[narrow].is_broken
        }
        (Ty::Integer, Ty::Real | Ty::Number) | (Ty::Real, Ty::Number) => true,
        (Ty::Boolean, Ty::Logical) => true,
        (Ty::String(narrow), Ty::String(wide)) | (Ty::Binary(narrow), Ty::Binary(wide)) => wide
            .is_none_or(|wide| {
                narrow.is_some_and(|narrow| {
                    narrow.is_within(&wide)
                        || narrow.width.fixed().zip(wide.width.fixed()).is_none()
                })
            }),
        (&Ty::Defined(narrow), &Ty::Defined(wide)) => {
            match (&schema[narrow].underlying, &schema[wide].underlying) {
                (Underlying::Enumeration(narrow), Underlying::Enumeration(wide)) => {
                    narrow.iter().all(|item| wide.contains(item))
                }
                _ => false,
            }
        }
        (Ty::Aggregate(narrow), Ty::Aggregate(wide)) => {
            narrows_aggregate(narrow, wide)
                && may_specialise(schema, narrow.element, wide.element, depth + 1)
        }
        (narrow, wide) => narrow == wide,
    }
}

fn narrows_aggregate(narrow: &AggregateTy, wide: &AggregateTy) -> bool {
    use AggregateKind::*;
    let ((fewest, most), (low, high)) = (narrow.sizes(), wide.sizes());
    let is_within = match (narrow.kind, wide.kind) {
        (_, General) => return true,
        (narrow, wide) if narrow != wide && (narrow, wide) != (Set, Bag) => return false,
        _ if narrow.has_computed_bounds() || wide.has_computed_bounds() => true,
        (Array, _) => wide.bounds.is_none() || narrow.bounds == wide.bounds,
        _ => low <= fewest && most <= high,
    };
    is_within && (narrow.unique || most < 2 || !wide.unique) && (wide.optional || !narrow.optional)
}
