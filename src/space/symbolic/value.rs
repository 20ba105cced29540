//! The reachable states of a system, and the steps between sets of them.

use std::rc::Rc;

use super::encoding::Encoding;
use super::events::Events;
use crate::base::{Buffer, Count, ListInterner, NONE, Result};
use crate::diagram::{Forest, Relation, Relations, Set};
use crate::language::program::Program;
use crate::language::system::Component;
use crate::model::{Names, PlayerId};

/// In the place of actions: all choices that an end component may have.
pub(crate) const REVERSIBLE: &[u32] = &[NONE];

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
    deadlocks: Option<Set>,
    /// The sets of actions that were asked for, and their events.
    asked: ListInterner<u32>,
    events: Buffer<Rc<Events>>,
}

impl<'a> Space<'a> {
    /// It has no states yet.
    pub(super) fn new(encoding: Encoding<'a>, mut relations: Relations<'a>) -> Result<Box<Self>> {
        let meter = encoding.meter;
        let families = encoding.families.iter();
        let mut parts = meter.collect(families.map(|&f| encoding.choices.facts(f).transitions))?;
        let transitions = relations.union(&mut parts)?;
        let forest = Forest::new(relations, meter)?;
        Ok(Box::new(Self {
            initial: forest.empty()?,
            reachable: forest.empty()?,
            encoding,
            forest,
            transitions,
            inner: None,
            deadlocks: None,
            asked: ListInterner::new(meter.account())?,
            events: meter.buffer(),
        }))
    }

    /// For when its states have changed.
    pub(super) fn forget_choices(&mut self) {
        self.deadlocks = None;
        self.asked.clear();
        self.events.clear();
    }

    /// Whether it has all reachable states, and not only those near the initial ones.
    pub(crate) fn is_complete(&self) -> bool {
        self.inner.is_none()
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

    /// In a stochastic game, the states of some players, who are given in ascending order.
    pub(crate) fn owned_by(&mut self, players: &[PlayerId]) -> Result<Set> {
        // The first player also has the states that no one claims, so it gets what the others leave.
        let has_first = players.first() == Some(&PlayerId::FIRST);
        let mut claimed = self.forest.empty()?;
        for (&turn, player) in self.encoding.turns.iter().zip((0..).map(PlayerId)) {
            if players.binary_search(&player).is_ok() != has_first {
                let states = self.forest.select(&self.reachable, turn)?;
                claimed = self.forest.union(&claimed, &states)?;
            }
        }
        match has_first {
            true => self.forest.difference(&self.reachable, &claimed),
            false => Ok(claimed),
        }
    }

    /// The states of a proposition, if some component declares it.
    pub(crate) fn proposition(&mut self, name: &str) -> Result<Option<Set>> {
        let term = (self.encoding).proposition(name, &mut self.forest.relations.terms)?;
        term.map(|term| self.forest.select(&self.reachable, term))
            .transpose()
    }

    pub(crate) fn count(&mut self, states: &Set) -> Result<Count> {
        self.forest.count(states, Relation::IDENTITY)
    }

    /// The choices and the transitions of all states.
    pub(crate) fn count_choices(&mut self) -> Result<[Count; 2]> {
        let (meter, choices) = (self.forest.meter, &self.encoding.choices);
        let mut count = |as_loops| {
            let counting = choices.counting(as_loops, &mut self.forest.relations)?;
            let families = self.encoding.families.iter();
            let mut parts = meter.collect(families.map(|family| counting[family.index()]))?;
            let all = self.forest.relations.sum(&mut parts)?;
            self.forest.count(&self.reachable, all)
        };
        Ok([count(true)?, count(false)?])
    }

    /// To the successors of the choices with some actions.
    pub(crate) fn transitions_of(&mut self, actions: &[u32]) -> Result<Relation> {
        let families = actions.iter().map(|&a| self.encoding.families[a as usize]);
        let parts = families.map(|family| self.encoding.choices.facts(family).transitions);
        (self.forest.relations).union(&mut self.forest.meter.collect(parts)?)
    }

    /// The choices with some actions.
    pub(super) fn events(&mut self, actions: &[u32]) -> Result<Rc<Events>> {
        if let Some(index) = self.asked.find(actions) {
            return Ok(self.events[index as usize].clone());
        }
        let (encoding, forest) = (&mut self.encoding, &mut self.forest);
        let meter = forest.meter;
        let families = match actions {
            REVERSIBLE => meter.collect([encoding.reversible_choices(&mut forest.relations)?])?,
            _ => meter.collect(actions.iter().map(|&a| encoding.families[a as usize]))?,
        };
        let events = Events::new(&families, &encoding.choices, &self.reachable, forest)?;
        let events = Rc::new(events);
        self.events.reserve(1)?;
        self.asked.intern(actions, meter)?;
        self.events.push(events.clone())?;
        Ok(events)
    }

    pub(crate) fn all_actions(&self) -> Result<Buffer<u32>> {
        (self.forest.meter).collect(0..self.encoding.families.len() as u32)
    }
}
