//! Limits on time and memory, cancellation and progress.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Account;

/// A flag that stops every call whose [`Budget`] holds it. Clones share the flag.
#[derive(Debug, Clone, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the flag. This is one atomic store, so a signal handler may call it.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Clears the flag, for the next call.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }

    /// Whether the flag is set.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// What a long call is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading a file.
    Loading,
    /// Building the states of a model or a composition.
    Exploring,
    /// Deciding a relation.
    Checking,
    /// Building evidence.
    Explaining,
    /// Re-checking a certificate.
    Verifying,
    /// Evaluating a formula.
    Evaluating,
    /// Writing a file.
    Writing,
}

/// What the progress callback is told.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// What the call is doing.
    pub phase: Phase,
    /// How far the phase has come, in its own unit (states, pairs); 0 if it does not count.
    pub count: u64,
    /// The time since the call began.
    pub elapsed: Duration,
}

pub(super) type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// What a call may spend. The default has no limits.
#[derive(Clone, Default)]
pub struct Budget {
    pub(super) cancel: Option<CancelToken>,
    pub(super) time_limit: Option<Duration>,
    pub(super) deadline: Option<Instant>,
    pub(super) account: Account,
    pub(super) progress: Option<Arc<Callback>>,
}

impl Budget {
    /// A budget with no limits.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// Stops when `token` is set.
    #[must_use]
    pub fn cancel_token(mut self, token: CancelToken) -> Self {
        self.cancel = Some(token);
        self
    }

    /// Stops each call this long after it began.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Stops at this moment, however many calls share the budget.
    #[must_use]
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.deadline = Some(deadline);
        self
    }

    /// Limits the bytes held at once by all that is made under this budget and its clones:
    /// working memory, and models and results until they are dropped.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.account = Account::with_limit(bytes);
        self
    }

    /// Calls `callback` on the working thread when work begins and then every 50 ms.
    /// `Break` stops the call.
    #[must_use]
    pub fn progress(
        mut self,
        callback: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("time_limit", &self.time_limit)
            .field("deadline", &self.deadline)
            .field("memory", &self.account)
            .finish_non_exhaustive()
    }
}
