//! The largest relation that obeys a [`Rule`], from above.

use super::rule::{Rule, Spread};
use super::space::Space;
use crate::base::{Buffer, Result};
use crate::diagram::Set;
use crate::model::StateId;

/// From a time on, the states that are related to one of the specification.
pub(super) struct Change {
    pub(super) time: u32,
    pub(super) related: Set,
    /// If a saturation made it.
    pub(super) spread: Option<Spread>,
}

/// What is done next for a state of the specification.
#[derive(Clone, Copy)]
enum Task {
    /// First for the choices that it can only answer by staying, since nothing holds those back.
    Saturate {
        must_stay: bool,
    },
    Step,
    Rank,
}

const FIRST_TASK: Task = Task::Saturate { must_stay: true };

pub(super) struct Refinement {
    /// Per state of the specification.
    pub(super) related: Buffer<Set>,
    /// The states of the specification to look at in this round and in the next.
    rounds: [Buffer<StateId>; 2],
    is_queued: Buffer<bool>,
    /// For the last state of this round.
    task: Task,
    /// How often a set has shrunk.
    pub(super) changes: u64,
}

impl Refinement {
    pub(super) fn new(rule: &Rule, space: &Space) -> Result<Self> {
        let (meter, states) = (space.forest.meter, rule.spec.state_count());
        Ok(Self {
            related: meter.collect(rule.alike.iter().cloned())?,
            rounds: [
                meter.collect((0..states as u32).map(StateId))?,
                meter.buffer(),
            ],
            is_queued: meter.filled(states, true)?,
            task: FIRST_TASK,
            changes: 0,
        })
    }

    /// Whether the check holds. After a pause it goes on where it was.
    pub(super) fn decide(
        &mut self,
        rule: &Rule,
        space: &mut Space,
        mut note: impl FnMut(StateId, Change) -> Result<()>,
    ) -> Result<bool> {
        let mut has_changed = true;
        loop {
            if has_changed && !rule.unmatched(&self.related, space)?.is_empty() {
                return Ok(false);
            }
            if self.rounds[0].is_empty() {
                self.rounds.swap(0, 1);
            }
            let Some(&state) = self.rounds[0].last() else {
                return Ok(true);
            };
            let (related, spread) = match self.task {
                Task::Saturate { must_stay } => {
                    rule.saturate(state, must_stay, &self.related, space)?
                }
                Task::Step => (rule.step(state, &self.related, space)?, None),
                Task::Rank => (rule.ranked(state, &self.related, space)?, None),
            };
            self.advance(state);
            has_changed = related != self.related[state.index()];
            if has_changed {
                self.related[state.index()] = related.clone();
                self.changes += 1;
                let time = self.changes as u32;
                note(
                    state,
                    Change {
                        time,
                        related,
                        spread,
                    },
                )?;
                for &other in rule.predecessors.get(state.index()) {
                    if !std::mem::replace(&mut self.is_queued[other.index()], true) {
                        self.rounds[1].push(other)?;
                    }
                }
            }
            let meter = space.forest.meter;
            meter.tick(8 + rule.predecessors.get(state.index()).len())?;
            space.forest.pause_if_due()?;
        }
    }

    fn advance(&mut self, state: StateId) {
        self.task = match self.task {
            Task::Saturate { must_stay: true } => Task::Saturate { must_stay: false },
            Task::Saturate { .. } => Task::Step,
            Task::Step => {
                // What it loses from here on can make it lose more, so it may be queued again.
                self.is_queued[state.index()] = false;
                Task::Rank
            }
            Task::Rank => {
                self.rounds[0].pop();
                FIRST_TASK
            }
        };
    }
}
