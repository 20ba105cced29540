//! Refuting a check by random walks.
//!
//! A failure far from the start lies behind more states than a search can list, yet many schedules
//! may run into it. A walk starts at a state that was the first to give some variable its value, so
//! it gets to the end of counters too. Now and then the game is solved on the states visited.

use std::rc::Rc;

use super::driver::Solver;
use super::hints::Hints;
use crate::base::policy::walks::{ALLOWANCE, EARLY_SHARE, LATE_SHARE, LIKELY};
use crate::base::{Bits, Buffer, Error, Interner, Meter, Result, hash_of};
use crate::language::program::explore::MAX_BRANCHING;
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::Evidence;
use crate::question::{Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::{
    Choices, Game, OnTheFly, ProgramStates, Spec, Successors, SystemSide,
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
    let game = &Game::new(question, meter)?;
    let system = OnTheFly::new(game, ProgramStates::new(program, MAX_BRANCHING, game)?)?;
    Ok(Box::new(Walks {
        meter,
        variables: program.variables().len(),
        visits: 0,
        next_round: GROWTH,
        labels: Bits::new(meter.account()),
        values: Interner::new(meter.account()),
        starts: meter.copy(system.initial())?,
        at: system.initial()[0],
        idle: 0,
        draws: 0,
        choices: Choices::new(meter.account())?,
        solver: Solver::new(system, Rc::new(Spec::new(game)?), game)?,
        pairs: 0,
        spent: 0,
        may_have_thread: options.threads != 1,
    }))
}

struct Walks<'a> {
    meter: &'a Meter,
    /// Its system has the choices of only the visited states.
    solver: Solver<'a, OnTheFly<'a, ProgramStates<'a>>>,
    variables: usize,
    /// How many states are visited, and with how many the game is solved again.
    visits: usize,
    next_round: usize,
    labels: Bits,
    /// The positions of variables, each with a value that a step has given it.
    values: Interner<(usize, i32)>,
    /// The initial states, and those that brought a new value.
    starts: Buffer<StateId>,
    at: StateId,
    /// The steps of this walk since its last new value.
    idle: usize,
    draws: u64,
    /// Of the last state.
    choices: Choices,
    pairs: usize,
    spent: u64,
    /// The meter of a thread knows nothing of the other engines' steps.
    may_have_thread: bool,
}

impl Walks<'_> {
    /// One of so many, by the same draws in every run.
    fn draw(&mut self, count: usize) -> usize {
        self.draws += 1;
        (hash_of(self.draws) % count as u64) as usize
    }

    fn step(&mut self) -> Result<()> {
        let system = &mut self.solver.system;
        let visited = (system.only).get_or_insert_with(|| Bits::new(self.meter.account()));
        let is_new = visited.insert(self.at.index())?;
        self.visits += usize::from(is_new);
        self.idle += if is_new { 1 } else { REPEAT };
        self.choices.truncate(0);
        system.successors.push_choices(self.at, &mut self.choices)?;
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
        let system = &self.solver.system;
        if self.labels.insert(system.label(successor).index())? {
            self.next_round = 0;
        }
        let known = self.values.len();
        for index in 0..self.variables {
            let value = |state| system.successors.value(index, state);
            if value(successor) != value(self.at) {
                self.values.intern((index, value(successor)), self.meter)?;
            }
        }
        if self.values.len() > known {
            self.idle = 0;
            self.starts.push(successor)?;
        }
        Ok(())
    }
}

impl Engine for Walks<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let meter = self.meter;
        while !self.has_withdrawn() {
            let before = meter.work();
            if self.visits < self.next_round {
                self.step()?;
            } else if let Some(holds) = self.solver.run(until)? {
                if !holds {
                    self.pairs = self.solver.pair_count();
                    return Ok(Some(false));
                }
                self.next_round = GROWTH * self.visits;
                (self.solver).restart(self.solver.spec.clone(), Hints::none(meter))?;
            }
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
        let evidence = Evidence::Counterexample(self.solver.counterexample()?);
        self.solver.system.successors.project(evidence).map(Some)
    }

    fn has_withdrawn(&self) -> bool {
        // With all states visited, no further round would ever come.
        let has_seen_all = self.visits == self.solver.system.successors.state_count();
        self.spent >= ALLOWANCE || has_seen_all && self.visits < self.next_round
    }

    fn prospect(&self) -> Prospect {
        let is_early = self.spent < LIKELY;
        let share = if is_early { EARLY_SHARE } else { LATE_SHARE };
        if self.spent * share < self.meter.work() {
            Prospect::Good
        } else if is_early && self.may_have_thread {
            Prospect::Fair
        } else {
            Prospect::Poor
        }
    }
}
