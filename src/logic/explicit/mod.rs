//! The operations on sets of states for a model that lists its states.

mod almost_sure;
mod end_components;
mod local;
mod lookahead;
mod model;
mod product;
mod sets;

use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;
use std::slice;

use super::space::{Arena, Distances, Pair, Search};
use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result};
use crate::model::graph::{Backward, Coalition, Reverse};
use crate::model::{Graph, StateId};
use almost_sure::AlmostSure;
use sets::{Set, combine, complement};

pub(super) use local::decide_initial_states;
pub(super) use model::ModelSpace;

/// A graph, and what it is the graph of: a model or a product.
pub(super) struct Explicit<'a, Of> {
    graph: Held<'a>,
    meter: &'a Meter,
    reverse: OnceCell<Reverse>,
    of: Of,
}

enum Held<'a> {
    Borrowed(&'a Graph),
    Owned(Box<Graph>),
}

impl Deref for Held<'_> {
    type Target = Graph;

    fn deref(&self) -> &Graph {
        match self {
            Self::Borrowed(graph) => graph,
            Self::Owned(graph) => graph,
        }
    }
}

impl<'a, Of> Explicit<'a, Of> {
    fn with(graph: Held<'a>, of: Of, meter: &'a Meter) -> Self {
        Self {
            graph,
            meter,
            reverse: OnceCell::new(),
            of,
        }
    }

    fn backward(&self) -> Result<Backward<'_>> {
        let reverse = match self.reverse.get() {
            Some(known) => known,
            None => {
                let reverse = self.graph.reverse(self.meter)?;
                self.reverse.get_or_init(|| reverse)
            }
        };
        Ok(Backward {
            graph: &self.graph,
            reverse,
            meter: self.meter,
        })
    }

    pub(super) fn filter(&self, test: impl Fn(StateId) -> Result<bool>) -> Result<Set> {
        let mut states = Bits::new(self.meter.account());
        for state in self.graph.states() {
            self.meter.tick(1)?;
            if test(state)? {
                states.insert(state.index())?;
            }
        }
        Ok(Rc::new(states))
    }

    fn set_of(&self, states: impl Iterator<Item = usize>) -> Result<Set> {
        let mut set = Bits::new(self.meter.account());
        for state in states {
            self.meter.tick(1)?;
            set.insert(state)?;
        }
        Ok(Rc::new(set))
    }

    /// The states of which some choice, or every one, is `good`.
    fn before(&self, some: bool, good: impl Fn(&[StateId]) -> bool) -> Result<Set> {
        let graph = &*self.graph;
        self.filter(|state| {
            self.meter.tick(graph.all_successors(state).len())?;
            Ok(match graph.choices(state).map(|c| graph.successors(c)) {
                choices if choices.len() == 0 => good(slice::from_ref(&state)),
                mut choices if some => choices.any(&good),
                mut choices => choices.all(&good),
            })
        })
    }

    /// Tells `found` the round of each state.
    fn rounds(
        &self,
        search: &Search<Set>,
        steps: u32,
        found: impl FnMut(StateId, u32),
    ) -> Result<Set> {
        let sets = [&*search.hold, &search.goal];
        let limits = [search.safe.as_deref(), search.rivals.as_deref()];
        let won = (self.backward()?).attractor(search.coalition, sets, limits, steps, found)?;
        Ok(Rc::new(won))
    }
}

impl<Of> Arena for Explicit<'_, Of> {
    type Set = Set;

    fn meter(&self) -> &Meter {
        self.meter
    }

    fn nothing(&self) -> Result<Set> {
        Ok(Rc::new(Bits::new(self.meter.account())))
    }

    fn everything(&self) -> Result<Set> {
        self.complement(&self.nothing()?)
    }

    fn complement(&self, set: &Set) -> Result<Set> {
        complement(set, self.graph.state_count(), self.meter).map(Rc::new)
    }

    fn union(&self, a: &Set, b: &Set) -> Result<Set> {
        let len = a.words().len().max(b.words().len());
        combine(a, b, len, self.meter, |a, b| a | b).map(Rc::new)
    }

    fn intersection(&self, a: &Set, b: &Set) -> Result<Set> {
        let len = a.words().len().min(b.words().len());
        combine(a, b, len, self.meter, |a, b| a & b).map(Rc::new)
    }

    fn difference(&self, a: &Set, b: &Set) -> Result<Set> {
        combine(a, b, a.words().len(), self.meter, |a, b| a & !b).map(Rc::new)
    }

    fn is_empty(&self, set: &Set) -> bool {
        set.words().iter().all(|&word| word == 0)
    }

    fn equal(&self, a: &Set, b: &Set) -> bool {
        let a = a.words();
        let b = b.words();
        let common = a.len().min(b.len());
        let mut rest = a[common..].iter().chain(&b[common..]);
        a[..common] == b[..common] && rest.all(|&word| word == 0)
    }

    fn predecessors(&self, coalition: Coalition, targets: &Set) -> Result<Set> {
        let hits = |next: &StateId| targets.contains(next.index());
        self.before(coalition.picks_choice(), |successors| {
            match coalition.picks_successor() {
                true => successors.iter().any(hits),
                false => successors.iter().all(hits),
            }
        })
    }

    fn safe_predecessors(&self, targets: &Set, safe: &Set) -> Result<Set> {
        self.before(true, |successors| {
            successors.iter().any(|next| targets.contains(next.index()))
                && successors.iter().all(|next| safe.contains(next.index()))
        })
    }

    fn contains(&self, set: &Set, state: StateId) -> Result<bool> {
        Ok(set.contains(state.index()))
    }

    fn pick(&self, set: &Set) -> Result<Option<StateId>> {
        Ok(set.iter().next().map(|state| StateId(state as u32)))
    }

    fn choices(&self, state: StateId, out: &mut Lists<StateId>) -> Result<()> {
        match self.graph.choices(state) {
            choices if choices.len() == 0 => out.push(&[state]),
            mut choices => choices.try_for_each(|choice| out.push(self.graph.successors(choice))),
        }
    }

    fn search(&self, search: &Search<Set>, steps: u32) -> Result<Set> {
        if self.is_empty(&search.hold) || self.is_empty(&search.goal) {
            return Ok(search.goal.clone());
        }
        self.rounds(search, steps, |_, _| {})
    }

    fn attractor(&self, by: Coalition, hold: &Set, goal: &Set) -> Result<Set> {
        self.search(&Search::new(by, hold.clone(), goal.clone()), u32::MAX)
    }

    fn reach_safely(&self, hold: &Set, goal: &Set, safe: &Set) -> Result<Set> {
        let mut search = Search::new(Coalition::Both, hold.clone(), goal.clone());
        search.safe = Some(safe.clone());
        self.search(&search, u32::MAX)
    }

    fn almost_sure(&self, hold: &Set, goal: &Set) -> Result<Set> {
        AlmostSure::solve(self.backward()?, hold, goal).map(Rc::new)
    }

    fn recurrent(&self, coalition: Coalition, within: &Set, pairs: &[Pair<Set>]) -> Result<Set> {
        end_components::recurrent(self.backward()?, coalition, within, pairs).map(Rc::new)
    }

    fn distances(&self, search: Search<Set>) -> Result<impl Distances<Set>> {
        let mut rounds = self.meter.filled(self.graph.state_count(), NONE)?;
        self.rounds(&search, u32::MAX, |state, round| {
            rounds[state.index()] = round
        })?;
        Ok(Rounds(rounds))
    }
}

/// Per state, the round in which a search found it, or `NONE`.
struct Rounds(Buffer<u32>);

impl Distances<Set> for Rounds {
    fn of(&mut self, state: StateId, limit: u32) -> Result<Option<u32>> {
        Ok(Some(self.0[state.index()]).filter(|&round| round != NONE && round <= limit))
    }

    fn nearest(&mut self, among: &Set) -> Result<Option<StateId>> {
        let found = among.iter().filter(|&state| self.0[state] != NONE);
        Ok((found.min_by_key(|&state| self.0[state])).map(|state| StateId(state as u32)))
    }
}
