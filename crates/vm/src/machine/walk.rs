//! Searches of the graph of instances that stand in for functions which follow every path.

use std::collections::HashSet;
use std::ops::Range;

use ahash::AHashMap;
use exprule_compiler::{FragmentId, Goal, SiteId, Walk};
use exprule_population::InstanceId;
use exprule_schema::AggregateKind;
use smallvec::SmallVec;

use super::{Keep, Machine};
use crate::{Aggregate, Result, Unseeded, Value};

type Instances = SmallVec<[InstanceId; 6]>;

/// What a walk has learnt stays until it is this many times the size of the population.
const MOST_ENTRIES_PER_INSTANCE: usize = 4;
const LEAST_ENTRIES: usize = 1 << 20;

/// Marks in [`WalkState::gathered`]; any other is the position of a set plus `FIRST_SET`.
const UNSEEN: u32 = 0;
const OPEN: u32 = 1;
const REACHES_CYCLE: u32 = 2;
const FIRST_SET: u32 = 3;

#[derive(Default)]
pub(super) struct WalkState {
    /// False while the walk is running, and for good once a piece has given something unfit.
    is_ready: bool,
    /// By instance: zero, or the position in `neighbours` after the count of its neighbours.
    neighbours_at: Vec<u32>,
    neighbours: Vec<InstanceId>,
    /// By instance: what is gathered from it and all above it.
    gathered: Vec<u32>,
    sets: Vec<Value>,
    /// Most instances gather the same set as many others.
    known_sets: AHashMap<Instances, u32>,
    set_entries: usize,
}

impl WalkState {
    fn ready() -> WalkState {
        WalkState { is_ready: true, ..WalkState::default() }
    }

    #[inline]
    fn gathered_for(&self, instance: InstanceId) -> Option<Value> {
        let set = self.gathered.get(instance.0 as usize)?.checked_sub(FIRST_SET)?;
        Some(self.sets[set as usize].clone())
    }
}

/// An instance whose neighbours are being visited.
struct Visit {
    instance: InstanceId,
    neighbours: Instances,
    next: usize,
}

fn instances_of(value: &Value) -> Option<Instances> {
    match value {
        Value::Aggregate(aggregate, kind, _) if *kind != AggregateKind::Array => {
            aggregate.items().iter().map(Value::as_instance).collect()
        }
        _ => None,
    }
}

fn set_of(instances: &[InstanceId]) -> Value {
    Value::aggregate(
        AggregateKind::Set,
        Aggregate::of_distinct(instances.iter().copied().map(Value::Instance)),
    )
}

/// Leaves the function with `None` where a piece gave something unfit.
macro_rules! fit {
    ($result:expr) => {
        match $result? {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}

impl Machine<'_> {
    /// What the walk at `site` has already gathered for `start`.
    #[inline]
    pub(super) fn gathered(&self, site: SiteId, start: &Value) -> Option<Value> {
        self.walks.get(site.0 as usize)?.as_ref()?.gathered_for(start.as_instance()?)
    }

    /// Takes its operands from the stack.
    pub(super) fn walk(&mut self, walk: Walk) -> Result<Value> {
        let avoided = if walk.goal == Goal::Reachable {
            instances_of(&self.pop())
        } else {
            Some(Instances::new())
        };
        let (Some(start), Some(avoided)) = (self.pop().as_instance(), avoided) else {
            return Ok(Value::Indeterminate);
        };
        let site = walk.site.0 as usize;
        if site >= self.walks.len() {
            self.walks.resize_with(site + 1, Option::default);
        }
        let resting = self.walks[site].get_or_insert_with(|| Box::new(WalkState::ready()));
        if !resting.is_ready {
            return Ok(Value::Indeterminate);
        }
        let mut state = std::mem::take(&mut **resting);
        if state.neighbours.len() + state.set_entries
            > LEAST_ENTRIES.max(MOST_ENTRIES_PER_INSTANCE * self.runtime.population.len())
        {
            state = WalkState::ready();
        }
        let found = match walk.goal {
            Goal::Reachable => self
                .reachable(&mut state, walk.next, start, &avoided)
                .map(|found| found.as_deref().map(set_of)),
            Goal::Gather { own, allows_cycles } => {
                self.gather(&mut state, walk.next, own, start, allows_cycles)
            }
        };
        // A function whose result the walk keeps needs no memo as well.
        if let Some(frame) = self
            .frames
            .last_mut()
            .filter(|frame| frame.chunk.gathers.is_some_and(|gathers| gathers.0 == walk.site))
            && matches!(found, Ok(Some(_)))
            && state.gathered_for(start).is_some()
        {
            frame.keep = Keep::Gathered;
        }
        match (&found, &mut self.walks[site]) {
            (Ok(Some(_)), Some(resting)) => **resting = state,
            (Ok(_), _) => {}
            (Err(_), resting) => *resting = None,
        }
        found.map(Value::from)
    }

    fn instances_from(
        &mut self,
        piece: FragmentId,
        instance: InstanceId,
    ) -> Result<Option<Instances>> {
        Ok(self.attempt(piece, Value::Instance(instance))?.as_ref().and_then(instances_of))
    }

    fn neighbours(
        &mut self,
        state: &mut WalkState,
        next: FragmentId,
        instance: InstanceId,
    ) -> Result<Option<Range<usize>>> {
        if state.neighbours_at.is_empty() {
            state.neighbours_at = vec![0; self.runtime.population.len()];
        }
        if state.neighbours_at[instance.0 as usize] == 0 {
            let neighbours = fit!(self.instances_from(next, instance));
            state.neighbours.push(InstanceId(neighbours.len() as u32));
            state.neighbours_at[instance.0 as usize] = state.neighbours.len() as u32;
            state.neighbours.extend(neighbours);
        }
        let first = state.neighbours_at[instance.0 as usize] as usize;
        Ok(Some(first..first + state.neighbours[first - 1].0 as usize))
    }

    /// In the order in which a search of every path first meets them, which is depth first.
    fn reachable(
        &mut self,
        state: &mut WalkState,
        next: FragmentId,
        start: InstanceId,
        avoided: &[InstanceId],
    ) -> Result<Option<Vec<InstanceId>>> {
        let mut seen: HashSet<InstanceId, Unseeded> =
            avoided.iter().copied().chain([start]).collect();
        let (mut found, mut path) = (Vec::new(), vec![fit!(self.neighbours(state, next, start))]);
        while let Some(remaining) = path.last_mut() {
            self.runtime.steps += 1;
            match remaining.next().map(|at| state.neighbours[at]) {
                Some(neighbour) if seen.insert(neighbour) => {
                    found.push(neighbour);
                    path.push(fit!(self.neighbours(state, next, neighbour)));
                }
                Some(_) => {}
                None => _ = path.pop(),
            }
        }
        Ok(Some(found))
    }

    /// Without a cycle, an instance gathers its own and then what each neighbour does, which all below it share.
    fn gather(
        &mut self,
        state: &mut WalkState,
        next: FragmentId,
        own: FragmentId,
        start: InstanceId,
        allows_cycles: bool,
    ) -> Result<Option<Value>> {
        if state.gathered.is_empty() {
            state.gathered = vec![UNSEEN; self.runtime.population.len()];
        }
        let (mut path, mut arrived) = (SmallVec::<[Visit; 4]>::new(), Some(start));
        loop {
            if let Some(instance) =
                arrived.filter(|instance| state.gathered[instance.0 as usize] == UNSEEN)
            {
                state.gathered[instance.0 as usize] = OPEN;
                path.push(Visit {
                    instance,
                    neighbours: fit!(self.instances_from(next, instance)),
                    next: 0,
                });
            }
            let Some(visit) = path.last_mut() else { break };
            arrived = visit.neighbours.get(visit.next).copied();
            visit.next += 1;
            if arrived.is_none() {
                state.gathered[visit.instance.0 as usize] = fit!(self.close(state, own, visit));
                path.pop();
            }
        }
        match state.gathered_for(start) {
            Some(set) => Ok(Some(set)),
            // On a cycle the code as written may never end, so it is run, and meets its budget.
            _ if !allows_cycles => Ok(Some(Value::Indeterminate)),
            _ => {
                let mut gathered = Aggregate::of_distinct([]);
                for instance in
                    [start].into_iter().chain(fit!(self.reachable(state, next, start, &[])))
                {
                    fit!(self.instances_from(own, instance))
                        .into_iter()
                        .for_each(|found| gathered.insert(Value::Instance(found)));
                }
                Ok(Some(Value::aggregate(AggregateKind::Set, gathered)))
            }
        }
    }

    /// The mark of an instance all of whose neighbours have been visited.
    fn close(
        &mut self,
        state: &mut WalkState,
        own: FragmentId,
        visit: &Visit,
    ) -> Result<Option<u32>> {
        let mut marks: SmallVec<[u32; 6]> =
            visit.neighbours.iter().map(|neighbour| state.gathered[neighbour.0 as usize]).collect();
        if marks.iter().any(|&mark| mark < FIRST_SET) {
            return Ok(Some(REACHES_CYCLE));
        }
        let mut members = fit!(self.instances_from(own, visit.instance));
        keep_first_of_each(&mut marks);
        if let ([], &[only]) = (&members[..], &marks[..]) {
            return Ok(Some(only));
        }
        for mark in marks {
            members.extend(
                state.sets[(mark - FIRST_SET) as usize]
                    .elements()
                    .unwrap_or_default()
                    .iter()
                    .filter_map(Value::as_instance),
            );
        }
        self.runtime.reserve_elements(0, members.len())?;
        keep_first_of_each(&mut members);
        Ok(Some(*state.known_sets.entry(members).or_insert_with_key(|members| {
            state.set_entries += members.len();
            state.sets.push(set_of(members));
            FIRST_SET + state.sets.len() as u32 - 1
        })))
    }
}

fn keep_first_of_each<T: Copy + Eq + std::hash::Hash>(items: &mut SmallVec<[T; 6]>) {
    items.dedup();
    if items.len() > 2 {
        let mut seen = HashSet::with_capacity_and_hasher(items.len(), Unseeded::default());
        items.retain(|item| seen.insert(*item));
    }
}
