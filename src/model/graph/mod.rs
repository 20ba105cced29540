//! States, choices and successors in flat arrays, and the algorithms on them.

mod attractor;
mod descent;
mod reverse;
mod scc;

use super::{ActionId, ChoiceId, StateId};
use crate::base::{Account, Buffer, Lists, Meter, Result, index32};

pub(crate) use attractor::Coalition;
pub(crate) use descent::Descent;
pub(crate) use reverse::{Backward, Reverse};
pub(crate) use scc::{Tarjan, bottom_component};

/// A graph with fewer transitions stays in the processor's caches anyway.
const FITS_CACHE: usize = 1 << 16;

/// The two-level sparse layout that PRISM and Storm use. It is filled state by state.
#[derive(Debug, PartialEq)]
pub(crate) struct Graph {
    /// One offset into the choices per state, and one more.
    pub(crate) first_choice: Buffer<u32>,
    /// Per choice.
    pub(crate) actions: Buffer<ActionId>,
    /// Per choice.
    pub(crate) targets: Lists<StateId>,
}

impl Graph {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        let mut first_choice = Buffer::new(account);
        first_choice.push(0)?;
        Ok(Self {
            first_choice,
            actions: Buffer::new(account),
            targets: Lists::new(account)?,
        })
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            first_choice: meter.copy(&self.first_choice)?,
            actions: meter.copy(&self.actions)?,
            targets: self.targets.copy(meter)?,
        })
    }

    /// Adds a choice to the state being filled, or fails and changes nothing.
    #[inline(always)]
    pub(crate) fn push_choice(&mut self, action: ActionId, successors: &[StateId]) -> Result<()> {
        self.actions.reserve(1)?;
        self.targets.push(successors)?;
        self.actions.push(action)
    }

    /// Ends the state being filled.
    #[inline]
    pub(crate) fn close_state(&mut self) -> Result<()> {
        index32(self.first_choice.len(), "states")?;
        self.first_choice.push(self.actions.len() as u32)
    }

    #[inline]
    pub(crate) fn state_count(&self) -> usize {
        self.first_choice.len() - 1
    }

    #[inline]
    pub(crate) fn choice_count(&self) -> usize {
        self.actions.len()
    }

    pub(crate) fn transition_count(&self) -> usize {
        self.targets.items.len()
    }

    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = StateId> + Clone + use<> {
        (0..self.state_count() as u32).map(StateId)
    }

    #[inline]
    pub(crate) fn choice_range(&self, state: StateId) -> std::ops::Range<u32> {
        self.first_choice[state.index()]..self.first_choice[state.index() + 1]
    }

    #[inline]
    pub(crate) fn choices(
        &self,
        state: StateId,
    ) -> impl ExactSizeIterator<Item = ChoiceId> + Clone + use<> {
        self.choice_range(state).map(ChoiceId)
    }

    #[inline]
    pub(crate) fn action(&self, choice: ChoiceId) -> ActionId {
        self.actions[choice.index()]
    }

    #[inline]
    pub(crate) fn successors(&self, choice: ChoiceId) -> &[StateId] {
        self.targets.get(choice.index())
    }

    /// The actions and the successors of some choices, if each has exactly one successor.
    #[inline]
    pub(crate) fn plain_choices(
        &self,
        choices: std::ops::Range<u32>,
    ) -> Option<(&[ActionId], &[StateId])> {
        let start = choices.start as usize;
        let end = choices.end as usize;
        let targets = self.first_transition(start)..self.first_transition(end);
        (targets.len() == end - start)
            .then(|| (&self.actions[start..end], &self.targets.items[targets]))
    }

    /// Brings the first choices of some states into the processor's caches, unless the whole graph fits.
    /// Loads that do not depend on each other overlap, so their misses cost about one.
    #[inline]
    pub(crate) fn warm(&self, states: impl Iterator<Item = StateId> + Clone) {
        if self.fits_cache() {
            return;
        }
        let firsts = states.map(|state| self.first_choice[state.index()] as usize);
        let mut sum = firsts.clone().fold(0, |sum, first| sum ^ first as u32);
        let target = |first| self.targets.items.get(self.first_transition(first));
        sum = (firsts.clone().filter_map(target)).fold(sum, |sum, target| sum ^ target.0);
        sum = (firsts.filter_map(|first| self.actions.get(first))).fold(sum, |sum, a| sum ^ a.0);
        std::hint::black_box(sum);
    }

    #[inline]
    pub(crate) fn fits_cache(&self) -> bool {
        self.transition_count() < FITS_CACHE
    }

    /// Where the successors of a choice begin. In a transition system that takes no load.
    #[inline]
    pub(crate) fn first_transition(&self, choice: usize) -> usize {
        if self.transition_count() == self.choice_count() {
            choice
        } else {
            self.targets.offsets[choice] as usize
        }
    }

    /// The successors of all choices of a state, one choice after the other.
    #[inline]
    pub(crate) fn all_successors(&self, state: StateId) -> &[StateId] {
        let choices = self.choice_range(state);
        let offset = |choice: u32| self.first_transition(choice as usize);
        &self.targets.items[offset(choices.start)..offset(choices.end)]
    }
}
