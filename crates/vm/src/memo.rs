//! Results worth keeping, in bounded memory.

use ahash::AHashMap;
use exprule_compiler::{MOST_KEYED_ARGUMENTS, SiteId};
use exprule_part21::CellId;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Role, TyId};
use fixedbitset::FixedBitSet;
use hashbrown::HashTable;

use crate::budget::{Cost, live_bytes};
use crate::identity::same_atom;
use crate::{Value, identity_hash};

/// Just under what a table of 2^17 slots holds.
const MOST_ENTRIES: usize = 110_000;
const LEAST_BYTES: usize = 8 << 20;
/// Simple values that have an id at one time.
const MOST_ATOMS: usize = 1 << 16;
/// The ids of instances are below this, and those of simple values from it on.
const FIRST_ATOM: u32 = 1 << 31;
pub(crate) const NO_ARGUMENT: u32 = u32::MAX;

pub(crate) type ArgumentIds = [u32; MOST_KEYED_ARGUMENTS];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Call(BodyId, ArgumentIds),
    /// Of all calls whose arguments are like these.
    Content(BodyId, ArgumentIds),
    /// How many references deep the hash looks.
    Hash(InstanceId, u32),
    Prefix(SiteId, InstanceId),
    Stored(CellId, TyId),
    Users(InstanceId, Role),
    AllUsers(InstanceId),
    Inverse(InstanceId, TyId),
}

impl Key {
    /// The arguments that are instances, with their positions.
    pub fn instances(arguments: ArgumentIds) -> impl Iterator<Item = (usize, InstanceId)> {
        let ids = arguments.into_iter().enumerate();
        ids.filter(|&(_, id)| id < FIRST_ATOM).map(|(at, id)| (at, InstanceId(id)))
    }

    #[inline]
    pub fn first_argument(self) -> Option<InstanceId> {
        match self {
            Key::Call(_, [first, ..]) if first < FIRST_ATOM => Some(InstanceId(first)),
            _ => None,
        }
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
    atoms: HashTable<(Value, u32)>,
    /// No id is given twice, so a key stays right when `atoms` is emptied.
    next_atom: u32,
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
            atoms: HashTable::new(),
            next_atom: FIRST_ATOM,
        }
    }

    /// `None` unless the arguments are few, and are instances, or instances and simple values.
    #[inline]
    pub fn call_key(&mut self, body: BodyId, arguments: &[Value]) -> Option<Key> {
        let (mut ids, mut atoms) = ([NO_ARGUMENT; MOST_KEYED_ARGUMENTS], 0);
        for (at, argument) in arguments.iter().enumerate() {
            match (argument, ids.get_mut(at)?) {
                (Value::Instance(instance), id) => *id = instance.0,
                (Value::Aggregate(..) | Value::Built(_), _) => return None,
                _ => atoms += 1,
            }
        }
        if atoms > 0 {
            (atoms < arguments.len()).then_some(())?;
            for (argument, id) in arguments.iter().zip(&mut ids) {
                *id = self.argument_id(argument)?;
            }
        }
        Some(Key::Call(body, ids))
    }

    pub fn argument_id(&mut self, argument: &Value) -> Option<u32> {
        match argument {
            Value::Instance(instance) => return Some(instance.0),
            Value::Aggregate(..) | Value::Built(_) => return None,
            _ if argument.weight() > 4 || self.next_atom == NO_ARGUMENT => return None,
            _ => {}
        }
        let hash = identity_hash(argument);
        if let Some(known) = self.atoms.find(hash, |known| same_atom(&known.0, argument)) {
            return Some(known.1);
        }
        if self.atoms.len() >= MOST_ATOMS {
            self.atoms.clear();
        }
        self.atoms.insert_unique(hash, (argument.clone(), self.next_atom), |it| identity_hash(&it.0));
        self.next_atom += 1;
        Some(self.next_atom - 1)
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
