//! A program as the system of a search, which builds only the states that it comes to.

use super::on_the_fly::Successors;
use super::{Choices, Game, Label, Labelling};
use crate::base::{Buffer, Meter, Result};
use crate::language::program::explore::Generator;
use crate::language::program::expression::Machine;
use crate::language::program::{Program, catch};
use crate::model::{ActionId, ChoiceId, Graph, Mover, StateId};
use crate::question::Part;
use crate::question::evidence::Evidence;
use crate::space::explicit::project;
use crate::space::explicit::{Sides, Slot};

pub(crate) struct ProgramStates<'a> {
    game: Game<'a>,
    generator: Generator<'a>,
    machine: Machine<'a>,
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
    pub(crate) fn new(program: &'a Program, most: usize, game: &Game<'a>) -> Result<Self> {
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

    /// Puts evidence in terms of the program's groups of modules, and returns these.
    pub(crate) fn project(&mut self, evidence: &mut Evidence) -> Result<Vec<Part>> {
        let meter = self.game.meter;
        let mut played = Graph::new(meter.account())?;
        if let Evidence::Counterexample(found) = evidence {
            for (node, &state) in found.system_states.iter().enumerate() {
                let range = found.movers.range(node);
                for mover in &mut found.movers.items[range] {
                    let next = ChoiceId(played.choice_count() as u32);
                    let wanted = std::mem::replace(&mut mover.choice, next);
                    let mut positions = 0..;
                    self.generator
                        .choices(state, &mut self.machine, |action, branches| {
                            if positions.next() != Some(wanted.0) {
                                return Ok(());
                            }
                            played
                                .targets
                                .items
                                .extend(branches.iter().map(|branch| branch.successor))?;
                            played.push_choice(self.actions[action.index()], &[])
                        })?;
                }
            }
        }
        project(
            self.game.question,
            evidence,
            &Played {
                states: self,
                choices: played,
            },
            meter,
        )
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

    // Until `project`, evidence has the generator's states, and choices by their position.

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

/// The states that evidence refers to, and the choices that it plays.
struct Played<'s, 'a> {
    states: &'s ProgramStates<'a>,
    choices: Graph,
}

impl Sides for Played<'_, '_> {
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<Slot>> {
        let whole = self.states.generator.program();
        let slot = |&variable| Slot {
            side: 0,
            index: whole.position(variable),
        };
        meter.collect(part.variables().iter().map(slot))
    }

    #[inline]
    fn value(&self, slot: Slot, state: StateId) -> i32 {
        self.states.generator.value(state, slot.index)
    }

    fn choice(&self, Mover { choice, .. }: Mover) -> (&str, &[StateId]) {
        (
            self.states.game.action_name(self.choices.action(choice)),
            self.choices.successors(choice),
        )
    }
}
