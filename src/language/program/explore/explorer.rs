//! Storing the states of a program, breadth first.

use std::sync::Arc;

use super::layout::Valuations;
use super::{Expander, MAX_BRANCHING};
use crate::base::{Budget, Buffer, Lists, Meter, Phase, Result};
use crate::language::program::expression::Machine;
use crate::language::program::{Program, Step};
use crate::model::{Builder, Kind, Model, PlayerId, Races, StateId};

impl Program {
    /// The reachable states as a model, numbered breadth first. A fault in any of them is an error.
    pub fn explore(&self, budget: &Budget) -> Result<Model> {
        let meter = &budget.start(Phase::Exploring);
        self.naming_moves(self.explore_whole(meter)?, meter)
    }

    /// Its `model`, which if it is in the paper's form also learns the names of Player 2's moves.
    pub(crate) fn naming_moves(&self, model: Model, meter: &Meter) -> Result<Model> {
        if !self.players().is_some_and(|players| players.lack_names()) {
            return Ok(model);
        }
        let unlabelled = self.with_owners(meter)?.keeping_labels(|_| false, meter)?;
        Ok(model.with_named_moves(&unlabelled.explore_whole(meter)?))
    }

    /// The model carries a doubt if it has merged the actions of a DTMC.
    pub(crate) fn explore_whole(&self, meter: &Meter) -> Result<Model> {
        let mut whole = WholeModel::start(self, meter)?;
        whole.run(u64::MAX)?;
        whole.finish()
    }
}

/// The building of all reachable states, in turns. A fault is an error.
pub(crate) struct WholeModel<'a> {
    machine: Machine<'a>,
    explorer: Box<Explorer<'a>>,
}

impl<'a> WholeModel<'a> {
    pub(crate) fn start(program: &'a Program, meter: &'a Meter) -> Result<Self> {
        let mut machine = Machine::new(&program.code.nodes, meter)?;
        let explorer = Explorer::start(program, &mut machine, meter)?;
        Ok(Self { machine, explorer })
    }

    /// Goes on until the meter's work has passed `until`, and tells whether it is complete.
    pub(crate) fn run(&mut self, until: u64) -> Result<bool> {
        /// States and transitions between two looks at the meter.
        const PIECE: usize = 1 << 12;
        let explorer = &mut *self.explorer;
        loop {
            explorer.advance(explorer.size() + PIECE, true, &mut self.machine)?;
            explorer.expander.refuse_faults()?;
            if explorer.is_complete() || explorer.expander.meter.work() > until {
                return Ok(explorer.is_complete());
            }
        }
    }

    /// Those whose choices are known.
    pub(crate) fn state_count(&self) -> usize {
        self.explorer.expanded
    }

    pub(crate) fn finish(mut self) -> Result<Model> {
        let races = self.explorer.conclude();
        let (model, _) = self.explorer.into_model()?;
        Ok(match races {
            Some(races) => model.with_races(races),
            None => model,
        })
    }
}

/// Exploration that can be paused. It notes faults and goes round them.
pub(crate) struct Explorer<'a> {
    pub(crate) expander: Expander<'a>,
    pub(super) builder: Builder,
    pub(crate) expanded: usize,
    /// If wanted: per choice, the command of each transition.
    pub(super) origins: Option<Lists<u32>>,
    /// In continuous time.
    races: Option<Races>,
    successors: Buffer<StateId>,
    probabilities: Buffer<f64>,
}

impl<'a> Explorer<'a> {
    /// Finds the initial states.
    pub(crate) fn start(
        program: &Program,
        machine: &mut Machine<'_>,
        meter: &'a Meter,
    ) -> Result<Box<Self>> {
        let mut explorer = Self::empty(program, MAX_BRANCHING, machine, meter)?;
        (program.code).outside_states(explorer.add_initial_states(machine))?;
        Ok(explorer)
    }

    /// More than `most` initial states, or transitions of a step, will be a fault.
    pub(crate) fn empty(
        program: &Program,
        most: usize,
        machine: &mut Machine,
        meter: &'a Meter,
    ) -> Result<Box<Self>> {
        let (expander, builder) = Expander::new(program, most, machine, meter)?;
        Ok(Box::new(Self {
            expander,
            builder,
            expanded: 0,
            origins: None,
            races: (program.code.model_type.is_continuous()).then(|| Races::new(false, meter)),
            successors: meter.buffer(),
            probabilities: meter.buffer(),
        }))
    }

    pub(crate) fn add_initial_states(&mut self, machine: &mut Machine<'_>) -> Step<()> {
        let initial = self.expander.initial_states(machine)?;
        self.store()?;
        self.expander.meter.tick(initial.len())?;
        Ok((initial.iter()).try_for_each(|&state| self.builder.add_initial_state(state))?)
    }

    /// The expanded states and their transitions.
    pub(crate) fn size(&self) -> usize {
        self.expanded + self.expander.transitions
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.expanded == self.expander.state_count()
    }

    /// Goes on until the expanded states and their transitions number `size`. With `to_first_spot`
    /// it also stops after a state that has a fault.
    pub(crate) fn advance(
        &mut self,
        size: usize,
        to_first_spot: bool,
        machine: &mut Machine,
    ) -> Result<()> {
        while !self.is_complete()
            && self.size() < size
            && (self.expander.spots.is_empty() || !to_first_spot)
        {
            self.expand_next(machine)?;
        }
        self.store()
    }

    #[inline]
    pub(super) fn expand_next(&mut self, machine: &mut Machine<'_>) -> Result<()> {
        let (state, expander) = (StateId(self.expanded as u32), &mut self.expander);
        expander.meter.report(self.expanded);
        let label = |proposition| self.builder.label(state, proposition);
        if expander.label(state, machine, label)? {
            expander.expand(state, machine)?;
        }
        self.expanded += 1;
        if expander.is_full() || self.expanded == expander.state_count() {
            self.store()?;
        }
        Ok(())
    }

    pub(super) fn store(&mut self) -> Result<()> {
        let builder = &mut self.builder;
        let (successors, probabilities) = (&mut self.successors, &mut self.probabilities);
        let code = self.expander.program.code.clone();
        let is_continuous = code.model_type.is_continuous();
        self.expander.flush(|state, action, branches| {
            let command = || &code.commands[branches[0].command as usize];
            if let Some(races) = self.races.as_mut().filter(|_| command().has_rates) {
                races.choices.insert(builder.graph.choice_count())?;
            }
            if let Some(owners) = &mut builder.owners {
                owners.push(command().player.map_or(PlayerId::NOBODY, PlayerId))?;
            }
            if let Some(origins) = &mut self.origins {
                origins.items.extend(branches.iter().map(|b| b.command))?;
                origins.close()?;
            }
            // Successors ascend.
            let needed = branches[branches.len() - 1].successor.index() + 1;
            builder.add_states(needed.saturating_sub(builder.state_count()))?;
            if let [only] = branches {
                return builder.add_choice(state, action, &[only.successor]);
            }
            successors.clear();
            successors.extend(branches.iter().map(|branch| branch.successor))?;
            if is_continuous || builder.kind() == Kind::Game {
                return builder.add_choice(state, action, successors);
            }
            probabilities.clear();
            probabilities.extend(branches.iter().map(|branch| branch.probability))?;
            builder.add_distribution(state, action, successors, probabilities)
        })?;
        let missing = self.expander.state_count() - builder.state_count();
        builder.add_states(missing).map(drop)
    }

    /// Gives the model its doubt if it has merged the actions of a DTMC, and returns its races.
    pub(super) fn conclude(&mut self) -> Option<Races> {
        let (code, choices) = (&self.expander.program.code, &self.expander.choices);
        let doubt = (choices.lost_action).map(|command| code.merge_doubt(&command));
        self.builder.origin.remarks.extend(doubt);
        self.races.as_mut()?.is_complete = choices.is_part;
        self.races.take()
    }

    /// The model, in which the states of the frontier have no choices.
    pub(crate) fn into_model(mut self: Box<Self>) -> Result<(Model, Arc<Valuations>)> {
        let model = self.builder.finish_within(self.expander.meter)?;
        let valuations = Arc::new(self.expander.into_valuations());
        Ok((model.with_state_names(valuations.clone()), valuations))
    }
}
