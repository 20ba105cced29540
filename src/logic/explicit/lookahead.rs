//! The step operator, state by state.

use std::rc::Rc;
use std::slice;

use super::sets::combine;
use super::{Explicit, Set};
use crate::base::{Buffer, Meter, Result};
use crate::logic::space::Ways;
use crate::model::{ActionId, Graph, Model, StateId};

/// How many evaluated steps are remembered.
const PRECEDENTS: usize = 8;

/// [`Ways`] in the terms of one model.
#[derive(PartialEq)]
pub(super) struct Admitted {
    /// Ascending.
    actions: Buffer<ActionId>,
    any: bool,
    stay: bool,
    loops: bool,
}

impl Admitted {
    pub(super) fn new(ways: &Ways, model: &Model, meter: &Meter) -> Result<Self> {
        let named = ways.actions.iter().filter_map(|&a| model.find_action(a));
        let mut actions = meter.collect(named)?;
        actions.make_set();
        Ok(Self {
            actions,
            any: ways.any,
            stay: ways.stay,
            loops: ways.loops,
        })
    }

    /// The ways to go on from a state are its choices and then standing still.
    pub(super) fn count(graph: &Graph, state: StateId) -> usize {
        graph.choice_range(state).len() + 1
    }

    /// The successors of one way, if it is admitted.
    #[inline]
    pub(super) fn way<'s>(
        &self,
        graph: &'s Graph,
        state: &'s StateId,
        way: usize,
    ) -> Option<&'s [StateId]> {
        let admits = |action| self.any || self.actions.binary_search(&action).is_ok();
        let choices = graph.choice_range(*state);
        if way < choices.len() {
            let choice = choices.start as usize + way;
            return admits(graph.actions[choice]).then(|| graph.targets.get(choice));
        }
        let idles = self.loops && choices.is_empty() && admits(ActionId::UNNAMED);
        (idles || self.stay).then_some(slice::from_ref(state))
    }
}

/// A step that was evaluated. Those of a deep formula have the same shape and nearly the same sets,
/// so that few states need another look.
pub(super) struct Precedent {
    /// What it admits, whether its first operand is for all successors, and how many others it has.
    shape: (Admitted, bool, usize),
    operands: Buffer<Set>,
    states: Set,
}

impl<Of> Explicit<'_, Of> {
    /// The states with an admitted way whose successors all lie in `all`, and meet each of `some`.
    pub(super) fn look_ahead(
        &self,
        admitted: Admitted,
        all: Option<&Set>,
        some: &[Set],
        precedents: &mut Vec<Precedent>,
    ) -> Result<Set> {
        let graph = &*self.graph;
        let shape = (admitted, all.is_some(), some.len());
        let operands = self.meter.collect(all.into_iter().chain(some).cloned())?;
        let is_good = |successors: &[StateId]| {
            all.is_none_or(|set| successors.iter().all(|next| set.contains(next.index())))
                && (some.iter()).all(|set| successors.iter().any(|next| set.contains(next.index())))
        };
        let test = |state| {
            (self.meter).tick(1 + graph.all_successors(state).len() * (1 + some.len()))?;
            let ways = 0..Admitted::count(graph, state);
            Ok((ways.filter_map(|way| shape.0.way(graph, &state, way))).any(is_good))
        };
        let alike = precedents.iter().position(|other| other.shape == shape);
        let states = if let Some(precedent) = alike.map(|position| precedents.remove(position))
            && let Some(affected) = self.affected(&precedent.operands, &operands)?
        {
            let mut states = precedent.states.copy(self.meter)?;
            for &state in affected.iter() {
                states.remove(state.index());
                if test(state)? {
                    states.insert(state.index())?;
                }
            }
            Rc::new(states)
        } else {
            self.filter(test)?
        };
        precedents.truncate(PRECEDENTS - 1);
        precedents.insert(
            0,
            Precedent {
                shape,
                operands,
                states: states.clone(),
            },
        );
        Ok(states)
    }

    /// The states in which the sets differ, and their predecessors, if they are few.
    fn affected(&self, old: &[Set], new: &[Set]) -> Result<Option<Buffer<StateId>>> {
        let few = self.graph.state_count() / 4;
        let mut affected = self.meter.buffer();
        for (old, new) in old.iter().zip(new) {
            let len = old.words().len().max(new.words().len());
            let changed = combine(old, new, len, self.meter, |old, new| old ^ new)?;
            let changed = changed.iter().map(|state| StateId(state as u32));
            affected.extend(changed.take(few + 1))?;
            if affected.len() > few {
                return Ok(None);
            }
        }
        for index in 0..affected.len() {
            let incoming = self.backward()?.incoming(affected[index])?;
            affected.extend(incoming.map(|(_, source)| source))?;
            if affected.len() > 2 * few {
                return Ok(None);
            }
        }
        affected.make_set();
        Ok(Some(affected))
    }
}
