//! A model's labels, actions and names.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{Explicit, Set, cached, product};
use crate::base::{Bits, Buffer, Count, Meter, Result};
use crate::logic::ltl::Automaton;
use crate::logic::space::{Paired, Product, StateSpace, Ways};
use crate::model::{Graph, Model, PlayerId, StateId, integer_value, valuation};

pub(in crate::logic) type ModelSpace<'a> = Explicit<'a, Labelled<'a>>;

pub(in crate::logic) struct Labelled<'a> {
    pub(super) model: &'a Model,
    reachable: OnceCell<Set>,
    deadlocks: OnceCell<Set>,
}

impl AsRef<Graph> for Labelled<'_> {
    fn as_ref(&self) -> &Graph {
        self.model.graph()
    }
}

impl<'a> ModelSpace<'a> {
    pub(in crate::logic) fn new(model: &'a Model, meter: &'a Meter) -> Self {
        let labelled = Labelled {
            model,
            reachable: OnceCell::new(),
            deadlocks: OnceCell::new(),
        };
        Self::with(labelled, meter)
    }
}

impl<'m> StateSpace for ModelSpace<'m> {
    fn initial(&self) -> Result<Set> {
        let states = self.of.model.initial_states();
        self.set_of(states.iter().map(|state| state.index()))
    }

    fn deadlocks(&self) -> Result<Set> {
        let find = || self.filter(|state| Ok(self.graph().choice_range(state).is_empty()));
        cached(&self.of.deadlocks, find).cloned()
    }

    fn owned_by(&self, players: &[PlayerId]) -> Result<Set> {
        self.filter(|state| Ok(players.binary_search(&self.of.model.owner(state)).is_ok()))
    }

    fn proposition(&self, name: &str) -> Result<Option<Set>> {
        let model = self.of.model;
        let holders = model.find_proposition(name).map(|p| model.holders(p));
        holders.map(|states| self.set_of(states.iter())).transpose()
    }

    fn action(&self, name: &str) -> Option<u32> {
        self.of.model.find_action(name).map(|action| action.0)
    }

    fn step(&self, ways: Ways, all: Option<&Set>, some: &[Set]) -> Result<Set> {
        self.look_ahead(ways, all, some)
    }

    fn count(&self, set: &Set) -> Result<Count> {
        self.meter.tick(set.words().len())?;
        let counts = set.words().iter().map(|word| u64::from(word.count_ones()));
        Ok(counts.sum::<u64>().into())
    }

    fn first(&self, set: &Set) -> Result<Set> {
        let mut least = None;
        for state in set.iter() {
            let name = self.state_name(StateId(state as u32))?.unwrap_or_default();
            self.meter.tick(4 * name.len())?;
            let values = valuation(&name).map(|part| integer_value(part?.1));
            let Some(values) = values.collect::<Option<Vec<i64>>>() else {
                return self.set_of(set.iter().take(1));
            };
            least = least.into_iter().chain([(values, state)]).min();
        }
        self.set_of(least.into_iter().map(|least| least.1))
    }

    fn singleton(&self, state: StateId) -> Result<Set> {
        self.set_of([state.index()].into_iter())
    }

    fn members(&self, set: &Set, most: usize) -> Result<Buffer<StateId>> {
        (self.meter).collect(set.iter().take(most).map(|state| StateId(state as u32)))
    }

    fn state_name(&self, state: StateId) -> Result<Option<String>> {
        Ok(self.of.model.state(state).and_then(|state| state.name()))
    }

    fn action_name(&self, state: StateId, choice: usize) -> Result<Option<String>> {
        let choice = self.graph().choices(state).nth(choice);
        let action =
            choice.and_then(|choice| self.of.model.action_name(self.graph().action(choice)));
        Ok(action.map(Into::into))
    }

    fn numbers_states(&self) -> bool {
        true
    }

    fn reachable(&self) -> Result<Set> {
        let find = || {
            let mut found = Bits::with_room(self.graph().state_count(), self.meter)?;
            let mut open = self.meter.copy(self.of.model.initial_states())?;
            while let Some(state) = open.pop() {
                if found.insert(state.index())? {
                    let successors = self.graph().all_successors(state).iter().copied();
                    self.meter.tick(1 + successors.len())?;
                    open.extend(successors.filter(|next| !found.contains(next.index())))?;
                }
            }
            Ok(Rc::new(found))
        };
        cached(&self.of.reachable, find).cloned()
    }

    fn product<'a>(
        &'a self,
        automaton: &mut Automaton,
        atoms: &[(u32, Set)],
        from: &Set,
    ) -> Result<Product<impl Paired<Set> + use<'a, 'm>>> {
        product::product(self.graph(), automaton, atoms, from, self.meter)
    }
}
