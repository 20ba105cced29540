//! The step operator, state by state.

use std::slice;

use super::{Explicit, Set};
use crate::base::{Buffer, Meter, Result};
use crate::logic::space::Ways;
use crate::model::{ActionId, Graph, Model, StateId};

/// [`Ways`] in the terms of one model.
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

impl<Of> Explicit<'_, Of> {
    /// The states with an admitted way whose successors all lie in `all`, and meet each of `some`.
    pub(super) fn look_ahead(
        &self,
        admitted: &Admitted,
        all: Option<&Set>,
        some: &[Set],
    ) -> Result<Set> {
        let graph = &*self.graph;
        let is_good = |successors: &[StateId]| {
            all.is_none_or(|set| successors.iter().all(|next| set.contains(next.index())))
                && (some.iter()).all(|set| successors.iter().any(|next| set.contains(next.index())))
        };
        self.filter(|state| {
            (self.meter).tick(1 + graph.all_successors(state).len() * (1 + some.len()))?;
            let mut ways = (0..Admitted::count(graph, state))
                .filter_map(|way| admitted.way(graph, &state, way));
            Ok(ways.any(is_good))
        })
    }
}
