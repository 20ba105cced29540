//! Changing the propositions or choices of a finished model, and reading valuations from the names of its states.

use std::str::FromStr;
use std::sync::Arc;

use super::{Builder, Graph, Model, StateId};
use crate::base::{Meter, Result};

impl Model {
    /// The names in the first state's [`valuation`].
    pub(crate) fn variables(&self) -> Vec<String> {
        let name = self.state_name(StateId(0));
        let parts = valuation(&name).flatten();
        parts.map(|part| part.0.into()).collect()
    }

    /// The same model with the propositions that `add` gives to a builder with its states.
    pub(crate) fn with_propositions(
        &self,
        add: impl FnOnce(&mut Builder) -> Result<()>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut builder = Builder::with_states_of(self, self.kind, meter)?;
        add(&mut builder)?;
        let labelled = builder.finish_within(meter)?;
        Ok(Self {
            propositions: labelled.propositions,
            holders: labelled.holders,
            ..self.clone()
        })
    }

    pub(crate) fn without_propositions(
        &self,
        mut is_dropped: impl FnMut(&str, &super::StateSet) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let mut kept = meter.collect(self.labels())?;
        kept.retain(|(name, states)| !is_dropped(name, states));
        let mut model = self.clone();
        if kept.len() < self.proposition_count() {
            let mut names = super::Names::new(meter.account())?;
            let mut holders = meter.buffer();
            for (name, states) in kept.iter() {
                names.intern(name, meter)?;
                holders.push(states.copy(meter)?)?;
            }
            model.propositions = Arc::new(names);
            model.holders = Arc::new(holders);
        }
        Ok(model)
    }

    #[cfg(feature = "formats")]
    pub(crate) fn without_probabilities(mut self) -> Self {
        self.probabilities = None;
        self
    }

    /// The same states with other choices, which have no probabilities.
    pub(crate) fn with_choices(&self, graph: Graph) -> Self {
        debug_assert_eq!(graph.state_count(), self.state_count());
        debug_assert!(!self.has_owners());
        Self {
            graph: Arc::new(graph),
            probabilities: None,
            races: None,
            ..self.clone()
        }
    }

    /// A state's name; empty if it has none.
    pub(crate) fn state_name(&self, state: StateId) -> String {
        let name = self.state(state).and_then(|state| state.name());
        name.unwrap_or_default()
    }
}

/// The variables and values in a name such as `x=1, b=true`; `None` for a part of another form. A
/// composition's parentheses are ignored.
pub(crate) fn valuation(name: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
    name.split(',')
        .map(|part| part.trim_matches([' ', '(', ')']).split_once('='))
}

/// A value in a [`valuation`], if it is an integer or a Boolean, which is 0 or 1.
pub(crate) fn integer_value<T: FromStr + From<bool>>(text: &str) -> Option<T> {
    (text.parse().ok()).or_else(|| text.parse::<bool>().ok().map(T::from))
}
