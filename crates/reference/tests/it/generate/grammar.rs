//! Expands the `.grammar` files.
//!
//! `[sort]` heads a list of alternatives, one a line; an indented line goes on with the one before.
//! `3* ` before an alternative is its weight, which is otherwise 4. Where nesting must end, the first
//! two that can be used are taken, so these must lead out.
//!
//! | In an alternative | Becomes |
//! | --- | --- |
//! | `$sort` | an alternative of that sort |
//! | `$sort1` | the same, and the same text wherever this alternative repeats it |
//! | `$sort{x:node}` | the same, with `x` in scope as a `node`; after `{!`, nothing else is in scope |
//! | `$.node` | something in scope as a `node`; with none, the alternative is not used |
//! | `$v`, `$u` | a name that is new for this alternative |
//! | `` `a~b~c` `` | one of these |
//! | `` `!a~b~c` `` | `a`; the others are near misses |
//! | `$sort!` | that sort, with at most one of the near misses in it |

use std::collections::HashMap;
use std::sync::LazyLock;

use super::Dice;

const FILES: [&str; 7] = [
    include_str!("schema.grammar"),
    include_str!("expressions.grammar"),
    include_str!("statements.grammar"),
    include_str!("rewrites.grammar"),
    include_str!("walks.grammar"),
    include_str!("traces.grammar"),
    include_str!("loops.grammar"),
];

/// Sorts inside one another, before they must lead out.
const DEPTHS: [usize; 4] = [5, 6, 6, 7];
/// No miss is as likely as this many different ones together.
const FITTING_WEIGHT: usize = 10;

struct Alternative {
    weight: usize,
    text: String,
}

static SORTS: LazyLock<HashMap<&str, Vec<Alternative>>> = LazyLock::new(|| {
    let (mut sorts, mut sort) = (HashMap::<_, Vec<Alternative>>::new(), "");
    for line in FILES
        .iter()
        .flat_map(|file| file.lines())
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let heading = line.strip_prefix('[').and_then(|line| line.strip_suffix(']'));
        if let Some(name) = heading.filter(|name| !name.is_empty() && word(name) == *name) {
            sort = name;
            continue;
        }
        let alternatives = sorts.entry(sort).or_default();
        if line.starts_with(' ') {
            alternatives.last_mut().unwrap().text += &format!("\n{line}");
        } else {
            let weighted =
                line.split_once("* ").and_then(|(weight, text)| Some((weight.parse().ok()?, text)));
            let (weight, text) = weighted.unwrap_or((4, line));
            alternatives.push(Alternative { weight, text: text.to_owned() });
        }
    }
    sorts
});

/// Text, and the sort that it stands for.
type Scope = Vec<(String, String)>;

fn word(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_lowercase() && c != '_').unwrap_or(text.len())]
}

pub fn expand(sort: &str, dice: &mut Dice) -> String {
    let depth = dice.pick(&DEPTHS);
    Expander { dice, names: 0, misses_met: 0, miss: None }.sort(sort, &Vec::new(), depth)
}

struct Expander<'d> {
    dice: &'d mut Dice,
    names: usize,
    misses_met: usize,
    /// Which of the near misses, in the order that they are met, is taken.
    miss: Option<usize>,
}

impl Expander<'_> {
    fn sort(&mut self, sort: &str, scope: &Scope, depth: usize) -> String {
        let is_usable = |alternative: &&Alternative| {
            let mut wanted = alternative.text.split("$.").skip(1).map(word);
            wanted.all(|wanted| scope.iter().any(|(_, sort)| sort == wanted))
        };
        let all = SORTS.get(sort).unwrap_or_else(|| panic!("the grammar has no [{sort}]"));
        let usable: Vec<_> =
            all.iter().filter(is_usable).take(if depth == 0 { 2 } else { all.len() }).collect();
        let mut lot = self.dice.below(usable.iter().map(|it| it.weight).sum());
        let chosen =
            usable.iter().find(|it| lot.checked_sub(it.weight).map(|rest| lot = rest).is_none());
        let text = self.without_choices(&chosen.unwrap().text);
        self.names += 1;
        let text = text.replace("$v", &format!("v{}", self.names));
        let text = text.replace("$u", &format!("u{}", self.names));
        self.without_holes(&text, scope, depth.saturating_sub(1))
    }

    /// A second miss would hide whether a pass notices the first. A trial with the same dice counts them.
    fn with_one_miss(&mut self, sort: &str, scope: &Scope, depth: usize) -> String {
        let (seed, names) = (self.dice.below(usize::MAX) as u64, self.names);
        let mut expand = |miss| {
            let mut inner = Expander { dice: &mut Dice::new(seed), names, misses_met: 0, miss };
            let text = inner.sort(sort, scope, depth);
            self.names = inner.names;
            (text, inner.misses_met)
        };
        let (fitting, count) = expand(None);
        let lot = self.dice.below(count + FITTING_WEIGHT);
        if lot < count { expand(Some(lot)).0 } else { fitting }
    }

    fn without_choices(&mut self, text: &str) -> String {
        let pieces = text.split('`').enumerate().map(|(at, piece)| match piece.strip_prefix('!') {
            _ if at % 2 == 0 => piece,
            Some(options) => {
                let options: Vec<_> = options.split('~').collect();
                let taken =
                    self.miss.and_then(|miss| options[1..].get(miss.checked_sub(self.misses_met)?));
                self.misses_met += options.len() - 1;
                taken.copied().unwrap_or(options[0])
            }
            None => self.dice.pick(&piece.split('~').collect::<Vec<_>>()),
        });
        pieces.collect()
    }

    fn without_holes(&mut self, mut rest: &str, scope: &Scope, depth: usize) -> String {
        let (mut text, mut repeated) = (String::new(), HashMap::new());
        while let Some((before, hole)) = rest.split_once('$') {
            text += before;
            if let Some(hole) = hole.strip_prefix('.') {
                text += self.variable(word(hole), scope);
                rest = &hole[word(hole).len()..];
                continue;
            }
            let sort = word(hole);
            rest = &hole[sort.len()..];
            if sort.is_empty() {
                text.push('$');
            } else if let Some(after) = rest.strip_prefix('!') {
                text += &self.with_one_miss(sort, scope, depth);
                rest = after;
            } else if let Some(after) = rest.strip_prefix('1') {
                text += repeated.entry(sort).or_insert_with(|| self.sort(sort, scope, depth));
                rest = after;
            } else if let Some((added, after)) =
                rest.strip_prefix('{').and_then(|it| it.split_once('}'))
            {
                let mut inner = if added.starts_with('!') { Vec::new() } else { scope.clone() };
                let pairs =
                    added.trim_start_matches('!').split(',').filter_map(|it| it.split_once(':'));
                inner.extend(pairs.map(|(name, sort)| (name.to_owned(), sort.to_owned())));
                text += &self.sort(sort, &inner, depth);
                rest = after;
            } else {
                text += &self.sort(sort, scope, depth);
            }
        }
        text + rest
    }

    /// Half of the time, the innermost.
    fn variable<'s>(&mut self, sort: &str, scope: &'s Scope) -> &'s str {
        let names: Vec<&str> = scope.iter().filter(|it| it.1 == sort).map(|it| &*it.0).collect();
        if self.dice.percent(50) { names[names.len() - 1] } else { self.dice.pick(&names) }
    }
}
