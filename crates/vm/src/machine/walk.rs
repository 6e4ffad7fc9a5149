//! Searches of the graph of instances that stand in for functions which follow every path.

use std::collections::HashSet;
use std::ops::Range;

use ahash::AHashMap;
use exprule_compiler::{Chunk, FragmentId, Goal, Search, Walk};
use exprule_population::InstanceId;
use exprule_schema::{AggregateKind, Logical, TyId};
use smallvec::SmallVec;

use super::Machine;
use crate::budget::Cost;
use crate::{Aggregate, Result, Unseeded, Value};

type Instances = SmallVec<[InstanceId; 6]>;

/// A walk keeps what it has learnt up to this many times the size of the population.
const MOST_ENTRIES_PER_INSTANCE: usize = 4;
const LEAST_ENTRIES: usize = 1 << 20;
/// A walk that has no room left starts afresh after this many steps for each entry.
const STEPS_PER_ENTRY_WHEN_FULL: u64 = 16;

/// Marks in [`WalkState::gathered`]; any other is the position of a set plus `FIRST_SET`.
/// An instance takes the lowest mark that a neighbour has.
const UNSEEN: u32 = 0;
/// A piece failed or gave something else than instances, here or further on.
const UNFIT: u32 = 1;
const OPEN: u32 = 2;
const REACHES_CYCLE: u32 = 3;
const NOT_KEPT: u32 = 4;
const FIRST_SET: u32 = 5;

/// In [`WalkState::neighbours_at`].
const NO_NEIGHBOURS_TO_BE_HAD: u32 = u32::MAX;

#[derive(Default)]
pub(super) enum Resting {
    #[default]
    Unused,
    /// A piece may call the function again, which then runs as written.
    Running,
    With(Box<WalkState>),
}

#[derive(Default)]
pub(super) struct WalkState {
    /// Of all that it has learnt.
    cost: Cost,
    /// By instance: zero, or the position in `neighbours` after the count of its neighbours.
    neighbours_at: Vec<u32>,
    neighbours: Vec<InstanceId>,
    /// By instance: what is gathered from it and all above it.
    gathered: Vec<u32>,
    sets: Vec<Value>,
    /// Most instances gather the same set as many others.
    known_sets: AHashMap<Instances, u32>,
    set_entries: usize,
    /// The type that the function gives its sets.
    conformed: Option<TyId>,
    /// The steps that it has taken since a set first found no room.
    steps_when_full: Option<u64>,
}

impl WalkState {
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

type Path = SmallVec<[Visit; 4]>;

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
    /// The result of `function` if its walk keeps one for `start`, which takes no frame.
    #[inline]
    pub(super) fn gathered_by(
        &mut self,
        function: &Chunk,
        walk: &Walk,
        types: [TyId; 2],
        start: InstanceId,
    ) -> Result<Option<Value>> {
        let state = self.walk_state(walk);
        let mut set = match state.and_then(|it| Some((it.gathered_for(start)?, it.cost))) {
            Some((set, cost)) => {
                // The frame of the function is spared too.
                self.spare(Cost { depth: cost.depth.saturating_add(1), ..cost });
                self.notify(|hook, _| hook.memo_hit(function));
                set
            }
            None => {
                self.notify(|hook, steps| hook.enter(function, steps));
                let found = self.walk_from(walk, start, &[]);
                self.notify(|hook, steps| hook.leave(true, steps));
                found?
            }
        };
        // Conforming any of its sets changes only the type, and always to the same one.
        match (&mut set, self.walk_state(walk).and_then(|state| state.conformed)) {
            (Value::Aggregate(.., ty), Some(known)) => *ty = known,
            (Value::Aggregate(..), None) => {
                types.iter().try_for_each(|&ty| {
                    self.runtime.conform_in_place(&mut set, ty, &[]).map(drop)
                })?;
                if let (Some(state), Value::Aggregate(.., ty)) = (self.walk_state(walk), &set) {
                    state.conformed = Some(*ty);
                }
            }
            _ => return Ok(None),
        }
        Ok(Some(set))
    }

    #[inline]
    fn walk_state(&mut self, walk: &Walk) -> Option<&mut WalkState> {
        match self.walks.get_mut(walk.site.0 as usize)? {
            Resting::With(state) => Some(state),
            _ => None,
        }
    }

    /// Takes its operands from the stack.
    pub(super) fn walk(&mut self, walk: &Walk) -> Result<Value> {
        let avoided = if walk.goal == Goal::Reachable {
            instances_of(&self.pop())
        } else {
            Some(Instances::new())
        };
        match (self.pop().as_instance(), avoided) {
            (Some(start), Some(avoided)) => self.walk_from(walk, start, &avoided),
            _ => Ok(Value::Indeterminate),
        }
    }

    fn walk_from(
        &mut self,
        walk: &Walk,
        start: InstanceId,
        avoided: &[InstanceId],
    ) -> Result<Value> {
        let site = walk.site.0 as usize;
        if site >= self.walks.len() {
            self.walks.resize_with(site + 1, Resting::default);
        }
        if !self.may_speculate() {
            return Ok(Value::Indeterminate);
        }
        let most = self.most_entries();
        let mut state = match std::mem::replace(&mut self.walks[site], Resting::Running) {
            Resting::Unused => Box::default(),
            Resting::Running => return Ok(Value::Indeterminate),
            Resting::With(state) => state,
        };
        if state.neighbours.len() > most
            || state.steps_when_full > Some(most as u64 * STEPS_PER_ENTRY_WHEN_FULL)
        {
            *state = WalkState::default();
        }
        self.spare(state.cost);
        let mark = self.mark();
        let found = match walk.goal {
            Goal::Reachable => self
                .reachable(&mut state, walk.next, start, avoided)
                .map(|found| found.as_deref().map(set_of)),
            Goal::Gather { own, search } => self.gather(&mut state, walk.next, own, start, search),
        };
        state.cost = state.cost.then(self.cost_since(mark));
        state.steps_when_full.iter_mut().for_each(|it| *it += self.runtime.steps - mark.steps);
        self.walks[site] = Resting::With(state);
        found.map(Value::from)
    }

    fn most_entries(&self) -> usize {
        LEAST_ENTRIES.max(MOST_ENTRIES_PER_INSTANCE * self.runtime.population.len())
    }

    fn instances_from(
        &mut self,
        piece: FragmentId,
        instance: InstanceId,
    ) -> Result<Option<Instances>> {
        if let Some(users) = self.users_by(piece, instance) {
            return Ok(Some(users));
        }
        Ok(self.attempt(piece, Some(&Value::Instance(instance)))?.as_ref().and_then(instances_of))
    }

    /// What `piece` gives, if that takes no more than the reverse index.
    #[inline]
    fn users_by(&mut self, piece: FragmentId, target: InstanceId) -> Option<Instances> {
        let (role, sieve) = self.program.fragment(piece).users.as_ref()?;
        self.notify(|hook, _| hook.lookup());
        let (population, runtime, mut users) =
            (self.runtime.looking_around(), &mut self.runtime, Instances::new());
        let mut add = |user| {
            runtime.steps += 1;
            if sieve.as_ref().is_none_or(|it| runtime.sifted(it, user) == Some(Logical::True)) {
                users.push(user);
            }
        };
        match role {
            Some(role) => population.users(target, *role).for_each(add),
            None => population.uses(target).iter().for_each(|entry| add(entry.user())),
        }
        runtime.steps += 1;
        Some(users)
    }

    /// A loop over `?` runs no turn (13.9.1), so an OPTIONAL that is not set leads nowhere.
    fn next_of(&mut self, next: FragmentId, instance: InstanceId) -> Result<Option<Instances>> {
        if let Some(users) = self.users_by(next, instance) {
            return Ok(Some(users));
        }
        let found = fit!(self.attempt(next, Some(&Value::Instance(instance))));
        Ok(if found.exists() { instances_of(&found) } else { Some(Instances::new()) })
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
        let first = &mut state.neighbours_at[instance.0 as usize];
        if *first == 0 {
            let found = self.next_of(next, instance)?;
            *first = NO_NEIGHBOURS_TO_BE_HAD;
            let Some(neighbours) = found else { return Ok(None) };
            state.neighbours.push(InstanceId(neighbours.len() as u32));
            *first = state.neighbours.len() as u32;
            state.neighbours.extend(neighbours);
        }
        let first = (*first != NO_NEIGHBOURS_TO_BE_HAD).then_some(*first as usize);
        Ok(first.map(|first| first..first + state.neighbours[first - 1].0 as usize))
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
        search: Search,
    ) -> Result<Option<Value>> {
        if state.gathered.is_empty() {
            state.gathered = vec![UNSEEN; self.runtime.population.len()];
        }
        if let Some(known) = state.gathered_for(start) {
            return Ok(Some(known));
        }
        let mut path = Path::new();
        let marked = self.mark_from(state, next, own, start, &mut path);
        path.iter().for_each(|left| state.gathered[left.instance.0 as usize] = UNSEEN);
        marked?;
        match (state.gathered[start.0 as usize], search) {
            (FIRST_SET.., _) => return Ok(state.gathered_for(start)),
            (NOT_KEPT, Search::WithoutCycles) | (NOT_KEPT | REACHES_CYCLE, Search::Always) => {}
            _ => return Ok(None),
        }
        let mut gathered = Aggregate::of_distinct([]);
        for instance in [start].into_iter().chain(fit!(self.reachable(state, next, start, &[]))) {
            let members = fit!(self.instances_from(own, instance));
            self.runtime.reserve_elements(gathered.len(), members.len())?;
            members.into_iter().for_each(|member| gathered.insert(Value::Instance(member)));
        }
        Ok(Some(Value::aggregate(AggregateKind::Set, gathered)))
    }

    /// Marks `start` and all that it reaches. After an error, `path` has those that are still open.
    fn mark_from(
        &mut self,
        state: &mut WalkState,
        next: FragmentId,
        own: FragmentId,
        start: InstanceId,
        path: &mut Path,
    ) -> Result<()> {
        let mut arrived = Some(start);
        loop {
            self.check_budgets()?;
            if let Some(instance) = arrived.filter(|it| state.gathered[it.0 as usize] == UNSEEN) {
                let neighbours = self.next_of(next, instance)?;
                state.gathered[instance.0 as usize] =
                    if neighbours.is_some() { OPEN } else { UNFIT };
                path.extend(neighbours.map(|neighbours| Visit { instance, neighbours, next: 0 }));
            }
            let Some(visit) = path.last_mut() else { return Ok(()) };
            arrived = visit.neighbours.get(visit.next).copied();
            visit.next += 1;
            if arrived.is_none() {
                state.gathered[visit.instance.0 as usize] = self.close(state, own, visit)?;
                path.pop();
            }
        }
    }

    /// The mark of an instance all of whose neighbours have been visited.
    #[inline]
    fn close(&mut self, state: &mut WalkState, own: FragmentId, visit: &Visit) -> Result<u32> {
        let mut marks: SmallVec<[u32; 6]> =
            visit.neighbours.iter().map(|neighbour| state.gathered[neighbour.0 as usize]).collect();
        match marks.iter().min() {
            Some(&OPEN) => return Ok(REACHES_CYCLE),
            Some(&mark) if mark < FIRST_SET => return Ok(mark),
            _ => {}
        }
        let Some(mut members) = self.instances_from(own, visit.instance)? else { return Ok(UNFIT) };
        keep_first_of_each(&mut marks);
        if let ([], &[only]) = (&members[..], &marks[..]) {
            return Ok(only);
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
        // On a long chain the sets together grow as the square of its length.
        if state.set_entries + members.len() > self.most_entries() {
            state.steps_when_full.get_or_insert(0);
            return Ok(NOT_KEPT);
        }
        Ok(*state.known_sets.entry(members).or_insert_with_key(|members| {
            state.set_entries += members.len();
            state.sets.push(set_of(members));
            FIRST_SET + state.sets.len() as u32 - 1
        }))
    }
}

fn keep_first_of_each<T: Copy + Eq + std::hash::Hash>(items: &mut SmallVec<[T; 6]>) {
    items.dedup();
    if items.len() > 2 {
        let mut seen = HashSet::with_capacity_and_hasher(items.len(), Unseeded::default());
        items.retain(|item| seen.insert(*item));
    }
}
