//! The operations on sets of states, done on decision diagrams.

use std::cell::RefCell;

use super::ltl::UNBOUNDED;
use super::space::{Arena, Party, Search, StateSpace, Ways};
use crate::base::{Count, Lists, Meter, Result};
use crate::diagram::{Backward, Requirement, Set};
use crate::model::graph::Coalition;
use crate::model::{PlayerId, StateId};
use crate::space::symbolic::{Space, States};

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
        if by == Coalition::Both {
            return (space.forest).backward(which, &within, goal, space.transitions);
        }
        let menu = space.menu_of(None)?;
        space.forest.fixpoint(which, &menu, &within, goal)
    }

    /// Against rivals there is no saturation, so each step looks only at the states before the last found.
    fn attract_by_turns(&self, steps: u32, search: &Search<Set>) -> Result<Set> {
        let (Search { by, hold, goal }, everything) = (search, self.everything()?);
        let safe = by.safe.clone().filter(|safe| *safe != everything);
        let (mut won, mut fresh) = (goal.clone(), goal.clone());
        for _ in 0..steps {
            if fresh.is_empty() {
                break;
            }
            let near = self.having_choice(&self.difference(hold, &won)?, None, Some(&fresh))?;
            let finds = |coalition, near: &Set| {
                let mut by = Party::new(coalition, None);
                by.safe = safe.clone();
                match (coalition, &safe) {
                    (Coalition::Both, None) => Ok(near.clone()),
                    _ => self.predecessors(&by, near, &won),
                }
            };
            fresh = self.by_turns(by, &near, finds)?;
            won = self.union(&won, &fresh)?;
        }
        Ok(won)
    }

    fn attract_by_steps(&self, steps: u32, search: &Search<Set>) -> Result<Set> {
        let mut won = search.goal.clone();
        for _ in (0..steps).take_while(|_| !search.goal.is_empty()) {
            let more = self.widened(search, &won)?;
            if more == won {
                break;
            }
            won = more;
        }
        Ok(won)
    }

    /// As [`StateSpace::step`], among some states.
    fn step_among(&self, among: &Set, ways: &Ways, all: Option<&Set>, some: &[Set]) -> Result<Set> {
        let mut staying = match ways.idle {
            _ if ways.stay => among.clone(),
            true => self.intersection(&self.deadlocks()?, among)?,
            false => self.nothing()?,
        };
        for targets in some.iter().chain(all) {
            staying = self.intersection(&staying, targets)?;
        }
        let space = &mut *self.space.borrow_mut();
        let menu = space.menu_of(ways.actions.as_deref())?;
        let requirement = Requirement::new(all, some, self.meter)?;
        let moving = space.forest.some_choice(among, &menu, &requirement, &[])?;
        space.forest.union(&moving, &staying)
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

    fn having_choice(&self, among: &Set, all: Option<&Set>, some: Option<&Set>) -> Result<Set> {
        let (ways, some) = (Ways::EVERY, some.cloned());
        match all {
            Some(all) if self.space.borrow().is_markov_chain() => {
                let leaving = self.step_among(among, &ways, None, &[self.complement(all)?])?;
                let inside = self.difference(among, &leaving)?;
                self.having_choice(&inside, None, some.as_ref())
            }
            _ => self.step_among(among, &ways, all, some.as_slice()),
        }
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

    fn choices(&self, state: StateId) -> Result<Lists<StateId>> {
        let (states, mut all) = (
            &mut *self.states.borrow_mut(),
            Lists::new(self.meter.account())?,
        );
        match states.choices(state, &mut self.space.borrow_mut())? {
            choices if choices.is_empty() => all.push(&[state])?,
            mut choices => choices.try_for_each(|choice| all.push(states.successors(choice)))?,
        }
        Ok(all)
    }

    fn attractor_within(&self, steps: u32, search: &Search<Set>) -> Result<Set> {
        let Search { by, hold, goal } = search;
        let coalition = self.simplified(by.coalition);
        match &by.safe {
            _ if by.rivals.is_some() => self.attract_by_turns(steps, search),
            _ if steps != UNBOUNDED => self.attract_by_steps(steps, search),
            None if coalition.picks_choice() => {
                self.fixpoint(Backward::Attractor, coalition, hold, goal)
            }
            None => {
                let [open, lost] = self.opposed(hold, goal)?;
                self.complement(&self.invariant(coalition.opponent(), &open, &lost)?)
            }
            Some(safe) if self.space.borrow().is_markov_chain() => {
                let inside = self.having_choice(hold, Some(safe), None)?;
                self.fixpoint(Backward::Attractor, coalition, &inside, goal)
            }
            Some(safe) if coalition == Coalition::Both && self.union(hold, goal)? == *safe => {
                self.fixpoint(Backward::SafeReach, Coalition::First, hold, goal)
            }
            Some(_) => self.attract_by_steps(steps, search),
        }
    }

    fn invariant(&self, coalition: Coalition, hold: &Set, goal: &Set) -> Result<Set> {
        let coalition = self.simplified(coalition);
        if coalition.picks_choice() {
            let stuck = self.intersection(hold, &self.deadlocks()?)?;
            let goal = self.union(goal, &stuck)?;
            return self.fixpoint(Backward::Invariant, coalition, hold, &goal);
        }
        let [open, lost] = self.opposed(hold, goal)?;
        self.complement(&self.fixpoint(Backward::Attractor, coalition.opponent(), &open, &lost)?)
    }

    fn lasting(&self, coalition: Coalition, within: &Set) -> Result<Set> {
        if self.simplified(coalition) != Coalition::First {
            return self.invariant(coalition, within, &self.nothing()?);
        }
        let stuck = self.intersection(within, &self.deadlocks()?)?;
        let space = &mut *self.space.borrow_mut();
        let menu = space.reversible()?;
        (space.forest).fixpoint(Backward::Invariant, &menu, within, &stuck)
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

    fn action(&self, name: &str) -> Option<u32> {
        self.space.borrow().actions().find(name)
    }

    fn step(&self, ways: Ways, all: Option<&Set>, some: &[Set]) -> Result<Set> {
        self.step_among(&self.everything()?, &ways, all, some)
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
