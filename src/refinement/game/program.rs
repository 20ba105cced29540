//! A program as the system of a search, which builds only the states that it comes to.

use super::on_the_fly::Successors;
use super::{Choices, Game, Labelling};
use crate::base::{Buffer, Meter, Result};
use crate::language::program::explore::Expander;
use crate::language::program::expression::Machine;
use crate::language::program::{Program, catch};
use crate::model::{ActionId, ChoiceId, Graph, Mover, PropositionId, StateId};
use crate::question::Part;
use crate::question::evidence::Evidence;
use crate::refinement::engine::Found;
use crate::space::explicit::{OwnStates, project};

pub(crate) struct ProgramStates<'a> {
    game: Game<'a>,
    expander: Expander<'a>,
    machine: Machine<'a>,
    /// Per action of the program, that of the game.
    actions: Buffer<ActionId>,
    /// Per proposition of the program, its position among the observed ones.
    observed: Buffer<Option<u32>>,
    /// Those positions, for the state in hand.
    held: Buffer<u32>,
    labelling: Labelling,
    /// How many states have been given their label.
    labelled: usize,
    /// The choices that a counterexample plays.
    played: Graph,
}

impl<'a> ProgramStates<'a> {
    /// The program must be the game's only component. `most` bounds its initial states, and the
    /// transitions of one step.
    pub(crate) fn new(program: &'a Program, most: usize, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        let mut machine = Machine::new(&program.code.nodes, meter)?;
        let (expander, _) = Expander::new(program, most, &mut machine, meter)?;
        Ok(Self {
            game: game.clone(),
            expander,
            machine,
            actions: meter.copy(game.factor(0).actions)?,
            observed: meter.collect(program.labels().map(|name| game.observed(name)))?,
            held: meter.buffer(),
            labelling: Labelling(meter.buffer()),
            labelled: 0,
            played: Graph::new(meter.account())?,
        })
    }

    /// How many states have been found.
    pub(crate) fn state_count(&self) -> usize {
        self.expander.state_count()
    }

    /// Puts evidence over these states in terms of the program's groups of modules.
    pub(crate) fn project(&self, mut evidence: Evidence) -> Result<Found> {
        let parts = project(self.game.question, &mut evidence, self, self.game.meter)?;
        Ok(Found::new(evidence, Some(parts)))
    }

    #[inline]
    fn label_new_states(&mut self) -> Result<()> {
        let found = self.expander.state_count();
        let new = (self.labelled as u32..found as u32).map(StateId);
        for state in new.take_while(|_| !self.observed.is_empty()) {
            self.held.clear();
            let hold = |held: PropositionId| self.held.extend(self.observed[held.index()]);
            self.expander.label(state, &mut self.machine, hold)?;
            self.held.make_set();
            self.labelling.set(state, self.game.label_of(&self.held)?)?;
        }
        self.labelled = found;
        self.expander.refuse_faults()
    }
}

impl Successors for ProgramStates<'_> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        let initial = catch(self.expander.initial_states(&mut self.machine))?;
        let initial = initial.map_err(|fault| fault.error(&self.expander.program().code, None))?;
        self.label_new_states()?;
        Ok(initial)
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        let graph = &mut choices.graph;
        let before = graph.choice_count();
        (self.expander).choices(state, &mut self.machine, |action, branches| {
            let successors = branches.iter().map(|branch| branch.successor);
            graph.targets.items.extend(successors)?;
            graph.push_choice(self.actions[action.index()], &[])
        })?;
        self.label_new_states()?;
        Ok(graph.choice_count() == before)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let mut offered = Choices::new(out.account())?;
        self.push_choices(state, &mut offered)?;
        let (all, wanted) = (&offered.graph, ChoiceId(position));
        let choice = ChoiceId(self.played.choice_count() as u32);
        (self.played).push_choice(all.action(wanted), all.successors(wanted))?;
        out.push(Mover { factor: 0, choice })
    }
}

impl OwnStates for ProgramStates<'_> {
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<usize>> {
        let whole = self.expander.program();
        meter.collect(part.variables().iter().map(|&v| whole.position(v)))
    }

    #[inline]
    fn value(&self, slot: usize, state: StateId) -> i32 {
        self.expander.value(state, slot)
    }

    fn choice(&self, choice: ChoiceId) -> (&str, &[StateId]) {
        let action = self.game.action_name(self.played.action(choice));
        (action, self.played.successors(choice))
    }
}
