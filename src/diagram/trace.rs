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

/// One step of the saturation of a node: a value, the fixpoint below it, and its result.
#[derive(Clone, Copy)]
struct Step {
    value: i32,
    call: Call,
    result: Node,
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
        // Per level from the top, its call and the steps before the one that is being explained.
        let mut replays = self.meter.buffer::<(Call, Buffer<Step>)>();
        let mut call = root;
        loop {
            while !self.has(call.b, &state) {
                let mut steps = self.replay(call, &state)?;
                let last = steps.pop().ok_or_else(no_path)?;
                replays.push((std::mem::replace(&mut call, last.call), steps))?;
            }
            let is_explained = |(call, _): &(Call, _)| self.has(call.b, &state);
            while replays.last().is_some_and(is_explained) {
                replays.pop();
            }
            let Some((replayed, steps)) = replays.last_mut() else {
                return Ok(());
            };
            let (earliest, next) = self.earliest(*replayed, steps, &state)?;
            call = steps[earliest].call;
            steps.truncate(earliest);
            if std::mem::replace(&mut state, next) != state && !visit(&state)? {
                return Ok(());
            }
        }
    }

    /// Whether a node has the values that a state has from its level down.
    fn has(&self, node: Node, state: &[i32]) -> bool {
        self.store
            .has(node, &state[..self.store.level(node) as usize])
    }

    /// The steps of a saturation, up to the one that finds a state.
    fn replay(&mut self, call: Call, state: &[i32]) -> Result<Buffer<Step>> {
        let (fixpoint, level) = (Backward::Attractor, self.store.level(call.a));
        let (mut frame, mut steps) = (Frame::new(call, level, self.meter), self.meter.buffer());
        fixpoint.open(self, &mut frame)?;
        while let Some(slot) = frame.first() {
            self.tick(16 + level as usize)?;
            let (value, call) = (frame.slots[slot].value, fixpoint.below(self, &frame, slot)?);
            let result = self.saturate(fixpoint, call)?;
            steps.push(Step {
                value,
                call,
                result,
            })?;
            if value == state[level as usize - 1] && self.has(result, state) {
                return Ok(steps);
            }
            let again = fixpoint.update(self, &mut frame, slot, result)?;
            frame.finish_first(again)?;
        }
        Err(no_path())
    }

    /// The first of some steps that found a state, or a successor that differs on their level.
    fn earliest(
        &mut self,
        call: Call,
        steps: &[Step],
        state: &[i32],
    ) -> Result<(usize, Buffer<i32>)> {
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
        for (index, step) in steps.iter().enumerate() {
            meter.tick(candidates.len())?;
            let is_found =
                |next: &&[i32]| next[position] == step.value && self.has(step.result, next);
            if let Some(next) = candidates.chunks(state.len()).find(is_found) {
                return Ok((index, meter.copy(next)?));
            }
        }
        Err(no_path())
    }
}

fn no_path() -> Error {
    Error::internal("a state of a backward fixpoint has no path")
}
