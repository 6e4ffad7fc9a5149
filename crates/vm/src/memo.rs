//! Results worth keeping, in bounded memory.

use std::rc::Rc;

use ahash::AHashMap;
use exprule_compiler::{MOST_KEYED_ARGUMENTS, SiteId};
use exprule_part21::CellId;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Role, TyId};
use fixedbitset::FixedBitSet;
use hashbrown::HashTable;

use crate::budget::{Cost, live_bytes};
use crate::identity::same_atom;
use crate::notes::{HASH, Note};
use crate::{Runtime, Value, identity_hash};

/// Just under what a table of 2^17 slots holds.
const MOST_ENTRIES: usize = 110_000;
const LEAST_BYTES: usize = 8 << 20;
/// Of all the values that have an id at one time, in [`Value::weight`] and this much more for each.
const MOST_ID_WEIGHT: u64 = 1 << 20;
const ID_WEIGHT: u64 = 8;
/// The ids of instances are below this, and those of other values from it on.
const FIRST_OTHER_ID: u32 = 1 << 31;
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
        ids.filter(|&(_, id)| id < FIRST_OTHER_ID).map(|(at, id)| (at, InstanceId(id)))
    }

    #[inline]
    pub fn first_argument(self) -> Option<InstanceId> {
        match self {
            Key::Call(_, [first, ..]) if first < FIRST_OTHER_ID => Some(InstanceId(first)),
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
    /// Arguments that are no instances, each with its hash and its id.
    ids: HashTable<(Value, u64, u32)>,
    id_weight: u64,
    /// No id is given twice, so a key stays right when `ids` is emptied.
    next_id: u32,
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
            ids: HashTable::new(),
            id_weight: 0,
            next_id: FIRST_OTHER_ID,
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

    fn argument_id(&mut self, argument: &Value) -> Option<u32> {
        match argument {
            Value::Instance(instance) => Some(instance.0),
            _ if argument.weight() > 4 => None,
            _ => self.id_of(argument, identity_hash(argument)),
        }
    }

    fn id_of(&mut self, value: &Value, hash: u64) -> Option<u32> {
        if let Some(known) = self.ids.find(hash, |known| is_same_argument(&known.0, value)) {
            return Some(known.2);
        }
        if self.id_weight >= MOST_ID_WEIGHT {
            (self.ids, self.id_weight) = Default::default();
        }
        let id = Some(self.next_id).filter(|&id| id != NO_ARGUMENT)?;
        self.ids.insert_unique(hash, (value.clone(), hash, id), |known| known.1);
        (self.next_id, self.id_weight) = (id + 1, self.id_weight + ID_WEIGHT + value.weight());
        Some(id)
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

/// Whether no function can tell the two apart. An aggregate within an aggregate is like no other.
fn is_same_argument(left: &Value, right: &Value) -> bool {
    let (Value::Aggregate(left, kind, ty), Value::Aggregate(right, other_kind, other_ty)) =
        (left, right)
    else {
        return same_atom(left, right);
    };
    let mut pairs = left.items().iter().zip(right.items());
    (kind, ty, &left.bounds, left.len()) == (other_kind, other_ty, &right.bounds, right.len())
        && (Rc::ptr_eq(left, right) || pairs.all(|(left, right)| same_atom(left, right)))
}

impl Runtime<'_> {
    /// The same for arguments that no function can tell apart, a flat aggregate included. The memo
    /// then holds that, so it is only for a call that is likely to be worth a copy.
    pub(crate) fn argument_id(&mut self, argument: &Value) -> Option<u32> {
        match argument {
            Value::Aggregate(elements, ..) if elements.measure.depth == 0 => {
                let hash = match elements.notes.get(self.author, HASH) {
                    Some(Note::Hash(hash)) => hash,
                    _ => {
                        self.steps += elements.measure.weight;
                        let hash = identity_hash(argument);
                        if elements.deserves_notes() {
                            elements.notes.set(self.author, HASH, Note::Hash(hash));
                        }
                        hash
                    }
                };
                self.memo.id_of(argument, hash)
            }
            Value::Aggregate(..) | Value::Built(_) => None,
            _ => self.memo.argument_id(argument),
        }
    }
}
