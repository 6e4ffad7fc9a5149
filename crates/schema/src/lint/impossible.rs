//! Attributes and group qualifiers that no instance of the static type can have.

use ahash::{AHashMap, AHashSet};
use exprule_syntax::Name;

use super::Context;
use super::family::{Families, closed_alternatives};
use crate::hir::{Expr, Op};
use crate::{Access, Code, Diagnostic, EntityId, NamedType, Schema, TyId, closest};

/// Tells which entities one instance could be of together: those whose trees of subtypes meet.
pub(super) struct InheritanceTrees {
    /// For each entity, those of its lineage that have no supertype.
    roots: Vec<Vec<EntityId>>,
    /// Pairs of roots that some entity has both of.
    joined: AHashSet<(EntityId, EntityId)>,
    /// For each attribute name, the entities that declare it.
    declarers: AHashMap<Name, Vec<EntityId>>,
}

impl InheritanceTrees {
    pub fn new(schema: &Schema) -> InheritanceTrees {
        let is_root = |id: &EntityId| schema[*id].supertypes.is_empty();
        let roots: Vec<Vec<EntityId>> = (schema.entities.iter())
            .map(|entity| entity.lineage.iter().copied().filter(is_root).collect())
            .collect();
        let distinct: AHashSet<&Vec<EntityId>> = roots.iter().collect();
        let joined = distinct
            .into_iter()
            .flat_map(|all| all.iter().flat_map(move |&one| all.iter().map(move |&it| (one, it))))
            .collect();
        let mut declarers = AHashMap::<Name, Vec<EntityId>>::default();
        for attribute in &schema.attributes {
            declarers.entry(attribute.name).or_default().push(attribute.entity);
        }
        InheritanceTrees { roots, joined, declarers }
    }

    /// Whether one instance could be of both, leaving supertype constraints aside.
    fn can_combine(&self, left: EntityId, right: EntityId) -> bool {
        let (left, right) = (&self.roots[left.index()], &self.roots[right.index()]);
        left.iter().any(|&one| right.iter().any(|&other| self.joined.contains(&(one, other))))
    }
}

/// The entities that an instance of `ty` is one of, if they are all known.
fn entities(schema: &Schema, ty: TyId) -> Option<Vec<EntityId>> {
    let all = closed_alternatives(schema, ty)?.into_iter().filter_map(|named| match named {
        NamedType::Entity(entity) => Some(entity),
        NamedType::Defined(_) => None,
    });
    Some(all.collect::<Vec<_>>()).filter(|all| all.iter().all(|&it| !schema[it].is_broken))
}

pub(super) fn check(cx: &Context, expression: &Expr) -> Option<Diagnostic> {
    let (schema, trees) = (cx.schema, cx.trees);
    let (wanted, name) = match &expression.op {
        Op::Attribute(Access::Named { name, likely }) if likely.is_empty() => {
            (&trees.declarers.get(name)?[..], Some(name))
        }
        Op::Group(entity) if !schema[*entity].is_broken => (std::slice::from_ref(entity), None),
        _ => return None,
    };
    let instance = &expression.operands[0];
    let mut help = None;
    if Families::of(schema, instance).meets(Families::INSTANCE) {
        let known = entities(schema, instance.ty)?;
        if known.iter().any(|&one| wanted.iter().any(|&other| trees.can_combine(one, other))) {
            return None;
        }
        let names = known.iter().flat_map(|&entity| schema.attribute_names_of(entity));
        help = name
            .and_then(|name| closest(name, names.map(|it| it.as_str())))
            .map(|near| format!("did you mean `{near}`?"));
    } else if schema.aggregate(instance.ty).is_some() {
        help = Some("take one element of the aggregate, or QUERY it".to_owned());
    }
    let ty = schema.describe(instance.ty);
    let message = match name {
        Some(name) => format!("no {ty} can have an attribute `{name}`, so this is always `?`"),
        None => format!("no {ty} can be of type {}, so this is always `?`", schema[wanted[0]].name),
    };
    Some(Diagnostic {
        help,
        ..Diagnostic::warning(Code::ImpossibleAttribute, expression.span, message)
    })
}
