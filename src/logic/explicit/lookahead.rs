//! The step operator, state by state.

use std::rc::Rc;
use std::slice;

use super::{Explicit, Set};
use crate::base::{Buffer, Meter, Result};
use crate::logic::space::Ways;
use crate::model::{ActionId, Graph, Model, StateId};

/// How many evaluated steps are remembered.
const PRECEDENTS: usize = 8;
/// A step with more operands is not remembered.
const MAX_OPERANDS: usize = 4;

/// [`Ways`] in the terms of one model.
#[derive(Debug, PartialEq)]
pub(super) struct Admitted {
    /// Ascending.
    actions: Buffer<ActionId>,
    any: bool,
    stay: bool,
    loops: bool,
}

impl Admitted {
    pub(super) fn new(ways: Ways, model: &Model, meter: &Meter) -> Result<Self> {
        let actions = ways
            .actions
            .iter()
            .filter_map(|name| model.find_action(name));
        let mut actions = meter.collect(actions)?;
        actions.make_set();
        let Ways {
            any, stay, loops, ..
        } = ways;
        Ok(Self {
            actions,
            any,
            stay,
            loops,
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

/// A step that was evaluated. The steps of a long chain have the same shape and nearly the same
/// sets, so that only the predecessors of the states that differ need another look.
pub(super) struct Precedent {
    /// What it admits, whether its first operand is for all successors, and how many others it has.
    shape: (Admitted, bool, usize),
    operands: Vec<Set>,
    states: Set,
}

impl<Of> Explicit<'_, Of> {
    /// The latest of the `precedents` comes last.
    pub(super) fn look_ahead(
        &self,
        admitted: Admitted,
        all: Option<&Set>,
        some: &[Set],
        precedents: &mut Vec<Precedent>,
    ) -> Result<Set> {
        let (graph, meter) = (&*self.graph, self.meter);
        let shape = (admitted, all.is_some(), some.len());
        let test = |state| {
            meter.tick(1 + graph.all_successors(state).len() * (1 + some.len()))?;
            let mut ways = (0..Admitted::count(graph, state))
                .filter_map(|way| shape.0.way(graph, &state, way));
            Ok(ways.any(|successors| {
                all.is_none_or(|set| successors.iter().all(|next| set.contains(next.index())))
                    && (some.iter())
                        .all(|set| successors.iter().any(|next| set.contains(next.index())))
            }))
        };
        if some.len() >= MAX_OPERANDS {
            return self.filter(test);
        }
        let operands = Vec::from_iter(all.into_iter().chain(some).cloned());
        let alike = precedents.iter().position(|other| other.shape == shape);
        let mut states = None;
        if let Some(precedent) = alike.map(|position| precedents.remove(position))
            && let Some(affected) = self.affected(&precedent.operands, &operands)?
        {
            let mut updated = precedent.states.copy(meter)?;
            for &state in affected.iter() {
                match test(state)? {
                    true => drop(updated.insert(state.index())?),
                    false => updated.remove(state.index()),
                }
            }
            states = Some(Rc::new(updated));
        }
        let states = states.map_or_else(|| self.filter(test), Ok)?;
        if precedents.len() == PRECEDENTS {
            precedents.remove(0);
        }
        precedents.push(Precedent {
            shape,
            operands,
            states: states.clone(),
        });
        Ok(states)
    }

    /// The states that differ between the sets and their predecessors, if they are few.
    fn affected(&self, old: &[Set], new: &[Set]) -> Result<Option<Buffer<StateId>>> {
        let (mut changed, few) = (self.meter.buffer(), self.graph.state_count() / 4);
        for (old, new) in old.iter().zip(new) {
            self.meter.tick(1 + few / 64)?;
            differences(old.words(), new.words(), few, &mut changed)?;
        }
        if changed.len() > few {
            return Ok(None);
        }
        let (backward, mut affected) = (self.backward()?, self.meter.buffer());
        for &state in changed.iter() {
            affected.push(state)?;
            affected.extend(backward.entries(state)?.map(|(_, source)| source))?;
        }
        if affected.len() > 2 * few {
            return Ok(None);
        }
        affected.make_set();
        Ok(Some(affected))
    }
}

/// Adds the states that are in just one of two sets, until there are more than `most`.
fn differences(old: &[u64], new: &[u64], most: usize, changed: &mut Buffer<StateId>) -> Result<()> {
    const PIECE: usize = 64;
    for start in (0..old.len().max(new.len())).step_by(PIECE) {
        let piece = start..start + PIECE;
        if old
            .get(piece.clone())
            .is_some_and(|old| Some(old) == new.get(piece.clone()))
        {
            continue;
        }
        for position in piece {
            let mut word = old.get(position).unwrap_or(&0) ^ new.get(position).unwrap_or(&0);
            while word != 0 && changed.len() <= most {
                changed.push(StateId(position as u32 * 64 + word.trailing_zeros()))?;
                word &= word - 1;
            }
        }
    }
    Ok(())
}
