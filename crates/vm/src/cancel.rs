//! The one way to stop work from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A flag that one thread raises to stop work on others. Its clones are the same flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<Flag>);

/// Every thread of a check reads it for each instance, so it shares no cache line with what one writes.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Flag(AtomicBool);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> CancelToken {
        CancelToken::default()
    }

    /// Stops the work in progress soon, and all later work at once. It does not wait.
    pub fn cancel(&self) {
        self.0.0.store(true, Relaxed);
    }

    /// Whether it has been cancelled, and not reset since.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.0.load(Relaxed)
    }

    /// Allows new work. Call it only when the cancelled work has returned: work that is still
    /// running could miss that a part of it was cancelled.
    pub fn reset(&self) {
        self.0.0.store(false, Relaxed);
    }
}
