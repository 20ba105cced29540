//! The largest relation that obeys a rule, as a greatest fixpoint, whatever holds its pairs.

use crate::base::{Buffer, Meter, Result};

/// A way to find pairs that break the rule.
#[derive(Clone, Copy)]
pub(super) enum Task {
    /// Many steps at once, over the choices that the specification can answer by staying.
    Saturate {
        /// Only over those with no other answer, which come first since nothing holds them back.
        must_stay: bool,
    },
    /// The pairs with a choice that has no answer.
    Step,
    /// For progress, the pairs that have no rank.
    Rank,
}

const FIRST_TASK: Task = Task::Saturate { must_stay: true };

/// A relation that contains the largest one, in *slices* that shrink one at a time. An operation
/// that is paused must have changed nothing.
pub(super) trait PairSet {
    /// Whether each initial state of the system is related to one of the specification.
    fn relates_initial_states(&mut self) -> Result<bool>;

    /// Removes the pairs of a slice that a task finds, and tells whether there were any.
    fn shrink(&mut self, slice: usize, task: Task) -> Result<bool>;

    /// The slices with pairs whose answers may rest on this one.
    fn dependents(&self, slice: usize) -> impl ExactSizeIterator<Item = usize>;

    fn pause_if_due(&mut self) -> Result<()>;
}

/// The work that is left.
pub(super) struct Fixpoint {
    /// The slices to look at in this round, from the last, and in the next.
    round: Buffer<u32>,
    next_round: Buffer<u32>,
    is_queued: Buffer<bool>,
    /// For the last slice of this round.
    task: Task,
    /// How often a slice has shrunk.
    pub(super) changes: u64,
}

impl Fixpoint {
    pub(super) fn new(slices: usize, meter: &Meter) -> Result<Self> {
        Ok(Self {
            round: meter.collect(0..slices as u32)?,
            next_round: meter.buffer(),
            is_queued: meter.filled(slices, true)?,
            task: FIRST_TASK,
            changes: 0,
        })
    }

    /// Whether the check holds. After a pause it goes on where it was.
    pub(super) fn decide(&mut self, pairs: &mut impl PairSet, meter: &Meter) -> Result<bool> {
        let mut has_shrunk = true;
        loop {
            if has_shrunk && !pairs.relates_initial_states()? {
                return Ok(false);
            }
            if self.round.is_empty() {
                std::mem::swap(&mut self.round, &mut self.next_round);
            }
            let Some(slice) = self.round.last().map(|&slice| slice as usize) else {
                return Ok(true);
            };
            has_shrunk = pairs.shrink(slice, self.task)?;
            self.advance(slice);
            if has_shrunk {
                self.changes += 1;
                for dependent in pairs.dependents(slice) {
                    if !std::mem::replace(&mut self.is_queued[dependent], true) {
                        self.next_round.push(dependent as u32)?;
                    }
                }
            }
            meter.tick(8 + pairs.dependents(slice).len())?;
            pairs.pause_if_due()?;
        }
    }

    fn advance(&mut self, slice: usize) {
        self.task = match self.task {
            Task::Saturate { must_stay: true } => Task::Saturate { must_stay: false },
            Task::Saturate { .. } => Task::Step,
            Task::Step => {
                // What it loses from here on can make it lose more, so it may be queued again.
                self.is_queued[slice] = false;
                Task::Rank
            }
            Task::Rank => {
                self.round.pop();
                FIRST_TASK
            }
        };
    }
}
