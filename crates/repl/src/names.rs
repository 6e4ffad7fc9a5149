//! What a name in a command refers to.

use exprule_check::Model;
use exprule_message::Error;
use exprule_schema::{
    AttributeId, AttributeKind, BodyId, Declared, Name, RuleId, Schema, Source, Span, suggesting,
};

use crate::invalid;

#[derive(Clone, Copy)]
pub(crate) enum Named {
    Declared(Declared),
    Rule(RuleId),
    Attribute(AttributeId),
}

impl Named {
    /// `name`, `owner.label` or `entity.attribute`, in any case.
    pub fn find(schema: &Schema, text: &str) -> Result<Named, Error> {
        let text = text.to_ascii_lowercase();
        let (owner, member) = text.split_once('.').map_or((&*text, None), |(a, b)| (a, Some(b)));
        let name = Name::from(owner);
        let nested = || schema.algorithms.iter().position(|algorithm| algorithm.name == name);
        let declared = schema.lookup_anywhere(name).or_else(|| {
            nested().map(|at| Declared::Algorithm(exprule_schema::AlgorithmId::new(at)))
        });
        let Some(declared) = declared else {
            let error = invalid(format!("`{owner}` is not declared in {}", schema.name()));
            return Err(suggesting(
                error,
                owner,
                schema.all_names().map(|(name, _)| name.as_str()),
            ));
        };
        let Some(member) = member else { return Ok(Named::Declared(declared)) };
        let rules = schema.rules_of(declared);
        let rule = rules.iter().find(|&&rule| schema[rule].label == member);
        let attribute = || match declared {
            Declared::Entity(entity) => schema.attribute_of(entity, Name::from(member)),
            _ => None,
        };
        rule.map(|&rule| Named::Rule(rule))
            .or_else(|| attribute().map(Named::Attribute))
            .ok_or_else(|| {
                let labels: Vec<&str> =
                    rules.iter().map(|&rule| schema[rule].label.as_str()).collect();
                let error = invalid(format!("{owner} has no rule or attribute `{member}`"));
                match labels[..] {
                    [] => error,
                    _ => error.with_help(format!("its rules are {}", labels.join(", "))),
                }
            })
    }

    pub fn span(self, schema: &Schema) -> Span {
        match self {
            Named::Declared(Declared::Entity(id)) => schema[id].syntax.span,
            Named::Declared(Declared::Type(id)) => schema[id].syntax.span,
            Named::Declared(Declared::Constant(id)) => schema[id].syntax.span,
            Named::Declared(Declared::Algorithm(id)) => schema[id].syntax.span,
            Named::Declared(Declared::NotInHost) => Span::default(),
            Named::Rule(id) => schema[id].span,
            Named::Attribute(id) => schema[id].span,
        }
    }

    /// What the schema or a companion says of it.
    pub fn remark(self, model: &Model) -> Option<String> {
        let schema = model.schema();
        let names = match self {
            Named::Rule(id) => return exprule_check::sentence(model, id),
            Named::Attribute(id) => vec![schema[schema[id].entity].name, schema[id].name],
            Named::Declared(it) => {
                vec![Name::from(&schema.text(schema.name_span(it)).to_lowercase())]
            }
        };
        schema.remark(self.span(schema), &names)
    }

    /// All that can run of it: for an entity, its derived attributes and its rules.
    pub fn bodies(self, schema: &Schema) -> Vec<BodyId> {
        let derivation = |id: &AttributeId| {
            schema[*id].body.filter(|_| schema[*id].kind == AttributeKind::Derived)
        };
        let declared = match self {
            Named::Rule(id) => return vec![schema[id].body],
            Named::Attribute(id) => return derivation(&id).into_iter().collect(),
            Named::Declared(declared) => declared,
        };
        let mut bodies = match declared {
            Declared::Entity(id) => schema[id].attributes.iter().filter_map(derivation).collect(),
            Declared::Constant(id) => vec![schema[id].body],
            Declared::Algorithm(id) if schema[id].rules.is_empty() => vec![schema[id].body],
            _ => Vec::new(),
        };
        bodies.extend(schema.rules_of(declared).into_iter().map(|rule| schema[rule].body));
        bodies
    }
}

/// `file.exp:12`
pub(crate) fn place(schema: &Schema, span: Span) -> String {
    schema.source(span.source).map_or(String::new(), |source| place_in(source, span))
}

pub(crate) fn place_in(source: &Source, span: Span) -> String {
    format!("{}:{}", source.short_name(), source.line_column(span.start).0)
}
