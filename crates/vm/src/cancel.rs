//! The one way to stop work from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A flag that one thread raises to stop work on others. Its clones are the same flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> CancelToken {
        CancelToken::default()
    }

    /// Stops the work in progress soon, and all later work at once. It does not wait.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether it has been cancelled, and not reset since.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Allows new work. Call it only when the cancelled work has returned: work that is still
    /// running could miss that a part of it was cancelled.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }
}
