//! Names in a body that resolve, but that the standard does not let it use in that way.

use super::Context;
use crate::hir::{BodyKind, Expr, Literal, Local, Op, StmtKind};
use crate::{Access, Code, Declared, Diagnostic, EntityId, Name, NamedType, Schema, Span, TypeId};

pub(super) fn check(cx: &Context) -> Vec<Diagnostic> {
    let mut found = loop_variables(cx);
    cx.expressions(|expression| {
        found.extend(match &expression.op {
            Op::Attribute(Access::Exact(_) | Access::Named { .. }) => attribute(cx, expression),
            Op::Literal(Literal::Enumeration(item, _)) => {
                enumeration_item(cx, *item, expression.span)
            }
            Op::Extent(entity) => extent(cx, *entity, expression.span),
            Op::Construct(entity, attributes) => {
                let schema = cx.schema;
                let takes_inherited = attributes.iter().any(|&it| schema[it].entity != *entity);
                let message = "a constructor takes only the entity's own attributes (9.2.6)";
                takes_inherited.then(|| {
                    Diagnostic::warning(Code::Nonstandard, expression.span, message)
                        .with_help("join it to a constructor of each supertype with `||`")
                })
            }
            _ => None,
        });
        if let Op::Group(entity) | Op::Partial(entity) | Op::Construct(entity, _) = expression.op {
            found.extend(not_imported(cx, entity, expression.span));
        }
    });
    found
}

/// `a and b`, if those two give `entity` different attributes called `name`.
pub(super) fn homonyms(schema: &Schema, entity: EntityId, name: Name) -> Option<String> {
    let all = schema[entity].lineage.iter().rev().flat_map(|&it| &schema[it].attributes);
    let mut named = all.map(|&id| &schema[id]).filter(|it| it.name == name);
    let nearest = named.next()?;
    // What a subtype declares again is reported there.
    let other = named
        .find(|it| it.root != nearest.root && !schema.is_subtype(nearest.entity, it.entity))?;
    Some(format!("{} and {}", schema[other.entity].name, schema[nearest.entity].name))
}

fn attribute(cx: &Context, expression: &Expr) -> Option<Diagnostic> {
    let (schema, entity, text) = (cx.schema, cx.body.entity?, cx.schema.text(expression.span));
    if expression.operands[0].op != Op::Local(Local::SELF) || text.contains('\\') {
        return None;
    }
    let name = match expression.op {
        Op::Attribute(Access::Named { name, .. }) => name,
        _ => Name::from_existing(&bare(text))?,
    };
    let owners = homonyms(schema, entity, name)?;
    let message = format!("{} inherits `{name}` from both {owners} (9.2.3.3)", schema[entity].name);
    let help = format!("say which is meant: SELF\\entity.{name}");
    Some(Diagnostic::warning(Code::AmbiguousName, expression.span, message).with_help(help))
}

/// The span of an expression includes its parentheses.
fn bare(text: &str) -> String {
    text.trim_matches(|it: char| it.is_whitespace() || "()".contains(it)).to_ascii_lowercase()
}

fn enumeration_item(cx: &Context, item: Name, span: Span) -> Option<Diagnostic> {
    let schema = cx.schema;
    if bare(schema.text(span)) != item.as_str() {
        return None;
    }
    let owners = schema.enumeration_items.get(&item)?;
    // A type and its extensions share their items (8.4.1).
    let root = |id| schema.bases(id).last();
    let mut visible = owners.iter().filter(|&&it| is_visible(cx, NamedType::Defined(it)));
    let Some(&first) = visible.next() else {
        let renamed = |id: TypeId| schema.type_chain(id).any(|it| owners.contains(&it));
        let mut types = (0..schema.types.len()).map(TypeId::new);
        if types.any(|it| renamed(it) && is_visible(cx, NamedType::Defined(it))) {
            return None;
        }
        return Some(import_wanted(cx, NamedType::Defined(*owners.first()?), span, "10.3.4"));
    };
    let &second = visible.find(|&&it| root(it) != root(first))?;
    let (first, second) = (schema[first].name, schema[second].name);
    let message = format!("`{item}` is an item of both {first} and {second} (8.4.1)");
    let help = format!("put its type before it, as in {first}.{item}");
    Some(Diagnostic::warning(Code::AmbiguousName, span, message).with_help(help))
}

fn is_visible(cx: &Context, named: NamedType) -> bool {
    let (schema, declared) = (cx.schema, Declared::from(named));
    schema.lookup_type(cx.body.scope, schema.type_name(named)) == Some(declared)
        || schema.enclosing(cx.body.scope).any(|it| it.names.values().any(|&it| it == declared))
}

fn not_imported(cx: &Context, entity: EntityId, span: Span) -> Option<Diagnostic> {
    let named = NamedType::Entity(entity);
    (!is_visible(cx, named)).then(|| import_wanted(cx, named, span, "11.4"))
}

fn import_wanted(cx: &Context, named: NamedType, span: Span, clause: &str) -> Diagnostic {
    let (schema, name) = (cx.schema, cx.schema.type_name(named));
    let message = format!(
        "this needs `{name}`, which {} does not import by name ({clause})",
        schema[cx.module].name
    );
    let help =
        schema.home(named.into()).map(|it| format!("REFERENCE FROM {} ({name});", schema[it].name));
    Diagnostic { help, ..Diagnostic::warning(Code::NotImported, span, message) }
}

fn extent(cx: &Context, entity: EntityId, span: Span) -> Option<Diagnostic> {
    let schema = cx.schema;
    let mut owners = schema.enclosing(cx.body.scope).filter_map(|scope| Some(scope.parent?.0));
    let message = format!("`{}` is not among the entities after FOR (9.6)", schema[entity].name);
    (cx.body.kind != BodyKind::Fragment && !owners.any(|it| schema[it].extents.contains(&entity)))
        .then(|| Diagnostic::warning(Code::Nonstandard, span, message))
}

fn loop_variables(cx: &Context) -> Vec<Diagnostic> {
    let (mut counters, mut found) = (Vec::new(), Vec::new());
    for statement in &cx.body.statements {
        statement.walk(&mut |inner| match &inner.kind {
            StmtKind::Repeat(repeat) => {
                counters.extend(repeat.counter.iter().map(|it| it.variable))
            }
            StmtKind::Assign(local, _) if counters.contains(local) => {
                let message = "the variable of a REPEAT cannot be changed (13.9.1)";
                found.push(Diagnostic::error(Code::NotAVariable, inner.span, message));
            }
            _ => {}
        });
    }
    found
}
