//! The operations on sets of states for a model that lists its states.

mod almost_sure;
mod end_components;
mod local;
mod lookahead;
mod model;
mod product;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::ltl::UNBOUNDED;
use super::space::{Arena, Distances, Pair, Search, Ways};
use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result};
use crate::model::graph::{Backward, Coalition, Reverse};
use crate::model::{Graph, StateId};
use almost_sure::AlmostSure;

pub(super) use local::decide_initial_states;
pub(super) use model::ModelSpace;

type Set = Rc<Bits>;

/// The arena of something that has a graph: a model or a product.
pub(super) struct Explicit<'a, Of> {
    of: Of,
    meter: &'a Meter,
    reverse: OnceCell<Reverse>,
    /// The latest comes first.
    precedents: RefCell<Vec<Precedent>>,
}

/// A step that was evaluated. Those of a deep formula have the same shape and nearly the same sets,
/// so that few states need another look.
struct Precedent {
    /// What it admits, whether its first operand is for all successors, and how many others it has.
    shape: (Ways, bool, usize),
    operands: Buffer<Set>,
    states: Set,
}

impl<'a, Of: AsRef<Graph>> Explicit<'a, Of> {
    fn with(of: Of, meter: &'a Meter) -> Self {
        Self {
            of,
            meter,
            reverse: OnceCell::new(),
            precedents: RefCell::default(),
        }
    }

    fn graph(&self) -> &Graph {
        self.of.as_ref()
    }

    fn backward(&self) -> Result<Backward<'_>> {
        Ok(Backward {
            graph: self.graph(),
            reverse: cached(&self.reverse, || self.graph().reverse(self.meter))?,
            meter: self.meter,
        })
    }

    fn filter(&self, test: impl Fn(StateId) -> Result<bool>) -> Result<Set> {
        let mut states = Bits::new(self.meter.account());
        for state in self.graph().states() {
            self.meter.tick(1)?;
            if test(state)? {
                states.insert(state.index())?;
            }
        }
        Ok(Rc::new(states))
    }

    fn set_of(&self, states: impl Iterator<Item = usize>) -> Result<Set> {
        Bits::of(states, self.meter).map(Rc::new)
    }

    /// Tells `found` the round of each state.
    fn rounds(&self, steps: u32, of: &Search<Set>, found: impl FnMut(StateId, u32)) -> Result<Set> {
        let (backward, sets) = (self.backward()?, [&*of.hold, &*of.goal]);
        let limits = [of.by.safe.as_deref(), of.by.rivals.as_deref()];
        (backward.attractor(of.by.coalition, sets, limits, steps, found)).map(Rc::new)
    }

    /// Combines two sets word by word, as far as the first `len` words.
    fn combine(
        &self,
        a: &Bits,
        b: &Bits,
        len: usize,
        word: impl Fn(u64, u64) -> u64,
    ) -> Result<Bits> {
        let mut words = self.meter.copy(&a.words()[..len.min(a.words().len())])?;
        words.resize(len, 0)?;
        let (both, rest) = words.split_at_mut(len.min(b.words().len()));
        (both.iter_mut().zip(b.words())).for_each(|(a, &b)| *a = word(*a, b));
        rest.iter_mut().for_each(|a| *a = word(*a, 0));
        self.meter.tick(1 + len / 4)?;
        Ok(Bits::from_words(words))
    }
}

fn cached<T>(cell: &OnceCell<T>, find: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => find().map(|found| cell.get_or_init(|| found)),
    }
}

impl<Of: AsRef<Graph>> Arena for Explicit<'_, Of> {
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
        let states = self.graph().state_count();
        let mut rest = self.combine(set, set, states.div_ceil(64), |word, _| !word)?;
        (states..states.next_multiple_of(64)).for_each(|beyond| rest.remove(beyond));
        Ok(Rc::new(rest))
    }

    fn union(&self, a: &Set, b: &Set) -> Result<Set> {
        let len = a.words().len().max(b.words().len());
        self.combine(a, b, len, |a, b| a | b).map(Rc::new)
    }

    fn intersection(&self, a: &Set, b: &Set) -> Result<Set> {
        let len = a.words().len().min(b.words().len());
        self.combine(a, b, len, |a, b| a & b).map(Rc::new)
    }

    fn difference(&self, a: &Set, b: &Set) -> Result<Set> {
        (self.combine(a, b, a.words().len(), |a, b| a & !b)).map(Rc::new)
    }

    fn is_empty(&self, set: &Set) -> bool {
        set.words().iter().all(|&word| word == 0)
    }

    fn having_choice(&self, among: &Set, all: Option<&Set>, some: Option<&Set>) -> Result<Set> {
        let found = self.look_ahead(Ways::EVERY, all, some.cloned().as_slice())?;
        self.intersection(among, &found)
    }

    fn contains(&self, set: &Set, state: StateId) -> Result<bool> {
        Ok(set.contains(state.index()))
    }

    fn pick(&self, set: &Set) -> Result<Option<StateId>> {
        Ok(set.iter().next().map(|state| StateId(state as u32)))
    }

    fn choices(&self, state: StateId) -> Result<Lists<StateId>> {
        let mut all = Lists::new(self.meter.account())?;
        (Ways::EVERY.successors(self.graph(), &state)).try_for_each(|way| all.push(way))?;
        Ok(all)
    }

    fn attractor_within(&self, steps: u32, search: &Search<Set>) -> Result<Set> {
        if self.is_empty(&search.hold) || self.is_empty(&search.goal) {
            return Ok(search.goal.clone());
        }
        self.rounds(steps, search, |_, _| {})
    }

    fn almost_sure(&self, hold: &Set, goal: &Set) -> Result<Set> {
        self.complement(&Rc::new(AlmostSure::lost(self.backward()?, hold, goal)?))
    }

    fn recurrent(&self, coalition: Coalition, within: &Set, pairs: &[Pair<Set>]) -> Result<Set> {
        end_components::recurrent(self.backward()?, coalition, within, pairs).map(Rc::new)
    }

    fn distances(&self, search: Search<Set>) -> Result<impl Distances<Set>> {
        let mut rounds = self.meter.filled(self.graph().state_count(), NONE)?;
        let found = |state: StateId, round| rounds[state.index()] = round;
        self.rounds(UNBOUNDED, &search, found)?;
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
