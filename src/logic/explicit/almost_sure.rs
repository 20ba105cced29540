//! Almost-sure reachability.

use crate::base::{Bits, Buffer, NONE, Result};
use crate::model::StateId;
use crate::model::graph::Backward;

/// Reaching the goal with probability 1: the largest set of states that can reach it by choices
/// that stay in the set. It is the paper's nested fixpoint of `Apre`.
///
/// Each state keeps the first step of a path to the goal. When states are lost, only those whose
/// path is cut search again. That is quadratic at worst, and about linear on real models.
pub(super) struct AlmostSure<'a> {
    backward: Backward<'a>,
    goal: &'a Bits,
    lost: Bits,
    /// Choices that can lead to a lost state.
    risky: Bits,
    /// Per state, how many of its choices are risky.
    risky_counts: Buffer<u32>,
    /// Per state outside the goal, a choice and a successor that is nearer; `NONE` while it has
    /// no path.
    first_steps: Buffer<(u32, StateId)>,
    /// States whose path is cut.
    adrift: Buffer<StateId>,
    stack: Buffer<StateId>,
}

impl<'a> AlmostSure<'a> {
    /// The states that are not in that set.
    pub(super) fn lost(backward: Backward<'a>, hold: &Bits, goal: &'a Bits) -> Result<Bits> {
        let Backward { graph, meter, .. } = backward;
        let mut search = Self {
            backward,
            goal,
            lost: Bits::with_room(graph.state_count(), meter)?,
            risky: Bits::with_room(graph.choice_count(), meter)?,
            risky_counts: meter.zeroed(graph.state_count())?,
            first_steps: meter.filled(graph.state_count(), (NONE, StateId(NONE)))?,
            adrift: meter.buffer(),
            stack: meter.buffer(),
        };
        for state in graph.states() {
            meter.tick(1)?;
            match (goal.contains(state.index()), hold.contains(state.index())) {
                (true, _) => {}
                (false, true) => search.adrift.push(state)?,
                (false, false) => search.lose(state)?,
            }
        }
        while !search.adrift.is_empty() {
            search.cut_paths()?;
            let mut adrift = search.adrift.take();
            for &state in adrift.iter() {
                search.find_path(state)?;
            }
            adrift.retain(|&state| !search.has_path(state));
            for &state in adrift.iter() {
                search.lose(state)?;
            }
        }
        debug_assert!(
            (graph.states()).all(|s| search.has_path(s) != search.lost.contains(s.index()))
        );
        Ok(search.lost)
    }

    fn has_path(&self, state: StateId) -> bool {
        self.first_steps[state.index()].0 != NONE || self.goal.contains(state.index())
    }

    /// Gives up a state, and all that are left without a safe choice.
    fn lose(&mut self, state: StateId) -> Result<()> {
        if self.lost.insert(state.index())? {
            self.stack.push(state)?;
        }
        while let Some(state) = self.stack.pop() {
            for (choice, source) in self.backward.incoming(state)? {
                if self.goal.contains(source.index()) || !self.risky.insert(choice.index())? {
                    continue;
                }
                if self.first_steps[source.index()].0 == choice.0 {
                    self.first_steps[source.index()].0 = NONE;
                    self.adrift.push(source)?;
                }
                self.risky_counts[source.index()] += 1;
                let choices = self.backward.graph.choices(source).len();
                if self.risky_counts[source.index()] as usize == choices
                    && self.lost.insert(source.index())?
                {
                    self.stack.push(source)?;
                }
            }
        }
        Ok(())
    }

    /// Sets adrift every state whose path leads through one that is.
    fn cut_paths(&mut self) -> Result<()> {
        let mut next = 0;
        while let Some(&state) = self.adrift.get(next) {
            next += 1;
            for (choice, source) in self.backward.incoming(state)? {
                if self.first_steps[source.index()] == (choice.0, state) {
                    self.first_steps[source.index()].0 = NONE;
                    self.adrift.push(source)?;
                }
            }
        }
        Ok(())
    }

    /// Finds a safe step to a state with a path, and then paths for all that can get here.
    fn find_path(&mut self, state: StateId) -> Result<()> {
        let Backward { graph, meter, .. } = self.backward;
        meter.tick(1)?;
        if self.has_path(state) || self.lost.contains(state.index()) {
            return Ok(());
        }
        meter.tick(graph.all_successors(state).len())?;
        let step = (graph.choices(state))
            .filter(|choice| !self.risky.contains(choice.index()))
            .flat_map(|choice| graph.successors(choice).iter().map(move |&s| (choice.0, s)))
            .find(|&(_, successor)| self.has_path(successor));
        let Some(step) = step else { return Ok(()) };
        self.first_steps[state.index()] = step;
        self.stack.push(state)?;
        while let Some(state) = self.stack.pop() {
            for (choice, source) in self.backward.incoming(state)? {
                if !self.has_path(source)
                    && !self.risky.contains(choice.index())
                    && !self.lost.contains(source.index())
                {
                    self.first_steps[source.index()] = (choice.0, state);
                    self.stack.push(source)?;
                }
            }
        }
        Ok(())
    }
}
