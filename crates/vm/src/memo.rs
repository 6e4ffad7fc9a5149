//! Results worth keeping, in bounded memory.

use ahash::AHashMap;
use exprule_compiler::SiteId;
use exprule_part21::CellId;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Role, TyId};

use fixedbitset::FixedBitSet;

use crate::Value;
use crate::budget::{Cost, live_bytes};

/// Just under what a table of 2^17 slots holds.
const MOST_ENTRIES: usize = 110_000;
const LEAST_BYTES: usize = 8 << 20;
pub(crate) const MOST_ARGUMENTS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// Unused arguments are `u32::MAX`.
    Call(BodyId, [u32; MOST_ARGUMENTS]),
    Prefix(SiteId, InstanceId),
    Stored(CellId, TyId),
    Users(InstanceId, Role),
    AllUsers(InstanceId),
    Inverse(InstanceId, TyId),
}

impl Key {
    #[inline]
    pub fn first_argument(self) -> Option<InstanceId> {
        match self {
            Key::Call(_, [first, ..]) if first != u32::MAX => Some(InstanceId(first)),
            _ => None,
        }
    }

    /// `None` unless the arguments are few and all instances.
    #[inline]
    pub fn of_call(body: BodyId, arguments: &[Value]) -> Option<Key> {
        let mut instances = [u32::MAX; MOST_ARGUMENTS];
        for (at, argument) in arguments.iter().enumerate() {
            *instances.get_mut(at)? = argument.as_instance()?.0;
        }
        Some(Key::Call(body, instances))
    }
}

/// A result, and what it took.
#[derive(Clone, Default)]
pub(crate) struct Kept {
    pub value: Value,
    pub cost: Cost,
}

/// Two generations: when the young one is full the old one goes, all but what was used meanwhile.
pub(crate) struct Memo {
    young: AHashMap<Key, Kept>,
    old: AHashMap<Key, Kept>,
    bytes_at_turn: usize,
    most_bytes: usize,
    /// The instances that any key has begun with. Most calls find nothing, and this says so without a search.
    keyed: FixedBitSet,
}

impl Memo {
    pub fn new(instances: usize) -> Memo {
        let most_bytes = LEAST_BYTES.max(instances * size_of::<Value>());
        Memo {
            young: AHashMap::new(),
            old: AHashMap::new(),
            bytes_at_turn: live_bytes(),
            most_bytes,
            // It grows as needed, so that a machine for one small evaluation is cheap to make.
            keyed: FixedBitSet::new(),
        }
    }

    #[inline]
    pub fn get(&mut self, key: Key) -> Option<Kept> {
        if key.first_argument().is_some_and(|instance| !self.keyed.contains(instance.0 as usize)) {
            return None;
        }
        if let Some(value) = self.young.get(&key) {
            return Some(value.clone());
        }
        let value = self.old.get(&key)?.clone();
        self.young.insert(key, value.clone());
        Some(value)
    }

    pub fn insert(&mut self, key: Key, value: Kept) {
        key.first_argument()
            .into_iter()
            .for_each(|instance| self.keyed.grow_and_insert(instance.0 as usize));
        let live = live_bytes();
        self.bytes_at_turn = self.bytes_at_turn.min(live);
        if self.young.len() >= MOST_ENTRIES || live - self.bytes_at_turn > self.most_bytes {
            self.old.clear();
            std::mem::swap(&mut self.young, &mut self.old);
            self.bytes_at_turn = live_bytes();
        }
        self.young.insert(key, value);
    }
}
