//! One side alone, with its reachable states: what it shows, and how it can answer.

use std::rc::Rc;

use crate::base::{Buffer, Result};
use crate::diagram::{Backward, Family, Menu, Relation, Set, Term};
use crate::model::Names;
use crate::question::{Deadlock, Settings};
use crate::space::symbolic::{ActionKey, Actions, Space};

pub(super) struct Player<'a> {
    pub(super) space: Box<Space<'a>>,
    pub(super) actions: Actions,
    /// Per observed proposition, where it holds.
    pub(super) observed: Buffer<Term>,
}

impl<'a> Player<'a> {
    pub(super) fn both(spaces: [Box<Space<'a>>; 2], settings: &Settings) -> Result<[Self; 2]> {
        let [system, spec] = spaces;
        let mut classes = Names::new(system.forest.meter.account())?;
        let mut player = |mut space: Box<Space<'a>>| -> Result<_> {
            let idling = (settings.deadlock == Deadlock::Loop).then(|| space.idling());
            let idling = idling.transpose()?.flatten();
            Ok(Self {
                actions: Actions::new(&space.encoding, idling, &mut classes, settings)?,
                observed: space.observed(&settings.propositions)?,
                space,
            })
        };
        Ok([player(system)?, player(spec)?])
    }

    /// The truth of each observed proposition in a state.
    pub(super) fn observation(&mut self, state: &[i32]) -> Result<Buffer<bool>> {
        (self.space.forest.relations.terms).truths(&self.observed, state)
    }

    /// The states of a set with an observation.
    pub(super) fn alike(&mut self, states: &Set, observation: &[bool]) -> Result<Set> {
        let forest = &mut self.space.forest;
        let is_alike = forest.relations.terms.having(&self.observed, observation)?;
        forest.select(states, is_alike)
    }

    /// The choices that answer an action. Standing still is none of them.
    pub(super) fn answers(&mut self, key: ActionKey) -> Result<Rc<Menu>> {
        self.space.menu(self.actions.answering(key))
    }

    /// The steps of those, and standing still if that is an answer.
    fn replies(&mut self, key: ActionKey) -> Result<Relation> {
        let stay = key.is_silent.then_some(Family::STAY);
        let families = self.actions.answering(key).chain(stay);
        Ok(self.space.menu(families)?.all)
    }

    /// The choices that it may take before it answers.
    pub(super) fn silent(&mut self) -> Result<Rc<Menu>> {
        self.space.menu(self.actions.preparing())
    }

    /// Where silent steps lead from the states of a set, which keep their observation.
    pub(super) fn closure(&mut self, states: &Set, observation: &[bool]) -> Result<Set> {
        let (silent, forest) = (self.silent()?.all, &mut self.space.forest);
        let is_alike = forest.relations.terms.having(&self.observed, observation)?;
        let test = forest.relations.test(is_alike)?;
        let steps = forest.relations.both(test, silent)?;
        let reached = forest.reachable(states, steps)?;
        forest.select(&reached, is_alike)
    }

    /// The outcomes of all answers of the states of a set.
    pub(super) fn outcomes(&mut self, states: &Set, key: ActionKey) -> Result<Set> {
        let replies = self.replies(key)?;
        self.space.forest.image(states, replies)
    }

    /// The states of a set with an answer that may lead into a target, after silent steps within it.
    pub(super) fn able_to_enter(
        &mut self,
        within: &Set,
        key: ActionKey,
        target: &Set,
    ) -> Result<Set> {
        let (replies, silent) = (self.replies(key)?, self.silent()?.all);
        let direct = self.space.forest.some_successor(within, replies, target)?;
        (self.space.forest).backward(Backward::Attractor, within, &direct, silent)
    }

    /// The states that can answer for ever, surely within a set and without standing.
    pub(super) fn answering_for_ever(&mut self, within: &Set, key: ActionKey) -> Result<Set> {
        let families = self.actions.answering(key).chain(self.actions.preparing());
        let menu = self.space.menu(families)?;
        self.space.forest.lasting(&menu, within)
    }

    /// The states that choices which ask as much as an action can keep in a set for ever. With
    /// `is_closed`, all their choices must.
    pub(super) fn trapped(&mut self, within: &Set, key: ActionKey, is_closed: bool) -> Result<Set> {
        if !is_closed {
            let menu = self.space.menu(self.actions.asking_as_much(key))?;
            return self.space.forest.lasting(&menu, within);
        }
        let (actions, space) = (&self.actions, &mut *self.space);
        let others = actions.distinct_keys().filter(|k| !k.asks_as_much(key));
        let others = space.menu(others.flat_map(|other| actions.with(other)))?;
        let (forest, all) = (&mut space.forest, &space.reachable);
        let leaving = forest.enabled(within, others.all)?;
        let inside = forest.difference(within, &leaving)?;
        let exits = forest.difference(all, &inside)?;
        let open = forest.backward(Backward::Attractor, all, &exits, space.transitions)?;
        forest.difference(within, &open)
    }
}
