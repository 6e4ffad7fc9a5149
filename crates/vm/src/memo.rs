//! Results worth keeping, in bounded memory.

use ahash::AHashMap;
use exprule_part21::CellId;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Role, TyId};

use crate::Value;
use crate::budget::live_bytes;

const MOST_ENTRIES: usize = 200_000;
pub(crate) const MOST_ARGUMENTS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    /// Unused arguments are `u32::MAX`.
    Call(BodyId, [u32; MOST_ARGUMENTS]),
    Stored(CellId, TyId),
    Users(InstanceId, Role),
    AllUsers(InstanceId),
    Inverse(InstanceId, TyId),
}

impl Key {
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

/// Two generations: when the young one is full the old one goes, all but what was used meanwhile.
pub(crate) struct Memo {
    young: AHashMap<Key, Value>,
    old: AHashMap<Key, Value>,
    bytes_at_turn: usize,
    most_bytes: usize,
}

impl Memo {
    pub fn new(most_bytes: usize) -> Memo {
        Memo {
            young: AHashMap::new(),
            old: AHashMap::new(),
            bytes_at_turn: live_bytes(),
            most_bytes,
        }
    }

    #[inline]
    pub fn get(&mut self, key: Key) -> Option<Value> {
        if let Some(value) = self.young.get(&key) {
            return Some(value.clone());
        }
        let value = self.old.get(&key)?.clone();
        self.young.insert(key, value.clone());
        Some(value)
    }

    pub fn insert(&mut self, key: Key, value: Value) {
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
