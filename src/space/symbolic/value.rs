//! The reachable states of a system, and the steps between sets of them.

use std::rc::Rc;

use super::encoding::Encoding;
use super::events::Events;
use crate::base::{Buffer, Count, ListInterner, NONE, Result};
use crate::diagram::{Forest, Relation, Set};
use crate::language::program::{ModelType, Program};
use crate::language::system::Component;
use crate::model::Names;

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
    events: Option<(ListInterner<u32>, Buffer<Rc<Events>>)>,
}

impl<'a> Space<'a> {
    pub(super) fn new(
        encoding: Encoding<'a>,
        forest: Forest<'a>,
        transitions: Relation,
        initial: Set,
        reachable: Set,
    ) -> Self {
        Self {
            encoding,
            forest,
            transitions,
            initial,
            reachable,
            inner: None,
            deadlocks: None,
            events: None,
        }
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
        let is_chain = |program: &Program| program.code.model_type == ModelType::Dtmc;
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
            let counting = choices.counting(as_loops, &mut self.forest.relations, meter)?;
            let families = self.encoding.families.iter();
            let mut parts = meter.collect(families.map(|family| counting[family.index()]))?;
            let all = self.forest.relations.sum(&mut parts)?;
            self.forest.count(&self.reachable, all)
        };
        Ok([count(true)?, count(false)?])
    }

    /// To the successors of the choices with some actions.
    pub(crate) fn transitions_of(&mut self, actions: &[u32]) -> Result<Relation> {
        let Encoding {
            families, choices, ..
        } = &self.encoding;
        let parts = (actions.iter()).map(|&a| choices.facts(families[a as usize]).transitions);
        (self.forest.relations).union(&mut self.forest.meter.collect(parts)?)
    }

    /// The choices with some actions.
    pub(super) fn events(&mut self, actions: &[u32]) -> Result<Rc<Events>> {
        let meter = self.forest.meter;
        let (asked, found) = match &mut self.events {
            Some(known) => known,
            none => none.insert((ListInterner::new(meter.account())?, meter.buffer())),
        };
        if let Some(index) = asked.find(actions) {
            return Ok(found[index as usize].clone());
        }
        let families = match actions {
            REVERSIBLE => meter.collect([self
                .encoding
                .reversible_choices(&mut self.forest.relations)?])?,
            _ => meter.collect(actions.iter().map(|&a| self.encoding.families[a as usize]))?,
        };
        let events = Rc::new(Events::new(
            &families,
            &self.encoding.choices,
            &self.reachable,
            &mut self.forest,
        )?);
        found.reserve(1)?;
        asked.intern(actions, meter)?;
        found.push(events.clone())?;
        Ok(events)
    }

    pub(crate) fn all_actions(&self) -> Result<Buffer<u32>> {
        self.forest
            .meter
            .collect(0..self.encoding.families.len() as u32)
    }
}
