//! The system as an automaton that grows on demand.

use super::automaton::Automaton;
use crate::base::{Buffer, Lists, Result};
use crate::model::{Mover, StateId, multiply, sum};
use crate::solver::{self, Game, Key, Step};

pub(super) struct Composition<'a> {
    game: Game<'a>,
    product: solver::Composition<'a>,
    pub(super) automaton: Automaton,
    pub(super) initial: Buffer<StateId>,
    // The choices of one state, until their successors have labels.
    keys: Buffer<Key>,
    successors: Lists<StateId>,
    probabilities: Buffer<f64>,
}

impl<'a> Composition<'a> {
    pub(super) fn new(game: &Game<'a>) -> Result<Self> {
        let (meter, count) = (game.meter, game.question.system().len() as u32);
        let mut product = solver::Composition::new(game, &meter.collect(0..count)?, None, None)?;
        let mut composition = Self {
            game: game.clone(),
            initial: product.initial_states()?,
            product,
            automaton: Automaton::new(meter)?,
            keys: meter.buffer(),
            successors: Lists::new(meter.account())?,
            probabilities: meter.buffer(),
        };
        composition.label_new_states()?;
        Ok(composition)
    }

    /// Gives a state its choices, unless it has them.
    pub(super) fn expand(&mut self, state: StateId) -> Result<()> {
        if self.automaton.is_closed(state) {
            return Ok(());
        }
        self.keys.clear();
        self.successors.truncate(0);
        self.probabilities.clear();
        self.product.expand(
            state,
            |Step {
                 action,
                 movers,
                 may: successors,
                 ..
             }| {
                match successors {
                    [_] => self.probabilities.push(1.0)?,
                    _ => multiply(self.game.question.system(), movers, &mut self.probabilities)?,
                }
                self.keys.push(self.game.key(action))?;
                self.successors.push(successors)
            },
        )?;
        self.label_new_states()?;
        for (choice, &key) in self.keys.iter().enumerate() {
            let own = self.probabilities[self.successors.range(choice)].iter();
            let total = sum(own.clone().copied());
            let successors = self.successors.get(choice).iter().copied();
            let distribution = successors.zip(own.map(|p| p / total));
            (self.automaton).push_choice(key, distribution, self.game.meter)?;
        }
        self.automaton.loop_if_stuck(state, &self.game)?;
        self.automaton.close(state)
    }

    /// Expands all states, unless they have more than `most` transitions. Returns whether it did.
    pub(super) fn expand_all(&mut self, most: usize) -> Result<bool> {
        let mut next = 0;
        while next < self.automaton.labels.len() && self.automaton.transition_count() <= most {
            self.game.meter.tick(1)?;
            self.expand(StateId(next as u32))?;
            next += 1;
        }
        Ok(next == self.automaton.labels.len())
    }

    /// The state of each component.
    pub(super) fn tuple(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.product.tuples().tuple(state)
    }

    /// Appends the movers of a choice of `state`. The loop of a deadlock has none.
    pub(super) fn movers(
        &mut self,
        state: StateId,
        choice: u32,
        out: &mut Buffer<Mover>,
    ) -> Result<()> {
        let position = choice - self.automaton.choices(state).start;
        self.product.movers(state, position, out)
    }

    fn label_new_states(&mut self) -> Result<()> {
        let new = self.automaton.labels.len() as u32..self.product.tuples().len() as u32;
        (self.automaton.labels).extend(new.map(|state| self.product.labelling.of(StateId(state))))
    }
}
