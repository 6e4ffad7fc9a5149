//! The hook that measures a machine's frames.

use std::cmp::Reverse;
use std::ops::AddAssign;
use std::time::{Duration, Instant};

use exprule_compiler::Chunk;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, RuleId, Schema, Span};
use exprule_vm::Hook;

const COSTLIEST_KEPT: usize = 3;
/// Deeper calls are shown as part of their caller.
const DEEPEST_CHAIN: usize = 40;

#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub time: Duration,
    pub instructions: u64,
    pub memo_hits: u64,
    pub lookups: u64,
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Cost) {
        self.time += other.time;
        self.instructions += other.instructions;
        self.memo_hits += other.memo_hits;
        self.lookups += other.lookups;
    }
}

/// All that one body has cost.
#[derive(Clone, Default)]
pub(super) struct Totals {
    pub evaluations: u64,
    pub own: Cost,
    pub total: Cost,
    pub shared: Cost,
    pub answers_given: u64,
    pub costliest: Vec<(Reverse<u64>, InstanceId)>,
    pub loops: Vec<Turns>,
    /// Calls that were made within a call of the same body.
    pub recursions: u64,
    open_frames: u32,
}

/// Of one loop. The instructions are the body's own, from each turn to the next of any loop.
#[derive(Clone, Copy)]
pub(super) struct Turns {
    pub span: Span,
    pub count: u64,
    pub instructions: u64,
}

impl Totals {
    fn add_turns(&mut self, more: Turns) {
        match self.loops.iter_mut().find(|known| known.span == more.span) {
            Some(known) => {
                known.count += more.count;
                known.instructions += more.instructions;
            }
            None => self.loops.push(more),
        }
    }

    fn rank(&mut self, entry: (Reverse<u64>, InstanceId)) {
        if self.costliest.get(COSTLIEST_KEPT - 1).is_none_or(|last| entry < *last) {
            match self.costliest.iter_mut().find(|known| known.1 == entry.1) {
                Some(known) => *known = entry.min(*known),
                None => self.costliest.push(entry),
            }
            self.costliest.sort_unstable();
            self.costliest.truncate(COSTLIEST_KEPT);
        }
    }
}

/// A node of the tree of calls.
pub(super) struct Call {
    pub body: BodyId,
    pub own: Duration,
    pub callees: Vec<Call>,
}

impl Call {
    fn join(self, calls: &mut Vec<Call>) {
        match calls.iter_mut().find(|call| call.body == self.body) {
            Some(twin) => twin.absorb(self),
            None => calls.push(self),
        }
    }

    fn absorb(&mut self, other: Call) {
        self.own += other.own;
        other.callees.into_iter().for_each(|callee| callee.join(&mut self.callees));
    }
}

struct Frame {
    call: Call,
    own: Cost,
    callees: Cost,
    /// Its own instructions at the last turn of a loop.
    at_last_turn: u64,
}

pub(super) struct Recorder {
    /// By body.
    pub totals: Vec<Totals>,
    pub rules: Vec<Call>,
    pub shared: Vec<Call>,
    frames: Vec<Frame>,
    instance: Option<InstanceId>,
    /// The time and the count of steps when the running frame last changed.
    mark: (Instant, u64),
}

impl Recorder {
    pub fn new(schema: &Schema) -> Recorder {
        let totals = vec![Totals::default(); schema.body_count()];
        Recorder {
            totals,
            rules: Vec::new(),
            shared: Vec::new(),
            frames: Vec::new(),
            instance: None,
            mark: (Instant::now(), 0),
        }
    }

    pub fn merged(mut self, other: Recorder) -> Recorder {
        for (sum, totals) in self.totals.iter_mut().zip(other.totals) {
            sum.evaluations += totals.evaluations;
            sum.own += totals.own;
            sum.total += totals.total;
            sum.shared += totals.shared;
            sum.answers_given += totals.answers_given;
            sum.recursions += totals.recursions;
            totals.loops.into_iter().for_each(|turns| sum.add_turns(turns));
            totals.costliest.into_iter().for_each(|entry| sum.rank(entry));
        }
        other.rules.into_iter().for_each(|call| call.join(&mut self.rules));
        other.shared.into_iter().for_each(|call| call.join(&mut self.shared));
        self
    }

    /// Charges the running frame with all since the last mark.
    fn charge(&mut self, steps: u64) {
        let now = Instant::now();
        let (then, steps_then) = std::mem::replace(&mut self.mark, (now, steps));
        if let Some(frame) = self.frames.last_mut() {
            frame.own +=
                Cost { time: now - then, instructions: steps - steps_then, ..Cost::default() };
        }
    }
}

impl Hook for Recorder {
    fn enter(&mut self, chunk: &Chunk, steps: u64) {
        self.charge(steps);
        // A check runs declared bodies and their pieces only.
        let body = chunk.body.unwrap_or(BodyId(0));
        let is_own_piece =
            chunk.is_piece && self.frames.last().is_some_and(|caller| caller.call.body == body);
        let totals = &mut self.totals[body.index()];
        totals.evaluations += u64::from(!is_own_piece);
        totals.recursions += u64::from(!chunk.is_piece && totals.open_frames > 0);
        totals.open_frames += 1;
        let call = Call { body, own: Duration::ZERO, callees: Vec::new() };
        self.frames.push(Frame {
            call,
            own: Cost::default(),
            callees: Cost::default(),
            at_last_turn: 0,
        });
    }

    fn leave(&mut self, is_kept: bool, steps: u64) {
        self.charge(steps);
        let Some(Frame { mut call, own, callees: mut total, .. }) = self.frames.pop() else {
            return;
        };
        total += own;
        call.own += own.time;
        let totals = &mut self.totals[call.body.index()];
        totals.own += own;
        totals.open_frames -= 1;
        // An inner frame of a recursion is in the total of the outer one, unless it is shared.
        if is_kept || totals.open_frames == 0 {
            totals.total += total;
            self.instance
                .into_iter()
                .for_each(|instance| totals.rank((Reverse(total.instructions), instance)));
        }
        let depth = self.frames.len();
        match self.frames.last_mut() {
            _ if is_kept => {
                totals.shared += total;
                call.join(&mut self.shared);
            }
            Some(caller) => {
                caller.callees += total;
                if caller.call.body == call.body || depth >= DEEPEST_CHAIN {
                    caller.call.absorb(call)
                } else {
                    call.join(&mut caller.call.callees)
                }
            }
            None => call.join(&mut self.rules),
        }
    }

    fn memo_hit(&mut self, chunk: &Chunk) {
        chunk.body.into_iter().for_each(|body| self.totals[body.index()].answers_given += 1);
        self.frames.last_mut().into_iter().for_each(|frame| frame.own.memo_hits += 1);
    }

    fn turns(&mut self, span: Span, count: u64, steps: u64) {
        let Some(frame) = self.frames.last_mut() else { return };
        let so_far = frame.own.instructions + (steps - self.mark.1);
        let instructions = so_far - std::mem::replace(&mut frame.at_last_turn, so_far);
        self.totals[frame.call.body.index()].add_turns(Turns { span, count, instructions });
    }

    fn lookup(&mut self) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.own.lookups += 1);
    }

    fn subject(&mut self, _: Option<RuleId>, instance: Option<InstanceId>) {
        self.instance = instance;
    }
}
