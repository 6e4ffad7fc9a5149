//! What the entities that a schema lacks say about the file: that another schema serves it better,
//! or that it has short names.

use exprule_message::{Rest, Term, cut, listed};
use exprule_population::Keyword;
use exprule_schema::Schema;
use exprule_store::{Choice, Elsewhere, Entry, Library};

const MOST_LISTED: usize = 3;
const LONGEST_LISTED: usize = 60;
const LONGEST_SHORT_NAME: usize = 6;
const SHORTEST_WITHOUT_VOWEL: usize = 4;
const VOWELS: [char; 5] = ['a', 'e', 'i', 'o', 'u'];

/// The names of a file's entities, in full.
pub(crate) struct Entities<'a> {
    used: Vec<&'a str>,
    unknown: Vec<&'a str>,
    user_defined: Vec<&'a str>,
    has_short_names: bool,
}

impl<'a> Entities<'a> {
    pub fn of(keywords: &[Keyword<'a>]) -> Entities<'a> {
        // A user-defined entity, `!NAME`, is in no schema.
        let standard = || keywords.iter().filter(|keyword| !keyword.name.starts_with('!'));
        Entities {
            used: standard().map(|keyword| keyword.name).collect(),
            unknown: standard().filter(|it| !it.is_known).map(|keyword| keyword.name).collect(),
            user_defined: keywords
                .iter()
                .map(|it| it.name)
                .filter(|it| it.starts_with('!'))
                .collect(),
            has_short_names: keywords.iter().any(|keyword| keyword.is_short && keyword.is_known),
        }
    }

    pub fn are_all_known(&self) -> bool {
        self.unknown.is_empty()
    }

    /// The first of those that lack the fewest entities, if it lacks fewer than the present schema.
    pub fn better_served_by<'c>(&self, choices: &'c [Choice]) -> Option<&'c Choice> {
        if self.unknown.is_empty() {
            return None;
        }
        let (mut best, mut fewest) = (None, self.unknown.len());
        for choice in choices {
            match choice.entry.file.lacking(&self.used) {
                0 => return Some(choice),
                lacking if lacking < fewest => (best, fewest) = (Some(choice), lacking),
                _ => {}
            }
        }
        best
    }

    pub fn notes(&self, library: &Library, governing: &Entry, schema: &Schema) -> Vec<String> {
        let on_user_defined = (!self.user_defined.is_empty()).then(|| {
            format!(
                "instances of user-defined entities ({}) are not checked, and a reference to one reads as ?",
                some_of(&self.user_defined)
            )
        });
        if self.unknown.is_empty() {
            return Vec::from_iter(on_user_defined);
        }
        let elsewhere = library.elsewhere(governing, &self.unknown, &self.used);
        let declared = elsewhere.as_ref().map_or(&[][..], |it| &it.declared);
        let abbreviations: ahash::AHashSet<String> =
            schema.entities.iter().map(|entity| abbreviated(&entity.name)).collect();
        let looks_short = |name: &&str| {
            let lacks_vowel =
                name.len() >= SHORTEST_WITHOUT_VOWEL && !name.chars().skip(1).any(is_vowel);
            name.len() <= LONGEST_SHORT_NAME
                && !name.contains('_')
                && !declared.contains(name)
                && (self.has_short_names || lacks_vowel || abbreviations.contains(*name))
        };
        let short: Vec<&str> = self.unknown.iter().copied().filter(looks_short).collect();
        let on_short = (!short.is_empty()).then(|| {
            let looks =
                if short.len() > 1 { "look like short names" } else { "looks like a short name" };
            let setting = library.name_of(Term::ShortNames);
            format!("{} {looks}; {setting} takes a table of those", some_of(&short))
        });
        let on_elsewhere = elsewhere.map(|Elsewhere { called, declared, argument }| {
            let (names, is) = (some_of(&declared), if declared.len() > 1 { "are" } else { "is" });
            let mut note = format!("{names} {is} not in {}, but in {called}", governing.called());
            let setting = library.name_of(Term::Schemas);
            note.extend(argument.map(|it| format!("; {setting} {it} checks against that")));
            note
        });
        on_elsewhere.into_iter().chain(on_short).chain(on_user_defined).collect()
    }
}

fn some_of(names: &[&str]) -> String {
    listed(names.iter().map(|name| cut(name, LONGEST_LISTED)), MOST_LISTED, Rest::Counted)
}

fn is_vowel(letter: char) -> bool {
    VOWELS.contains(&letter)
}

/// How most short names are made: the words share six letters, and each gives its first letter and
/// then its consonants. A clash gets another name, so this can suggest a short name, never read one.
fn abbreviated(name: &str) -> String {
    let share = (LONGEST_SHORT_NAME / name.split('_').count()).max(1);
    let of_word = |word| {
        let letters = str::chars(word).enumerate();
        letters.filter(|&(place, letter)| place == 0 || !is_vowel(letter)).take(share)
    };
    name.split('_').flat_map(of_word).map(|(_, letter)| letter).take(LONGEST_SHORT_NAME).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn most_published_short_names_are_abbreviations() {
        let lines = exprule_bundled::SHORT_NAMES.lines().filter(|line| !line.starts_with('#'));
        let pairs: Vec<_> = lines.filter_map(|line| line.split_once(' ')).collect();
        let is_regular = |(long, short): &&(&str, &str)| {
            abbreviated(&long.to_lowercase()).eq_ignore_ascii_case(short)
        };
        let regular = pairs.iter().filter(is_regular).count();
        assert!(regular * 10 > pairs.len() * 9, "{regular} of {}", pairs.len());
    }
}
