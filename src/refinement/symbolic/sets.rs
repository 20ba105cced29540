//! A relation to an explicit specification: one set of states per state of the specification.

use super::fixpoint::{PairSet, Task};
use super::rule::{Rule, Spread};
use crate::base::Result;
use crate::diagram::Set;
use crate::model::StateId;
use crate::space::symbolic::Space;

/// Is told each new set of a state of the specification, and the saturation that made it, if any.
pub(super) type Observer<'o> = &'o mut dyn FnMut(StateId, &Set, Option<Spread>) -> Result<()>;

pub(super) struct SetPerState<'s, 'a> {
    pub(super) rule: &'s Rule,
    pub(super) space: &'s mut Space<'a>,
    pub(super) related: &'s mut [Set],
    pub(super) observer: Observer<'s>,
}

impl PairSet for SetPerState<'_, '_> {
    fn relates_initial_states(&mut self) -> Result<bool> {
        Ok(self.rule.unmatched(self.related, self.space)?.is_empty())
    }

    fn shrink(&mut self, slice: usize, task: Task) -> Result<bool> {
        let state = StateId(slice as u32);
        let mut pairs = self.rule.slice(state, self.related, self.space);
        let (kept, spread) = match task {
            Task::Saturate { must_stay } => pairs.saturate(must_stay)?,
            Task::Step => (pairs.step()?, None),
            Task::Rank => (pairs.ranked()?, None),
        };
        if kept == self.related[slice] {
            return Ok(false);
        }
        (self.observer)(state, &kept, spread)?;
        self.related[slice] = kept;
        Ok(true)
    }

    fn dependents(&self, slice: usize) -> impl ExactSizeIterator<Item = usize> {
        (self.rule.predecessors.get(slice).iter()).map(|state| state.index())
    }

    fn pause_if_due(&mut self) -> Result<()> {
        self.space.forest.pause_if_due()
    }
}
