//! Signatures modulo inert steps, for branching bisimulation.
//!
//! A state's signature has its own exits, and the groups that its inert steps lead to. It joins
//! such a group if that has all the rest of the signature, so exits are never copied along a path.

use crate::base::{Bits, Buffer, ListInterner, Meter, NONE, Result};
use crate::model::graph::{Backward, Reverse, Tarjan};
use crate::model::{ChoiceId, Graph, StateId};
use crate::question::Steps;

/// Marks the word of a signature that stands for an inert step into a group. No action has it.
const INERT: u64 = (NONE as u64 - 1) << 32;

/// A group, and one of its states.
type Member = (u32, StateId);

pub(super) struct Inertia<'a> {
    graph: &'a Graph,
    meter: &'a Meter,
    reverse: Reverse,
    /// The choices that were inert when their state was last looked at.
    inert: Bits,
    tarjan: Tarjan<'a>,
    /// Per state that is being grouped.
    group_of: Buffer<u32>,
    words: Buffer<u64>,
}

impl<'a> Inertia<'a> {
    pub(super) fn new(graph: &'a Graph, meter: &'a Meter) -> Result<Self> {
        let is_silent = |&choice: &usize| graph.actions[choice] == Steps::SILENT;
        Ok(Self {
            graph,
            meter,
            reverse: graph.reverse(meter)?,
            inert: Bits::of((0..graph.choice_count()).filter(is_silent), meter)?,
            tarjan: Tarjan::new(meter),
            group_of: meter.zeroed(graph.state_count())?,
            words: meter.buffer(),
        })
    }

    /// The states with an inert step to this one.
    pub(super) fn sources(&self, state: StateId) -> Result<impl Iterator<Item = StateId>> {
        let backward = Backward {
            graph: self.graph,
            reverse: &self.reverse,
            meter: self.meter,
        };
        let steps = backward.incoming(state)?;
        Ok(steps
            .filter_map(|(choice, source)| self.inert.contains(choice.index()).then_some(source)))
    }

    /// Forgets the inert choices of `states` that leave them.
    pub(super) fn confine(
        &mut self,
        states: &[StateId],
        is_inside: impl Fn(&StateId) -> bool,
    ) -> Result<()> {
        for &state in states {
            self.meter
                .tick(1 + self.graph.all_successors(state).len())?;
            self.group_of[state.index()] = NONE;
            for choice in self.graph.choices(state) {
                if !self.graph.successors(choice).iter().all(&is_inside) {
                    self.inert.remove(choice.index());
                }
            }
        }
        Ok(())
    }

    /// The signatures of the [confined](Self::confine) `states`, and each state after the index of
    /// its own. `push_exits` appends the words of a state's other choices.
    pub(super) fn group(
        &mut self,
        states: &[StateId],
        mut push_exits: impl FnMut(StateId, &mut Buffer<u64>) -> Result<()>,
    ) -> Result<(ListInterner<u64>, Buffer<Member>)> {
        let Self { graph, meter, .. } = *self;
        let (mut signatures, mut groups) = (ListInterner::new(meter.account())?, meter.buffer());
        let is_inert = |choice: &ChoiceId| self.inert.contains(choice.index());
        let next = |state: u32| {
            let choices = graph.choices(StateId(state)).filter(is_inert);
            choices.flat_map(|choice| graph.successors(choice))
        };
        let components = (self.tarjan)
            .components(bytemuck::cast_slice(states), |state, edges| {
                edges.extend(next(state).map(|successor| successor.0))
            })?;
        for component in (0..components.len()).map(|index| components.get(index)) {
            self.words.clear();
            // Only the latest group can have the others in its signature.
            let mut latest = None;
            for &state in component {
                meter.tick(4)?;
                push_exits(StateId(state), &mut self.words)?;
                let reached = next(state).map(|successor| self.group_of[successor.index()]);
                for group in reached.filter(|&group| group != NONE) {
                    self.words.push(INERT | u64::from(group))?;
                    latest = latest.max(Some(group));
                }
            }
            self.words.make_set();
            meter.tick(2 * self.words.len())?;
            let has_all = |&group: &u32| {
                let has = |word| signatures.get(group).binary_search(word).is_ok();
                (self.words.iter()).all(|word| *word == INERT | u64::from(group) || has(word))
            };
            let group = match latest.filter(has_all) {
                Some(group) => group,
                None => signatures.intern(&self.words, meter)?.0,
            };
            for &state in component {
                self.group_of[state as usize] = group;
                groups.push((group, StateId(state)))?;
            }
        }
        Ok((signatures, groups))
    }
}
