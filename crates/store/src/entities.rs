//! The names of the entities that a text declares, in lower case, found without parsing it.

use ahash::AHashSet;

pub fn declared(text: &str) -> AHashSet<Box<str>> {
    let (mut words, mut entities) = (exprule_syntax::spellings(text), AHashSet::new());
    while words.any(|word| word.eq_ignore_ascii_case("entity")) {
        entities.extend(words.next().map(|name| name.to_ascii_lowercase().into()));
    }
    entities
}

/// Those, and any in remarks and strings. `None` if a remark may stand between ENTITY and a name.
pub fn likely(text: &str) -> Option<AHashSet<Box<str>>> {
    const KEYWORD: &str = "entity";
    let is_in_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let (text, mut entities) = (exprule_syntax::in_lower_case(text), AHashSet::new());
    for at in memchr::memmem::find_iter(text.as_bytes(), KEYWORD) {
        if !text[..at].ends_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
            let rest = text[at + KEYWORD.len()..].trim_start_matches(exprule_syntax::is_blank);
            if rest.starts_with("(*") || rest.starts_with("--") {
                return None;
            }
            entities.extend(rest.split(|letter| !is_in_word(letter)).next().map(Box::from));
        }
    }
    Some(entities)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_search_misses_no_entity() {
        let text =
            "SCHEMA s; (* entity ghost *) ENTITY\n Bolt_2; END_ENTITY; entity nut;END_ENTITY;";
        let (sure, quick) = (declared(text), likely(text).unwrap());
        assert_eq!(sure, AHashSet::from_iter(["bolt_2".into(), "nut".into()]));
        assert!(quick.is_superset(&sure) && quick.contains("ghost") && !quick.contains("s"));
        assert_eq!(likely("ENTITY (* new *) bolt; END_ENTITY;"), None);
    }
}
