//! A remark of a companion, and the names that its tag covers.

use exprule_schema::{Declared, Name, Schema, ScopeId};
use exprule_syntax::TaggedRemark;
use glob::Pattern;

use super::remark::Remark;

/// One tagged remark of a companion.
pub(super) struct Entry {
    pub owner: NamePattern,
    /// A label or an attribute.
    pub member: Option<NamePattern>,
    pub is_built_in: bool,
    pub remark: Remark,
}

pub(super) enum NamePattern {
    Exact(String),
    Wild(Pattern),
}

impl Entry {
    pub fn parse(
        tagged: &TaggedRemark,
        schema: &Schema,
        scope: ScopeId,
        is_built_in: bool,
    ) -> Result<Entry, String> {
        let (owner, member) = match &tagged.path[..] {
            [owner] => (owner, None),
            [owner, member] | [_, owner, member] => (owner, Some(member)),
            _ => return Err("a tag is `owner.label`, `entity.attribute` or `entity`".into()),
        };
        Ok(Entry {
            owner: NamePattern::new(owner)?,
            member: member.map(|it| NamePattern::new(it)).transpose()?,
            is_built_in,
            remark: Remark::parse(&tagged.text, schema, scope)?,
        })
    }

    pub fn is_about_structure(&self, name: &str) -> bool {
        let (entity, attribute) = name.split_once('.').map_or((name, None), |(a, b)| (a, Some(b)));
        self.remark.fingerprints.is_empty()
            && self.owner.matches(entity)
            && self
                .member
                .as_ref()
                .is_none_or(|member| attribute.is_some_and(|it| member.matches(it)))
    }

    /// Whether its tag is likely to be misspelt. An entity alone may be one that the schema lacks.
    pub fn names_nothing(&self, schema: &Schema) -> bool {
        let (NamePattern::Exact(owner), Some(NamePattern::Exact(member))) =
            (&self.owner, &self.member)
        else {
            return false;
        };
        let Some(declared) = schema.lookup_anywhere(Name::from(owner)) else { return true };
        let is_attribute = matches!(declared, Declared::Entity(entity)
            if schema.attribute_of(entity, Name::from(member)).is_some());
        let is_rule = schema.rules_of(declared).iter().any(|&rule| schema[rule].label == &**member);
        !is_attribute && !is_rule && self.remark.fingerprints.is_empty()
    }

    /// Of two entries of one companion, the less vague wins.
    pub fn vagueness(&self) -> (bool, bool) {
        let is_exact = |pattern: &NamePattern| matches!(pattern, NamePattern::Exact(_));
        (!self.member.as_ref().is_some_and(is_exact), !is_exact(&self.owner))
    }
}

impl NamePattern {
    fn new(text: &str) -> Result<NamePattern, String> {
        if !text.contains('*') {
            return Ok(NamePattern::Exact(text.to_owned()));
        }
        Pattern::new(text).map(NamePattern::Wild).map_err(|_| format!("`{text}` is not a pattern"))
    }

    pub fn matches(&self, name: &str) -> bool {
        match self {
            NamePattern::Exact(own) => own == name,
            NamePattern::Wild(pattern) => pattern.matches(name),
        }
    }
}
