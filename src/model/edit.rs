//! Models that are made from another, and share most of its storage.

use std::sync::Arc;

use super::actions::{canonical_action, hidden_names, respell_action, visible_action};
use super::{ActionId, Builder, DEADLOCK, Graph, INIT, Model, Names, StateSet};
use crate::base::{Buffer, Error, Meter, Result};

impl Model {
    /// Renames actions, all at once, by `(from, to)` pairs. Actions may merge; `""` is the
    /// unnamed action. Unless some merge, the new model shares this one's storage.
    pub fn rename_actions(&self, pairs: &[(&str, &str)]) -> Result<Self> {
        if pairs.iter().any(|&(from, _)| from.is_empty()) {
            return Err(Error::invalid("the unnamed action cannot be renamed"));
        }
        let (actions, new_index) = rename(&self.actions, pairs, "action")?;
        let mut model = self.clone();
        if pairs.iter().any(|(from, to)| from != to) {
            model.origin.leave_siblings();
        }
        if actions.len() < self.actions.len() {
            let mut graph = self.graph.copy(&Meter::unlimited())?;
            for action in graph.actions.iter_mut() {
                *action = ActionId(new_index[action.index()]);
            }
            model.graph = Arc::new(graph);
        }
        model.actions = Arc::new(actions);
        Ok(model)
    }

    /// Renames propositions, all at once, by `(from, to)` pairs. Merged propositions hold where
    /// any of them did.
    pub fn rename_propositions(&self, pairs: &[(&str, &str)]) -> Result<Self> {
        if let Some((from, _)) = pairs.iter().find(|(_, to)| to.is_empty()) {
            let cause = format!("proposition {from:?} needs a new name");
            return Err(Error::Invalid(cause));
        }
        let meter = Meter::unlimited();
        let (propositions, new_index) = rename(&self.propositions, pairs, "proposition")?;
        let mut model = self.clone();
        if propositions.len() < self.propositions.len() {
            let empty = (0..propositions.len()).map(|_| StateSet::new(meter.account()));
            let mut holders = meter.collect(empty)?;
            for (states, &index) in self.holders.iter().zip(new_index.iter()) {
                (states.iter()).try_for_each(|state| holders[index as usize].insert(state))?;
            }
            model.holders = Arc::new(holders);
        }
        model.propositions = Arc::new(propositions);
        model.origin.unites_tool_labels &=
            !pairs.iter().any(|&(_, to)| to == INIT || to == DEADLOCK);
        Ok(model)
    }

    /// The name of the action that a file spelt so: `a|b` for `b|a`, and `""` for `tau` unless that
    /// is an action's name. Any other text comes back as it is.
    pub fn respell_action(&self, spelt: &str) -> String {
        respell_action(spelt, |name| self.find_action(name).is_some())
    }

    /// Hides actions whatever their arguments, also within multi-actions: hiding `log` makes
    /// `log(1)` unnamed, and `ship` of `log|ship`. They then no longer synchronise.
    pub fn hide_actions(&self, names: &[&str]) -> Result<Self> {
        let meter = Meter::unlimited();
        let hidden = hidden_names(names, self.alphabet(), &meter)?;
        if let Some((name, _)) = hidden.iter().find(|(_, is_known)| !is_known) {
            let cause = format!("the model has no action {name:?} to hide");
            return Err(Error::Invalid(cause));
        }
        let is_hidden = |part: &str| hidden.iter().any(|(name, _)| name == part);
        let visible = meter.collect(self.alphabet().map(|name| visible_action(name, is_hidden)))?;
        self.rename_actions(&meter.collect(self.alphabet().zip(visible.iter().map(|new| &**new)))?)
    }

    /// The same model with these actions in its alphabet too. One that no choice has blocks the
    /// other components that have it. The new model shares this one's storage.
    pub fn with_actions(&self, names: &[&str]) -> Result<Self> {
        if names.is_empty() {
            return Ok(self.clone());
        }
        let meter = Meter::unlimited();
        let mut actions = self.actions.copy(&meter)?;
        for name in names {
            let name = match self.respell_action(name) {
                known if self.find_action(&known).is_some() => known,
                new => canonical_action(&new).into_owned(),
            };
            actions.intern(&name, &meter)?;
        }
        let actions = Arc::new(actions);
        Ok(Self {
            actions,
            ..self.clone()
        })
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
        mut is_dropped: impl FnMut(&str, &StateSet) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let mut kept = meter.collect(self.labels())?;
        kept.retain(|(name, states)| !is_dropped(name, states));
        let mut model = self.clone();
        if kept.len() < self.proposition_count() {
            model.propositions = Names::of(kept.iter().map(|label| label.0), meter)?.into();
            model.holders =
                (meter.try_collect(kept.iter().map(|label| label.1.copy(meter)))?).into();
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
}

/// The new names, and for each old index the new one.
fn rename(old: &Names, pairs: &[(&str, &str)], what: &str) -> Result<(Names, Buffer<u32>)> {
    let meter = &Meter::unlimited();
    let mut targets = meter.filled(old.len(), None)?;
    for &(from, to) in pairs {
        let cause = match old.find(from) {
            Some(index) if *targets[index as usize].get_or_insert(to) == to => continue,
            Some(_) => format!("{what} {from:?} is given two new names"),
            None => format!("the model has no {what} {from:?} to rename"),
        };
        return Err(Error::Invalid(cause));
    }
    let mut names = Names::new(meter.account())?;
    let renamed = (old.iter().zip(targets.iter())).map(|(name, target)| target.unwrap_or(name));
    let new_index = meter.try_collect(renamed.map(|name| names.intern(name, meter)))?;
    Ok((names, new_index))
}
