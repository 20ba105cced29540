//! The largest relation that obeys a rule, as a greatest fixpoint.

use super::rule::{Rule, Spread};
use crate::base::{Buffer, Meter, Result};
use crate::diagram::Set;
use crate::model::StateId;
use crate::space::symbolic::Space;

/// A way to find pairs that break the rule.
#[derive(Clone, Copy)]
enum Task {
    /// The pairs with an action that has no answer at all. That leaves little for the other tasks.
    Sift,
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

/// Is told each new set of a state of the specification, and the saturation that made it, if any.
type Observer<'o> = &'o mut dyn FnMut(StateId, &Set, Option<Spread>) -> Result<()>;

/// A relation that contains the largest one, and the work that is left.
pub(super) struct Fixpoint {
    /// Per state of the specification.
    pub(super) related: Buffer<Set>,
    /// The states to look at in this round, from the last, and in the next.
    round: Buffer<StateId>,
    next_round: Buffer<StateId>,
    is_queued: Buffer<bool>,
    /// For the last state of this round.
    task: Task,
    /// How often a set has shrunk.
    pub(super) changes: u64,
}

impl Fixpoint {
    pub(super) fn new(rule: &Rule, meter: &Meter) -> Result<Self> {
        Ok(Self {
            related: meter.collect(rule.candidates.iter().cloned())?,
            round: meter.collect(rule.spec.states())?,
            next_round: meter.buffer(),
            is_queued: meter.filled(rule.candidates.len(), true)?,
            task: Task::Sift,
            changes: 0,
        })
    }

    /// Whether the check holds. After a pause it goes on where it was.
    pub(super) fn decide(
        &mut self,
        rule: &Rule,
        space: &mut Space,
        observe: Observer,
    ) -> Result<bool> {
        let mut has_shrunk = true;
        loop {
            if has_shrunk && !rule.unmatched(&self.related, space)?.is_empty() {
                return Ok(false);
            }
            if self.round.is_empty() {
                std::mem::swap(&mut self.round, &mut self.next_round);
            }
            let Some(&q) = self.round.last() else {
                return Ok(true);
            };
            let mut slice = rule.slice(q, &self.related, space);
            let (kept, spread) = match self.task {
                Task::Sift => (slice.sifted()?, None),
                Task::Saturate { must_stay } => slice.saturate(must_stay)?,
                Task::Step => (slice.step()?, None),
                Task::Rank => (slice.ranked()?, None),
            };
            self.advance(q);
            has_shrunk = kept != self.related[q.index()];
            let dependents = rule.predecessors.get(q.index());
            if has_shrunk {
                observe(q, &kept, spread)?;
                (self.related[q.index()], self.changes) = (kept, self.changes + 1);
                let is_new =
                    |p: &&StateId| !std::mem::replace(&mut self.is_queued[p.index()], true);
                self.next_round
                    .extend(dependents.iter().filter(is_new).copied())?;
            }
            space.forest.meter.tick(8 + dependents.len())?;
            space.forest.pause_if_due()?;
        }
    }

    fn advance(&mut self, q: StateId) {
        self.task = match self.task {
            Task::Sift => Task::Saturate { must_stay: true },
            Task::Saturate { must_stay: true } => Task::Saturate { must_stay: false },
            Task::Saturate { .. } => Task::Step,
            Task::Step => {
                // What it loses from here on can make it lose more, so it may be queued again.
                self.is_queued[q.index()] = false;
                Task::Rank
            }
            Task::Rank => {
                self.round.pop();
                Task::Sift
            }
        };
    }
}
