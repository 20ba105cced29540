//! From a lost initial state to a counterexample over single states.

use std::cell::RefCell;
use std::ops::Range;

use super::guide::Guide;
use super::losses::Losses;
use super::rule::Rule;
use crate::base::{Bits, Buffer, Error, Lists, Meter, NONE, Result};
use crate::model::{ChoiceId, Mover, StateId};
use crate::question::Part;
use crate::question::evidence::Evidence;
use crate::refinement::engine::Found;
use crate::refinement::game::{Game, Key, Label, Labelling, SystemSide};
use crate::refinement::search::{Solver, find_attacks};
use crate::space::explicit::{OwnStates, project};
use crate::space::symbolic::{Space, States};

/// For a counterexample to progress, which needs a whole end component, state by state.
const MOST_STEPS: u64 = 1 << 30;

/// For a check that the fixpoint has found to fail after so many `changes`, unless it is too large.
pub(super) fn counterexample<'a>(
    rule: &Rule,
    changes: u64,
    game: &Game<'a>,
    space: &mut Space<'a>,
) -> Result<Option<Found>> {
    let steps = if rule.keeps_progress {
        MOST_STEPS
    } else {
        u64::MAX
    };
    let explain = || search(rule, Losses::new(rule, changes, space)?, game, space);
    match game.meter.at_most(steps, explain) {
        Err(Error::TooLarge(_)) => Ok(None),
        found => found,
    }
}

fn search<'a>(
    rule: &Rule,
    losses: Losses,
    game: &Game<'a>,
    space: &mut Space<'a>,
) -> Result<Found> {
    let meter = game.meter;
    let mut states = States::new(space)?;
    let initial = meter.collect(states.pick(&losses.unmatched, space)?)?;
    let mut guide = Guide {
        rule,
        losses: &losses,
        states: &mut states,
        space,
    };
    let needed = (rule.keeps_progress).then(|| guide.needed_states(initial[0]));
    let mut kinds = meter.collect(rule.spec.states())?;
    kinds.sort_unstable_by_key(|&state| rule.spec.label(state));
    let kinds = kinds.chunk_by(|&a, &b| rule.spec.label(a) == rule.spec.label(b));
    let shared = RefCell::new((states, space, losses));
    let mut walk = Walk {
        rule,
        game,
        shared: &shared,
        kinds: meter.collect(kinds.map(|same| same[0]))?,
        initial,
        needed: needed.transpose()?,
        labelling: Labelling(meter.buffer()),
        keys: meter.buffer(),
        successors: Lists::new(meter.account())?,
    };
    walk.catch_up()?;
    let rank = |state, spec| {
        let (states, space, losses) = &*shared.borrow();
        losses.rank([state, spec], states, space)
    };
    let found = if rule.keeps_progress {
        let mut solver = Solver::new(walk, rule.spec.clone(), game)?;
        solver.run(u64::MAX)?;
        solver.counterexample()?
    } else {
        find_attacks(&mut walk, &rule.spec, game, rank)?
    };
    let (states, space, _) = &*shared.borrow();
    let mut evidence = Evidence::Counterexample(found);
    let named = Named { states, space };
    let parts = Some(project(game.question, &mut evidence, &named, meter)?);
    Ok(Found::new(evidence, parts))
}

/// The states that the search meets. Its choices are those of the [`States`].
struct Walk<'w, 'a> {
    rule: &'w Rule,
    game: &'w Game<'a>,
    shared: &'w RefCell<(States, &'w mut Space<'a>, Losses)>,
    /// One state of the specification for each of its labels.
    kinds: Buffer<StateId>,
    initial: Buffer<StateId>,
    /// If not all states are expanded, those that are.
    needed: Option<Bits>,
    labelling: Labelling,
    keys: Buffer<Key>,
    successors: Lists<StateId>,
}

impl Walk<'_, '_> {
    /// Labels the new states, and copies the new choices.
    fn catch_up(&mut self) -> Result<()> {
        let (states, space, _) = &*self.shared.borrow();
        let (spec, alike, keys) = (&self.rule.spec, &self.rule.alike, &self.rule.keys);
        for state in (self.labelling.0.len() as u32..states.len() as u32).map(StateId) {
            let values = states.values(state);
            self.game.meter.tick(self.kinds.len() * values.len())?;
            let is_alike = |q: &&StateId| space.forest.contains(&alike[q.index()], values);
            let kind = self.kinds.iter().find(is_alike);
            let label = kind.map_or(Label(NONE), |&kind| spec.label(kind));
            self.labelling.0.push(label)?;
        }
        for choice in self.keys.len() as u32..states.choice_count() {
            self.keys.push(keys[states.action(choice) as usize])?;
            self.successors.push(states.successors(choice))?;
        }
        Ok(())
    }

    fn choices_of(&self, state: StateId) -> Result<Range<u32>> {
        let (states, space, losses) = &mut *self.shared.borrow_mut();
        losses.trace(state, states, space)?;
        states.choices(state, space)
    }
}

impl SystemSide for Walk<'_, '_> {
    fn initial(&self) -> &[StateId] {
        &self.initial
    }

    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)> {
        if (self.needed.as_ref()).is_some_and(|needed| !needed.contains(state.index())) {
            return Ok((0..0, false));
        }
        let choices = self.choices_of(state)?;
        self.catch_up()?;
        let idles = choices.is_empty() && self.game.idle_key().is_some();
        Ok((choices, idles))
    }

    fn key(&self, choice: u32) -> Key {
        let known = self.keys.get(choice as usize).copied();
        known.or(self.game.idle_key()).unwrap_or_default()
    }

    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]) {
        let successors = self.successors.get(choice as usize);
        (successors, successors)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let choice = ChoiceId(self.choices_of(state)?.start + position);
        out.push(Mover { factor: 0, choice })
    }
}

pub(super) struct Named<'w, 'a> {
    pub(super) states: &'w States,
    pub(super) space: &'w Space<'a>,
}

impl OwnStates for Named<'_, '_> {
    fn slots(&self, part: &Part, meter: &Meter) -> Result<Buffer<usize>> {
        let encoding = &self.space.encoding;
        let levels = &encoding.levels[encoding.variables.of(part.source)];
        let slot = |position: usize| levels[position] as usize - 1;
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
