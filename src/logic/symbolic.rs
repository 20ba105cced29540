//! The operations on sets of states, done on decision diagrams.

use std::cell::RefCell;

use super::space::{Arena, Search, StateSpace, Ways, grow};
use crate::base::{Count, Lists, Meter, Result};
use crate::diagram::{Backward, Set};
use crate::model::graph::Coalition;
use crate::model::{PlayerId, StateId};
use crate::space::symbolic::{REVERSIBLE, Requirement, Space, States};

pub(super) struct SymbolicSpace<'a> {
    meter: &'a Meter,
    space: RefCell<Space<'a>>,
    states: RefCell<States>,
}

impl<'a> SymbolicSpace<'a> {
    pub(super) fn new(space: Space<'a>) -> Result<Self> {
        Ok(Self {
            meter: space.forest.meter,
            states: RefCell::new(States::new(&space)?),
            space: RefCell::new(space),
        })
    }

    /// In a Markov chain there is no choice to pick, so whoever picks the successor can have it.
    /// The operations that remain need no events.
    fn simplified(&self, coalition: Coalition) -> Coalition {
        match self.space.borrow().is_markov_chain() {
            true => Coalition::of(coalition.picks_successor(), coalition.picks_successor()),
            false => coalition,
        }
    }

    /// A fixpoint for a coalition that picks the choice. Both sets must be reachable.
    fn fixpoint(&self, which: Backward, by: Coalition, hold: &Set, goal: &Set) -> Result<Set> {
        let within = self.union(hold, goal)?;
        let space = &mut *self.space.borrow_mut();
        match by {
            Coalition::Both => (space.forest).backward(which, &within, goal, space.transitions),
            _ => space.fixpoint(which, &space.all_actions()?, &within, goal),
        }
    }

    /// The states of `from`, which have a successor in `targets`, that a search finds in one step.
    fn found_among(
        &self,
        from: &Set,
        by: Coalition,
        targets: &Set,
        safe: Option<&Set>,
    ) -> Result<Set> {
        let everything = self.everything()?;
        let safe = safe.filter(|&safe| *safe != everything);
        let elsewhere = || self.difference(safe.unwrap_or(&everything), targets);
        // What one choice must be like, to be taken or to get away.
        let choice = match (by, safe) {
            _ if from.is_empty() => return Ok(from.clone()),
            (Coalition::Both, None) => return Ok(from.clone()),
            (Coalition::Both, _) => Requirement::new(safe, [targets], self.meter)?,
            (Coalition::First, _) => Requirement::new(Some(targets), [], self.meter)?,
            (Coalition::Second, _) => Requirement::new(Some(&elsewhere()?), [], self.meter)?,
            (Coalition::Nobody, _) => Requirement::new(None, [&elsewhere()?], self.meter)?,
        };
        let space = &mut *self.space.borrow_mut();
        let having = space.some_choice(from, &space.all_actions()?, &choice, &[])?;
        match by.picks_choice() {
            true => Ok(having),
            false => space.forest.difference(from, &having),
        }
    }

    fn every_way(&self) -> Ways<'_> {
        Ways {
            actions: self.meter.buffer(),
            any: true,
            stay: false,
            loops: true,
        }
    }
}

impl Arena for SymbolicSpace<'_> {
    type Set = Set;

    fn meter(&self) -> &Meter {
        self.meter
    }

    fn nothing(&self) -> Result<Set> {
        self.space.borrow().forest.empty()
    }

    fn everything(&self) -> Result<Set> {
        Ok(self.space.borrow().reachable.clone())
    }

    fn union(&self, a: &Set, b: &Set) -> Result<Set> {
        self.space.borrow_mut().forest.union(a, b)
    }

    fn intersection(&self, a: &Set, b: &Set) -> Result<Set> {
        self.space.borrow_mut().forest.intersection(a, b)
    }

    fn difference(&self, a: &Set, b: &Set) -> Result<Set> {
        self.space.borrow_mut().forest.difference(a, b)
    }

    fn is_empty(&self, set: &Set) -> bool {
        set.is_empty()
    }

    fn equal(&self, a: &Set, b: &Set) -> bool {
        a == b
    }

    fn predecessors(&self, coalition: Coalition, targets: &Set) -> Result<Set> {
        match self.simplified(coalition) {
            Coalition::Both => self.step(&self.every_way(), None, std::slice::from_ref(targets)),
            Coalition::First => self.step(&self.every_way(), Some(targets), &[]),
            other => {
                let escapes = self.predecessors(other.opponent(), &self.complement(targets)?)?;
                self.complement(&escapes)
            }
        }
    }

    fn safe_predecessors(&self, targets: &Set, safe: &Set) -> Result<Set> {
        self.step(&self.every_way(), Some(safe), std::slice::from_ref(targets))
    }

    fn contains(&self, set: &Set, state: StateId) -> Result<bool> {
        let states = self.states.borrow();
        self.meter.tick(2 * states.values(state).len())?;
        let forest = &self.space.borrow().forest;
        Ok(forest.contains(set, states.values(state)))
    }

    fn pick(&self, set: &Set) -> Result<Option<StateId>> {
        self.states.borrow_mut().pick(set, &self.space.borrow())
    }

    fn choices(&self, state: StateId, out: &mut Lists<StateId>) -> Result<()> {
        let states = &mut *self.states.borrow_mut();
        let mut choices = states.choices(state, &mut self.space.borrow_mut())?;
        match choices.is_empty() {
            true => out.push(&[state]),
            false => choices.try_for_each(|choice| out.push(states.successors(choice))),
        }
    }

    /// Against rivals there is no saturation, so each step looks only at the states before the last found.
    fn search(&self, search: &Search<Set>, steps: u32) -> Result<Set> {
        let Search {
            coalition,
            hold,
            goal,
            ..
        } = search;
        let safe = search.safe.as_ref();
        let rivals = match &search.rivals {
            Some(rivals) => rivals,
            None if steps == u32::MAX && safe.is_none() => {
                return self.attractor(*coalition, hold, goal);
            }
            None => return grow(self, hold, goal, steps, |won| self.step_back(search, won)),
        };
        let mut won = goal.clone();
        let mut fresh = goal.clone();
        for _ in 0..steps {
            if fresh.is_empty() {
                break;
            }
            let open = self.difference(hold, &won)?;
            let near = {
                let space = &mut *self.space.borrow_mut();
                space
                    .forest
                    .some_successor(&open, space.transitions, &fresh)?
            };
            let own = self.found_among(&self.difference(&near, rivals)?, *coalition, &won, safe)?;
            let others = self.found_among(
                &self.intersection(&near, rivals)?,
                coalition.in_state(true),
                &won,
                safe,
            )?;
            fresh = self.union(&own, &others)?;
            won = self.union(&won, &fresh)?;
        }
        Ok(won)
    }

    fn attractor(&self, coalition: Coalition, hold: &Set, goal: &Set) -> Result<Set> {
        let coalition = self.simplified(coalition);
        if coalition.picks_choice() {
            return self.fixpoint(Backward::Attractor, coalition, hold, goal);
        }
        let [open, lost] = self.opposed(hold, goal)?;
        self.complement(&self.invariant(coalition.opponent(), &open, &lost)?)
    }

    fn invariant(&self, coalition: Coalition, hold: &Set, goal: &Set) -> Result<Set> {
        let coalition = self.simplified(coalition);
        if coalition.picks_choice() {
            let stuck = self.intersection(hold, &self.deadlocks()?)?;
            let goal = self.union(goal, &stuck)?;
            return self.fixpoint(Backward::Invariant, coalition, hold, &goal);
        }
        let [open, lost] = self.opposed(hold, goal)?;
        self.complement(&self.attractor(coalition.opponent(), &open, &lost)?)
    }

    fn lasting(&self, coalition: Coalition, within: &Set) -> Result<Set> {
        if self.simplified(coalition) != Coalition::First {
            return self.invariant(coalition, within, &self.nothing()?);
        }
        let stuck = self.intersection(within, &self.deadlocks()?)?;
        (self.space.borrow_mut()).fixpoint(Backward::Invariant, REVERSIBLE, within, &stuck)
    }

    fn reach_safely(&self, hold: &Set, goal: &Set, safe: &Set) -> Result<Set> {
        if self.space.borrow().is_markov_chain() {
            let hold = self.intersection(hold, &self.predecessors(Coalition::Nobody, safe)?)?;
            return self.attractor(Coalition::Both, &hold, goal);
        }
        if self.union(hold, goal)? == *safe {
            return self.fixpoint(Backward::SafeReach, Coalition::First, hold, goal);
        }
        grow(self, hold, goal, u32::MAX, |won| {
            self.safe_predecessors(won, safe)
        })
    }
}

impl StateSpace for SymbolicSpace<'_> {
    fn initial(&self) -> Result<Set> {
        Ok(self.space.borrow().initial.clone())
    }

    fn reachable(&self) -> Result<Set> {
        self.space.borrow_mut().reached()
    }

    fn deadlocks(&self) -> Result<Set> {
        self.space.borrow_mut().deadlocks()
    }

    fn owned_by(&self, players: &[PlayerId]) -> Result<Set> {
        self.space.borrow_mut().owned_by(players)
    }

    fn proposition(&self, name: &str) -> Result<Option<Set>> {
        self.space.borrow_mut().proposition(name)
    }

    fn step(&self, ways: &Ways, all: Option<&Set>, some: &[Set]) -> Result<Set> {
        let mut staying = match ways.loops && (ways.any || ways.actions.contains(&"")) {
            _ if ways.stay => self.everything()?,
            true => self.deadlocks()?,
            false => self.nothing()?,
        };
        for targets in some.iter().chain(all) {
            staying = self.intersection(&staying, targets)?;
        }
        let space = &mut *self.space.borrow_mut();
        let named = ways.actions.iter().filter_map(|a| space.actions().find(a));
        let mut actions = match ways.any {
            true => space.all_actions()?,
            false => self.meter.collect(named)?,
        };
        actions.make_set();
        let requirement = Requirement::new(all, some, self.meter)?;
        let moving = space.some_choice(&space.reachable.clone(), &actions, &requirement, &[])?;
        space.forest.union(&moving, &staying)
    }

    fn count(&self, set: &Set) -> Result<Count> {
        self.space.borrow_mut().count(set)
    }

    fn first(&self, set: &Set) -> Result<Set> {
        self.space.borrow_mut().least(set)
    }

    fn singleton(&self, state: StateId) -> Result<Set> {
        (self.space.borrow_mut().forest).singleton(self.states.borrow().values(state))
    }

    fn state_name(&self, state: StateId) -> Result<Option<String>> {
        Ok(self.states.borrow().name(state, &self.space.borrow()))
    }

    fn action_name(&self, state: StateId, choice: usize) -> Result<Option<String>> {
        let states = &mut *self.states.borrow_mut();
        let space = &mut *self.space.borrow_mut();
        let choice = states.choices(state, space)?.nth(choice);
        Ok(choice.and_then(|choice| space.actions().get(states.action(choice)).map(Into::into)))
    }
}
