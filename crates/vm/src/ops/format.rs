//! FORMAT (15.9).

use crate::{Result, Runtime, Value};

/// Rust's formatting takes no more.
const MOST_DECIMALS: usize = 60_000;

impl Runtime<'_> {
    pub(super) fn format(&mut self, number: &Value, format: &Value) -> Result<Value> {
        let (Some(_), Value::Text(format, _)) = (number.as_real(), format) else {
            return Ok(Value::Indeterminate);
        };
        let format = match (format.as_str(), number) {
            ("", Value::Integer(..)) => "7I",
            ("", _) => "10.1E",
            (given, _) => given,
        };
        self.spend(format.len() as u64)?;
        let text = match Symbolic::parse(format) {
            Some(symbolic) => {
                self.reserve_text(
                    0,
                    symbolic.width.saturating_add(symbolic.decimals.unwrap_or(0)),
                )?;
                self.spend(symbolic.decimals.unwrap_or(0) as u64)?;
                symbolic.apply(number)
            }
            None => picture(format, number),
        };
        Ok(text.map(Value::text).into())
    }
}

/// `[sign] width [. decimals] type` (15.9.1)
struct Symbolic {
    shows_plus: bool,
    pads_with_zeros: bool,
    width: usize,
    decimals: Option<usize>,
    kind: char,
}

impl Symbolic {
    fn parse(format: &str) -> Option<Symbolic> {
        let unsigned = format.strip_prefix(['+', '-']).unwrap_or(format);
        let kind = unsigned
            .chars()
            .next_back()
            .map(|kind| kind.to_ascii_uppercase())
            .filter(|kind| "IFE".contains(*kind))?;
        let sizes = &unsigned[..unsigned.len() - 1];
        let (width, decimals) = sizes
            .split_once('.')
            .map_or((sizes, None), |(width, decimals)| (width, Some(decimals)));
        let size = |digits: &str| {
            digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
        };
        Some(Symbolic {
            shows_plus: format.starts_with('+'),
            pads_with_zeros: width.starts_with('0'),
            width: size(width)?,
            decimals: decimals.map_or(Some(None), |digits| size(digits).map(Some))?,
            kind,
        })
    }

    fn apply(&self, number: &Value) -> Option<String> {
        let real = number.as_real()?;
        let digits = match self.kind {
            'I' => magnitude(number, 0)?,
            'F' => magnitude(number, self.decimals.unwrap_or(2))?,
            _ => self.exponential(real.abs())?,
        };
        let sign = match (real < 0.0, self.shows_plus && real > 0.0) {
            (true, _) => "-",
            (false, true) => "+",
            (false, false) => "",
        };
        let missing = self.width.saturating_sub(sign.len() + digits.len());
        Some(match self.pads_with_zeros && self.kind != 'E' {
            // The place of the sign stays blank.
            true if sign.is_empty() && missing > 0 => {
                [" ", &"0".repeat(missing - 1), &digits].concat()
            }
            true => [sign, &"0".repeat(missing), &digits].concat(),
            false => [&" ".repeat(missing), sign, &digits].concat(),
        })
    }

    /// With a leading zero in the width, the mantissa is below one.
    fn exponential(&self, magnitude: f64) -> Option<String> {
        let decimals = Some(self.decimals.unwrap_or(0)).filter(|&count| count <= MOST_DECIMALS)?;
        let is_fraction = self.pads_with_zeros && decimals > 0 && magnitude != 0.0;
        let places = decimals - usize::from(is_fraction);
        // Rust rounds a tie to even.
        let shortest = format!("{magnitude:e}");
        let is_tie = shortest.find("5e") == Some(places + 2) && places < f64::DIGITS as usize - 1;
        let scientific =
            format!("{:.places$e}", if is_tie { magnitude.next_up() } else { magnitude });
        let (mantissa, exponent) = scientific.split_once('e')?;
        let exponent = exponent.parse::<i32>().ok()? + i32::from(is_fraction);
        let mantissa = if is_fraction {
            format!("0.{}", mantissa.replace('.', ""))
        } else {
            mantissa.to_owned()
        };
        Some(format!("{mantissa}E{exponent:+03}"))
    }
}

/// The digits of `number` with no sign. A half rounds away from zero.
fn magnitude(number: &Value, decimals: usize) -> Option<String> {
    Some(match (number, decimals) {
        (_, count) if count > MOST_DECIMALS => return None,
        (Value::Integer(value, _), 0) => value.unsigned_abs().to_string(),
        (Value::Integer(value, _), _) => {
            format!("{}.{}", value.unsigned_abs(), "0".repeat(decimals))
        }
        _ => {
            let real = number.as_real()?.abs();
            // Rust rounds a tie to even. A tie is an odd multiple of 2^-(decimals + 1).
            let is_tie = (real * 2f64.powi(decimals as i32 + 1)) % 2.0 == 1.0;
            format!("{:.decimals$}", if is_tie { real.next_up() } else { real })
        }
    })
}

/// A picture such as `(###,###.##)` (15.9.2).
fn picture(format: &str, number: &Value) -> Option<String> {
    let is_negative = number.as_real()? < 0.0;
    // The last separator is the decimal one, unless it comes more than once, and so only groups.
    let point =
        format.rfind(['.', ',']).filter(|&at| format.matches(&format[at..=at]).count() == 1);
    let (whole_picture, fraction_picture) = format.split_at(point.unwrap_or(format.len()));
    let digits = magnitude(number, fraction_picture.matches('#').count())
        .filter(|_| format.contains('#'))?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let needs_minus = is_negative && !format.contains(['(', '+', '-']);
    let mut whole: Vec<char> =
        needs_minus.then_some('-').into_iter().chain(whole.chars()).collect();
    let decorate = |symbol: char| match (symbol, is_negative) {
        ('(' | ')' | '-', false) => ' ',
        ('+', true) => '-',
        _ => symbol,
    };
    let (mut reversed, first_place) = (Vec::new(), whole_picture.find('#'));
    for (at, symbol) in whole_picture.char_indices().rev() {
        reversed.push(match symbol {
            '#' => whole.pop().unwrap_or(' '),
            '.' | ',' if whole.last().is_none_or(|&next| next == '-') => whole.pop().unwrap_or(' '),
            _ => decorate(symbol),
        });
        // A number too long for its picture is shown whole.
        if Some(at) == first_place {
            reversed.extend(whole.drain(..).rev());
        }
    }
    reversed.extend(whole.into_iter().rev().filter(|_| !digits.starts_with('0') || needs_minus));
    let mut fraction = fraction.chars();
    let tail = fraction_picture.chars().map(|symbol| {
        if symbol == '#' { fraction.next().unwrap_or('0') } else { decorate(symbol) }
    });
    Some(reversed.into_iter().rev().chain(tail).collect())
}
