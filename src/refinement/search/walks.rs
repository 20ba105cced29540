//! Refuting a check by random walks.
//!
//! A failure far from the start lies behind more states than a search can list, yet many schedules
//! may run into it. A walk starts at a state that was the first to give some variable its value, so
//! it gets to the end of counters too. Now and then the game is solved on the states visited.

use std::rc::Rc;

use super::driver::Solver;
use crate::base::policy::walks::{ALLOWANCE, EARLY_SHARE, LATE_SHARE, LIKELY};
use crate::base::{Bits, Buffer, Error, Meter, Result, RowInterner, hash_of};
use crate::language::program::explore::MAX_BRANCHING;
use crate::model::{ChoiceId, Mover, StateId};
use crate::question::evidence::Evidence;
use crate::question::{Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::{
    Choices, Game, Labelling, OnTheFly, ProgramStates, Spec, Successors,
};
use crate::space::explicit::OwnStates;

/// A walk ends after so many steps without a new value.
const PATIENCE: usize = 1 << 11;
/// A step from a state that was visited before counts as so many.
const REPEAT: usize = 32;
/// The game is solved whenever a label is new, or the states visited have grown by this factor.
const GROWTH: usize = 8;

/// For a lone program. It never proves a check.
pub(crate) fn walks<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let program = (question.lone_program()).ok_or_else(|| Error::internal("nothing to walk"))?;
    let game = Game::new(question, meter)?;
    let mut states = ProgramStates::new(program, MAX_BRANCHING, &game)?;
    let initial = states.initial_states()?;
    let walker = Box::new(Walker {
        states,
        variables: program.variables().len(),
        visited: Bits::new(meter.account()),
        visits: 0,
        next_round: GROWTH,
        labels: Bits::new(meter.account()),
        values: RowInterner::new(1, meter.account()),
        starts: meter.copy(&initial)?,
        at: initial[0],
        initial,
        idle: 0,
        draws: 0,
        choices: Choices::new(meter.account())?,
        meter,
    });
    Ok(Box::new(Walks {
        spec: Rc::new(Spec::new(&game)?),
        game,
        phase: Some(Phase::Walking(walker)),
        pairs: 0,
        spent: 0,
        may_have_thread: options.threads != 1,
    }))
}

struct Walker<'a> {
    states: ProgramStates<'a>,
    variables: usize,
    initial: Buffer<StateId>,
    visited: Bits,
    /// How many states are visited, and with how many the game is solved again.
    visits: usize,
    next_round: usize,
    labels: Bits,
    /// The positions of variables, each with a value that a step has given it.
    values: RowInterner<(usize, i32)>,
    /// The initial states, and those that brought a new value.
    starts: Buffer<StateId>,
    at: StateId,
    /// The steps of this walk since its last new value.
    idle: usize,
    draws: u64,
    /// Of the last state.
    choices: Choices,
    meter: &'a Meter,
}

impl Walker<'_> {
    /// One of so many, by the same draws in every run.
    fn draw(&mut self, count: usize) -> usize {
        self.draws += 1;
        (hash_of(self.draws) % count as u64) as usize
    }

    fn step(&mut self) -> Result<()> {
        let is_new = self.visited.insert(self.at.index())?;
        self.visits += usize::from(is_new);
        self.idle += if is_new { 1 } else { REPEAT };
        self.choices.truncate(0);
        self.states.push_choices(self.at, &mut self.choices)?;
        for index in (0..self.choices.graph.transition_count()).filter(|_| is_new) {
            self.note(self.choices.graph.targets.items[index])?;
        }
        let choices = self.choices.graph.choice_count();
        if choices == 0 || self.idle > PATIENCE {
            // Later starts lie deeper, and have had fewer walks.
            let count = self.starts.len();
            let start = self.draw(count).max(self.draw(count));
            (self.at, self.idle) = (self.starts[start], 0);
        } else {
            let choice = ChoiceId(self.draw(choices) as u32);
            let outcome = self.draw(self.choices.graph.successors(choice).len());
            self.at = self.choices.graph.successors(choice)[outcome];
        }
        self.meter.tick(4)
    }

    fn note(&mut self, successor: StateId) -> Result<()> {
        self.meter.tick(self.variables / 2)?;
        if self
            .labels
            .insert(self.states.labelling().of(successor).index())?
        {
            self.next_round = 0;
        }
        let known = self.values.len();
        for index in 0..self.variables {
            let value = |state| self.states.value(index, state);
            if value(successor) != value(self.at) {
                (self.values).intern(&[(index, value(successor))], self.meter)?;
            }
        }
        if self.values.len() > known {
            self.idle = 0;
            self.starts.push(successor)?;
        }
        Ok(())
    }
}

/// A state that is not visited has no choice and is no deadlock, so nothing is asked of it.
impl Successors for Box<Walker<'_>> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        self.meter.copy(&self.initial)
    }

    fn labelling(&self) -> &Labelling {
        self.states.labelling()
    }

    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        Ok(self.visited.contains(state.index()) && self.states.push_choices(state, choices)?)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        self.states.describe(state, out)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        self.states.movers(state, position, out)
    }
}

enum Phase<'a> {
    Walking(Box<Walker<'a>>),
    Solving(Box<Solver<'a, OnTheFly<'a, Box<Walker<'a>>>>>),
}

struct Walks<'a> {
    game: Game<'a>,
    spec: Rc<Spec>,
    /// `None` once it has given up.
    phase: Option<Phase<'a>>,
    pairs: usize,
    spent: u64,
    /// The meter of a thread knows nothing of the other engines' steps.
    may_have_thread: bool,
}

impl Engine for Walks<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let meter = self.game.meter;
        while let Some(phase) = self.phase.take().filter(|_| self.spent < ALLOWANCE) {
            let before = meter.work();
            self.phase = Some(match phase {
                Phase::Walking(mut walker) if walker.visits < walker.next_round => {
                    walker.step()?;
                    Phase::Walking(walker)
                }
                Phase::Walking(mut walker) => {
                    walker.next_round = GROWTH * walker.visits;
                    let system = OnTheFly::new(&self.game, walker)?;
                    let solver = Solver::new(system, self.spec.clone(), &self.game)?;
                    Phase::Solving(Box::new(solver))
                }
                Phase::Solving(mut solver) => match solver.run(until)? {
                    None => Phase::Solving(solver),
                    Some(true) => Phase::Walking(solver.system.successors),
                    Some(false) => {
                        self.pairs = solver.pair_count();
                        self.phase = Some(Phase::Solving(solver));
                        return Ok(Some(false));
                    }
                },
            });
            self.spent += meter.work() - before;
            if meter.work() >= until {
                break;
            }
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.pairs)
    }

    fn evidence(&mut self, _holds: bool) -> Result<Option<Found>> {
        let Some(Phase::Solving(solver)) = &mut self.phase else {
            return Ok(None);
        };
        let mut evidence = Evidence::Counterexample(solver.counterexample()?);
        let parts = Some(solver.system.successors.states.project(&mut evidence)?);
        Ok(Some(Found::new(evidence, parts)))
    }

    fn has_withdrawn(&self) -> bool {
        self.phase.is_none()
    }

    fn prospect(&self) -> Prospect {
        let is_early = self.spent < LIKELY;
        let share = if is_early { EARLY_SHARE } else { LATE_SHARE };
        if self.spent * share < self.game.meter.work() {
            Prospect::Good
        } else if is_early && self.may_have_thread {
            Prospect::Fair
        } else {
            Prospect::Poor
        }
    }
}
