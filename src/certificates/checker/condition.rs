//! The condition of a relation on one choice of the system and one state of the specification.

use super::Models;
use crate::base::Result;
use crate::model::{Kind, StateId};
use crate::question::Relation;

pub(super) fn is_answered<T: Copy>(
    models: &Models,
    state: &StateId,
    action: u32,
    successors: &[T],
    related: &impl Fn(T, StateId) -> bool,
) -> Result<bool> {
    let answers = models.answers(state, action).map(|(_, outcomes)| outcomes);
    let matched = |t, outcomes: &[StateId]| any(models, outcomes, |&u| Ok(related(t, u)));
    let forth = |outcomes| all(models, successors, |&t| matched(t, outcomes));
    let back = |outcomes: &[StateId]| {
        all(models, outcomes, |&u| {
            any(models, successors, |&t| Ok(related(t, u)))
        })
    };
    let simulation = || {
        all(models, successors, |&t| {
            any(models, answers.clone(), |outcomes| matched(t, outcomes))
        })
    };
    let alternating = || any(models, answers.clone(), back);
    match (models.settings.relation, models.settings.kind) {
        (Relation::Simulation, _) => simulation(),
        (Relation::Alternating, _) => alternating(),
        (Relation::Combined, Kind::Game) => Ok(simulation()? && alternating()?),
        (Relation::Combined, Kind::Mdp) | (Relation::Strong, _) => {
            any(models, answers.clone(), |outcomes| {
                Ok(forth(outcomes)? && back(outcomes)?)
            })
        }
    }
}

/// `Iterator::any` within the budget.
#[inline]
pub(super) fn any<T>(
    models: &Models,
    items: impl IntoIterator<Item = T>,
    test: impl Fn(T) -> Result<bool>,
) -> Result<bool> {
    for item in items {
        models.meter.tick(2)?;
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

#[inline]
fn all<T>(
    models: &Models,
    items: impl IntoIterator<Item = T>,
    test: impl Fn(T) -> Result<bool>,
) -> Result<bool> {
    Ok(!any(models, items, |item| Ok(!test(item)?))?)
}
