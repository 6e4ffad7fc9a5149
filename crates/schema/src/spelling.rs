//! Names in the case in which the schema declares them, for people to read.

use crate::{Declared, Name, Schema};

impl Schema {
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
        let written = spans.find_map(|span| {
            exprule_syntax::spellings(self.text(span)).find(|it| it.eq_ignore_ascii_case(member))
        });
        format!("{owner}.{}", written.unwrap_or(member))
    }
}
