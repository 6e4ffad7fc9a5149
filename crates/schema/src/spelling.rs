//! Names in the case in which the schema declares them, for people to read.

use crate::{AttributeId, Declared, Name, Schema, Shape, Span};

impl Schema {
    /// `text` with the entities and types that it names, and the attributes of `shape`, so spelt.
    /// What stands between apostrophes is data, and stays.
    pub fn respelt(&self, text: &str, shape: Option<&Shape>) -> String {
        let attribute = |name: Name| {
            let slot = shape?.slots.iter().find(|slot| self[slot.attribute].name == name)?;
            Some(self.attribute_spelling(slot.attribute))
        };
        let declared = |name: Name| {
            let declared = self.lookup_anywhere(name).filter(|it| it.named_type().is_some())?;
            Some(self.text(self.name_span(declared))).filter(|it| it.eq_ignore_ascii_case(&name))
        };
        let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let (mut respelt, mut is_quoted) = (String::with_capacity(text.len()), false);
        for piece in text.split_inclusive(|letter| !is_in_name(letter)) {
            let (word, rest) = piece.split_at(piece.trim_end_matches(|it| !is_in_name(it)).len());
            let name = Name::from_existing(word).filter(|_| !is_quoted);
            respelt += name.and_then(|it| attribute(it).or_else(|| declared(it))).unwrap_or(word);
            respelt += rest;
            is_quoted ^= rest == "'";
        }
        respelt
    }

    /// `name` is `owner`, `owner.label` or `entity.attribute`, in lower case. What the schema does
    /// not declare stays as it is.
    pub fn spelling(&self, name: &str) -> String {
        let (owner, member) = name.split_once('.').map_or((name, None), |(a, b)| (a, Some(b)));
        let Some(declared) = Name::from_existing(owner).and_then(|it| self.lookup_anywhere(it))
        else {
            return name.to_owned();
        };
        let written = Some(self.text(self.name_span(declared)));
        let owner = written.filter(|it| it.eq_ignore_ascii_case(owner)).unwrap_or(owner);
        let Some(member) = member else { return owner.to_owned() };
        let attribute = match declared {
            Declared::Entity(id) => {
                Name::from_existing(member).and_then(|it| self.attribute_of(id, it))
            }
            _ => None,
        };
        let rules = self.rules_of(declared).into_iter().filter(|&it| self[it].label == member);
        let mut spans = rules.map(|it| self[it].span).chain(attribute.map(|it| self[it].span));
        let written = spans.find_map(|span| self.written_within(span, member));
        format!("{owner}.{}", written.unwrap_or(member))
    }

    /// Its name alone, as first declared.
    pub fn attribute_spelling(&self, attribute: AttributeId) -> &str {
        let root = &self[self[attribute].root];
        self.written_within(root.span, &root.name).unwrap_or(root.name.as_str())
    }

    fn written_within(&self, span: Span, name: &str) -> Option<&str> {
        exprule_syntax::spellings(self.text(span)).find(|it| it.eq_ignore_ascii_case(name))
    }
}
