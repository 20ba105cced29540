//! A program as the system of a search, which builds only the states that it comes to.

use super::on_the_fly::Successors;
use super::{Choices, Game, Labelling};
use crate::base::{Buffer, Meter, Result};
use crate::language::program::explore::Expander;
use crate::language::program::expression::Machine;
use crate::language::program::{Program, catch};
use crate::model::{ActionId, ChoiceId, Graph, Mover, StateId};
use crate::question::Part;
use crate::question::evidence::Evidence;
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

    /// Puts evidence in terms of the program's groups of modules, and returns these.
    pub(crate) fn project(&mut self, evidence: &mut Evidence) -> Result<Vec<Part>> {
        let meter = self.game.meter;
        if let Evidence::Counterexample(found) = evidence {
            let mut offered = Choices::new(meter.account())?;
            for (node, &state) in found.system_states.iter().enumerate() {
                let range = found.movers.range(node);
                for mover in &mut found.movers.items[range] {
                    offered.truncate(0);
                    self.push_choices(state, &mut offered)?;
                    let next = ChoiceId(self.played.choice_count() as u32);
                    let choice = std::mem::replace(&mut mover.choice, next);
                    let action = offered.graph.action(choice);
                    self.played.push_choice(action, offered.sets(choice).0)?;
                }
            }
        }
        project(self.game.question, evidence, self, meter)
    }

    #[inline]
    fn label_new_states(&mut self) -> Result<()> {
        let found = self.expander.state_count();
        let new = (self.labelled as u32..found as u32).map(StateId);
        for state in new.take_while(|_| !self.observed.is_empty()) {
            self.held.clear();
            self.expander
                .label(state, &mut self.machine, |proposition| {
                    self.held.extend(self.observed[proposition.index()])
                })?;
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
        self.expander
            .choices(state, &mut self.machine, |action, branches| {
                let successors = branches.iter().map(|branch| branch.successor);
                graph.targets.items.extend(successors)?;
                graph.push_choice(self.actions[action.index()], &[])
            })?;
        self.label_new_states()?;
        Ok(graph.choice_count() == before)
    }

    // Until `project`, evidence has the expander's states, and choices by their position.

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    fn movers(&mut self, _: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let choice = ChoiceId(position);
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
