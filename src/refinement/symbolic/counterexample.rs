//! From a lost initial state to a counterexample over single states.

use std::cell::RefCell;

use super::losses::Losses;
use super::rule::Rule;
use crate::base::{Buffer, Error, Meter, NONE, Result};
use crate::model::{ChoiceId, Mover, StateId};
use crate::question::evidence::{Counterexample, Evidence};
use crate::question::{Part, Question};
use crate::refinement::engine::Found;
use crate::refinement::game::{Choices, Game, Label, Labelling, OnTheFly, Successors, SystemSide};
use crate::refinement::search::{Solver, find_attacks};
use crate::space::explicit::{OwnStates, project};
use crate::space::symbolic::{Space, States};

/// For a counterexample to progress, which needs a whole end component, state by state.
const MOST_STEPS: u64 = 1 << 30;

/// For a check that the fixpoint has found to fail after so many `changes`, unless it is too large.
pub(super) fn counterexample(
    rule: &Rule,
    changes: u64,
    game: &Game,
    space: &mut Space,
) -> Result<Option<Found>> {
    let steps = rule.keeps_progress.then_some(MOST_STEPS);
    let explain = || search(Losses::new(rule, changes, space)?, game);
    match game.meter.at_most(steps.unwrap_or(u64::MAX), explain) {
        Err(Error::TooLarge(_)) => Ok(None),
        found => found,
    }
}

fn search(losses: Losses, game: &Game) -> Result<Found> {
    let (meter, rule, spec) = (game.meter, losses.rule, &losses.rule.spec);
    let mut kinds = meter.collect(spec.states())?;
    kinds.sort_unstable_by_key(|&state| spec.label(state));
    let kinds = kinds.chunk_by(|&a, &b| spec.label(a) == spec.label(b));
    let losses = &RefCell::new(losses);
    let walk = Walk {
        losses,
        kinds: meter.collect(kinds.map(|same| same[0]))?,
        labelling: Labelling(meter.buffer()),
    };
    let mut system = OnTheFly::new(game, walk)?;
    let found = if rule.keeps_progress {
        system.only = Some(losses.borrow_mut().needed_states(system.initial()[0])?);
        let mut solver = Solver::new(system, spec.clone(), game)?;
        solver.run(u64::MAX)?;
        solver.counterexample()?
    } else {
        find_attacks(&mut system, spec, game, &|pair| losses.borrow().rank(pair))?
    };
    let Losses { states, space, .. } = &*losses.borrow();
    Named { states, space }.project(found, game.question)
}

/// The states that the search meets.
struct Walk<'w, 'l, 'a> {
    losses: &'w RefCell<Losses<'l, 'a>>,
    /// One state of the specification for each of its labels.
    kinds: Buffer<StateId>,
    labelling: Labelling,
}

impl Walk<'_, '_, '_> {
    fn label_new_states(&mut self, losses: &Losses) -> Result<()> {
        let (rule, forest) = (losses.rule, &losses.space.forest);
        for state in (self.labelling.0.len() as u32..losses.states.len() as u32).map(StateId) {
            let values = losses.states.values(state);
            forest.meter.tick(self.kinds.len() * values.len())?;
            let is_alike = |q: &&StateId| forest.contains(&rule.alike[q.index()], values);
            let kind = self.kinds.iter().find(is_alike);
            let label = kind.map_or(Label(NONE), |&kind| rule.spec.label(kind));
            self.labelling.0.push(label)?;
        }
        Ok(())
    }
}

impl Successors for Walk<'_, '_, '_> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        let losses = &mut *self.losses.borrow_mut();
        let lost = losses.states.pick(&losses.unmatched, losses.space)?;
        self.label_new_states(losses)?;
        losses.space.forest.meter.collect(lost)
    }

    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        let losses = &mut *self.losses.borrow_mut();
        losses.trace(state)?;
        let own = losses.states.choices(state, losses.space)?;
        for choice in own.clone() {
            let action = losses.rule.actions[losses.states.action(choice) as usize];
            (choices.graph).push_choice(action, losses.states.successors(choice))?;
        }
        self.label_new_states(losses)?;
        Ok(own.is_empty())
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let Losses { states, space, .. } = &mut *self.losses.borrow_mut();
        let choice = ChoiceId(states.choices(state, space)?.start + position);
        out.push(Mover { factor: 0, choice })
    }
}

pub(super) struct Named<'w, 'a> {
    pub(super) states: &'w States,
    pub(super) space: &'w Space<'a>,
}

impl Named<'_, '_> {
    /// A counterexample over these states and their choices, as one over the system's parts.
    pub(super) fn project(&self, found: Counterexample, question: &Question) -> Result<Found> {
        let mut evidence = Evidence::Counterexample(found);
        let parts = project(question, &mut evidence, self, self.space.forest.meter)?;
        Ok(Found::new(evidence, Some(parts)))
    }
}

impl OwnStates for Named<'_, '_> {
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<usize>> {
        let encoding = &self.space.encoding;
        let slot = |position: usize| encoding.levels.get(part.source)[position] as usize - 1;
        match encoding.components[part.source].as_program() {
            Some(whole) => meter.collect(part.variables().iter().map(|&v| slot(whole.position(v)))),
            None => meter.filled(1, slot(0)),
        }
    }

    fn value(&self, slot: usize, state: StateId) -> i32 {
        self.states.values(state)[slot]
    }

    fn choice(&self, choice: ChoiceId) -> (&str, &[StateId]) {
        let action = self.space.actions().get(self.states.action(choice.0));
        (action.unwrap_or_default(), self.states.successors(choice.0))
    }
}
