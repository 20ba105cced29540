//! Backward search in linear time.

use super::sets::Set;
use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result};
use crate::logic::space::{Coalition, Distances};
use crate::model::{ChoiceId, Graph, StateId};

/// The edges of a graph, turned round.
pub(super) struct Entries {
    /// Per state, the choices that can lead to it.
    choices: Lists<ChoiceId>,
    /// Per choice, its state.
    sources: Buffer<StateId>,
}

impl Entries {
    pub(super) fn new(graph: &Graph, meter: &Meter) -> Result<Self> {
        let choices = || (0..graph.choice_count() as u32).map(ChoiceId);
        let edges =
            || choices().flat_map(|c| graph.successors(c).iter().map(move |s| (s.index(), c)));
        let mut sources = meter.zeroed(graph.choice_count())?;
        for state in graph.states() {
            meter.tick(1 + graph.choices(state).len())?;
            (graph.choices(state)).for_each(|c| sources[c.index()] = state);
        }
        let choices = Lists::grouped(graph.state_count(), edges, meter)?;
        Ok(Self { choices, sources })
    }
}

/// A graph with its entries.
#[derive(Clone, Copy)]
pub(super) struct Backward<'a> {
    pub(super) graph: &'a Graph,
    pub(super) meter: &'a Meter,
    pub(super) turned: &'a Entries,
}

impl<'a> Backward<'a> {
    /// The choices that can lead to a state, each with its own state.
    #[inline]
    pub(super) fn entries(
        self,
        state: StateId,
    ) -> Result<impl Iterator<Item = (ChoiceId, StateId)> + 'a> {
        let choices = self.turned.choices.get(state.index());
        self.meter.tick(1 + 2 * choices.len())?;
        Ok((choices.iter()).map(move |&c| (c, self.turned.sources[c.index()])))
    }

    /// Searches from `goal` through `hold` for at most `steps` rounds, and tells `found` the round
    /// of each state. With `safe`, only choices that stay in that set count.
    pub(super) fn attractor(
        self,
        coalition: Coalition,
        [hold, goal]: [&Bits; 2],
        safe: Option<&Bits>,
        steps: u32,
        mut found: impl FnMut(StateId, u32),
    ) -> Result<Bits> {
        let (graph, meter) = (self.graph, self.meter);
        let counters = |needed, count| meter.zeroed::<u32>(if needed { count } else { 0 });
        let mut good_successors = counters(coalition != Coalition::Both, graph.choice_count())?;
        let mut good_choices = counters(!coalition.picks_choice(), graph.state_count())?;
        let mut won = goal.copy(meter)?;
        let mut ring = meter.collect(goal.iter().map(|state| StateId(state as u32)))?;
        let mut last = meter.buffer();
        ring.iter().for_each(|&state| found(state, 0));
        for round in 1..=steps {
            if ring.is_empty() {
                break;
            }
            std::mem::swap(&mut ring, &mut last);
            ring.clear();
            for &state in last.iter() {
                for (choice, source) in self.entries(state)? {
                    if !hold.contains(source.index()) || won.contains(source.index()) {
                        continue;
                    }
                    if let Some(count) = good_successors.get_mut(choice.index()) {
                        *count += 1;
                        let needed = match coalition.picks_successor() {
                            true => 1,
                            false => graph.successors(choice).len(),
                        };
                        if *count as usize != needed {
                            continue;
                        }
                    }
                    if let Some(count) = good_choices.get_mut(source.index()) {
                        *count += 1;
                        if *count as usize != graph.choices(source).len() {
                            continue;
                        }
                    }
                    if let Some(safe) = safe {
                        let successors = graph.successors(choice);
                        meter.tick(successors.len())?;
                        if !successors.iter().all(|next| safe.contains(next.index())) {
                            continue;
                        }
                    }
                    won.insert(source.index())?;
                    ring.push(source)?;
                    found(source, round);
                }
            }
        }
        Ok(won)
    }
}

/// Per state, the round in which a search found it, or `NONE`.
pub(super) struct Rounds(pub(super) Buffer<u32>);

impl Distances<Set> for Rounds {
    fn of(&mut self, state: StateId, limit: u32) -> Result<Option<u32>> {
        Ok(Some(self.0[state.index()]).filter(|&round| round != NONE && round <= limit))
    }

    fn nearest(&mut self, among: &Set) -> Result<Option<StateId>> {
        let found = among.iter().filter(|&state| self.0[state] != NONE);
        Ok((found.min_by_key(|&state| self.0[state])).map(|state| StateId(state as u32)))
    }
}
