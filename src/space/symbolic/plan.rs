//! The choice between stored states and diagrams, for work that needs all reachable states.

use super::exploration::Exploration;
use super::hazards::same_fault;
use super::race::{Built, race};
use super::value::Space;
use crate::base::policy::states::{MOST_STORED, STEPS_TO_GIVE_UP, TRANSITIONS_PER_STATE, TURN};
use crate::base::{Budget, Error, Meter, Phase, Result, Rival};
use crate::language::system::{Component, System};
use crate::model::{Kind, Model};
use crate::question::{Method, Question};

/// How to build the states of a system.
pub(crate) struct Plan<'a> {
    pub(crate) system: &'a System,
    /// Reads all components as this kind.
    pub(crate) kind: Option<Kind>,
    pub(crate) method: Method,
    /// Variables and modules that go on top of the diagrams.
    pub(crate) order: &'a [String],
    pub(crate) rival: Rival<'a>,
    pub(crate) meter: &'a Meter,
}

impl System {
    /// The whole system as one model, of the given kind or else of its own. A fault is an error
    /// only if the system reaches it.
    pub fn explore(&self, kind: Option<Kind>, budget: &Budget) -> Result<Model> {
        self.explore_within(kind, &budget.start(Phase::Exploring))
    }

    pub(crate) fn explore_within(&self, kind: Option<Kind>, meter: &Meter) -> Result<Model> {
        let joined = self.with_races_joined(kind, meter)?;
        meter.enter(Phase::Exploring);
        let model = joined.explore_whole(kind, meter)?;
        match self.components() {
            [Component::Program(program)] => program.naming_moves(model, meter),
            _ => Ok(model),
        }
    }
}

impl Question {
    /// The whole system as one model, with the observed propositions.
    pub fn explore(&self, budget: &Budget) -> Result<Model> {
        self.source().explore(Some(self.settings().kind), budget)
    }
}

impl<'a> Plan<'a> {
    /// Does some work on the states, and tells by which method. Under `auto` the work on diagrams
    /// is broken off if storing the states and working on those must be cheaper.
    pub(crate) fn apply<T>(
        &self,
        mut explicit: impl FnMut(&Model) -> Result<T>,
        symbolic: impl FnOnce(Space<'a>) -> Result<T>,
    ) -> Result<(T, Method)> {
        let mut space = match self.build()? {
            Built::Explicit(model) => return Ok((explicit(&model)?, Method::Monolithic)),
            Built::Symbolic(space) => *space,
        };
        space.forest.rival = self.rival;
        let mut states = space.forest.estimate([&space.reachable])?;
        // In a chain, each of few states may have very many successors.
        if self.is_free() && states <= MOST_STORED && space.is_markov_chain() {
            let [_, transitions] = space.count_choices()?;
            states = states.max(transitions.to_f64() / TRANSITIONS_PER_STATE);
        }
        let may_store = self.is_free() && states <= MOST_STORED;
        let steps = match may_store {
            true => TURN.max((STEPS_TO_GIVE_UP * states) as u64),
            false => u64::MAX,
        };
        match self.meter.at_most(steps, || symbolic(space)) {
            Ok(Some(result)) => Ok((result, Method::Symbolic)),
            Err(error) if !(may_store && error.is_exhaustion()) => Err(error),
            _ => Ok((explicit(&self.store()?)?, Method::Monolithic)),
        }
    }

    fn is_free(&self) -> bool {
        self.method == Method::Auto && self.order.is_empty()
    }

    fn build(&self) -> Result<Built<'a>> {
        let built = match self.method {
            Method::Auto | Method::Symbolic if !self.is_free() => self.explore(),
            Method::Auto if self.system.lone_model().is_none() => {
                return race(self.system, self.kind, self.rival, self.meter);
            }
            Method::Auto | Method::Monolithic => self.store().map(Built::Explicit),
            other => Err(Error::invalid(format!(
                "the method {other} only decides checks: use auto, monolithic or symbolic"
            ))),
        };
        built.map_err(|error| same_fault(error, self.system, self.kind, self.meter))
    }

    fn explore(&self) -> Result<Built<'a>> {
        self.system.kind(self.kind)?;
        self.meter.enter(Phase::Exploring);
        let space = Exploration::new(self.system, self.order, self.meter)?.finish()?;
        Ok(Built::Symbolic(space))
    }

    fn store(&self) -> Result<Model> {
        self.meter.enter(Phase::Exploring);
        self.system.explore_whole(self.kind, self.meter)
    }
}
