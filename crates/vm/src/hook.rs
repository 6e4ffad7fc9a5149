//! Watching a machine run. A machine with no hook pays one test for each call and turn, and none for each instruction.

use exprule_compiler::Chunk;
use exprule_population::InstanceId;
use exprule_schema::{BodyId, Logical, RuleId, Span};

use crate::{FrameView, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Pause,
}

/// `steps` is the machine's count since it was made.
#[allow(unused_variables)]
pub trait Hook {
    /// The evaluations that follow are of `rule`, or if `None`, of a bound; on `instance`, unless
    /// the rule is global. This comes from the check that drives the machine.
    fn subject(&mut self, rule: Option<RuleId>, instance: Option<InstanceId>) {}

    /// Whether this call of `body` is to run as it is written, and tell of every mark. Other code
    /// may have it inlined, so a hook that follows a body must follow all that can reach it.
    fn follows(&mut self, body: BodyId) -> bool {
        false
    }

    /// A frame begins; each is followed by one `leave`, after an error too.
    fn enter(&mut self, chunk: &Chunk, steps: u64) {}

    /// `is_kept` says that the result goes into a memo, for other rules to use.
    fn leave(&mut self, is_kept: bool, steps: u64) {}

    /// A call of `chunk` is answered from a memo.
    fn memo_hit(&mut self, chunk: &Chunk) {}

    /// The reverse index is consulted.
    fn lookup(&mut self) {}

    /// The loop whose text is at `span` has taken `count` more turns.
    fn turns(&mut self, span: Span, count: u64, steps: u64) {}

    /// A statement is about to run, in code compiled with statement marks. The outermost frame has depth 1.
    fn statement(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        Flow::Continue
    }

    /// In followed code, the condition of a QUERY, which is at `span`, is about to test an element.
    fn query_turn(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        Flow::Continue
    }

    /// In followed code, the condition or logical operand at `span` is `truth`.
    fn tested(&mut self, span: Span, truth: Logical) {}

    /// In followed code, an attribute, an extent or a USEDIN is `value`.
    fn read(&mut self, value: &Value) {}

    /// A frame gives `value`, just before its `leave`. A pause takes effect in the caller, if there is one.
    fn returns(&mut self, chunk: &Chunk, value: &Value) -> Flow {
        Flow::Continue
    }

    /// A run to the end has paused with these frames, outermost first. It goes on if this gives
    /// true, and is cancelled otherwise.
    fn paused(&mut self, frames: &[FrameView<'_, '_>]) -> bool {
        true
    }
}
