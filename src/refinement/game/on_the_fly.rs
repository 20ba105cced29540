//! A system whose choices are found when the search first asks for them.

use std::ops::Range;

use super::stored::probabilities_of;
use super::{Choices, Composition, Game, Key, Labelling, SystemSide};
use crate::base::{Bits, Buffer, Result};
use crate::model::{ActionId, ChoiceId, Graph, Mover, StateId};

/// What finds the choices of a state and stores none: a composition, a program, or diagrams.
pub(crate) trait Successors {
    fn initial_states(&mut self) -> Result<Buffer<StateId>>;

    /// Of all states found so far.
    fn labelling(&self) -> &Labelling;

    /// Appends the choices of `state`. Returns whether it may be deadlocked.
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool>;

    /// As in [`SystemSide`], by default for a system of one side.
    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    /// As in [`SystemSide`].
    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()>;
}

impl Successors for Composition<'_> {
    fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        Composition::initial_states(self)
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn push_choices(&mut self, state: StateId, choices: &mut Choices) -> Result<bool> {
        let mut moves = false;
        let can_block = self.expand(state, |step| {
            moves |= step.sure;
            if !step.probabilities.is_empty() {
                (choices.probabilities).extend_from_slice(step.probabilities)?;
            }
            choices.push(step.action, step.may, step.must)
        })?;
        Ok(can_block && !moves)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.extend(self.tuples().tuple(state).map(|side| side.0))
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        Composition::movers(self, state, position, out)
    }
}

pub(crate) struct OnTheFly<'a, S = Composition<'a>> {
    game: Game<'a>,
    pub(crate) successors: S,
    /// Its choices are in the order of expansion, so only `spans` finds those of a state.
    explored: Choices,
    initial: Buffer<StateId>,
    /// Per state, what `expand` has found, if that is kept.
    spans: Buffer<Option<(Range<u32>, bool)>>,
    keep: bool,
    /// If given, any other state has no choice and is no deadlock, so that nothing is asked of it.
    pub(crate) only: Option<Bits>,
}

impl<'a, S: Successors> OnTheFly<'a, S> {
    pub(crate) fn new(game: &Game<'a>, mut successors: S) -> Result<Self> {
        Ok(Self {
            game: game.clone(),
            initial: successors.initial_states()?,
            successors,
            explored: Choices::new(game.meter.account())?,
            spans: game.meter.buffer(),
            keep: true,
            only: None,
        })
    }
}

impl<S: Successors> SystemSide for OnTheFly<'_, S> {
    fn initial(&self) -> &[StateId] {
        &self.initial
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        self.successors.labelling()
    }

    #[inline]
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)> {
        if let Some(Some(known)) = self.spans.get(state.index()) {
            return Ok(known.clone());
        } else if (self.only.as_ref()).is_some_and(|only| !only.contains(state.index())) {
            return Ok((0..0, false));
        }
        let explored = &mut self.explored;
        if !self.keep {
            explored.truncate(0);
        }
        let start = explored.graph.choice_count() as u32;
        let is_stuck = self.successors.push_choices(state, explored)?;
        let end = explored.graph.choice_count() as u32;
        let idle = is_stuck && self.game.idle_key().is_some();
        if self.keep {
            *self.spans.cover(state.index(), None)? = Some((start..end, idle));
        }
        Ok((start..end, idle))
    }

    #[inline]
    fn exact(&self) -> Option<(&Graph, &[Key])> {
        Some((&self.explored.graph, &**self.game.keys)).filter(|_| self.explored.is_exact())
    }

    fn keep_choices(&mut self, keep: bool) {
        self.keep = keep;
        if !keep {
            self.spans.clear();
        }
    }

    #[inline]
    fn key(&self, choice: u32) -> Key {
        let action = self.explored.graph.actions.get(choice as usize);
        self.game.key(action.copied().unwrap_or(ActionId::UNNAMED))
    }

    #[inline]
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]) {
        self.explored.sets(ChoiceId(choice))
    }

    #[inline]
    fn probabilities(&self, choice: u32) -> &[f64] {
        probabilities_of(&self.explored.graph, &self.explored.probabilities, choice)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        self.successors.describe(state, out)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        self.successors.movers(state, position, out)
    }
}
