//! Tells instances apart by their content, since exporters renumber them.
//!
//! Baselines store these hashes: to change one is to change that format.

use std::hash::Hasher;
use std::ops::Range;

use ahash::AHashMap;
use exprule_check::Model;
use exprule_part21::{CellId, Exchange, InstanceId, Param};
use siphasher::sip::SipHasher13;

/// References that are followed: from an oriented edge to its points, but not from a solid to them.
const REACH: u8 = 3;
/// Further off, text does not count: it names the author and the exporter.
const REACH_OF_TEXT: u8 = 1;
/// Seconds since 1970, which differ in every export.
const TIME_STAMPS: Range<i64> = 1_000_000_000..1 << 32;

/// For each instance number, a hash that is the same under any numbering and layout of the file.
pub(super) fn hashes(model: &Model, numbers: &[u64]) -> Vec<u64> {
    let exchange = model.population.exchange();
    model.environment.pool.install(|| {
        let mut hashes = Hashes { exchange, known: AHashMap::new() };
        let hash = |&number| exchange.find(number).map_or(0, |id| hashes.instance(id, 0));
        numbers.iter().map(hash).collect()
    })
}

struct Hashes<'a> {
    exchange: &'a Exchange,
    known: AHashMap<(InstanceId, u8), u64>,
}

impl Hashes<'_> {
    fn instance(&mut self, instance: InstanceId, distance: u8) -> u64 {
        if let Some(&hash) = self.known.get(&(instance, distance)) {
            return hash;
        }
        let exchange = self.exchange;
        let signature = &exchange.signatures()[exchange.signature_of(instance).0 as usize];
        let (mut sum, mut cell) = (0_u64, exchange.first_cell(instance).0);
        for part in &signature.parts {
            let mut hasher = SipHasher13::new();
            text(&mut hasher, &exchange.names()[part.name.0 as usize]);
            (cell..cell + part.values).for_each(|at| self.value(&mut hasher, CellId(at), distance));
            cell += part.values;
            sum = sum.wrapping_add(hasher.finish());
        }
        self.known.insert((instance, distance), sum);
        sum
    }

    fn value(&mut self, hasher: &mut SipHasher13, cell: CellId, distance: u8) {
        let exchange = self.exchange;
        match exchange.param(cell) {
            // Adding zero makes -0. equal to 0.
            Param::Real(real) => word(hasher, b'r', (real + 0.0).to_bits()),
            Param::Reference(target) if distance < REACH => {
                word(hasher, b'#', self.instance(target, distance + 1));
            }
            Param::List { first, len } => {
                // Exporters write a set of instances in any order.
                let mut members = 0_u64;
                for at in (first.0..first.0 + len).map(CellId) {
                    match exchange.param(at) {
                        Param::Reference(target) if distance < REACH => {
                            members = members.wrapping_add(self.instance(target, distance + 1));
                        }
                        _ => self.value(hasher, at, distance),
                    }
                }
                word(hasher, b'(', members);
            }
            Param::Typed { name, value } => {
                text(hasher, &exchange.names()[name.0 as usize]);
                self.value(hasher, value, distance);
            }
            _ if distance > REACH_OF_TEXT => hasher.write(b"$"),
            Param::Integer(integer) if !TIME_STAMPS.contains(&integer) => {
                word(hasher, b'i', integer.cast_unsigned());
            }
            Param::Text(id) | Param::Binary(id) => text(hasher, exchange.text(id)),
            Param::Enumeration(name) => text(hasher, &exchange.names()[name.0 as usize]),
            _ => hasher.write(b"$"),
        }
    }
}

fn word(hasher: &mut SipHasher13, tag: u8, word: u64) {
    hasher.write(&[tag]);
    hasher.write(&word.to_le_bytes());
}

fn text(hasher: &mut SipHasher13, text: &str) {
    word(hasher, b'\'', text.len() as u64);
    hasher.write(text.as_bytes());
}
