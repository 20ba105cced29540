//! The step operator, state by state.

use std::rc::Rc;
use std::slice;

use super::{Explicit, Precedent, Set};
use crate::base::{Buffer, Result};
use crate::logic::space::Ways;
use crate::model::{Graph, StateId};

/// How many evaluated steps are remembered.
const PRECEDENTS: usize = 8;

impl Ways {
    /// The successors of each way from a state that it admits: its choices, and standing still.
    #[inline]
    pub(super) fn successors<'s>(
        &'s self,
        graph: &'s Graph,
        state: &'s StateId,
    ) -> impl Iterator<Item = &'s [StateId]> {
        let choices = graph.choices(*state);
        let stands = self.stay || self.idle && choices.len() == 0;
        let admits = move |&choice: &_| match &self.actions {
            Some(actions) => actions.binary_search(&graph.action(choice).0).is_ok(),
            None => true,
        };
        (choices.filter(admits))
            .map(|choice| graph.successors(choice))
            .chain(stands.then_some(slice::from_ref(state)))
    }
}

impl<Of: AsRef<Graph>> Explicit<'_, Of> {
    /// The states with an admitted way whose successors all lie in `all`, and meet each of `some`.
    pub(super) fn look_ahead(&self, ways: Ways, all: Option<&Set>, some: &[Set]) -> Result<Set> {
        let (graph, mut precedents) = (self.graph(), self.precedents.borrow_mut());
        let shape = (ways, all.is_some(), some.len());
        let operands = self.meter.collect(all.into_iter().chain(some).cloned())?;
        let is_good = |successors: &[StateId]| {
            all.is_none_or(|set| successors.iter().all(|next| set.contains(next.index())))
                && (some.iter()).all(|set| successors.iter().any(|next| set.contains(next.index())))
        };
        let test = |state| {
            (self.meter).tick(1 + graph.all_successors(state).len() * (1 + some.len()))?;
            Ok(shape.0.successors(graph, &state).any(is_good))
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
        let latest = Precedent {
            shape,
            operands,
            states: states.clone(),
        };
        precedents.insert(0, latest);
        precedents.truncate(PRECEDENTS);
        Ok(states)
    }

    /// The states in which the sets differ, and their predecessors, if they are few.
    fn affected(&self, old: &[Set], new: &[Set]) -> Result<Option<Buffer<StateId>>> {
        let few = self.graph().state_count() / 4;
        let mut affected = self.meter.buffer();
        for (old, new) in old.iter().zip(new) {
            let len = old.words().len().max(new.words().len());
            let changed = self.combine(old, new, len, |old, new| old ^ new)?;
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
