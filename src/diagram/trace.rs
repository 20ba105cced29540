//! A path that shows why a state is in a backward fixpoint, found by replaying the saturation.
//!
//! It need not be a shortest path, but it costs little: breadth-first layers can be far larger
//! than any set that saturation meets.

use super::backward::Backward;
use super::cache::Call;
use super::relation::{Entry, Relation};
use super::saturation::Fixpoint;
use super::stack::Frame;
use super::store::Node;
use super::{Forest, Set};
use crate::base::{Buffer, Error, Result};

/// One step of the saturation of a node: the fixpoint below a value, and its result.
#[derive(Clone, Copy)]
struct Step {
    call: Call,
    result: Node,
}

/// The saturation of a node, as far as the step that is being explained.
struct Replay {
    call: Call,
    steps: Buffer<Step>,
    /// The value and the position of each step, ascending.
    by_value: Buffer<(i32, usize)>,
}

impl Forest<'_> {
    /// Visits the states of a path from `state` through `within` into `goal`, until `visit` says
    /// no. There must be such a path.
    pub(crate) fn trace(
        &mut self,
        state: &[i32],
        within: &Set,
        goal: &Set,
        relation: Relation,
        visit: impl FnMut(&[i32]) -> Result<bool>,
    ) -> Result<()> {
        let (a, b) = (within.node(), goal.node());
        self.keeping_all_nodes(|forest| forest.follow(state, Call { a, b, relation }, visit))
    }

    fn follow(
        &mut self,
        state: &[i32],
        root: Call,
        mut visit: impl FnMut(&[i32]) -> Result<bool>,
    ) -> Result<()> {
        let mut state = self.meter.copy(state)?;
        // Per level from the top.
        let mut replays = self.meter.buffer::<Replay>();
        let mut call = root;
        loop {
            while !self.has(call.b, &state) {
                let mut replay = self.replay(call, &state)?;
                call = replay.steps.pop().ok_or_else(no_path)?.call;
                replays.push(replay)?;
            }
            let is_explained = |replay: &Replay| self.has(replay.call.b, &state);
            while replays.last().is_some_and(is_explained) {
                replays.pop();
            }
            let Some(replay) = replays.last_mut() else {
                return Ok(());
            };
            let (earliest, next) = self.earliest(replay, &state)?;
            call = replay.steps[earliest].call;
            replay.steps.truncate(earliest);
            if std::mem::replace(&mut state, next) != state && !visit(&state)? {
                return Ok(());
            }
        }
    }

    /// Whether a node has the values that a state has from its level down.
    fn has(&self, node: Node, state: &[i32]) -> bool {
        (self.store).has(node, &state[..self.store.level(node) as usize])
    }

    /// The steps of a saturation, up to the one that finds a state.
    fn replay(&mut self, call: Call, state: &[i32]) -> Result<Replay> {
        let (fixpoint, level) = (Backward::Attractor, self.store.level(call.a));
        let (mut frame, mut steps) = (Frame::new(call, level, self.meter), self.meter.buffer());
        let (replayed, mut by_value) = (call, self.meter.buffer());
        fixpoint.open(self, &mut frame)?;
        while let Some(slot) = frame.first() {
            self.tick(16 + level as usize)?;
            let (value, call) = (frame.slots[slot].value, fixpoint.below(self, &frame, slot)?);
            let result = self.saturate(fixpoint, call)?;
            by_value.push((value, steps.len()))?;
            steps.push(Step { call, result })?;
            if value == state[level as usize - 1] && self.has(result, state) {
                by_value.sort_unstable();
                return Ok(Replay {
                    call: replayed,
                    steps,
                    by_value,
                });
            }
            let again = fixpoint.update(self, &mut frame, slot, result)?;
            frame.finish_first(again)?;
        }
        Err(no_path())
    }

    /// The first of some steps that found a state, or a successor that differs on their level.
    fn earliest(&mut self, replay: &Replay, state: &[i32]) -> Result<(usize, Buffer<i32>)> {
        let (call, steps, by_value) = (replay.call, &replay.steps, &replay.by_value);
        let (meter, level) = (self.meter, self.store.level(call.a));
        let position = level as usize - 1;
        let mut candidates = meter.copy(state)?;
        if self.relations.top(call.relation) == level {
            for entry in self.relations.row(call.relation, state[position])? {
                let Entry { to, below } = self.relations.entry(entry);
                let first = candidates.len();
                if to != state[position] {
                    self.each_successor(state, below, |next| candidates.extend_from_slice(next))?;
                }
                candidates[first..]
                    .chunks_mut(state.len())
                    .for_each(|next| next[position] = to);
            }
        }
        let mut found = meter.buffer();
        for next in candidates.chunks(state.len()) {
            let from = by_value.partition_point(|step| step.0 < next[position]);
            let own = &by_value
                [from..by_value.partition_point(|&step| step < (next[position], steps.len()))];
            // The results under one value only grow.
            let first = own.get(own.partition_point(|step| !self.has(steps[step.1].result, next)));
            meter.tick(8 * state.len())?;
            found.extend(first.map(|step| (step.1, next)))?;
        }
        let earliest = found.iter().min_by_key(|found| found.0);
        let (index, next) = earliest.ok_or_else(no_path)?;
        Ok((*index, meter.copy(next)?))
    }
}

fn no_path() -> Error {
    Error::internal("a state of a backward fixpoint has no path")
}
