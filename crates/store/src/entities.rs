//! The names of the entities that a text declares, in lower case, found without parsing it.

use ahash::AHashSet;

pub fn declared(text: &str) -> AHashSet<Box<str>> {
    let (mut words, mut entities) = (exprule_syntax::spellings(text), AHashSet::new());
    while words.any(|word| word.eq_ignore_ascii_case("entity")) {
        entities.extend(words.next().map(|name| name.to_ascii_lowercase().into()));
    }
    entities
}

/// Those, and any in remarks and strings, from the bytes as they are. `None` if they are UTF-16, or
/// if a remark may stand between ENTITY and a name.
pub fn likely(mut bytes: Vec<u8>) -> Option<AHashSet<Box<str>>> {
    const KEYWORD: &str = "entity";
    memchr::memchr(0, &bytes).is_none().then_some(())?;
    exprule_syntax::make_lower_case(&mut bytes);
    let mut entities = AHashSet::new();
    for at in memchr::memmem::find_iter(&bytes, KEYWORD) {
        if !matches!(bytes[..at].last(), Some(b'a'..=b'z' | b'_')) {
            let rest = &bytes[at + KEYWORD.len()..];
            let rest = &rest[rest.iter().take_while(|it| !it.is_ascii_graphic()).count()..];
            if rest.starts_with(b"(*") || rest.starts_with(b"--") {
                return None;
            }
            let name = rest.split(|&it| !it.is_ascii_alphanumeric() && it != b'_').next();
            entities.extend(name.map(|name| String::from_utf8_lossy(name).into()));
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
        let (sure, quick) = (declared(text), likely(text.into()).unwrap());
        assert_eq!(sure, AHashSet::from_iter(["bolt_2".into(), "nut".into()]));
        assert!(quick.is_superset(&sure) && quick.contains("ghost") && !quick.contains("s"));
        assert_eq!(likely("ENTITY (* new *) bolt; END_ENTITY;".into()), None);
        assert_eq!(likely(text.encode_utf16().flat_map(u16::to_le_bytes).collect()), None);
        assert!(likely("ENTITY\u{a0}nut;".into()).unwrap().contains("nut"));
    }
}
