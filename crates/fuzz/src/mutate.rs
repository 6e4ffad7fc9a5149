//! Changes that tend to leave a schema and its file readable, so that their rules get to run.

use std::ops::Range;

/// Words that can stand for one another, besides those that the input has.
const KIN: &[&[&str]] = &[
    &["SET", "BAG", "LIST"],
    &["INTEGER", "REAL", "NUMBER", "GENERIC", "STRING", "LOGICAL"],
    &["AND", "OR", "XOR"],
    &["TRUE", "FALSE", "UNKNOWN", "?"],
    &["+", "-", "*", "/", " DIV ", " MOD ", "**", "||"],
    &["=", "<>", "<", ">", "<=", ">=", ":=:", ":<>:", " IN ", " LIKE "],
    &["SIZEOF", "HIINDEX", "LOINDEX", "HIBOUND", "LOBOUND", "EXISTS", "TYPEOF", "ROLESOF", "ABS"],
    &["0", "1", "2", "3", "9", "0.5", "9223372036854775807"],
    &["ESCAPE", "SKIP"],
];

/// Half of the changes are libFuzzer's own.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut dice = fastrand::Rng::with_seed(seed.into());
    match dice.bool().then(|| replaced(&data[..size], &mut dice)).flatten() {
        Some(text) if text.len() <= most => {
            data[..text.len()].copy_from_slice(&text);
            text.len()
        }
        _ => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
}

/// `text` with one piece replaced by another of its sort.
fn replaced(text: &[u8], dice: &mut fastrand::Rng) -> Option<Vec<u8>> {
    let pieces = match dice.u8(..4) {
        0 => bracketed(text),
        1 => statements(text),
        _ => tokens(text),
    };
    let old = dice.choice(&pieces)?.clone();
    let kin =
        KIN.iter().find(|kin| kin.iter().any(|it| it.trim().as_bytes() == &text[old.clone()]));
    let new = match kin {
        Some(kin) => dice.choice(*kin)?.as_bytes(),
        None => {
            // Names that are near are more often in scope.
            let reach = 1 << dice.u8(5..13);
            let fits = |it: &&Range<usize>| {
                sort(text[it.start]) == sort(text[old.start])
                    && it.start.abs_diff(old.start) < reach
            };
            &text[dice.choice(pieces.iter().filter(fits).collect::<Vec<_>>())?.clone()]
        }
    };
    Some([&text[..old.start], new, &text[old.end..]].concat())
}

#[derive(PartialEq)]
enum Sort {
    Name,
    Keyword,
    Number,
    Reference,
    Operator,
    Other,
}

fn sort(first: u8) -> Sort {
    match first {
        b'a'..=b'z' => Sort::Name,
        b'A'..=b'Z' => Sort::Keyword,
        b'0'..=b'9' => Sort::Number,
        b'#' | b'$' => Sort::Reference,
        b'+' | b'-' | b'*' | b'/' | b'<' | b'>' | b'=' | b':' | b'|' => Sort::Operator,
        _ => Sort::Other,
    }
}

fn tokens(text: &[u8]) -> Vec<Range<usize>> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_#$".contains(byte);
    let is_operator = |byte: &u8| sort(*byte) == Sort::Operator;
    let runs =
        text.chunk_by(|a, b| (is_word(a) && is_word(b)) || (is_operator(a) && is_operator(b)));
    ranges(runs).filter(|it| sort(text[it.start]) != Sort::Other).collect()
}

fn statements(text: &[u8]) -> Vec<Range<usize>> {
    ranges(text.split_inclusive(|&byte| byte == b';')).collect()
}

fn ranges<'a>(runs: impl Iterator<Item = &'a [u8]>) -> impl Iterator<Item = Range<usize>> {
    runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end))
}

fn bracketed(text: &[u8]) -> Vec<Range<usize>> {
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for (at, byte) in text.iter().enumerate() {
        match byte {
            b'(' | b'[' => open.push(at),
            b')' | b']' => found.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    found
}
