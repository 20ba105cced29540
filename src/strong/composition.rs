//! The system as an automaton that grows on demand.

use super::automaton::Automaton;
use crate::base::{Buffer, Lists, Result};
use crate::model::{Mover, Product, StateId, multiply, sum};
use crate::solver::{Game, Key, Label};

pub(super) struct Composition<'a> {
    game: Game<'a>,
    product: Product<'a>,
    pub(super) automaton: Automaton,
    pub(super) initial: Buffer<StateId>,
    /// The components that show any proposition.
    labelled: Buffer<usize>,
    // The choices of one state, until their successors have labels.
    keys: Buffer<Key>,
    successors: Lists<StateId>,
    probabilities: Buffer<f64>,
}

impl<'a> Composition<'a> {
    pub(super) fn new(game: &Game<'a>) -> Result<Self> {
        let (meter, components) = (game.meter, 0..game.question.system().len());
        let factors = components.clone().map(|c| game.factor(c));
        let mut product = Product::new(factors, game.action_count(), None, meter)?;
        let mut composition = Self {
            game: game.clone(),
            initial: product.initial_states()?,
            product,
            automaton: Automaton::new(meter)?,
            labelled: meter.collect(components.filter(|&c| !game.labelling(c).0.is_empty()))?,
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
        self.product.expand(state, |action, movers, successors| {
            match successors {
                [_] => self.probabilities.push(1.0)?,
                _ => multiply(self.game.question.system(), movers, &mut self.probabilities)?,
            }
            self.keys.push(self.game.key(action))?;
            self.successors.push(successors)
        })?;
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
        let mut choices = self.automaton.choices(state);
        (self.product).expand(state, |_, movers, _| match choices.next() == Some(choice) {
            true => out.extend_from_slice(movers),
            false => Ok(()),
        })
    }

    fn label_new_states(&mut self) -> Result<()> {
        let (tuples, labels) = (self.product.tuples(), &mut self.automaton.labels);
        for state in (labels.len() as u32..tuples.len() as u32).map(StateId) {
            self.game.meter.tick(1 + self.labelled.len())?;
            let mut label = Label(0);
            for &c in self.labelled.iter() {
                label =
                    (self.game).unite(label, self.game.labelling(c).of(tuples.get(state, c)))?;
            }
            labels.push(label)?;
        }
        Ok(())
    }
}
