//! The derived values that were read last. A rule mostly reads those of instances near its own.

use exprule_population::InstanceId;
use exprule_schema::BodyId;

use crate::memo::Kept;

/// Few enough to stay in the processor's cache.
const MOST_PLACES: usize = 1 << 13;

/// A value has one place, and takes that from whichever was there.
pub(super) struct Recent {
    places: Vec<Option<((BodyId, InstanceId), Kept)>>,
    /// Of `places`, once anything is kept. It is a power of two.
    len: usize,
}

impl Recent {
    pub fn new(instances: usize) -> Recent {
        Recent { places: Vec::new(), len: instances.next_power_of_two().min(MOST_PLACES) }
    }

    #[inline(always)]
    fn place(&self, body: BodyId, instance: InstanceId) -> usize {
        (instance.0 as usize + body.index() * 613) & (self.len - 1)
    }

    #[inline(always)]
    pub fn get(&self, body: BodyId, instance: InstanceId) -> Option<&Kept> {
        let (key, kept) = self.places.get(self.place(body, instance))?.as_ref()?;
        (*key == (body, instance)).then_some(kept)
    }

    #[inline]
    pub fn insert(&mut self, body: BodyId, instance: InstanceId, kept: Kept) {
        if self.places.is_empty() {
            self.places.resize(self.len, None);
        }
        let place = self.place(body, instance);
        self.places[place] = Some(((body, instance), kept));
    }
}
