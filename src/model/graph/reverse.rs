//! The edges of a graph, turned round.

use super::Graph;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::model::{ChoiceId, StateId};

/// The choices that lead to each state.
pub(crate) struct Reverse {
    /// Per state.
    incoming: Lists<ChoiceId>,
    /// Per choice, its state.
    sources: Buffer<StateId>,
}

/// A graph that can be searched backwards.
#[derive(Clone, Copy)]
pub(crate) struct Backward<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) reverse: &'a Reverse,
    pub(crate) meter: &'a Meter,
}

impl Graph {
    /// Per state, the source of each transition into it.
    pub(crate) fn predecessors(&self, meter: &Meter) -> Result<Lists<StateId>> {
        let edges = || {
            self.states()
                .flat_map(|s| self.all_successors(s).iter().map(move |t| (t.index(), s)))
        };
        Lists::grouped(self.state_count(), edges, meter)
    }

    pub(crate) fn reverse(&self, meter: &Meter) -> Result<Reverse> {
        let choices = || (0..self.choice_count() as u32).map(ChoiceId);
        let edges =
            || choices().flat_map(|c| self.successors(c).iter().map(move |s| (s.index(), c)));
        let mut sources = meter.zeroed(self.choice_count())?;
        for state in self.states() {
            meter.tick(1 + self.choices(state).len())?;
            (self.choices(state)).for_each(|c| sources[c.index()] = state);
        }
        let incoming = Lists::grouped(self.state_count(), edges, meter)?;
        Ok(Reverse { incoming, sources })
    }
}

impl<'a> Backward<'a> {
    /// The choices that can lead to a state, each with the state that offers it.
    #[inline]
    pub(crate) fn incoming(
        self,
        state: StateId,
    ) -> Result<impl Iterator<Item = (ChoiceId, StateId)> + 'a> {
        let choices = self.reverse.incoming.get(state.index());
        self.meter.tick(1 + 2 * choices.len())?;
        Ok((choices.iter()).map(move |&c| (c, self.reverse.sources[c.index()])))
    }
}
