//! Choices whose successors have no numbers yet.
//!
//! Looking a state up nearly always misses the cache. Done for many states in a row, with nothing
//! in between, the misses overlap.

use std::hint::black_box;

use super::states::States;
use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::{ActionId, StateId};

/// So many branches are worth looking up together.
const FULL: usize = 256;

/// One transition of a choice.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Branch {
    pub(crate) successor: StateId,
    /// A command that it comes from, as an index into the code.
    pub(crate) command: u32,
    pub(crate) probability: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Entry {
    /// Its branches go from the end of the last choice to `end`.
    Choice {
        action: ActionId,
        end: usize,
    },
    EndOfState,
}

pub(super) struct Batch {
    pub(super) entries: Buffer<(StateId, Entry)>,
    pub(super) branches: Buffer<Branch>,
    /// Per branch, its successor's words.
    targets: Buffer<u64>,
    width: usize,
}

impl Batch {
    pub(super) fn new(width: usize, meter: &Meter) -> Self {
        Self {
            entries: meter.buffer(),
            branches: meter.buffer(),
            targets: meter.buffer(),
            width,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.branches.len().max(self.entries.len()) >= FULL
    }

    /// Adds a certain branch back to `source`, and returns its probability and target to change.
    #[inline]
    pub(super) fn add_branch(
        &mut self,
        source: &[u64],
        command: u32,
    ) -> Result<(&mut f64, &mut [u64])> {
        let (branch, start) = (self.branches.len(), self.targets.len());
        self.branches.push(Branch {
            successor: StateId(NONE),
            command,
            probability: 1.0,
        })?;
        self.targets.extend_from_slice(source)?;
        let probability = &mut self.branches[branch].probability;
        Ok((probability, &mut self.targets[start..]))
    }

    /// Takes back the branches after so many.
    pub(super) fn truncate(&mut self, branches: usize) {
        self.branches.truncate(branches);
        self.targets.truncate(branches * self.width);
    }

    /// The words of the successors, from those of a branch on.
    #[inline]
    pub(super) fn targets_from(&self, branch: usize) -> &[u64] {
        &self.targets[branch * self.width..]
    }

    /// Fills in the successors. New states are numbered in the order of the branches.
    pub(super) fn number(&mut self, states: &mut States, meter: &Meter) -> Result<()> {
        let targets = self.targets.chunks(FULL * self.width);
        for (branches, targets) in self.branches.chunks_mut(FULL).zip(targets) {
            meter.tick(4 * targets.len())?;
            let targets = targets.chunks_exact(self.width);
            let slots = targets.clone().map(|target| states.warm(target));
            black_box(slots.fold(0, |sum, slot| sum ^ slot));
            for (branch, target) in branches.iter_mut().zip(targets.clone()) {
                branch.successor = StateId(states.probe(target).unwrap_or(NONE));
            }
            for (branch, target) in branches.iter_mut().zip(targets) {
                if branch.successor == StateId(NONE) {
                    branch.successor = StateId(states.intern(target, meter)?);
                }
            }
        }
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.branches.clear();
        self.targets.clear();
    }
}
