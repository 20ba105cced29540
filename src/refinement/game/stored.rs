//! A side of the game that is a stored model, read in place.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::{Game, Key, Labelling, SystemSide, Variant};
use crate::base::{Buffer, Result};
use crate::model::{ChoiceId, Graph, Mover, StateId};
use crate::question::{Preserve, saturate};

pub(crate) struct StoredSide {
    pub(crate) graph: Arc<Graph>,
    /// Per transition; empty unless the relation compares them.
    pub(crate) probabilities: Buffer<f64>,
    /// Per action of the graph.
    pub(crate) keys: Buffer<Key>,
    pub(crate) idle: Option<Key>,
    pub(crate) labelling: Rc<Labelling>,
    pub(crate) initial: Buffer<StateId>,
}

impl Game<'_> {
    /// One component as a whole system.
    pub(crate) fn alone(&self, component: usize) -> Result<StoredSide> {
        self.view(component, |key| key)
    }

    /// The specification's own choices, under the keys they answer.
    pub(crate) fn spec_view(&self) -> Result<StoredSide> {
        self.answering(self.question.system().len())
    }

    /// The same for any model, as if it were the specification.
    pub(crate) fn answering(&self, index: usize) -> Result<StoredSide> {
        // Progress tells silent choices from others even where all are answers.
        let keeps_keys = self.question.settings().observe_actions
            || matches!(self.variant, Variant::Progress { .. });
        let adapt = |key| if keeps_keys { key } else { Key::OTHER };
        let mut view = self.view(index, adapt)?;
        let settings = self.question.settings();
        if settings.preserve == Some(Preserve::Safety) {
            let saturate = || saturate(self.model(index), settings, self.meter).map(Arc::new);
            view.graph = match self.saturated.get() {
                _ if index < self.question.system().len() => saturate()?,
                Some(known) => known.clone(),
                None => saturate().map(|graph| self.saturated.get_or_init(|| graph).clone())?,
            };
        }
        Ok(view)
    }

    fn view(&self, index: usize, adapt: impl Fn(Key) -> Key) -> Result<StoredSide> {
        let factor = self.factor(index);
        let mut probabilities = self.meter.buffer();
        if self.variant == Variant::Strong {
            for choice in (0..factor.graph.choice_count() as u32).map(ChoiceId) {
                let distribution = self.model(index).distribution(choice);
                self.meter.tick(distribution.len())?;
                probabilities.extend(distribution.map(|(_, probability)| probability))?;
            }
        }
        let keys = factor.actions.iter().map(|&action| adapt(self.key(action)));
        Ok(StoredSide {
            graph: factor.graph.clone(),
            probabilities,
            keys: self.meter.collect(keys)?,
            idle: self.idle_key().map(&adapt),
            labelling: self.labelling(index).clone(),
            initial: self.meter.copy(factor.initial)?,
        })
    }
}

impl SystemSide for StoredSide {
    fn initial(&self) -> &[StateId] {
        &self.initial
    }

    #[inline]
    fn labelling(&self) -> &Labelling {
        &self.labelling
    }

    #[inline]
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)> {
        let range = self.graph.choice_range(state);
        let idle = range.is_empty() && self.idle.is_some();
        Ok((range, idle))
    }

    #[inline]
    fn warm(&self, states: impl Iterator<Item = StateId> + Clone) {
        self.graph.warm(states);
    }

    #[inline]
    fn exact(&self) -> Option<(&Graph, &[Key])> {
        Some((&self.graph, &self.keys))
    }

    #[inline]
    fn key(&self, choice: u32) -> Key {
        match self.graph.actions.get(choice as usize) {
            Some(action) => self.keys[action.index()],
            None => self.idle.unwrap_or_default(),
        }
    }

    #[inline]
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]) {
        let successors = self.graph.successors(ChoiceId(choice));
        (successors, successors)
    }

    #[inline]
    fn probabilities(&self, choice: u32) -> &[f64] {
        probabilities_of(&self.graph, &self.probabilities, choice)
    }

    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()> {
        out.push(state.0)
    }

    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()> {
        let choice = ChoiceId(self.graph.choice_range(state).start + position);
        out.push(Mover { factor: 0, choice })
    }
}

/// Those of one choice, out of `all`, which has one per transition or none.
#[inline]
pub(super) fn probabilities_of<'a>(graph: &Graph, all: &'a [f64], choice: u32) -> &'a [f64] {
    match all {
        [] => all,
        _ => &all[graph.targets.range(choice as usize)],
    }
}
