//! A path from one set of states into another.
//!
//! If a shortest one takes too long to find, a path is *traced* by replaying the saturation of a
//! backward fixpoint. That costs little: breadth-first layers can be far larger than any set that
//! saturation meets.

use super::backward::Backward;
use super::cache::Call;
use super::relation::{Entry, Relation};
use super::saturation::Fixpoint;
use super::stack::Frame;
use super::store::Node;
use super::{Forest, Set};
use crate::base::{Buffer, Error, Result};

/// The steps that are spent on a shortest path.
const PATIENCE: u64 = 1 << 26;
/// A longer path is cut off.
const LONGEST_PATH: usize = 1 << 14;

/// Its states, in their order.
type Path = Buffer<Buffer<i32>>;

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
    /// It is empty if there is none. `within` has all that `from` leads to.
    pub(crate) fn path(&mut self, [from, within, goal]: [&Set; 3], by: Relation) -> Result<Path> {
        let (meter, mut path) = (self.meter, self.meter.buffer());
        if goal.is_empty() {
            return Ok(path);
        } else if let Some(path) = meter.at_most(PATIENCE, || self.shortest_path(from, goal, by))? {
            return Ok(path);
        }
        let able = self.backward(Backward::Attractor, within, goal, by)?;
        let starts = self.intersection(from, &able)?;
        if let Some(start) = self.pick(&starts)? {
            path.push(meter.copy(&start)?)?;
            self.trace(&start, within, goal, by, |state| {
                path.push(meter.copy(state)?)?;
                Ok(path.len() < LONGEST_PATH)
            })?;
        }
        Ok(path)
    }

    fn shortest_path(&mut self, from: &Set, goal: &Set, by: Relation) -> Result<Path> {
        // The states within each distance, which are simpler sets than those at that distance.
        let (mut nearer, mut ball) = (self.meter.buffer::<Set>(), from.clone());
        let mut last = self.intersection(&ball, goal)?;
        while last.is_empty() && nearer.last() != Some(&ball) {
            let image = self.image(&ball, by)?;
            let wider = self.union(&ball, &image)?;
            nearer.push(std::mem::replace(&mut ball, wider))?;
            last = self.intersection(&ball, goal)?;
        }
        let mut path = self.meter.buffer();
        while let Some(state) = self.pick(&last)? {
            let later = self.singleton(&state)?;
            let before = nearer.pop().unwrap_or(self.empty()?);
            last = self.some_successor(&before, by, &later)?;
            path.push(state)?;
        }
        path.reverse();
        Ok(path)
    }

    /// Visits the states of a path from `state` through `within` into `goal`, until `visit` says
    /// no. There must be such a path.
    pub(crate) fn trace(
        &mut self,
        state: &[i32],
        within: &Set,
        goal: &Set,
        relation: Relation,
        mut visit: impl FnMut(&[i32]) -> Result<bool>,
    ) -> Result<()> {
        let (a, b) = (within.node(), goal.node());
        let (mut call, mut state) = (Call { a, b, relation }, self.meter.copy(state)?);
        // Per level from the top.
        let mut replays = self.meter.buffer::<Replay>();
        self.keeping_all_nodes(|forest| {
            loop {
                while !forest.has(call.b, &state) {
                    let mut replay = forest.replay(call, &state)?;
                    call = replay.steps.pop().ok_or_else(no_path)?.call;
                    replays.push(replay)?;
                }
                let is_explained = |replay: &Replay| forest.has(replay.call.b, &state);
                while replays.last().is_some_and(is_explained) {
                    replays.pop();
                }
                let Some(replay) = replays.last_mut() else {
                    return Ok(());
                };
                let (earliest, next) = forest.earliest(replay, &state)?;
                call = replay.steps[earliest].call;
                replay.steps.truncate(earliest);
                if std::mem::replace(&mut state, next) != state && !visit(&state)? {
                    return Ok(());
                }
            }
        })
    }

    /// Whether a node has the values that a state has from its level down.
    fn has(&self, node: Node, state: &[i32]) -> bool {
        (self.store).has(node, &state[..self.store.level(node) as usize])
    }

    /// The steps of a saturation, up to the one that finds a state.
    fn replay(&mut self, call: Call, state: &[i32]) -> Result<Replay> {
        let (fixpoint, level) = (Backward::Attractor, self.store.level(call.a));
        let mut frame = Frame::new(call, level, self.meter);
        let mut replay = Replay {
            call,
            steps: self.meter.buffer(),
            by_value: self.meter.buffer(),
        };
        fixpoint.open(self, &mut frame)?;
        while !frame.is_done() {
            self.tick(16 + level as usize)?;
            let value = frame.slots[frame.first()].value;
            let call = fixpoint.below(self, &frame)?;
            let result = self.saturate(fixpoint, call)?;
            replay.by_value.push((value, replay.steps.len()))?;
            replay.steps.push(Step { call, result })?;
            if value == state[level as usize - 1] && self.has(result, state) {
                replay.by_value.sort_unstable();
                return Ok(replay);
            }
            fixpoint.update(self, &mut frame, result)?;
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
                let successors = candidates[first..].chunks_mut(state.len());
                successors.for_each(|next| next[position] = to);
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
