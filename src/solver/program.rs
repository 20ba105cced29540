//! A program as the system of a search, which builds only the states that it comes to.

use super::game::Game;
use super::labels::{Label, Labelling};
use super::may_must::Choices;
use super::system::Successors;
use crate::base::{Buffer, Result};
use crate::model::{ActionId, ChoiceId, Mover, StateId};
use crate::program::explore::Generator;
use crate::program::expression::Machine;
use crate::program::{Program, catch};

pub(super) struct ProgramStates<'a> {
    game: Game<'a>,
    pub(super) generator: Generator<'a>,
    pub(super) machine: Machine<'a>,
    /// Per action of the program, that of the game.
    actions: Buffer<ActionId>,
    /// Per proposition of the program.
    labels: Buffer<Label>,
    labelling: Labelling,
    /// How many states have been given their label.
    labelled: usize,
    successors: Buffer<StateId>,
}

impl<'a> ProgramStates<'a> {
    /// The program must be the game's only component. `most` bounds its initial states, and the
    /// transitions of one step.
    pub(super) fn new(program: &'a Program, most: usize, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        let mut machine = Machine::new(&program.code.nodes, meter)?;
        let (generator, _) = Generator::new(program, most, &mut machine, meter)?;
        let mut labels = meter.buffer();
        for name in program.labels() {
            labels.push(game.label_of(name)?)?;
        }
        Ok(Self {
            game: game.clone(),
            generator,
            machine,
            actions: meter.copy(game.factor(0).actions)?,
            labels,
            labelling: Labelling(meter.buffer()),
            labelled: 0,
            successors: meter.buffer(),
        })
    }

    #[inline]
    fn label_new_states(&mut self) -> Result<()> {
        let found = self.generator.state_count();
        for state in (self.labelled as u32..found as u32)
            .map(StateId)
            .take_while(|_| !self.labels.is_empty())
        {
            let mut label = Label(0);
            self.generator
                .label(state, &mut self.machine, |proposition| {
                    label = self.game.unite(label, self.labels[proposition.index()])?;
                    Ok(())
                })?;
            self.labelling.set(state, label)?;
        }
        self.labelled = found;
        self.generator.refuse_faults()
    }
}

impl Successors for ProgramStates<'_> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        let initial = catch(self.generator.initial_states(&mut self.machine))?;
        let initial = initial.map_err(|fault| fault.error(&self.generator.program().code, None))?;
        self.label_new_states()?;
        Ok(initial)
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        let mut is_stuck = true;
        self.generator
            .choices(state, &mut self.machine, |action, branches| {
                is_stuck = false;
                self.successors.clear();
                self.successors
                    .extend(branches.iter().map(|branch| branch.successor))?;
                choices.push(
                    self.actions[action.index()],
                    &self.successors,
                    branches.len(),
                )
            })?;
        self.label_new_states()?;
        Ok(is_stuck)
    }

    // Evidence is in the form that `on_demand::project` takes.

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    fn movers(&mut self, _: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        out.push(Mover {
            factor: 0,
            choice: ChoiceId(position),
        })
    }
}
