//! Some states of a program as a model. Evidence about a program refers to these.

use std::sync::Arc;

use super::choices::MAX_BRANCHING;
use super::expander::{Expander, Spot};
use super::explorer::Explorer;
use super::layout::{Layout, Valuations};
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::language::program::code::Command;
use crate::language::program::expression::Machine;
use crate::language::program::fault::catch;
use crate::language::program::value::Program;
use crate::model::{ActionId, ChoiceId, Model, StateId};

/// The *listed* states come first, with their propositions and choices. Their other successors
/// follow, of which nothing is known. A step with a fault leads to one last such state.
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
            catch(explorer.add_initial_states(machine))?
                .map_err(|fault| fault.error(&code, None))?;
        } else {
            explorer.origins = Some(Lists::new(meter.account())?);
            for state in (0..listed as u32).map(StateId) {
                let is_initial = catch(explorer.expander.is_initial(state, machine))?;
                if is_initial.map_err(|fault| fault.error(&code, None))? {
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
    /// All its states as a model, in which each fault is a step to one further state.
    pub(crate) fn explore_around_faults(&self, meter: &Meter) -> Result<Model> {
        let machine = &mut Machine::new(&self.code.nodes, meter)?;
        let mut explorer = Explorer::start(self, machine, meter)?;
        explorer.expander.take_as_part(true);
        explorer.advance(usize::MAX, false, machine)?;
        let doubt = explorer.expander.merged_actions();
        explorer.builder.origin.remarks.extend(doubt);
        Ok(explorer.into_fragment()?.model)
    }
}

impl Expander<'_> {
    /// The values of a state, packed.
    #[inline]
    pub(crate) fn words(&self, state: StateId) -> &[u64] {
        self.states.get(state.0)
    }

    /// Per variable of the program, which of these words has it, and in which bits.
    pub(crate) fn places(&self) -> Result<Buffer<(usize, u64)>> {
        let layout = Layout::new(&self.program, self.meter)?;
        (self.meter).collect(layout.fields.iter().map(|field| field.place()))
    }

    /// Of the states that have a number by now.
    pub(crate) fn valuations(&self) -> Result<Valuations> {
        let states = (0..self.state_count() as u32).map(StateId);
        Ok(Valuations {
            layout: Layout::new(&self.program, self.meter)?,
            words: (self.meter).collect(states.flat_map(|state| self.words(state)).copied())?,
        })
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
        let program = self.expander.program.clone();
        let listed = self.expanded;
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
        spot.fault
            .error(&self.program.code, Some(&self.model.state_name(spot.state)))
    }

    /// A command that a transition comes from.
    pub(crate) fn command(
        &self,
        state: StateId,
        choice: ChoiceId,
        successor: StateId,
    ) -> Option<&Command> {
        let graph = self.model.graph();
        let position = graph.successors(choice).binary_search(&successor).ok()?;
        // The choices of faults come last in their states, and have no origins.
        let (earlier, spots) = self.spots_in(state);
        let is_sound = choice.index() + spots.len() < graph.choice_range(state).end as usize;
        let origins = self.origins.as_ref().filter(|_| is_sound)?;
        let command = origins.get(choice.index() - earlier)[position];
        Some(&self.program.code.commands[command as usize])
    }
}

impl std::fmt::Debug for Fragment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Fragment")
            .field("program", &self.program)
            .field("listed", &self.listed)
            .finish_non_exhaustive()
    }
}
