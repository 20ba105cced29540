//! Limits, cancellation and progress.

use std::ffi::c_void;
use std::ops::{ControlFlow, Deref};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::codes::qs_phase;
use super::coding::Code;
use super::guard::exports;
use super::pointer::{Context, borrow, free, peek};
use crate::base::{Budget, Buffer, CancelToken, Error, Phase, Progress, Result};

/// What long calls may spend. One budget can serve many calls, also at once.
#[derive(Default)]
pub struct qs_budget {
    /// Outside the lock, so that a signal handler can reach it.
    cancel: CancelToken,
    limits: Mutex<Limits>,
}

/// Is told the phase, how far it has come in its own unit (0 if it does not count), and the
/// seconds since the work began. It returns 0 to go on, and anything else to stop the call.
/// It must return: it may not throw or `longjmp`.
pub type qs_progress_callback = Option<
    unsafe extern "C" fn(context: *mut c_void, phase: qs_phase, count: u64, seconds: f64) -> u32,
>;

/// Is told that the library will not use `context` again.
pub type qs_release_callback = Option<unsafe extern "C" fn(context: *mut c_void)>;

#[derive(Clone, Default)]
struct Limits {
    /// Holds the account that all calls share.
    memory: Budget,
    time_limit: Option<Duration>,
    deadline: Option<Instant>,
    listener: Option<Arc<Listener>>,
}

struct Listener {
    progress: qs_progress_callback,
    context: Context,
}

impl Listener {
    fn tell(&self, progress: &Progress) -> ControlFlow<()> {
        let (context, seconds) = (self.context.address, progress.elapsed.as_secs_f64());
        // SAFETY: the host gave this function for this context, which is not yet released.
        let answer = (self.progress)
            .map(|tell| unsafe { tell(context, progress.phase.code(), progress.count, seconds) });
        match answer {
            None | Some(0) => ControlFlow::Continue(()),
            Some(_) => ControlFlow::Break(()),
        }
    }
}

/// The budget of a call that begins now. It needs neither the handle nor its lock.
pub(super) unsafe fn budget_for_call(handle: *const qs_budget) -> Budget {
    begin_call(handle).0
}

/// An array that stays valid whatever a callback frees.
pub(super) enum Input<'a, T> {
    InPlace(&'a [T]),
    Copied(Buffer<T>),
}

impl<T> Deref for Input<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::InPlace(items) => items,
            Self::Copied(items) => items,
        }
    }
}

/// The budget of a call that reads `items`. A handle may have lent them, so they are copied if
/// there is a callback that could free it.
pub(super) unsafe fn budget_with_input<T: Copy>(
    handle: *const qs_budget,
    items: &[T],
) -> Result<(Budget, Input<'_, T>)> {
    let (budget, quiet) = begin_call(handle);
    let copy = quiet.map(|quiet| quiet.start(Phase::Loading).copy(items));
    Ok((
        budget,
        copy.transpose()?
            .map_or(Input::InPlace(items), Input::Copied),
    ))
}

/// The budget, and if it has a callback, the same without it.
unsafe fn begin_call(handle: *const qs_budget) -> (Budget, Option<Budget>) {
    let Some(handle) = peek(handle) else {
        return (Budget::unlimited(), None);
    };
    let limits = handle.limits.lock().clone();
    let mut budget = limits.memory.cancel_token(handle.cancel.clone());
    // As a deadline, the time limit spans all the steps of one C call.
    let end_of_call = limits.time_limit.and_then(from_now);
    if let Some(deadline) = end_of_call.into_iter().chain(limits.deadline).min() {
        budget = budget.deadline(deadline);
    }
    let Some(listener) = limits.listener else {
        return (budget, None);
    };
    let tell = move |progress: &Progress| listener.tell(progress);
    (budget.clone().progress(tell), Some(budget))
}

fn from_now(duration: Duration) -> Option<Instant> {
    Instant::now().checked_add(duration)
}

/// `None` if it is as good as forever.
fn duration(seconds: f64) -> Result<Option<Duration>> {
    if seconds.is_nan() || seconds < 0.0 {
        let cause = format!("seconds is {seconds}, not 0 or more");
        return Err(Error::Invalid(cause));
    }
    Ok(Duration::try_from_secs_f64(seconds).ok())
}

exports!(
    /// Makes a budget without limits.
    fn qs_budget_new() -> Result<New<qs_budget>> {
        Ok(qs_budget::default())
    }

    /// Stops each call this many seconds after it began. `INFINITY` removes the limit.
    fn qs_budget_set_time_limit(budget: *mut qs_budget, seconds: f64) -> Result<()> {
        borrow(budget, "budget")?.limits.lock().time_limit = duration(seconds)?;
        Ok(())
    }

    /// Stops all calls this many seconds from now. `INFINITY` removes the deadline.
    fn qs_budget_set_deadline(budget: *mut qs_budget, seconds: f64) -> Result<()> {
        borrow(budget, "budget")?.limits.lock().deadline = duration(seconds)?.and_then(from_now);
        Ok(())
    }

    /// Limits the bytes held at once by all that is made under this budget from now on: working
    /// memory, and models and results until they are freed. `UINT64_MAX` removes the limit.
    fn qs_budget_set_memory_limit(budget: *mut qs_budget, bytes: u64) -> Result<()> {
        borrow(budget, "budget")?.limits.lock().memory = match usize::try_from(bytes) {
            Ok(usize::MAX) | Err(_) => Budget::unlimited(),
            Ok(bytes) => Budget::unlimited().memory_limit(bytes),
        };
        Ok(())
    }

    /// Has `progress` called when work begins and then every 50 ms, on the thread that made the call.
    /// NULL removes the callback. It may call any function, and free any handle. For that reason a
    /// call with a callback copies the text or array that it reads, within the memory limit.
    ///
    /// If this call succeeds and `release` is not NULL, `release` is called once: when the callback is
    /// replaced or the budget freed, and no running call has it any more.
    fn qs_budget_set_progress(
        budget: *mut qs_budget,
        progress: qs_progress_callback,
        context: *mut c_void,
        release: qs_release_callback,
    ) -> Result<()> {
        let budget = borrow(budget, "budget")?;
        let (address, release) = (context, release.into());
        let context = Context { address, release };
        let listener = Arc::new(Listener { progress, context });
        let replaced = budget.limits.lock().listener.replace(listener);
        // Only now, with the lock free, may the host's `release` run.
        drop(replaced);
        Ok(())
    }

    /// Stops the running calls that have this budget, and later ones until `qs_budget_reset`.
    /// This is one atomic store: any thread may call it, and so may a signal handler.
    fn qs_budget_cancel(budget: *mut qs_budget) {
        // A signal handler must do no more than this.
        if let Some(budget) = peek(budget) {
            budget.cancel.cancel();
        }
    }

    /// Whether the budget is cancelled.
    fn qs_budget_is_cancelled(budget: &qs_budget) -> bool {
        budget.cancel.is_cancelled()
    }

    /// Takes back `qs_budget_cancel`. The limits stay.
    fn qs_budget_reset(budget: *mut qs_budget) {
        if let Some(budget) = peek(budget) {
            budget.cancel.reset();
        }
    }

    /// Frees a budget.
    fn qs_budget_free(budget: *mut qs_budget) {
        free(budget);
    }
);
