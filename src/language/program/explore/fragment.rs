//! Some states of a program as a model. Evidence about a program refers to these.

use std::sync::Arc;

use super::layout::Valuations;
use super::{Explorer, MAX_BRANCHING, Spot};
use crate::base::{Bits, Buffer, Error, Lists, Meter, Result};
use crate::language::program::expression::Machine;
use crate::language::program::{Command, Program};

use crate::model::{ActionId, ChoiceId, Model, StateId};

/// The *listed* states come first, with their propositions and choices. Their other successors
/// follow, of which nothing is known. A step with a fault leads to one last such state.
#[derive(Debug)]
pub(crate) struct Fragment {
    pub(crate) program: Program,
    pub(crate) model: Model,
    pub(crate) listed: usize,
    valuations: Arc<Valuations>,
    /// By state.
    spots: Buffer<Spot>,
    /// Per choice without a fault, the command of each transition; only in a [`Listing`]'s.
    origins: Option<Lists<u32>>,
}

/// A fragment whose states are given one by one.
pub(crate) struct Listing<'a>(Box<Explorer<'a>>);

impl<'a> Listing<'a> {
    pub(crate) fn new(
        program: &Program,
        machine: &mut Machine<'_>,
        meter: &'a Meter,
    ) -> Result<Self> {
        Explorer::empty(program, MAX_BRANCHING, machine, meter).map(Self)
    }

    /// Lists the state with these values, each within its variable's range, unless it is listed.
    pub(crate) fn add(&mut self, values: impl Iterator<Item = i32>) -> Result<StateId> {
        self.0.expander.state(values)
    }

    /// A proof must know all initial states. A counterexample needs only those that are listed,
    /// and can be told with its commands.
    pub(crate) fn finish(self, is_for_proof: bool, machine: &mut Machine<'_>) -> Result<Fragment> {
        let Self(mut explorer) = self;
        let (listed, meter) = (explorer.expander.state_count(), explorer.expander.meter);
        let code = explorer.expander.program.code.clone();
        explorer.store()?;
        let mut has_initial = is_for_proof;
        if is_for_proof {
            code.outside_states(explorer.add_initial_states(machine))?;
        } else {
            explorer.origins = Some(Lists::new(meter.account())?);
            for state in (0..listed as u32).map(StateId) {
                if code.outside_states(explorer.expander.is_initial(state, machine))? {
                    explorer.builder.add_initial_state(state)?;
                    has_initial = true;
                }
            }
        }
        while explorer.expanded < listed {
            explorer.expand_next(machine)?;
        }
        explorer.store()?;
        if !has_initial {
            let unknown = explorer.builder.add_state()?;
            explorer.builder.add_initial_state(unknown)?;
        }
        explorer.into_fragment()
    }
}

impl Program {
    /// Its first states as a part of a composition, up to `size` states and transitions.
    pub(crate) fn explore_part(&self, size: usize, meter: &Meter) -> Result<Fragment> {
        let machine = &mut Machine::new(&self.code.nodes, meter)?;
        let mut explorer = Explorer::start(self, machine, meter)?;
        explorer.expander.take_as_part(true);
        explorer.advance(size, false, machine)?;
        let races = explorer.conclude();
        let mut part = explorer.into_fragment()?;
        if let Some(mut races) = races {
            let graph = part.model.graph();
            let choices = (graph.states()).flat_map(|s| graph.choices(s).map(move |c| (s, c)));
            let is_race = |&(state, choice): &_| {
                (part.sound(state, choice)).is_some_and(|index| races.choices.contains(index))
            };
            races.choices = Bits::of(choices.filter(is_race).map(|(_, c)| c.index()), meter)?;
            part.model = part.model.with_races(races);
        }
        Ok(part)
    }
}

impl Explorer<'_> {
    /// The expanded states are the listed ones.
    pub(crate) fn into_fragment(mut self: Box<Self>) -> Result<Fragment> {
        let mut spots = self.expander.spots.take();
        self.expander.meter.tick(16 * spots.len())?;
        spots.sort_unstable_by_key(|spot| (spot.state, spot.action, spot.fault.at));
        if !spots.is_empty() {
            let sink = self.builder.add_state()?;
            for spot in spots.iter() {
                self.builder.add_choice(spot.state, spot.action, &[sink])?;
            }
        }
        let (program, listed) = (self.expander.program.clone(), self.expanded);
        let origins = self.origins.take();
        let (model, valuations) = self.into_model()?;
        Ok(Fragment {
            program,
            model,
            listed,
            valuations,
            spots,
            origins,
        })
    }
}

impl Fragment {
    /// The values of a listed state's variables.
    pub(crate) fn values(&self, state: StateId) -> impl Iterator<Item = i32> {
        self.valuations.values(state).into_iter().flatten()
    }

    fn spots_in(&self, state: StateId) -> (usize, &[Spot]) {
        let start = self.spots.partition_point(|spot| spot.state < state);
        let end = self.spots.partition_point(|spot| spot.state <= state);
        (start, &self.spots[start..end])
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.spots.is_empty()
    }

    /// The state that its faults lead to.
    pub(crate) fn sink(&self) -> Option<StateId> {
        (self.has_faults()).then(|| StateId(self.model.state_count() as u32 - 1))
    }

    /// The faults in labels. Such a state has no known propositions.
    pub(crate) fn label_faults(&self) -> impl Iterator<Item = &Spot> + Clone {
        self.spots.iter().filter(|spot| spot.fault.label.is_some())
    }

    /// The states whose propositions are not known.
    pub(crate) fn unknown_states(&self) -> impl Iterator<Item = StateId> + Clone {
        let faulty = self.label_faults().map(|spot| spot.state);
        faulty.chain(self.model.graph().states().skip(self.listed))
    }

    /// The fault that the system meets if it is in a state and, given an `action`, takes a step
    /// with that action or waits while others do.
    pub(crate) fn fault(&self, state: StateId, action: Option<ActionId>) -> Option<&Spot> {
        // In a DTMC or a game, every command has a part in the state's choices.
        let is_joint = self.program.code.model_type.is_joint();
        self.spots_in(state).1.iter().find(|spot| match action {
            _ if spot.fault.label.is_some() => true,
            Some(action) => is_joint || [action, ActionId::UNNAMED].contains(&spot.action),
            None => false,
        })
    }

    pub(crate) fn error(&self, spot: &Spot) -> Error {
        let state = self.model.state_name(spot.state);
        spot.fault.error(&self.program.code, Some(&state))
    }

    /// The index of a choice among those without a fault, which come first in their states.
    fn sound(&self, state: StateId, choice: ChoiceId) -> Option<usize> {
        let (earlier, spots) = self.spots_in(state);
        let end = self.model.graph().choice_range(state).end as usize;
        (choice.index() + spots.len() < end).then(|| choice.index() - earlier)
    }

    /// A command that a transition comes from.
    pub(crate) fn command(
        &self,
        state: StateId,
        choice: ChoiceId,
        next: StateId,
    ) -> Option<&Command> {
        let position = self.model.graph().successors(choice).binary_search(&next);
        let origins = self.origins.as_ref()?.get(self.sound(state, choice)?);
        Some(&self.program.code.commands[origins[position.ok()?] as usize])
    }
}
