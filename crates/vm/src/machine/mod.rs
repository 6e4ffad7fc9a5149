//! The stack machine. Its frames are on the heap, so depth is a budget and a run can pause.

mod by_content;
mod calls;
mod changes;
mod compute;
mod execute;
mod history;
mod join;
mod loops;
mod prefix;
mod query;
mod recent;
mod recursion;
mod speculation;
mod stack;
mod trace;
mod walk;

use ahash::AHashMap;
use exprule_compiler::{Chunk, Program, SiteId};
use exprule_population::Population;
use exprule_schema::{BodyId, Shape, Span};

use crate::budget::live_bytes;
use crate::memo::{Kept, Key};
use crate::{Budgets, CancelToken, EvalError, EvalErrorKind, Hook, Result, Runtime, Value};
pub(crate) use join::Index;

/// Derived values that hold constructed instances are let go, between evaluations, past this many.
const MOST_PINNED: usize = 4096;
/// No budget covers what evaluations leave behind, so it is let go whenever it has grown by this much.
const MOST_KEPT_BYTES: usize = 64 << 20;
/// Extents are kept from one global rule to the next up to this many elements.
const MOST_KEPT_ELEMENTS: u64 = 1 << 20;

/// Evaluates the bodies of one program on one population, on one thread, and remembers what it can.
pub struct Machine<'p> {
    pub runtime: Runtime<'p>,
    pub hook: Option<&'p mut dyn Hook>,
    /// Looked at along with the budgets.
    pub cancel: Option<&'p CancelToken>,
    /// Whether calls that the hook follows are memoised too. Turned off, it sees each of them run.
    pub memoises_followed: bool,
    /// Whether an evaluation that fails is tried again with more help from the rewrites, or with less.
    pub retries: bool,
    program: &'p Program,
    /// Each frame's variables, and above them its operands.
    stack: Vec<Value>,
    frames: Vec<Frame<'p>>,
    /// The count of steps at which budgets and `cancel` are next looked at.
    checkpoint: u64,
    /// The count of frames at which their depth is next looked at.
    depth_checkpoint: usize,
    speculation: speculation::Speculation,
    peak: history::Peak,
    /// By body.
    memoised: Vec<calls::Memoised>,
    recent: recent::Recent,
    twins: by_content::Twins,
    constants: AHashMap<BodyId, Kept>,
    /// Derived values that hold a constructed instance, which must be the same one at every reading.
    pinned: AHashMap<Key, Kept>,
    sites: Vec<Kept>,
    /// [`live_bytes`] when the machine was made.
    bytes_at_birth: usize,
    /// [`live_bytes`] when what evaluations leave behind was last let go.
    bytes_at_clearing: usize,
    /// By site.
    walks: Vec<walk::Resting>,
    traces: AHashMap<SiteId, Box<trace::Results>>,
    /// The traces that are running, the innermost last.
    tracing: Vec<trace::Run<'p>>,
}

struct Frame<'p> {
    chunk: &'p Chunk,
    /// The instruction to go on with; current only while another frame runs or the machine is paused.
    next: usize,
    base: usize,
    keep: Keep,
    entry: history::Mark,
}

impl<'p> Frame<'p> {
    fn view<'a>(&self, stack: &'a [Value]) -> FrameView<'a, 'p> {
        let variables = &stack[self.base..self.base + self.chunk.frame_size];
        FrameView { chunk: self.chunk, span: self.span(), variables }
    }

    fn span(&self) -> Span {
        self.chunk.spans[self.next.saturating_sub(1)]
    }
}

/// What becomes of a frame's result.
#[derive(Clone, Copy)]
enum Keep {
    Nothing,
    Call(Key),
    Attribute(Key),
    Constant(BodyId),
    /// The running trace keeps it, along with what it asked.
    Traced,
}

#[derive(Debug)]
pub enum Outcome {
    Done(Value),
    /// The hook asked for it; see [`Machine::frames`] and [`Machine::resume`].
    Paused,
}

/// A frame of a paused machine.
pub struct FrameView<'a, 'p> {
    pub chunk: &'p Chunk,
    /// The statement about to run, or in an outer frame, the call in progress.
    pub span: Span,
    /// By [`Local`](exprule_schema::hir::Local).
    pub variables: &'a [Value],
}

impl<'p> Machine<'p> {
    /// `program` and `population` must be of the same schema.
    pub fn new(program: &'p Program, population: &'p Population, budgets: Budgets) -> Self {
        debug_assert!(std::sync::Arc::ptr_eq(program.schema(), population.schema()));
        Machine {
            runtime: Runtime::new(population, budgets),
            hook: None,
            cancel: None,
            memoises_followed: true,
            retries: true,
            program,
            stack: Vec::new(),
            frames: Vec::new(),
            checkpoint: 0,
            depth_checkpoint: 0,
            speculation: Default::default(),
            peak: Default::default(),
            memoised: vec![Default::default(); program.schema().body_count()],
            recent: recent::Recent::new(population.len()),
            twins: Default::default(),
            constants: AHashMap::new(),
            pinned: AHashMap::new(),
            sites: Vec::new(),
            bytes_at_birth: live_bytes(),
            bytes_at_clearing: live_bytes(),
            walks: Vec::new(),
            traces: AHashMap::new(),
            tracing: Vec::new(),
        }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    /// The steps taken since the machine was made.
    pub fn steps(&self) -> u64 {
        self.runtime.steps
    }

    /// Runs a declared body to its end.
    #[inline(always)]
    pub fn call(&mut self, body: BodyId, arguments: &[Value]) -> Result<Value> {
        let chunk = self.chunk_to_run(body);
        self.run(chunk, arguments)
    }

    #[inline(always)]
    fn chunk_to_run(&mut self, body: BodyId) -> &'p Chunk {
        match self.hook.as_mut().is_some_and(|hook| hook.follows(body)) {
            true => self.program.followed(body),
            false => self.program.chunk(body),
        }
    }

    #[inline(always)]
    fn memoises(&self, chunk: &Chunk) -> bool {
        self.memoises_followed || !chunk.is_followed
    }

    /// Runs `chunk` to its end; a pause lasts as long as [`Hook::paused`] takes.
    #[inline(always)]
    pub fn run(&mut self, chunk: &'p Chunk, arguments: &[Value]) -> Result<Value> {
        if let (Some(sieve), &[Value::Instance(subject)]) = (&chunk.sieve, arguments)
            && let Some(verdict) = self.runtime.sifted(sieve, subject)
        {
            self.runtime.begin();
            self.notify(|hook, steps| hook.enter(chunk, steps));
            self.runtime.steps += 1;
            self.notify(|hook, steps| hook.leave(false, steps));
            return Ok(Value::logical(verdict));
        }
        self.run_code(chunk, arguments)
    }

    fn run_code(&mut self, chunk: &'p Chunk, arguments: &[Value]) -> Result<Value> {
        self.persist(|machine| {
            let outcome = machine.start(chunk, arguments);
            machine.run_out(outcome)
        })
    }

    /// The value in a slot of `instance`, whose shape is `shape`: stored, derived or inverse.
    pub fn attribute(&mut self, instance: &Value, shape: &'p Shape, slot: usize) -> Result<Value> {
        self.persist(|machine| {
            machine.reset();
            let outcome = match machine.read_slot(instance.clone(), shape, slot)? {
                Some(value) => return Ok(value),
                None => machine.resume(),
            };
            machine.run_out(outcome)
        })
    }

    #[inline(always)]
    fn run_out(&mut self, mut outcome: Result<Outcome>) -> Result<Value> {
        loop {
            match outcome? {
                Outcome::Done(value) => return Ok(value),
                Outcome::Paused => outcome = self.resume_when_told(),
            }
        }
    }

    #[cold]
    fn resume_when_told(&mut self) -> Result<Outcome> {
        let frames: Vec<_> = self.frames.iter().map(|frame| frame.view(&self.stack)).collect();
        if self.hook.as_mut().is_none_or(|hook| hook.paused(&frames)) {
            self.resume()
        } else {
            Err(self.unwind(0, EvalErrorKind::Cancelled.into()))
        }
    }

    /// Begins an evaluation with fresh budgets, giving up any that is paused.
    #[inline(always)]
    pub fn start(&mut self, chunk: &'p Chunk, arguments: &[Value]) -> Result<Outcome> {
        self.reset();
        arguments.iter().for_each(|argument| self.stack.push(argument.clone()));
        self.push_frame(chunk, 0, Keep::Nothing)?;
        self.resume()
    }

    /// Goes on with a paused evaluation. With none, it gives `?`.
    #[inline]
    pub fn resume(&mut self) -> Result<Outcome> {
        if self.frames.is_empty() {
            return Ok(Outcome::Done(Value::Indeterminate));
        }
        self.execute(0).map_err(|error| self.unwind(0, error))
    }

    /// The frames of a paused evaluation, outermost first.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = FrameView<'_, 'p>> + ExactSizeIterator {
        self.frames.iter().map(|frame| frame.view(&self.stack))
    }

    /// Lets go of large extents and the indexes on them, which one global rule needs and the next may not.
    pub fn release_extents(&mut self) {
        if self.runtime.extent_elements > MOST_KEPT_ELEMENTS {
            self.runtime.extents.clear();
            self.runtime.extent_elements = 0;
        }
    }

    #[inline(always)]
    fn reset(&mut self) {
        if !(self.frames.is_empty() && self.stack.is_empty()) {
            self.drop_frames(0);
            self.stack.clear();
        }
        if self.pinned.len() > MOST_PINNED {
            self.pinned.clear();
        }
        if live_bytes() > self.bytes_at_clearing + MOST_KEPT_BYTES {
            self.clear_kept();
        }
        self.runtime.begin();
        self.peak = Default::default();
        self.depth_checkpoint = self.runtime.budgets.depth.min(recursion::FIRST_SEARCH);
        self.set_checkpoint();
    }

    #[cold]
    fn clear_kept(&mut self) {
        self.constants.clear();
        self.pinned.clear();
        self.sites.clear();
        self.traces.clear();
        self.bytes_at_clearing = live_bytes();
    }

    /// Tells the hook, if there is one, and gives it the count of steps.
    #[inline(always)]
    fn notify(&mut self, event: impl FnOnce(&mut dyn Hook, u64)) {
        if let Some(hook) = &mut self.hook {
            event(*hook, self.runtime.steps);
        }
    }

    /// Gives `error` its place, and drops the frames above `floor`.
    #[cold]
    fn unwind(&mut self, floor: usize, error: EvalError) -> EvalError {
        let span = self.frames.last().map(Frame::span).unwrap_or_default();
        self.drop_frames(floor);
        error.at(span)
    }

    fn drop_frames(&mut self, floor: usize) {
        while self.frames.len() > floor {
            self.notify(|hook, steps| hook.leave(false, steps));
            let Some(frame) = self.frames.pop() else { break };
            self.end(&frame.entry);
            self.stack.truncate(frame.base);
        }
    }
}
