//! The reachable states of a system, and the steps between sets of them.

use std::rc::Rc;

use super::encoding::{Encoding, export, variables};
use crate::base::{Buffer, Count, Meter, Result};
use crate::diagram::{Family, Forest, Learning, Menu, Relation, Relations, Set, Term};
use crate::language::program::Program;
use crate::language::system::Component;
use crate::model::{Names, PlayerId};
use crate::question::evidence::DiagramProof;

/// A system whose reachable states are known. All its sets lie within these.
pub(crate) struct Space<'a> {
    pub(crate) encoding: Encoding<'a>,
    pub(crate) forest: Forest<'a>,
    /// To the successors of all choices.
    pub(crate) transitions: Relation,
    pub(crate) initial: Set,
    pub(crate) reachable: Set,
    /// If the search was cut short, the states whose successors it has found.
    pub(crate) inner: Option<Set>,
    // These two are kept once they are asked for.
    pub(super) deadlocks: Option<Set>,
    reversible: Option<Family>,
}

impl<'a> Space<'a> {
    /// It has no states yet. `order` lists the variables from the top level down.
    pub(super) fn new(
        components: &'a [Component],
        order: &[u32],
        learning: &Learning,
        meter: &'a Meter,
    ) -> Result<Box<Self>> {
        let domains = variables(components, meter)?.items;
        let from_below = || order.iter().rev().map(|&variable| variable as usize);
        let mut relations = Relations::new(from_below().map(|v| domains[v]), meter)?;
        let encoding = Encoding::new(components, from_below().zip(1..), learning, &mut relations)?;
        let transitions = relations.transitions(encoding.families.iter().copied())?;
        let forest = Forest::new(relations, meter)?;
        Ok(Box::new(Self {
            initial: forest.empty()?,
            reachable: forest.empty()?,
            encoding,
            forest,
            transitions,
            inner: None,
            deadlocks: None,
            reversible: None,
        }))
    }

    /// Whether it has all reachable states, and not only those near the initial ones.
    pub(crate) fn is_complete(&self) -> bool {
        self.inner.is_none()
    }

    /// The states whose successors it has.
    pub(crate) fn expanded(&self) -> &Set {
        self.inner.as_ref().unwrap_or(&self.reachable)
    }

    /// The names of the actions, by their indices. The unnamed one is 0.
    pub(crate) fn actions(&self) -> &Names {
        &self.encoding.actions
    }

    /// Whether it is sure that no state has two choices.
    pub(crate) fn is_markov_chain(&self) -> bool {
        let is_chain = |program: &Program| program.code.model_type.is_chain();
        matches!(self.encoding.components, [Component::Program(program)] if is_chain(program))
    }

    /// The states that a path leads to. Only a lone explicit model has others.
    pub(crate) fn reached(&mut self) -> Result<Set> {
        match self.encoding.components {
            [Component::Model(_)] => self.forest.reachable(&self.initial, self.transitions),
            _ => Ok(self.reachable.clone()),
        }
    }

    /// The states without a choice.
    pub(crate) fn deadlocks(&mut self) -> Result<Set> {
        if self.deadlocks.is_none() {
            let moving = self.forest.enabled(&self.reachable, self.transitions)?;
            self.deadlocks = Some(self.forest.difference(&self.reachable, &moving)?);
        }
        Ok(self.deadlocks.clone().expect("it was just set"))
    }

    /// The loop of the deadlocks, if there are any.
    pub(crate) fn idling(&mut self) -> Result<Option<Family>> {
        let is_needed = !self.deadlocks()?.is_empty();
        (is_needed.then(|| self.encoding.idling(&mut self.forest.relations))).transpose()
    }

    /// In a stochastic game, the states of some players, who are given in ascending order.
    pub(crate) fn owned_by(&mut self, players: &[PlayerId]) -> Result<Set> {
        // The first player also has the states that no one claims, so it gets what the others leave.
        let has_first = players.first() == Some(&PlayerId::FIRST);
        let turns = self.encoding.turns.iter().zip((0..).map(PlayerId));
        let turns = turns.filter(|(_, player)| players.binary_search(player).is_ok() != has_first);
        let turns = self.forest.meter.collect(turns.map(|(&turn, _)| turn))?;
        let claimed = self.forest.select_any(&self.reachable, &turns)?;
        match has_first {
            true => self.forest.difference(&self.reachable, &claimed),
            false => Ok(claimed),
        }
    }

    /// The states of a proposition, if some component declares it.
    pub(crate) fn proposition(&mut self, name: &str) -> Result<Option<Set>> {
        let term = (self.encoding).proposition(name, &mut self.forest.relations)?;
        (term.map(|term| self.forest.select(&self.reachable, term))).transpose()
    }

    /// Per proposition, where it holds.
    pub(crate) fn observed(&mut self, names: &[String]) -> Result<Buffer<Term>> {
        self.encoding.observed(names, &mut self.forest.relations)
    }

    pub(crate) fn count(&mut self, states: &Set) -> Result<Count> {
        self.forest.count(states, Relation::IDENTITY)
    }

    /// The choices and the transitions of all states.
    pub(crate) fn count_choices(&mut self) -> Result<[Count; 2]> {
        let relations = &mut self.forest.relations;
        let all = relations.one_of(self.encoding.families.iter().copied())?;
        let choices = relations.counting(all, |facts| facts.guard)?;
        let transitions = relations.counting(all, |facts| facts.transitions)?;
        let mut count = |relation| self.forest.count(&self.reachable, relation);
        Ok([count(choices)?, count(transitions)?])
    }

    /// To the successors of the choices with some actions.
    pub(crate) fn transitions_of(&mut self, actions: &[u32]) -> Result<Relation> {
        let families = actions.iter().map(|&a| self.encoding.families[a as usize]);
        self.forest.relations.transitions(families)
    }

    pub(crate) fn menu(&mut self, families: impl IntoIterator<Item = Family>) -> Result<Rc<Menu>> {
        self.forest.menu(families, &self.reachable)
    }

    /// The choices with some actions, or else with any. A deadlock has none here.
    pub(crate) fn menu_of(&mut self, actions: Option<&[u32]>) -> Result<Rc<Menu>> {
        let (all, forest) = (&self.encoding.families, &mut self.forest);
        match actions {
            Some(some) => forest.menu(some.iter().map(|&a| all[a as usize]), &self.reachable),
            None => forest.menu(all.iter().copied(), &self.reachable),
        }
    }

    /// All choices that an end component may have.
    pub(crate) fn reversible(&mut self) -> Result<Rc<Menu>> {
        if self.reversible.is_none() {
            let relations = &mut self.forest.relations;
            self.reversible = Some(self.encoding.reversible_choices(relations)?);
        }
        self.menu(self.reversible)
    }

    pub(crate) fn export(&self, sets: &[Set]) -> Result<DiagramProof> {
        export(sets, &[&self.encoding], &self.forest)
    }
}
