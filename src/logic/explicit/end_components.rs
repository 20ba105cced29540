//! The cycles, end components or bottom components that meet Streett pairs.
//!
//! Split the states into strongly connected components, drop from each what cannot be part of a
//! good one, and split again those that lost something.

use super::Set;
use crate::base::{Bits, Buffer, Result};
use crate::logic::space::Pair;
use crate::model::graph::{Backward, Coalition, Tarjan};
use crate::model::{ChoiceId, StateId};

pub(super) fn recurrent(
    backward: Backward,
    coalition: Coalition,
    within: &Bits,
    pairs: &[Pair<Set>],
) -> Result<Bits> {
    let Backward { graph, meter, .. } = backward;
    let ways_on = |state| {
        let choices = graph.choices(state);
        choices
            .filter(|&choice| graph.successors(choice) != [state])
            .count() as u32
    };
    meter.tick(graph.choice_count())?;
    let mut search = Decomposition {
        backward,
        coalition,
        kept: within.copy(meter)?,
        inside: Bits::with_room(graph.state_count(), meter)?,
        cut: Bits::with_room(graph.transition_count(), meter)?,
        ways_on: meter.collect(graph.states().map(ways_on))?,
        dropped: meter.buffer(),
    };
    let mut tarjan = Tarjan::new(meter);
    let mut open = meter.collect([meter.collect(within.iter().map(|state| state as u32))?])?;
    while let Some(states) = open.pop() {
        search.look_at(&states)?;
        let found = tarjan.components(&states, |state, edges| search.push_edges(state, edges))?;
        search.look_away(&states);
        for component in found.iter() {
            if search.trim(component, pairs)? {
                let mut rest = meter.copy(component)?;
                rest.retain(|&state| search.kept.contains(state as usize));
                open.extend((!rest.is_empty()).then_some(rest))?;
            }
        }
    }
    Ok(search.kept)
}

struct Decomposition<'a> {
    backward: Backward<'a>,
    coalition: Coalition,
    kept: Bits,
    /// The states that are being looked at.
    inside: Bits,
    /// The transitions of the choices that can leave their component.
    cut: Bits,
    /// Per state, the choices that are not cut, and can lead to another state.
    ways_on: Buffer<u32>,
    /// The states that no other can have in its component any more.
    dropped: Buffer<StateId>,
}

impl Decomposition<'_> {
    fn look_at(&mut self, states: &[u32]) -> Result<()> {
        (states.iter()).try_for_each(|&state| self.inside.insert(state as usize).map(drop))
    }

    fn look_away(&mut self, states: &[u32]) {
        (states.iter()).for_each(|&state| self.inside.remove(state as usize));
    }

    fn is_inside(&self, state: &StateId) -> bool {
        self.inside.contains(state.index())
    }

    /// Appends the successors of a state that are being looked at, by the choices that are left.
    fn push_edges(&self, state: u32, edges: &mut Buffer<u32>) -> Result<()> {
        let Backward { graph, meter, .. } = self.backward;
        let first = graph.first_transition(graph.choice_range(StateId(state)).start as usize);
        let successors = graph.all_successors(StateId(state));
        meter.tick(successors.len())?;
        for (transition, next) in (first..).zip(successors) {
            if self.is_inside(next) && !self.cut.contains(transition) {
                edges.push(next.0)?;
            }
        }
        Ok(())
    }

    /// Drops what a component cannot keep, and returns whether it lost something.
    fn trim(&mut self, component: &[u32], pairs: &[Pair<Set>]) -> Result<bool> {
        let Backward { graph, meter, .. } = self.backward;
        let states = || component.iter().map(|&state| StateId(state));
        meter.tick(component.len() * (1 + 2 * pairs.len()))?;
        self.look_at(component)?;
        let mut changed = false;
        for state in states() {
            let successors = graph.all_successors(state);
            meter.tick(successors.len())?;
            if self.coalition == Coalition::Both {
                if !successors.is_empty() && !successors.iter().any(|next| self.is_inside(next)) {
                    changed |= self.give_up(state)?;
                }
                continue;
            }
            for choice in graph.choices(state) {
                let successors = graph.successors(choice);
                if !successors.iter().all(|next| self.is_inside(next)) {
                    changed |= self.cut(choice, state)?;
                }
            }
        }
        for Pair { request, response } in pairs {
            if !states().any(|state| response.contains(state.index())) {
                for state in states().filter(|state| request.contains(state.index())) {
                    changed |= self.give_up(state)?;
                }
            }
        }
        while let Some(state) = self.dropped.pop() {
            for (choice, source) in self.backward.incoming(state)? {
                if self.coalition != Coalition::Both && source != state && self.is_inside(&source) {
                    self.cut(choice, source)?;
                }
            }
        }
        self.look_away(component);
        Ok(changed)
    }

    /// Returns whether the choice was not yet cut.
    fn cut(&mut self, choice: ChoiceId, state: StateId) -> Result<bool> {
        let graph = self.backward.graph;
        for transition in graph.targets.range(choice.index()) {
            if !self.cut.insert(transition)? {
                return Ok(false);
            }
        }
        self.ways_on[state.index()] -= 1;
        let idles = || {
            graph
                .choices(state)
                .any(|choice| graph.successors(choice) == [state])
        };
        match (self.coalition, self.ways_on[state.index()]) {
            (Coalition::First, 1..) => {}
            // Otherwise a walk that can idle everywhere would lose one state per split.
            (Coalition::First, 0) if idles() => self.dropped.push(state)?,
            _ => drop(self.give_up(state)?),
        }
        Ok(true)
    }

    /// Returns whether the state was still kept.
    fn give_up(&mut self, state: StateId) -> Result<bool> {
        let was_kept = self.kept.contains(state.index());
        if was_kept {
            self.kept.remove(state.index());
            self.dropped.push(state)?;
        }
        Ok(was_kept)
    }
}
