//! Renaming, so that one component can be instantiated many times.

use std::sync::Arc;

use super::origin::{DEADLOCK, INIT};
use super::{ActionId, Model, Names, StateSet};
use crate::base::{Buffer, Error, Meter, Result};

impl Model {
    /// Renames actions, all at once, by `(from, to)` pairs. Actions may merge; `""` is the
    /// unnamed action. Unless some merge, the new model shares this one's storage.
    pub fn rename_actions(&self, pairs: &[(&str, &str)]) -> Result<Self> {
        if pairs.iter().any(|&(from, _)| from.is_empty()) {
            return Err(Error::invalid("the unnamed action cannot be renamed"));
        }
        let meter = Meter::unlimited();
        let (actions, new_index) = rename(&self.actions, pairs, "action", &meter)?;
        let mut model = self.clone();
        if pairs.iter().any(|(from, to)| from != to) {
            model.origin.leave_siblings();
        }
        if actions.len() < self.actions.len() {
            let mut graph = self.graph.copy(&meter)?;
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
            return Err(Error::invalid(format!(
                "proposition {from:?} needs a new name"
            )));
        }
        let meter = Meter::unlimited();
        let (propositions, new_index) = rename(&self.propositions, pairs, "proposition", &meter)?;
        let mut model = self.clone();
        if propositions.len() < self.propositions.len() {
            let empty = (0..propositions.len()).map(|_| StateSet::new(meter.account()));
            let mut holders = meter.collect(empty)?;
            for (states, &index) in self.holders.iter().zip(new_index.iter()) {
                states
                    .iter()
                    .try_for_each(|state| holders[index as usize].insert(state))?;
            }
            model.holders = Arc::new(holders);
        }
        model.propositions = Arc::new(propositions);
        model.origin.unites_tool_labels &=
            !pairs.iter().any(|&(_, to)| to == INIT || to == DEADLOCK);
        Ok(model)
    }
}

/// The new names, and for each old index the new one.
fn rename(
    old: &Names,
    pairs: &[(&str, &str)],
    what: &str,
    meter: &Meter,
) -> Result<(Names, Buffer<u32>)> {
    let mut targets = meter.filled(old.len(), None)?;
    for &(from, to) in pairs {
        let Some(index) = old.find(from) else {
            return Err(Error::invalid(format!(
                "the model has no {what} {from:?} to rename"
            )));
        };
        if *targets[index as usize].get_or_insert(to) != to {
            return Err(Error::invalid(format!(
                "{what} {from:?} is given two new names"
            )));
        }
    }
    let mut names = Names::new(meter.account())?;
    let mut new_index = meter.buffer();
    for (name, target) in old.iter().zip(targets.iter()) {
        new_index.push(names.intern(target.unwrap_or(name), meter)?)?;
    }
    Ok((names, new_index))
}
