//! A budget being spent: counting steps, looking whether to stop, and allocating.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::{
    Account, Budget, Buffer, CancelToken, Error, Interruption, Phase, Progress, Result, Stop,
};

/// Steps of work between two looks at the clock. A step takes nanoseconds.
const POLL_INTERVAL: u64 = 1 << 13;
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

impl Budget {
    /// Fails if the token is set or the deadline has passed: for a caller's own long loops.
    pub fn poll(&self) -> Result<()> {
        let mut budget = self.clone();
        budget.time_limit = None;
        budget.progress = None;
        budget.start(Phase::Exploring).poll()
    }

    /// Starts the clock for one call.
    pub(crate) fn start(&self, phase: Phase) -> Meter {
        let started = Instant::now();
        let time_up = self.time_limit.and_then(|limit| started.checked_add(limit));
        Meter {
            budget: self.clone(),
            started,
            deadline: time_up.into_iter().chain(self.deadline).min(),
            phase: Cell::new(phase),
            count: Cell::new(0),
            work: Cell::new(0),
            next_poll: Cell::new(0),
            allowance: Cell::new(u64::MAX),
            next_report: Cell::new(started),
        }
    }
}

/// A budget being spent by one call. Every long loop ticks it.
#[derive(Debug)]
pub(crate) struct Meter {
    budget: Budget,
    started: Instant,
    deadline: Option<Instant>,
    phase: Cell<Phase>,
    count: Cell<u64>,
    work: Cell<u64>,
    next_poll: Cell<u64>,
    /// The work at which the call in [`at_most`](Self::at_most) is stopped.
    allowance: Cell<u64>,
    next_report: Cell<Instant>,
}

impl Meter {
    pub(crate) fn unlimited() -> Self {
        Budget::unlimited().start(Phase::Exploring)
    }

    /// A meter on the same account that no clock or token stops.
    pub(crate) fn memory_only(&self) -> Self {
        let account = self.account().clone();
        let budget = Budget {
            account,
            ..Budget::default()
        };
        budget.start(self.phase.get())
    }

    /// A meter for another thread, with the same account and deadline. In place of the caller's
    /// token and callback, which stay with this one, `token` stops it.
    pub(crate) fn fork(&self, token: CancelToken) -> Self {
        let mut meter = self.memory_only();
        meter.budget.cancel = Some(token);
        meter.deadline = self.deadline;
        meter
    }

    /// Books `steps` of work, and now and then looks whether to stop.
    #[inline]
    pub(crate) fn tick(&self, steps: usize) -> Result<()> {
        let work = self.work.get() + steps as u64;
        self.work.set(work);
        if work >= self.next_poll.get() {
            self.poll()?;
        }
        Ok(())
    }

    /// Fails if the token is set, which is cheap to tell.
    #[inline]
    pub(crate) fn heed_cancellation(&self) -> Result<()> {
        match &self.budget.cancel {
            Some(token) if token.is_cancelled() => Err(Error::Stopped(Stop::Cancelled)),
            _ => Ok(()),
        }
    }

    /// Looks whether to stop. After a stop, every later tick looks again.
    #[cold]
    pub(crate) fn poll(&self) -> Result<()> {
        let budget = &self.budget;
        self.heed_cancellation()?;
        if self.deadline.is_some() || budget.progress.is_some() {
            let now = Instant::now();
            if self.deadline.is_some_and(|deadline| now >= deadline) {
                return Err(Error::Stopped(Stop::TimeLimit));
            }
            if let Some(callback) = &budget.progress
                && now >= self.next_report.get()
            {
                let progress = Progress {
                    phase: self.phase.get(),
                    count: self.count.get(),
                    elapsed: now - self.started,
                };
                if callback(&progress).is_break() {
                    return Err(Error::Stopped(Stop::Callback));
                }
                self.next_report.set(Instant::now() + REPORT_INTERVAL);
            }
        }
        if self.work.get() > self.allowance.get() {
            return Err(Error::Interrupted(Interruption::Overrun));
        }
        self.next_poll.set(self.work.get() + POLL_INTERVAL);
        Ok(())
    }

    /// Makes a call that [`at_most`](Self::at_most) must not break off.
    pub(crate) fn in_one_piece<T>(&self, call: impl FnOnce() -> T) -> T {
        let allowance = self.allowance.replace(u64::MAX);
        let result = call();
        self.allowance.set(allowance);
        result
    }

    /// Gives `None` if a call has to be broken off because it takes more than about `steps`.
    pub(crate) fn at_most<T>(
        &self,
        steps: u64,
        call: impl FnOnce() -> Result<T>,
    ) -> Result<Option<T>> {
        let outer = self.allowance.get();
        let inner = self.work().saturating_add(steps);
        self.allowance.set(inner.min(outer));
        let result = call();
        self.allowance.set(outer);
        match result {
            Err(Error::Interrupted(Interruption::Overrun)) if inner < outer => Ok(None),
            result => result.map(Some),
        }
    }

    /// The steps booked so far. Unlike the time, it is the same in every run.
    pub(crate) fn work(&self) -> u64 {
        self.work.get()
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn enter(&self, phase: Phase) {
        self.phase.set(phase);
        self.count.set(0);
    }

    /// Sets the count that the next progress report shows.
    #[inline]
    pub(crate) fn report(&self, count: usize) {
        self.count.set(count as u64);
    }

    pub(crate) fn account(&self) -> &Account {
        &self.budget.account
    }

    /// An empty buffer that grows within this budget.
    pub(crate) fn buffer<T>(&self) -> Buffer<T> {
        Buffer::new(self.account())
    }

    pub(crate) fn collect<T>(&self, items: impl IntoIterator<Item = T>) -> Result<Buffer<T>> {
        self.try_collect(items.into_iter().map(Ok))
    }

    /// The same up to the first error.
    pub(crate) fn try_collect<T>(
        &self,
        items: impl Iterator<Item = Result<T>>,
    ) -> Result<Buffer<T>> {
        let mut buffer = self.buffer();
        buffer.reserve(items.size_hint().0)?;
        for item in items {
            self.tick(1)?;
            buffer.push(item?)?;
        }
        Ok(buffer)
    }

    /// The distinct items, ascending.
    pub(crate) fn set<T: Ord>(&self, items: impl IntoIterator<Item = T>) -> Result<Buffer<T>> {
        let mut set = self.collect(items)?;
        set.make_set();
        Ok(set)
    }

    /// `len` copies of `value`, written in pieces so that a stop need not wait.
    pub(crate) fn filled<T: Clone>(&self, len: usize, value: T) -> Result<Buffer<T>> {
        let mut buffer = self.buffer();
        buffer.reserve(len)?;
        while buffer.len() < len {
            let piece = (len - buffer.len()).min(1 << 16);
            buffer.resize(buffer.len() + piece, value.clone())?;
            self.tick(piece / 8)?;
        }
        Ok(buffer)
    }

    /// A copy of `items`, written in pieces.
    pub(crate) fn copy<T: Copy>(&self, items: &[T]) -> Result<Buffer<T>> {
        let mut buffer = self.buffer();
        buffer.reserve(items.len())?;
        for piece in items.chunks(1 << 16) {
            buffer.extend_from_slice(piece)?;
            self.tick(piece.len() / 8)?;
        }
        Ok(buffer)
    }

    /// `len` zeros, whose pages the system hands out only when they are touched.
    pub(crate) fn zeroed<T: bytemuck::Zeroable>(&self, len: usize) -> Result<Buffer<T>> {
        Buffer::zeroed(self.account(), len)
    }
}
