//! Watching a machine run. The loop is generic over its hook, so a plain check pays nothing.

use exprule_compiler::Chunk;
use exprule_schema::Span;

use crate::{FrameView, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Pause,
}

/// `steps` is the machine's count since it was made.
#[allow(unused_variables)]
pub trait Hook {
    /// A frame begins; each is followed by one `leave`, after a fault too.
    #[inline]
    fn enter(&mut self, chunk: &Chunk, steps: u64) {}

    /// `is_kept` says that the result goes into a memo, for other rules to use.
    #[inline]
    fn leave(&mut self, is_kept: bool, steps: u64) {}

    /// A call of `chunk` is answered from a memo.
    #[inline]
    fn memo_hit(&mut self, chunk: &Chunk) {}

    /// The reverse index is consulted.
    #[inline]
    fn lookup(&mut self) {}

    /// A statement is about to run, in code compiled with statement marks. The outermost frame has depth 1.
    #[inline]
    fn statement(&mut self, chunk: &Chunk, span: Span, depth: usize) -> Flow {
        Flow::Continue
    }

    /// A frame gives `value`, just before its `leave`. A pause takes effect in the caller, if there is one.
    #[inline]
    fn returns(&mut self, chunk: &Chunk, value: &Value) -> Flow {
        Flow::Continue
    }

    /// A run to the end has paused with these frames, outermost first. It goes on if this gives
    /// true, and is interrupted otherwise.
    #[inline]
    fn paused(&mut self, frames: &[FrameView<'_, '_>]) -> bool {
        true
    }

    /// Asked every few thousand steps.
    #[inline]
    fn is_interrupted(&mut self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Default)]
pub struct NoHook;

impl Hook for NoHook {}
