//! LIKE (12.2.5).

use exprule_schema::Logical;

use crate::{Result, Runtime, Value};

impl Runtime<'_> {
    pub(super) fn like(&mut self, target: &Value, pattern: &Value) -> Result<Logical> {
        let (Value::Text(target, _), Value::Text(pattern, _)) = (target, pattern) else {
            return Ok(Logical::Unknown);
        };
        let (len, is_caseless) = (target.as_str().len(), target.is_caseless || pattern.is_caseless);
        self.spend((len as u64 + 1).saturating_mul(pattern.as_str().len() as u64 + 1) / 4)?;
        self.reserve(len.saturating_mul(6))?;
        Ok(matches(target.as_str(), pattern.as_str(), is_caseless).into())
    }
}

/// Keeps the set of positions that the pattern so far can end at, so no pattern takes exponential time.
fn matches(target: &str, pattern: &str, is_caseless: bool) -> bool {
    let target: Vec<char> = target.chars().collect();
    let mut ends = vec![false; target.len() + 1];
    ends[0] = true;
    let mut symbols = pattern.chars();
    while let Some(mut symbol) = symbols.next() {
        let Some(earliest) = ends.iter().position(|&is_end| is_end) else { return false };
        match symbol {
            '*' => ends[earliest..].fill(true),
            '&' => {
                ends.fill(false);
                ends[target.len()] = true;
            }
            '$' => {
                for at in (earliest..target.len()).filter(|&at| target[at] != ' ') {
                    ends[at + 1] |= std::mem::take(&mut ends[at]);
                }
                // The space that ends the word goes with it, unless the pattern spells it out.
                for at in (earliest..target.len()).rev() {
                    ends[at + 1] |= ends[at];
                }
            }
            _ => {
                let mut takes_next = |flag: char, symbol: &mut char| {
                    *symbol == flag && symbols.next().map(|next| *symbol = next).is_some()
                };
                let is_negated = takes_next('!', &mut symbol);
                let is_escaped = takes_next('\\', &mut symbol);
                let fits = |letter: char| match (symbol, is_escaped) {
                    ('@', false) => letter.is_alphabetic(),
                    ('^', false) => letter.is_uppercase(),
                    ('#', false) => letter.is_ascii_digit(),
                    ('?', false) => true,
                    _ => letter == symbol || (is_caseless && letter.eq_ignore_ascii_case(&symbol)),
                };
                for at in (0..target.len()).rev() {
                    ends[at + 1] = ends[at] && fits(target[at]) != is_negated;
                }
                ends[0] = false;
            }
        }
    }
    ends[target.len()]
}
